"""qhpm formula"""

from argparse import Namespace
from collections.abc import Iterator

import attrs

from qhpm_bloqs.api import Options
from qhpm_bloqs.cli.estimate import requested_estimate, requested_instance
from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.cli.request import Request
from qhpm_bloqs.costs.estimate import Estimate
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.reports.documents import estimate_document
from qhpm_bloqs.reports.latex import latex_displays, latex_document
from qhpm_bloqs.reports.short import departures_text
from qhpm_bloqs.reports.terminal import formula_screen
from qhpm_bloqs.studies.departures import Departure, departures


def run(arguments: Namespace) -> int:
    estimate = requested_estimate(arguments)
    instance = requested_instance(arguments, estimate)

    def latex() -> str:
        return latex_displays(estimate, instance, arguments.exact)

    checked = list(_checked(arguments, estimate)) if arguments.check else []

    def text() -> str:
        return formula_screen(estimate, instance, arguments.exact) + f"\n\n{departures_text(checked)}" * bool(checked)

    rows = [attrs.asdict(each) | {"ratio": each.ratio} for each in checked]
    deliver(
        arguments,
        latex if arguments.latex else text,
        lambda: estimate_document(estimate, instance) | {"check": rows or None},
        {".tex": lambda: latex_document(estimate, instance)},
    )
    return 0


def _checked(arguments: Namespace, estimate: Estimate) -> Iterator[Departure]:
    if estimate.anchor is None:
        raise InputError("--check needs a file with numbers, and a value made a symbol, as in --set time=T")
    return departures(estimate, Options.of(Request.of(arguments).options), arguments.subroutine)
