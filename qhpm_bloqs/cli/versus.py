"""qhpm versus"""

from argparse import Namespace

import qhpm_bloqs as qhpm
from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.cli.request import Request, hardware_options


def run(arguments: Namespace) -> int:
    request = Request.of(arguments)
    problem = request.problem()
    with request.located():
        result = qhpm.versus(problem, **hardware_options(arguments), **request.options)
    from qhpm_bloqs.reports.plots import figure_formats
    from qhpm_bloqs.reports.versus.figure import versus_figure
    from qhpm_bloqs.reports.versus.listing import versus_document, versus_text

    figures = figure_formats(lambda: versus_figure(result))
    deliver(arguments, lambda: versus_text(result), lambda: versus_document(result), figures)
    return 0
