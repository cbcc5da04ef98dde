"""qhpm graph"""

from argparse import Namespace

from qhpm_bloqs.cli.estimate import requested_estimate
from qhpm_bloqs.cli.output import deliver
from qhpm_bloqs.reports.graph import call_graph


def run(arguments: Namespace) -> int:
    graph = call_graph(requested_estimate(arguments), depth=arguments.depth, everything=arguments.all)
    deliver(arguments, lambda: str(graph), graph.document, {".dot": graph.dot, ".svg": graph.svg, ".png": graph.png})
    return 0
