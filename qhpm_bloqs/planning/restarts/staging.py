"""From a problem to its legs: where they end, their shares of the error and of failure, and the last stage."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import attrs
import numpy as np

from qhpm_bloqs.classical.integrating.flow import Flow, follow
from qhpm_bloqs.classical.integrating.integration import dense
from qhpm_bloqs.classical.integrating.reach import OutOfReach
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.budget import sine_budget
from qhpm_bloqs.planning.measuring import ROUNDED
from qhpm_bloqs.planning.plan import Choices, Leg, Plan
from qhpm_bloqs.planning.restarts.ranges import Ranges, ranges_on
from qhpm_bloqs.planning.restarts.scales import groups_of, sizes_on
from qhpm_bloqs.planning.restarts.schedule import Options, Step, share_error
from qhpm_bloqs.planning.restarts.sensitivity import (
    Drift,
    Stretch,
    error_forms,
    lift_slopes,
    rounding_drift,
    weights_on,
)
from qhpm_bloqs.planning.restarts.stages import Stager
from qhpm_bloqs.problems.problem import ExplicitProblem, Observable, Pivot, Problem
from qhpm_bloqs.problems.systems.expansion import Expansion
from qhpm_bloqs.problems.systems.vectors import Boxes, Listed
from qhpm_bloqs.progress import progress
from qhpm_bloqs.symbolic import Real

MAX_VALUES = 520
MAX_LIFTED = 1100
MAX_REFINEMENT = 1e9
"""How much finer than the answer's own error a reading may have to be, each relative to its size."""

_CUTS = {16: ((1, 5, 20), (0.02, 0.08, 0.3)), 64: ((1, 8), (0.05, 0.3)), MAX_VALUES: ((3,), (0.1,))}
"""Up to each number of values, the numbers of legs and the radii of the tube to try."""

_FIRST_ORDER = 0.85
"""The part of the readings' share that their errors may take to first order."""

_NONLINEAR, _ROUNDING = 0.97, 0.03
"""The parts that they may take under the nonlinear equations, and that the tables' rounding may take."""


@attrs.frozen(eq=False)
class _Cut:
    """One way to cut the path into legs, with each leg's ranges and the weights of its intervals.

    `rounding` is the norm of the error that the tables' rounding adds.
    """

    stretches: list[Stretch]
    ranges: list[Ranges]
    forms: np.ndarray
    weights: list[np.ndarray]
    rounding: float


def _share(problem: ExplicitProblem) -> float:
    """What the readings between stages may add to the answer: a sine, or a part of an observable's value."""
    if problem.observable is not None:
        return problem.observable.tolerance / 4
    return min(0.9 * sine_budget(problem.error), 0.1)


def _final_form(flow: Flow) -> np.ndarray:
    problem, asked = flow.problem, flow.problem.observable
    if asked is None:
        return np.eye(problem.model.size) / (_share(problem) * (np.linalg.norm(flow.states[-1]) - flow.doubt)) ** 2
    if not isinstance(asked.weights, Listed | Boxes):
        is_read = np.zeros(problem.outputs)
        is_read[slice(None) if asked.region is None else asked.region] = 1
        return np.diag(problem.system.tables.own(is_read)) * (asked.gain / _share(problem)) ** 2
    weights = problem.system.tables.own(asked.weights.values(problem.outputs)) / _share(problem)
    return np.outer(weights, weights)


def _ranges(flow: Flow, expansion: Expansion, stretch: Stretch, scales: np.ndarray) -> Ranges:
    """The tube is widened by the path's own error."""
    tube = stretch.tube + np.linalg.norm(flow.doubts[stretch.samples][:, expansion.kept] / stretch.sizes, axis=1).max()
    return ranges_on(expansion, flow.lifted[stretch.samples], tube * stretch.sizes, scales)


@np.errstate(all="ignore")
def _measured(flow: Flow) -> np.ndarray:
    """Which variables depend on u. One that the equations conserve, such as sin(k), still moves with a reading."""
    time, u = flow.times[-1], flow.states[-1]
    moved = u + 1e-3 * (np.abs(u) + np.abs(flow.states).max()) * np.random.default_rng(0).uniform(1, 2, len(u))
    return flow.problem.model.lowered.lift(time, moved) != flow.lifted[-1]


