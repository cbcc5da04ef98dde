"""The ways to cover the time span. Each turns a candidate into plans, and chooses none of them."""

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.plan import Choices
from qhpm_bloqs.planning.spans.euler import EULER
from qhpm_bloqs.planning.spans.pivots import about
from qhpm_bloqs.planning.spans.plain import PLAIN, obstacle
from qhpm_bloqs.planning.spans.rescaled import RESCALED
from qhpm_bloqs.planning.spans.restarts import RESTARTS
from qhpm_bloqs.planning.spans.span import Pins
from qhpm_bloqs.problems.problem import Problem

SPANS = {
    "plain": PLAIN,
    "rescaled": RESCALED,
    "restarts": RESTARTS,
    "euler": EULER,
    "initial": about("initial", "a pivot at u(0)"),
    "equilibrium": about("equilibrium", "a pivot at an equilibrium"),
}
"""In the order in which they are tried. Restarts come early because they seldom fail, and the work may run out."""


def spans_for(problem: Problem, choices: Choices, pins: Pins) -> list[str]:
    """Those that apply, with one run first if there can be one."""
    names = [name for name, span in SPANS.items() if span.applies(problem, choices, pins)]
    if names:
        first = next((name for name in names if not SPANS[name].reads_values), names[0])
        return [first, *(name for name in names if name != first)]
    if cause := obstacle(problem, choices, pins):
        raise InputError(f"pivots and restarts {cause}; leave --pivot and --restart out")
    raise InputError(
        "restarts take two or more stages, each about its own start and without Euler's weights or another scale; "
        "drop --restart, --pivot, stages, euler or added_scale"
    )
