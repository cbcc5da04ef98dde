"""The cheapest plan of one run, from its facts: over orders, Euler's weights, and the evolution's own parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache

import attrs
from sympy.core.evalf import PrecisionExhausted

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.budget import sine_budget
from qhpm_bloqs.planning.draft import Draft
from qhpm_bloqs.planning.evolutions import EVOLUTIONS
from qhpm_bloqs.planning.facts import Facts
from qhpm_bloqs.planning.plan import MAX_ORDER, Plan
from qhpm_bloqs.planning.setting import Setting
from qhpm_bloqs.symbolic import exact, is_symbolic

_LEEWAY = 1.1
"""A searched q must also work when it is this many times smaller, or larger."""

Price = Callable[[Plan], float]
"""The T-count of a plan's circuit."""


def plan_run(setting: Setting, price: Price, eulers: Sequence[float] = (1.0,)) -> Plan:
    """`eulers` are the values of q to choose from, the largest first."""
    facts, choices, pins = attrs.evolve(setting.facts, euler=eulers[0]), setting.choices, setting.pins
    evolution, given = EVOLUTIONS[choices.evolution], facts.problem.values
    if (observable := facts.problem.observable) is not None:
        third = exact(observable.tolerance) / 3 if is_symbolic(observable.tolerance) else observable.tolerance / 3.001
        facts = facts.for_bias(third if facts.bias is None else facts.bias, choices.bounds == "paper")
    if choices.bounds == "tight" and not is_symbolic(*facts.values, *evolution.values(setting), *pins.values()):
        finalists = (
            evolution.finalists(attrs.evolve(setting, facts=_tightened(weighted, order)), order)
            for weighted, order in _series([attrs.evolve(facts, euler=q) for q in eulers], pins.get("order"))
        )
        return cheapest([plan for plans in finalists for plan in plans], price)
    if facts.euler != 1 or facts.problem.pivot is not None:
        raise InputError("Euler's weights and pivots take the tight bounds, and a number for every value and pin")
    draft = Draft(pins, is_exact=True, given=given)
    if observable is not None and is_symbolic(facts.problem.error):
        error = draft.let("epsilon", facts.problem.error, "relative error of a pass, from a third of the tolerance")
        draft.require(error, 0.1, "epsilon is at most 0.1")
        facts = attrs.evolve(facts, problem=attrs.evolve(facts.problem, error=error))
    try:
        return evolution.closed(draft, attrs.evolve(setting, facts=facts))
    except (OverflowError, PrecisionExhausted):
        raise InputError("a parameter passes the limit of about 1e100; shorten the time, or lower eta or g") from None


def _series(options: list[Facts], pinned: int | None) -> Iterator[tuple[Facts, int]]:
    """The least order that meets the error, and the next if it only just does. Each has the least q that leaves room
    for the other errors, since a smaller q puts less of y_in outside y_0."""
    total, path = sine_budget(options[0].problem.error), options[0].trajectory
    options = [options[0], *(facts for facts in options[1:] if facts.converges)]

    @cache
    def weighted(euler: float) -> Facts:
        return attrs.evolve(options[0], euler=euler)

    def is_robust(facts: Facts, order: int) -> bool:
        """A q near which alone the error is small would carry the answer into the circuit."""
        near = (facts.euler / _LEEWAY, min(1.0, facts.euler * _LEEWAY)) if order and facts is not options[0] else ()
        return all(weighted(euler).truncation(order).error <= 0.95 * total for euler in near)

    @cache
    def best(order: int) -> tuple[Facts, float]:
        scored = [(facts, facts.truncation(order).error / total) for facts in options]
        # At order 0 no weight is left to lower.
        scored.sort(key=lambda pair: (max(pair[1], 0.7), pair[0].euler * (1 if order and pair[1] < 1 else -1)))
        return next(pair for pair in scored if pair[1] > 1 or is_robust(pair[0], order))

    if pinned is not None:
        yield best(pinned)[0], pinned
        return
    order = next((order for order in range(path.order + 1 if path else 0) if best(order)[1] <= 0.95), None)
    order = options[0].least_order(0.95 * total) if order is None else order
    yield best(order)[0], order
    if order < MAX_ORDER and best(order)[1] > 0.7 and best(order + 1)[1] <= 0.95:
        yield best(order + 1)[0], order + 1


def _tightened(facts: Facts, order: int) -> Facts:
    """With no more bias than this order needs. The pass's other errors are cheap to lower, and a reading's is not."""
    if (observable := facts.problem.observable) is None:
        return facts
    return facts.for_bias(min(facts.bias, 1.1 * facts.summed(order).miss * observable.gain + observable.tolerance / 25))


def cheapest(plans: list[Plan], price: Price) -> Plan:
    """Of those with the fewest failed hypotheses."""
    if not plans:
        raise InputError(
            "the bounds overflow: the solution grows or decays too strongly over this time, or a pinned parameter "
            "is far out of range; shorten the time or unpin it"
        )
    fewest = min(plan.violations for plan in plans)
    distinct = {(plan.pivot, *plan.parameters.values()): plan for plan in plans if plan.violations == fewest}
    return min(distinct.values(), key=price) if len(distinct) > 1 else next(iter(distinct.values()))