@lru_cache(maxsize=2)
def _cuts(problem: ExplicitProblem, most: int) -> tuple[Expansion, list[_Cut]]:
    """Legs take equal parts of a blend of the time and of the integrator's steps."""
    flow = follow(problem)
    expansion = Expansion(problem.system.tables, _measured(flow))
    if len(expansion.kept) > MAX_LIFTED:
        raise InputError(f"restarts are limited to {MAX_LIFTED:,} variables, added ones included; use fewer points")
    times, groups, slopes = flow.times, groups_of(problem, expansion), lift_slopes(flow, expansion)
    places, blend = (
        expansion.system.own(np.arange(len(flow.lifted[0]))),
        times / times[-1] + np.linspace(0, 1, len(times)),
    )
    counts, tubes = next(choices for limit, choices in _CUTS.items() if len(places) <= limit)
    cuts, final = [], _final_form(flow)
    for count in progress(sorted({min(count, most) for count in counts}), desc="legs", unit="cut"):
        ends = np.unique(np.searchsorted(blend, np.linspace(0, 2, count + 1) - 1e-12)).tolist()
        parts = [(a, b, sizes_on(expansion, groups, flow, slice(a, b + 1))) for a, b in pairwise(ends)]
        for tube in progress(tubes, desc="tubes", unit="tube"):
            stretches = [Stretch(first, last, sizes, sizes[places], tube) for first, last, sizes in parts]
            if (forms := error_forms(flow, stretches, slopes, final)) is not None:
                ranges = [_ranges(flow, expansion, stretch, stretch.sizes) for stretch in stretches]
                weights = [weights_on(forms, stretch) for stretch in stretches]
                rounding = sum(rounding_drift(flow, expansion, *pair) for pair in zip(stretches, weights))
                cuts.append(_Cut(stretches, ranges, forms, weights, rounding))
    return expansion, cuts


def _pinned_counts(durations: np.ndarray, stages: int) -> list[int]:
    """At least one for each leg, and the rest in proportion to the durations."""
    ends = np.rint(np.cumsum(durations) / durations.sum() * (stages - len(durations))).astype(int)
    return (np.diff(np.r_[0, ends]) + 1).tolist()


def _options(stager: Stager, cut: _Cut, end: float) -> tuple[list[Options], list[float], np.ndarray, np.ndarray]:
    """Each leg's options, mean weight, start and duration, for the stages up to `end`."""
    times, pins = stager.flow.times, stager.pins
    starts = times[[stretch.first for stretch in cut.stretches]]
    durations = np.diff(np.r_[starts, end])
    counts = _pinned_counts(durations, pins["stages"] - 1) if "stages" in pins else [None] * len(starts)
    means = [float(np.average(w, weights=np.diff(times[s.samples]))) for w, s in zip(cut.weights, cut.stretches)]
    legs = [
        Options(ranges, duration, mean, stager.by_paths, count, pins.get("order"))
        for ranges, duration, mean, count in zip(cut.ranges, durations, means, counts)
    ]
    return legs, means, starts, durations


def _schedule(stager: Stager, cut: _Cut, end: float) -> list[Step] | None:
    """The errors are held first by the linearised flow, and then by the flow itself."""
    flow, allowed = stager.flow, _FIRST_ORDER
    drift = Drift(flow, stager.expansion.kept, cut.stretches, cut.forms)
    legs, means, starts, durations = _options(stager, cut, end)
    for _ in range(12):
        if (steps := share_error(legs, means, allowed)) is None:
            return None
        kicks, spent = np.zeros((len(flow.steps), len(flow.states[0]))), 0.0
        for stretch, step, start, duration, weights in zip(cut.stretches, steps, starts, durations, cut.weights):
            done = (flow.times[stretch.samples] - start) / duration * step.stages
            readings = np.diff(np.minimum(np.floor(done + 1e-9), step.stages))
            kicks[stretch.first : stretch.last] = np.outer(readings * step.tolerance, stretch.own_sizes)
            spent += step.tolerance * readings @ weights
        excess = spent / _FIRST_ORDER
        if excess <= 1 and (excess := drift.worst(kicks) / _NONLINEAR) <= 1:
            return steps
        allowed /= min(1.05 * excess, 4)
    return None


def _pace(flow: Flow, length: float) -> float:
    """The largest norm of the user's Jacobian, at five times in the last stage."""
    times = flow.problem.time - np.linspace(0, length, 5)
    return max(float(np.linalg.norm(dense(flow.problem.model.jacobian(time, flow.at(time))), 2)) for time in times)


