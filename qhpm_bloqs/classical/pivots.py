"""Where to put a pivot. No point of the solution after its start goes into the choice."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
import scipy.optimize
import scipy.sparse

from qhpm_bloqs.errors import InputError, LimitError
from qhpm_bloqs.problems.pivoting import about_levels, about_point, levels, tabulated
from qhpm_bloqs.problems.problem import ExplicitProblem
from qhpm_bloqs.problems.systems.grid import Grid
from qhpm_bloqs.work import remembered, spend

_MAX_NEWTON = 300
"""Values, for an equilibrium that is not uniform."""


def _at_start(problem: ExplicitProblem) -> ExplicitProblem:
    if isinstance(grid := problem.system, Grid) and None not in (found := levels(grid))[: sum(grid.parts)]:
        if pivoted := about_levels(problem, "initial", [level or 0.0 for level in found]):
            return pivoted
    return about_point(problem, "initial", tabulated(problem).initial)


def _nearest_root(
    rate: Callable[[np.ndarray], np.ndarray], slope: Callable[[np.ndarray], np.ndarray] | None, start: np.ndarray
) -> np.ndarray | None:
    """The nearest of the roots that Newton's method finds from a few points around the start."""
    size, roots = float(np.linalg.norm(start)) or 1.0, []
    guesses: Iterable[np.ndarray] = (start, start / 2, 2 * start, start + size / 2, start - size / 2)
    for guess in guesses if len(start) <= 20 else [start]:
        with suppress(ValueError, InputError, np.linalg.LinAlgError):
            root = scipy.optimize.root(rate, guess, jac=slope, method="lm", tol=1e-15, options={"maxiter": 200}).x
            root[np.abs(root) < 1e-12 * size] = 0
            pull = max(np.linalg.norm(rate(point)) for point in (start, root + size / 100))
            if np.linalg.norm(rate(root)) <= 1e-9 * pull and np.linalg.norm(root) < 1e4 * size:
                roots.append(root)
    return min(roots, key=lambda root: float(np.linalg.norm(root - start)), default=None)


def _uniform_rest(problem: ExplicitProblem, grid: Grid) -> ExplicitProblem | None:
    """About the uniform state at which each of the user's fields is at rest on average."""
    small = problem if problem.regrid is None else problem.regrid(tuple(min(n, 12) for n in grid.stencil.shape))
    if not isinstance(small.system, Grid) or small.system.stencil.fields != grid.stencil.fields:
        return None
    model, stencil, field_of = small.model, small.system.stencil, small.system.owners()

    def means(u: np.ndarray) -> np.ndarray:
        return np.bincount(field_of, u) / stencil.points

    if (root := _nearest_root(lambda at: means(model.rate(0.0, at[field_of])), None, means(model.start()))) is None:
        return None
    lifted = problem.lift(0.0, root[grid.owners()])
    fields = [lifted[grid.stencil.place(field, grid.stencil.everywhere)] for field in range(grid.stencil.fields)]
    point = [float(values.flat[0]) * (np.ptp(values) == 0) for values in fields]
    return about_levels(problem, "equilibrium", point) if np.isfinite(point).all() else None


@np.errstate(all="ignore")
def _at_rest(problem: ExplicitProblem) -> ExplicitProblem:
    model = problem.model
    if isinstance(problem.system, Grid) and (pivoted := _uniform_rest(problem, problem.system)):
        return pivoted

    def slope(u: np.ndarray) -> np.ndarray:
        spend(10 * model.seconds + 1e-9 * model.size**3)
        return scipy.sparse.csr_array(model.jacobian(0.0, u)).toarray()

    if model.size > _MAX_NEWTON:
        limit = f"past {_MAX_NEWTON} values only uniform ones are sought"
        raise LimitError(f"no equilibrium was found near u(0); {limit}. Use --pivot initial", limit)
    root = _nearest_root(lambda u: model.rate(0.0, u), slope, model.start())
    if root is None or not np.isfinite(point := problem.lift(0.0, root)).all():
        raise InputError("no equilibrium was found near u(0); use --pivot initial")
    return about_point(problem, "equilibrium", point)


_PIVOTS: dict[str, Callable[[ExplicitProblem], ExplicitProblem]] = {"initial": _at_start, "equilibrium": _at_rest}


@remembered(4)
def pivoted(problem: ExplicitProblem, name: str) -> ExplicitProblem:
    return problem if name == "none" else _PIVOTS[name](problem)
