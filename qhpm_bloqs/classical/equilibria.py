"""Points near u(0) at which a system is at rest."""

from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np
import scipy.optimize
import scipy.sparse

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.pivoting import about_levels
from qhpm_bloqs.problems.problem import ExplicitProblem
from qhpm_bloqs.problems.systems.grid import Grid


def nearest_root(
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


def about_uniform_rest(problem: ExplicitProblem, grid: Grid) -> ExplicitProblem | None:
    """About the uniform state at which each of the user's fields is at rest on average."""
    small = problem if problem.regrid is None else problem.regrid(tuple(min(n, 12) for n in grid.stencil.shape))
    if not isinstance(small.system, Grid) or small.system.stencil.fields != grid.stencil.fields:
        return None
    model, stencil, field_of = small.model, small.system.stencil, small.system.owners()

    def means(u: np.ndarray) -> np.ndarray:
        return np.bincount(field_of, u) / stencil.points

    if (root := nearest_root(lambda at: means(model.rate(0.0, at[field_of])), None, means(model.start()))) is None:
        return None
    lifted = problem.lift(0.0, root[grid.owners()])
    fields = [lifted[grid.stencil.place(field, grid.stencil.everywhere)] for field in range(grid.stencil.fields)]
    point = [float(values.flat[0]) * (np.ptp(values) == 0) for values in fields]
    return about_levels(problem, "equilibrium", point) if np.isfinite(point).all() else None
