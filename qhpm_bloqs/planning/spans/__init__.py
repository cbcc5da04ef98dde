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
    "euler": EULER,
    "initial": about("initial", "a pivot at u(0)"),
    "equilibrium": about("equilibrium", "a pivot at an equilibrium"),
    "restarts": RESTARTS,
}
"""In the order in which they are tried. Restarts take longest to plan, and the work may run out."""


def spans_for(problem: Problem, choices: Choices, pins: Pins) -> list[str]:
    """Those that apply."""
    if names := [name for name, span in SPANS.items() if span.applies(problem, choices, pins)]:
        return names
    if cause := obstacle(problem, choices, pins):
        raise InputError(f"pivots and restarts {cause}; leave --pivot and --restart out")
    raise InputError(
        "restarts take two or more stages, each about its own start and without Euler's weights or another scale; "
        "drop --restart, --pivot, stages, euler or added_scale"
    )