def _last_stage(stager: Stager, cut: _Cut, failure: float) -> Leg | None:
    """It adds its measured start to its change, so the user's values share one scale. It is short, and so cheap."""
    flow, stretch, problem, asked = stager.flow, cut.stretches[-1], stager.flow.problem, stager.flow.problem.observable
    scales, outputs = stretch.sizes / stretch.own_sizes.max(), stager.expansion.system.outputs
    scales[:outputs] = 1
    ranges = _ranges(flow, stager.expansion, stretch, scales)
    size, share, order = float(np.linalg.norm(flow.states[-1])), _share(problem), stager.pins.get("order", 1)
    bias = asked.tolerance / 12.1 if asked else None
    allowed = bias / asked.gain / 2 if asked and bias else (sine_budget(problem.error) - share) * size / 8
    lengths = (problem.time - flow.times[stretch.first]) / 2 * 0.7 ** np.arange(200)
    fits = (ranges.whole.tail(order, lengths) <= allowed) & (ranges.linear * lengths <= 0.5)
    fits &= asked is not None or ranges.whole.reach(lengths) <= size / 8
    if (length := next((float(h) for h in lengths[fits] if _pace(flow, h) * h <= 0.5), None)) is None:
        return None
    start = problem.time - length
    point = Listed(problem.model.lowered.lift(start, flow.at(start))[:outputs])
    # Over so short a stage an error can shrink to no less than half.
    radius = 2 * flow.doubt + (stretch.tube * float(stretch.own_sizes.max()) if asked else 2 * share * size)
    goal = Problem(
        time=length,
        error=sine_budget(problem.error) - share,
        success=problem.success + failure,
        observable=asked
        and attrs.evolve(asked, tolerance=asked.tolerance - share, confidence=asked.confidence + failure),
        pivot=Pivot("initial", point, point.norm + radius),
    )
    return stager.leg(goal, ranges, order, start, 1, start_norms=(point.norm - radius, point.norm + radius), bias=bias)


def _read_legs(stager: Stager, cut: _Cut, steps: Sequence[Step], end: float, failure: float) -> list[Leg]:
    starts = [float(stager.flow.times[stretch.first]) for stretch in cut.stretches]
    each = failure / (stager.flow.problem.model.size * sum(step.stages for step in steps))
    legs = []
    for start, stop, ranges, step in progress(list(zip(starts, [*starts[1:], end], cut.ranges, steps)), unit="leg"):
        # Rounding must not raise the confidence's complement.
        confidence = math.nextafter(1 - each, 1)
        asked = Observable(text="a value", tolerance=step.tolerance, confidence=confidence, weights=Listed(np.ones(1)))
        goal = Problem(time=(stop - start) / step.stages, error=0.1, observable=asked)
        legs.append(stager.leg(goal, ranges, step.order, start, step.stages))
    return legs


def plan_restarts(problem: ExplicitProblem, choices: Choices, pins: Mapping[str, Real]) -> Plan:
    """The last stage's plan, with all legs."""
    if problem.model.size > MAX_VALUES:
        raise InputError(f"restarts read every value out, and are limited to {MAX_VALUES} values; use fewer points")
    flow, asked = follow(problem), problem.observable
    expansion, cuts = _cuts(problem, min(pins.get("stages", 99) - 1, 98))
    stager, promised = Stager(flow, expansion, choices, pins), asked.confidence if asked else problem.success
    failure = (1 - promised) * (0.2 if asked else 0.5)
    options = []
    for cut in progress([cut for cut in cuts if cut.rounding <= _ROUNDING], desc="stages", unit="cut"):
        if steps := share_error(*_options(stager, cut, problem.time)[:2], _FIRST_ORDER):
            options.append((sum(step.cost for step in steps) * (1 + len(steps) / 100), cut))
    for _, cut in sorted(options, key=lambda option: option[0]):
        last = _last_stage(stager, cut, failure)
        if last is None or (steps := _schedule(stager, cut, last.start)) is None:
            continue
        relative = _share(problem) / (asked.gain * np.abs(flow.states).max() if asked else 1)
        if min(step.tolerance for step in steps) < max(min(relative, 0.1) / MAX_REFINEMENT, 1e-14):
            continue
        return _joined(problem, [*_read_legs(stager, cut, steps, last.start, failure), last], promised)
    raise _refusal(flow, cuts, pins)


def _refusal(flow: Flow, cuts: Sequence[_Cut], pins: Mapping[str, Real]) -> InputError:
    time = flow.problem.time
    if pins.keys() & {"stages", "order"} and cuts:
        return InputError("the pinned stages or order cannot meet the error; raise them, or leave them to the search")
    if flow.predictable_until() or not cuts:
        return flow.unpredictable(time)
    if all(cut.rounding > _ROUNDING for cut in cuts):
        return InputError(ROUNDED)
    cause = f"no restarts within the limits reach time = {time:g}: the error is too small, or the ODE stiff."
    return OutOfReach(cause, time / 10)


def _joined(problem: ExplicitProblem, legs: list[Leg], promised: float) -> Plan:
    last, failures = legs[-1].expected(0), [leg.plan.notes for leg in legs if leg.plan.basis == "unproved"]
    asked = problem.observable
    return attrs.evolve(
        last,
        legs=tuple(legs),
        reading=attrs.evolve(last.reading, observable=asked) if last.reading and asked else None,
        error_budget={"restarts": _share(problem), **last.error_budget},
        success_probability=min(promised, last.success_probability),
        basis="unproved" if failures else last.basis,
        notes=failures[0] if failures else last.notes,
    )
