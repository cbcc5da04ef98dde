"""One run about the origin, with the added variables so large that they hardly make F1 grow.

A source that enters through an added variable is an entry of F1 over that variable's scale. The scales that a model is
lowered with keep the entries small; but the bounds take the exponential of F1's logarithmic norm.
"""

import math

import numpy as np

from qhpm_bloqs.classical.analyses import measure
from qhpm_bloqs.classical.euler import SEARCHED
from qhpm_bloqs.planning.plan import Choices, Plan
from qhpm_bloqs.planning.spans.plain import PLAIN, obstacle, one_run, variations
from qhpm_bloqs.planning.spans.span import Candidate, Pins, Span
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem, rescaled
from qhpm_bloqs.work import remembered


@remembered(2)
def _balanced(problem: ExplicitProblem) -> float:
    """The power of 4 that makes |z(0)| exp(μT) least."""
    factor, least = 1.0, math.inf
    for power in range(12):
        system = rescaled(problem, 4.0**power).system
        cost = np.log(system.norm_initial) + max(measure(system, problem.time).growth, 0) * problem.time
        if not cost < least:
            break
        factor, least = 4.0**power, cost
    return factor


def _applies(problem: Problem, choices: Choices, pins: Pins) -> bool:
    is_open = PLAIN.applies(problem, choices, pins) and not obstacle(problem, choices, pins)
    return is_open and "added_scale" not in pins and bool(getattr(problem, "added", ()))


def _plans(problem: Problem, candidate: Candidate) -> list[Plan]:
    assert isinstance(problem, ExplicitProblem)
    factor = candidate.pins.get("added_scale") or _balanced(problem)
    return [] if factor == 1 else one_run(problem, candidate.changed(added_scale=factor), SEARCHED)


RESCALED = Span(words="other scales of the added variables", applies=_applies, plans=_plans, variations=variations)
