"""From a problem to its facts: by inequalities, and by integration where that is worth its time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.classical.bounding import norms
from qhpm_bloqs.classical.bounding.floors import linear_floor
from qhpm_bloqs.classical.bounding.sizes import Sizes, is_built, measure
from qhpm_bloqs.classical.integrating.coarse import UNRESOLVED, on_coarser_grids
from qhpm_bloqs.classical.integrating.integration import NO_SERIES, confirmed, integrate, observed
from qhpm_bloqs.classical.integrating.reach import BlowUp, OutOfReach, TooSlow
from qhpm_bloqs.classical.integrating.trajectory import RESOLUTION, Sums, Trajectory
from qhpm_bloqs.classical.integrating.truth import EFFORT
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.facts import Facts, sums_of
from qhpm_bloqs.planning.majorants import Majorant, majorants_of
from qhpm_bloqs.problems.problem import BlackBoxProblem, ExplicitProblem, Problem
from qhpm_bloqs.progress import progress
from qhpm_bloqs.symbolic import is_symbolic

_INTEGRATED_ORDERS = (4, 10, 24)
_MAX_FOLLOWED = 2048
"""A PDE with more values than this is integrated only if that is quick, since coarser grids can stand in."""

_SMALL = 64
"""Up to this dimension ten terms take little longer than four, and say more about convergence."""

_NOISE = "Does not hold: u(T) stays well above what the rounding of u(0) leaves behind; shorten the time."

ROUNDED = (
    "once the equations are multiplied out, their terms cancel so far that rounding passes the error; "
    "subtract any large offset from its variable, or raise the error"
)


@attrs.frozen
class Patience:
    """How hard to look for a sum that meets the error.

    Attributes:
        eulers: the values of q to look at.
        is_hasty: give up early, because restarts can stand in.
    """

    eulers: tuple[float, ...] = (1.0,)
    is_hasty: bool = False


def gather_facts(problem: Problem, patience: Patience = Patience()) -> Facts:
    if isinstance(problem, ExplicitProblem):
        return _measure(problem, patience)
    assert isinstance(problem, BlackBoxProblem)
    given = {name: getattr(problem, name) for name in ("decay", "norm_F1", "norm_F2", "norm_initial", "eta")}
    if is_symbolic(*given.values()):
        return Facts(problem=problem, **given)
    majorant = Majorant(problem.decay, problem.norm_initial * problem.norm_F2)
    return Facts(problem=problem, majorants=(majorant,), envelopes=((1.0, problem.decay),), **given)


def quadratic_norms(
    linear: float, quadratic: float, cubic: float | None, length: float, envelopes: Sequence[tuple[float, float]]
) -> dict[str, Any]:
    """The norms among the facts. With `cubic`, they are those of the paired system."""
    if cubic is not None:
        blocks = [[quadratic, length * cubic, 0], [0, 2 * quadratic, 2 * length * cubic]]
        linear, quadratic, length = 2 * linear, float(np.linalg.norm(blocks, 2)) * (1 + 1e-12), math.sqrt(2) * length
        envelopes = [(peak**2, min(decay, 2 * decay)) for peak, decay in envelopes]
    sizes = {"norm_F1": linear, "norm_F2": quadratic, "norm_initial": length}
    return sizes | {"decay": envelopes[0][1], "envelopes": tuple(envelopes)}


@lru_cache(maxsize=8)
def _measure(problem: ExplicitProblem, patience: Patience) -> Facts:
    system, time = problem.system, problem.time
    sizes, length = _sizes(problem), system.norm_initial
    majorants, envelopes = majorants_of(sizes, length), [(1.0, -sizes.growth)]
    tail, ratio = min(part.tail(0, time) for part in majorants), min(part.ratio(time) for part in majorants)
    has_floor = tail < math.inf and not problem.model.needs_path and problem.pivot is None
    floor = linear_floor(system, sizes, time) - length * tail if has_floor else 0
    trajectory, stop = _follow(problem, patience, floor > 1e-150 * length, ratio)
    if trajectory is not None:
        floor = trajectory.length[0]
        if sizes.abscissa - sizes.growth < -0.2 / time and is_built(system):
            F1 = system.tables.F1
            envelopes += filter(None, [norms.transient_envelope(F1, time) or norms.lyapunov_envelope(F1, time)])
    if not floor > 1e-150 * length:
        raise OutOfReach(
            f"u(T) is out of reach at time = {time:g}: the solution vanishes, or its series diverges, or it is "
            f"too costly to integrate and beyond the proved bounds. {stop.cause}".rstrip(),
            stop.time,
        )
    # Rounding puts a little of every mode into u(0), and the slowest of them may outlast the true solution.
    asked, whole = problem.observable, length + (problem.pivot.ceiling if problem.pivot else 0)
    allowed = asked.tolerance / asked.gain if asked else max(problem.error, 1e-4) * floor
    is_noise = sizes.abscissa * time > math.log(1e14 * allowed / whole)
    if problem.pivot is not None and ratio < 1 and _rounding_drift(problem, sizes) > allowed / 100:
        raise InputError(ROUNDED)
    found = quadratic_norms(sizes.linear, sizes.quadratic, sizes.cubic if system.is_cubic else None, length, envelopes)
    eta, failures = found["norm_initial"] / floor, (_NOISE,) if is_noise else ()
    return Facts(problem=problem, eta=eta, majorants=majorants, trajectory=trajectory, failures=failures, **found)


def _rounding_drift(problem: ExplicitProblem, sizes: Sizes) -> float:
    """About how far u(T) moves because the pivoted rates are not quite the user's. No proved bound would notice."""
    if not is_built(problem.system):
        return 0.0
    tables, model = problem.system.tables, problem.model
    gap = np.linalg.norm(tables.own(tables.rate(tables.initial)) - model.rate(0.0, model.start()))
    return float(gap) * problem.time * math.exp(np.clip(sizes.abscissa * problem.time, 0, 300))


