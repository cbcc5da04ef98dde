"""One run of the plain series about the origin, as in the paper; and what every way with one run shares."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from qhpm_bloqs.planning.bounds.evaluation import bounds_of
from qhpm_bloqs.planning.bounds.orders import sums_within
from qhpm_bloqs.planning.inputs import describe_inputs
from qhpm_bloqs.planning.plan import MAX_ORDER, Choices, Plan
from qhpm_bloqs.planning.runs import closed_run, is_searched, searched_runs, with_bias
from qhpm_bloqs.planning.spans.span import Candidate, Pins, Span
from qhpm_bloqs.planning.specification import Specification
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem
from qhpm_bloqs.symbolic import is_symbolic


def obstacle(problem: Problem, choices: Choices, pins: Pins) -> str | None:
    """Why there can be no other way than this."""
    if not isinstance(problem, ExplicitProblem):
        return "need the equations, and a black box has none"
    if choices.bounds == "paper" or choices.access == "sparse":
        return "do not go with --bounds paper or --access sparse"
    if problem.bloqs:
        return "change F1, F2 and u(0), so they cannot use your bloqs"
    return "need a number for every value and pin" if is_symbolic(*problem.values, *pins.values()) else None


def one_run(problem: Problem, candidate: Candidate, eulers: Sequence[float] = (1.0,)) -> list[Plan]:
    """`eulers` are the values of q to choose from if none is pinned, the largest first."""
    pins, choices = candidate.pins, candidate.choices
    eulers, factor = (pins["euler"],) if "euler" in pins else tuple(eulers), pins.get("added_scale", 1.0)
    bounds = attrs.evolve(bounds_of(problem, eulers, candidate.is_quick, factor), euler=eulers[0])
    spec = with_bias(Specification(bounds, describe_inputs(bounds.problem, choices.access), choices, pins))
    if is_searched(spec):
        runs = searched_runs(spec, sums_within(spec.bounds, eulers, pins.get("order"), candidate.truncation_share))
    else:
        runs = [closed_run(spec)]
    return [Plan.of(attrs.evolve(run, added_scale=factor)) for run in runs]


def variations(plan: Plan) -> Iterator[list[dict[str, Any]]]:
    """A smaller truncation error leaves more for the evolution, and a higher order may allow a smaller q."""
    run = plan.last
    yield from ([{"truncation_share": share} for share in shares] for shares in ([0.95], [0.35, 0.1]))
    yield [{"order": order} for order in range(run.order + 1, min(run.order + 5, MAX_ORDER))]
    if run.inputs.outputs is not None:
        for ratio in (1.6, 1 / 1.6):
            yield [{"added_scale": float(f"{run.added_scale * ratio**step:.2g}")} for step in range(1, 12)]


PLAIN = Span(
    words="one plain run",
    applies=lambda problem, choices, pins: choices.pivot in ("auto", "none") and not restarts_are_asked(choices, pins),
    plans=one_run,
    variations=variations,
)


def restarts_are_asked(choices: Choices, pins: Pins) -> bool:
    return choices.restart == "always" or pins.get("stages", 1) > 1
