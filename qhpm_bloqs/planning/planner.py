"""From a problem and the choices to a plan: one plain run where that serves, or else the cheapest other way."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial

import attrs

from qhpm_bloqs.classical.euler import SEARCHED
from qhpm_bloqs.classical.integrating.reach import BlowUp, OutOfReach, Unpredictable
from qhpm_bloqs.classical.pivots import pivoted
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.options import SPANS
from qhpm_bloqs.planning.evolutions import check_pins
from qhpm_bloqs.planning.inputs import describe_inputs
from qhpm_bloqs.planning.measuring import ROUNDED, Patience, gather_facts
from qhpm_bloqs.planning.plan import Choices, Plan
from qhpm_bloqs.planning.restarts.staging import MAX_VALUES, plan_restarts
from qhpm_bloqs.planning.search import Price, cheapest, plan_run
from qhpm_bloqs.planning.setting import Setting
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem, lowered
from qhpm_bloqs.progress import progress
from qhpm_bloqs.symbolic import Real, is_symbolic

DEAR = 1e13
"""T gates above which `auto` looks past one plain run."""

Pins = Mapping[str, Real]


def make_plan(problem: Problem, choices: Choices, pins: Pins, price: Price, dear: float = DEAR) -> Plan:
    """Plan the circuit.

    Args:
        pins: parameters that the user fixed, as `read_pins` returns them.
        price: the T-count of a plan's circuit, by which plans are ranked.
        dear: the T-count up to which one plain run is taken without looking further.
    """
    check_pins(lowered(problem), choices, pins)
    price = lru_cache(maxsize=None)(price)
    try:
        return _choose(problem, choices, pins, price, dear)
    except OutOfReach as refusal:
        raise _with_cost(refusal, problem, choices, pins, price) from None


def _obstacle(problem: Problem, choices: Choices, pins: Pins) -> str | None:
    """Why there can be neither a pivot nor a restart."""
    if not isinstance(problem, ExplicitProblem):
        return "need the equations, and a black box has none"
    if choices.bounds == "paper" or choices.access == "sparse":
        return "do not go with --bounds paper or --access sparse"
    if problem.bloqs:
        return "change F1, F2 and u(0), so they cannot use your bloqs"
    return "need a number for every value and pin" if is_symbolic(*problem.values, *pins.values()) else None


def _run(problem: Problem, choices: Choices, pins: Pins, price: Price, pivot: str, patience: Patience) -> Plan:
    problem = pivoted(problem, pivot)
    facts = gather_facts(problem, patience)
    return plan_run(Setting(facts, describe_inputs(problem, choices.access), choices, pins), price, patience.eulers)


def _restarting(choices: Choices, pins: Pins) -> tuple[bool, bool]:
    """Whether the user demands restarts, and whether the user allows them."""
    stages = pins.get("stages")
    must = choices.restart == "always" or (stages or 1) > 1
    may = choices.restart != "never" and stages != 1 and choices.pivot in ("auto", "initial")
    may &= pins.get("euler", 1) == 1
    if must and not may:
        raise InputError(
            "restarts take two or more stages, each about its own start and without Euler's weights; "
            "drop --restart, --pivot, stages or euler"
        )
    return must, may


def _choose(problem: Problem, choices: Choices, pins: Pins, price: Price, dear: float) -> Plan:
    must_restart, may_restart = _restarting(choices, pins)
    if obstacle := _obstacle(problem, choices, pins):
        if must_restart or choices.pivot not in ("auto", "none"):
            raise InputError(f"pivots and restarts {obstacle}; leave --pivot and --restart out")
        return _run(problem, choices, pins, price, "none", Patience((pins.get("euler", 1.0),)))
    assert isinstance(problem, ExplicitProblem)
    if must_restart:
        return plan_restarts(problem, choices, pins)
    contest = _Contest(problem, choices, pins, price, may_restart and problem.model.size <= MAX_VALUES)
    for way in progress(contest.ways(dear), unit="method", desc="planning"):
        contest.attempt(way)
    return contest.winner()


@attrs.define
class _Contest:
    """The ways to cover the time span of one problem, with the plans and the refusals so far."""

    problem: ExplicitProblem
    choices: Choices
    pins: Pins
    price: Price
    may_restart: bool
    plans: list[Plan] = attrs.Factory(list)
    refusals: list[InputError] = attrs.Factory(list)
    restarts_refusal: InputError | None = None

    @property
    def is_free(self) -> bool:
        return not self.pins.keys() - {"euler", "stages"}

    @property
    def has_guarantee(self) -> bool:
        return any(plan.basis != "unproved" for plan in self.plans)

    def ways(self, dear: float) -> Iterator[Callable[[], Plan]]:
        """Each that is still worth trying, after those before it."""
        is_hasty = self.may_restart and self.is_free
        first, *others = self._runs(is_hasty)
        yield first
        # Pins are meant for the first circuit that takes them.
        if not self.is_free and self.plans:
            return
        if not self.is_free and not isinstance(self.refusals[0], OutOfReach):
            return
        if self.has_guarantee and (self.problem.model.size > MAX_VALUES or self.price(self.plans[0]) <= dear):
            return
        if self.may_restart:
            yield self._restarted
        if not isinstance(self.restarts_refusal, Unpredictable):
            yield from others
            if is_hasty and not self.has_guarantee:
                yield self._runs(False)[0]

    def _runs(self, is_hasty: bool) -> list[Callable[[], Plan]]:
        """The ways that take one run, the plainest first."""
        run, euler = partial(_run, self.problem, self.choices, self.pins, self.price), self.pins.get("euler")
        pivots = SPANS["pivot"][1:] if self.choices.pivot == "auto" else (self.choices.pivot,)
        plain = [("none", (1.0,))] if pivots[0] == "none" and euler is None else []
        weighted = [(pivot, SEARCHED if euler is None else (euler,)) for pivot in pivots]
        return [partial(run, pivot, Patience(eulers, is_hasty)) for pivot, eulers in (*plain, *weighted)]

    def _restarted(self) -> Plan:
        try:
            return plan_restarts(self.problem, self.choices, self.pins)
        except InputError as refusal:
            self.restarts_refusal = refusal
            raise

    def attempt(self, way: Callable[[], Plan]) -> None:
        try:
            self.plans.append(way())
        except BlowUp as blow_up:
            time = 0.9 * blow_up.moment if self.may_restart else blow_up.time
            raise BlowUp(blow_up.moment, self.problem.time, time) from None
        except InputError as refusal:
            self.refusals.append(refusal)

    def winner(self) -> Plan:
        """Restarts reach furthest, so their refusal says most."""
        if self.plans:
            return cheapest(self.plans, self.price)
        last = self.restarts_refusal
        raise last if isinstance(last, OutOfReach) or (last and str(last) == ROUNDED) else self.refusals[0]


def _with_cost(refusal: OutOfReach, problem: Problem, choices: Choices, pins: Pins, price: Price) -> InputError:
    """The refusal with a time that has been planned, and with what that costs."""
    time = refusal.time
    for _ in range(3 if time else 0):
        shorter, time = OutOfReach(refusal.cause, time, refusal.is_proved), 0.6 * time
        try:
            plan = _choose(attrs.evolve(problem, time=shorter.time), choices, pins, price, DEAR)
            if plan.has_symbols:
                return shorter
            if plan.basis != "unproved":
                cost = f"{float(price(plan)):.1e}".replace("e+0", "e").replace("e+", "e")
                return InputError(f"{shorter} That takes about {cost} T gates.")
        except OutOfReach as again:
            time = min(time, again.time or time)
        except (InputError, OverflowError):
            continue
    return OutOfReach(refusal.cause)
