"""qhpm formula"""

from argparse import Namespace

from qhpm_bloqs.cli.estimate import requested_estimate, requested_instance
from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.reports.documents import estimate_document
from qhpm_bloqs.reports.formulas import formula_latex
from qhpm_bloqs.reports.terminal import formula_screen


def run(arguments: Namespace) -> int:
    estimate = requested_estimate(arguments)
    instance = requested_instance(arguments, estimate)

    def latex() -> str:
        return formula_latex(estimate.formulas, estimate.leading, instance)

    deliver(
        arguments,
        latex if arguments.latex else lambda: formula_screen(estimate, instance),
        lambda: estimate_document(estimate, instance),
        {".tex": latex},
    )
    return 0
