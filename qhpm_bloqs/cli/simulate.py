"""qhpm simulate"""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.cli.request import Request
from qhpm_bloqs.reports.plots import figure_formats
from qhpm_bloqs.reports.simulation.readings import reading_document, reading_figure, reading_text
from qhpm_bloqs.reports.simulation.state import simulation_document, simulation_figure, simulation_text
from qhpm_bloqs.simulation.reading import SimulatedReading
from qhpm_bloqs.simulation.run import Simulation, simulate

_REPORTS: dict[type, tuple[Callable[[Any], Any], ...]] = {
    Simulation: (simulation_text, simulation_document, simulation_figure),
    SimulatedReading: (reading_text, reading_document, reading_figure),
}


def run(arguments: Namespace) -> int:
    request = Request.of(arguments)
    problem = request.problem()
    with request.located():
        result = simulate(
            problem,
            level=arguments.level,
            amplify=not arguments.no_amplify,
            as_estimated=arguments.as_estimated,
            seed=arguments.seed,
            **request.options,
        )
    text, document, figure = (partial(report, result) for report in _REPORTS[type(result)])
    deliver(arguments, text, document, figure_formats(figure))
    return 0 if result.holds else 1
