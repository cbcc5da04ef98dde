"""Standing in for a grid that is too fine to integrate: two coarser ones that agree."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import attrs
import numpy as np

from qhpm_bloqs.classical.grids import coarser_shapes, interpolated, regridded
from qhpm_bloqs.classical.integration.integrator import integrate
from qhpm_bloqs.classical.integration.path import Path
from qhpm_bloqs.classical.integration.refusals import TooSlow
from qhpm_bloqs.classical.integration.trajectory import Sums, Trajectory
from qhpm_bloqs.problems.problem import ExplicitProblem

UNRESOLVED = "No coarser grid can stand in, since none resolves its inputs, its ends and its solution."

_AGREEMENT = 0.05

_MAX_DEFECT = 0.1
"""Of a variable's greatest size. A layer that is lower cannot hold much nonlinearity that the rest lacks."""

_MAX_PROBES, _MOMENTS = 20_000, 24


def _defect(coarse: ExplicitProblem, fine: ExplicitProblem) -> float:
    """How far the coarse solution is from solving the user's own equations, relative to each variable's size.

    The user's right-hand side is taken at points that include every end. One Jacobi step turns its defect into an
    error, so that a stiff operator does not inflate it. The mean over time is of squares, which keeps a short pulse.
    """
    model, path = coarse.model, integrate(coarse, effort=30, coarse=True, samples=None).path
    steps = list(zip(path.times, path.states))
    most = round(_MAX_PROBES ** (1 / len(model.grid)) / 3)
    points = [
        np.unique(np.linspace(0, n - 1, min(most, 3 * m)).astype(int)) for n, m in zip(fine.model.shape, model.shape)
    ]
    needed, rate = fine.model.rate_at(points)
    at_points, at_needed = (
        [index.coordinate(at) for index, at in zip(fine.model.grid, part)] for part in (points, needed)
    )
    # Steps crowd where something happens.
    picked, squares = [steps[at] for at in np.unique(np.linspace(0, len(steps) - 1, _MOMENTS).astype(int))], 0.0
    for (before, _), (time, u) in pairwise(picked):
        rates, sums = rate(time, interpolated(u, model, at_needed))
        errors = (rates - interpolated(model.rate(time, u), model, at_points)) / (1 / coarse.time + sums)
        squares += errors**2 * (time - before) / coarse.time
    firsts = np.cumsum([0, *(variable.size for variable in model.variables[:-1])])
    sizes = np.maximum.reduceat(np.max([np.abs(u) for _, u in picked], axis=0), firsts)
    worst = np.maximum.reduceat(np.sqrt(squares), firsts // math.prod(model.shape) * math.prod(map(len, points)))
    return float((worst / (sizes + 1e-9 * sizes.max())).max())


def stands_in(coarse: ExplicitProblem, fine: ExplicitProblem) -> bool:
    """Whether a coarser grid sees all that the user's does. That two of them agree would not show it."""
    try:
        return fine.model.is_resolved_on(coarse.model.shape) and _defect(coarse, fine) <= _MAX_DEFECT
    except TooSlow:
        return False


def _is_settled(path: Trajectory, euler: float, error: float) -> bool:
    """Whether the margin for the two grids' difference leaves the last sum's error much as it is."""
    alone = Sums(attrs.evolve(path, coarser=None), euler)
    is_telling = euler == 1 or alone.converges
    return is_telling and Sums(path, euler)[path.order].sine < max(2 * alone[path.order].sine, error / 2)


def on_coarser_grids(
    problem: ExplicitProblem, eulers: Sequence[float], follow: Callable[[ExplicitProblem], Trajectory | None]
) -> Trajectory | None:
    """The trajectory on the first grid that stands in for the user's, and agrees with the one before it at some q."""
    shape, previous = problem.model.shape, None
    if problem.regrid is None:
        return None
    for points in coarser_shapes(problem):
        if not problem.model.is_resolved_on(points):
            previous = None
            continue
        coarse = regridded(problem, points)
        if (path := follow(coarse)) is None:
            return None
        factor = math.sqrt(math.prod(shape) / math.prod(points))
        path = attrs.evolve(
            path, path=Path(path.path.times, factor * path.path.states), terms=factor * path.terms, points=points
        )
        if previous is not None:
            order = min(path.order, previous.order)
            path, previous = (attrs.evolve(part, terms=part.terms[: order + 1]) for part in (path, previous))
            both = attrs.evolve(path, coarser=previous)
            low, high = both.length
            if high - low < 4 * _AGREEMENT * low and any(_is_settled(both, q, problem.error) for q in eulers):
                if stands_in(coarse, problem):
                    return both
        previous = path
    return None
