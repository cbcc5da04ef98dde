"""qhpm solve"""

from argparse import Namespace

from qhpm_bloqs.classical.solution import solve
from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.cli.request import settings
from qhpm_bloqs.problems.loading import load
from qhpm_bloqs.problems.values import located
from qhpm_bloqs.reports.plots import figure_formats
from qhpm_bloqs.reports.solution.figure import solution_figure
from qhpm_bloqs.reports.solution.listing import solution_csv, solution_document, solution_text


def run(arguments: Namespace) -> int:
    problem = load(arguments.problem, dict(settings(arguments)))
    with located(arguments.problem):
        result = solve(problem)
    others = figure_formats(lambda: solution_figure(result)) | {".csv": lambda: solution_csv(result)}
    deliver(arguments, lambda: solution_text(result), lambda: solution_document(result), others)
    return 0
