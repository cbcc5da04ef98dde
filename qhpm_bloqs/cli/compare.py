"""qhpm compare"""

from argparse import Namespace

from qhpm_bloqs.api import Options
from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.cli.request import Request
from qhpm_bloqs.reports.comparison import comparison_document, comparison_text
from qhpm_bloqs.studies.comparison import compare


def run(arguments: Namespace) -> int:
    request = Request.of(arguments)
    problem = request.problem()
    with request.located():
        comparison = compare(problem, Options.of(request.options))
    deliver(arguments, lambda: comparison_text(comparison), lambda: comparison_document(comparison))
    return 0