@lru_cache(maxsize=4)
def _sizes(problem: ExplicitProblem) -> Sizes:
    return measure(problem.system, problem.time)


def _follow(
    problem: ExplicitProblem, patience: Patience, has_floor: bool, ratio: float
) -> tuple[Trajectory | None, TooSlow]:
    """The trajectory, where it is worth its time; and why it stopped, if it did."""
    if has_floor and ratio < 0.4:
        return _integrate_enough(problem, patience, 1, _INTEGRATED_ORDERS)
    orders = _INTEGRATED_ORDERS[int(ratio >= 1 and problem.system.dimension <= _SMALL) :]
    is_fine = problem.regrid is not None and problem.model.size > _MAX_FOLLOWED
    effort = 3 if is_fine or patience.is_hasty else 30
    if patience.is_hasty and problem.pivot is not None and problem.system.dimension <= _SMALL:
        effort = 1
    trajectory, stop = _integrate_enough(problem, patience, effort, orders)
    if trajectory is None and is_fine:
        trajectory = on_coarser_grids(
            problem, patience.eulers, lambda coarse: _integrate_enough(coarse, patience, 10, orders)[0]
        )
    is_short = trajectory is None or (trajectory.order < orders[-1] and not trajectory.points and stop.time)
    if is_short and is_fine and problem.pivot is None:
        trajectory, stop = _integrate_enough(problem, patience, EFFORT, orders)
    if trajectory is None and is_fine and problem.pivot is None:
        # A blow-up is the true cause, if there is one.
        with suppress(TooSlow):
            integrate(problem, NO_SERIES, effort=EFFORT / 3)
        stop = TooSlow(stop.cause or UNRESOLVED, stop.time)
    return trajectory, stop


def _is_enough(problem: ExplicitProblem, path: Trajectory, euler: float) -> bool:
    sums, asked = sums_of(problem, path, euler), problem.observable
    if asked is None:
        return sums.converges and sums[path.order].sine < max(problem.error / 4, 2 * RESOLUTION)
    return sums.converges and sums[path.order].miss < max(asked.tolerance / asked.gain / 12, 2e-8 * path.length[1])


def _is_promising(path: Trajectory, euler: float, error: float) -> bool:
    """Whether the sums fall so fast that half as many terms again would meet the error. Four terms say too little."""
    distances = Sums(path, euler).distances
    late, earlier = distances[-2:].max(), distances[path.order // 2 - 1 :].max()
    return bool(late < 1 if path.order < _INTEGRATED_ORDERS[1] else late**2 < error * earlier)


@lru_cache(maxsize=12)
def _integrated(problem: ExplicitProblem, order: int, effort: float) -> Trajectory | TooSlow:
    try:
        with progress(total=1, bar_format="the series {l_bar}{bar}| {elapsed}", miniters=0) as bar:

            def advance(solver: Any) -> None:
                bar.update(solver.t / solver.t_bound - bar.n)

            return observed(problem, order, effort, False, lambda: advance)[0]
    except TooSlow as stop:
        return stop


def _integrate_enough(
    problem: ExplicitProblem, patience: Patience, effort: float, orders: Sequence[int]
) -> tuple[Trajectory | None, TooSlow]:
    """With more and more terms, until they meet the error."""
    trajectory, stop = None, TooSlow()
    for order in orders:
        try:
            found = _integrated(problem, order, effort)
        except BlowUp:
            # With the most terms, the same refusal offers a longer time that works.
            if not patience.is_hasty:
                with suppress(TooSlow):
                    integrate(problem, orders[-1], effort=3)
            raise
        if isinstance(found, TooSlow):
            stop = found
            break
        trajectory = found
        if any(_is_enough(problem, found, euler) for euler in patience.eulers):
            break
        if patience.is_hasty and not any(_is_promising(found, euler, problem.error) for euler in patience.eulers):
            break
    if trajectory is None or (trajectory := confirmed(problem, trajectory, effort)):
        return trajectory, stop
    return None, TooSlow("Two integrations disagree: a part of the solution grows from far below the rest.")
