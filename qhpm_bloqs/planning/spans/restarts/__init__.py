"""Restarts: the time is cut into stages, and every value is read out after each but the last."""

from collections.abc import Iterator
from typing import Any

from qhpm_bloqs.planning.plan import Choices, Plan
from qhpm_bloqs.planning.spans.plain import obstacle
from qhpm_bloqs.planning.spans.restarts.segments import plan_restarts
from qhpm_bloqs.planning.spans.span import Pins, Span
from qhpm_bloqs.problems.problem import Problem


def _applies(problem: Problem, choices: Choices, pins: Pins) -> bool:
    is_open = choices.restart != "never" and pins.get("stages") != 1 and choices.pivot in ("auto", "initial")
    return is_open and pins.get("euler", 1) == pins.get("added_scale", 1) == 1 and not obstacle(problem, choices, pins)


def _variations(plan: Plan) -> Iterator[list[dict[str, Any]]]:
    for ratio in (0.7, 1.4):
        counts = dict.fromkeys(max(round(plan.stages * ratio**step), 2) for step in range(1, 8))
        yield [{"stages": count} for count in counts if count != plan.stages]
    highest = plan.parameters["order"]
    yield from ([{"order": order} for order in orders] for orders in (range(highest + 1, 8), range(highest - 1, 0, -1)))


RESTARTS = Span(words="restarts", applies=_applies, plans=plan_restarts, variations=_variations, reads_values=True)
