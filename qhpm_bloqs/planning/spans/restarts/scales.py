"""The size of each variable on a part of the path."""

import numpy as np
import scipy.sparse

from qhpm_bloqs.classical.integration.flow import Flow
from qhpm_bloqs.problems.problem import ExplicitProblem
from qhpm_bloqs.problems.systems.expansion import Expansion

_MAX_SINGLE = 32
_DOUBTS = 100
"""A size is at least this many times the integration's error in that variable."""


def groups_of(problem: ExplicitProblem, expansion: Expansion) -> np.ndarray:
    """A number for each index of v. A field or a family shares one size, which keeps its F1 as normal as it was."""
    system, kept = expansion.system, expansion.kept
    if problem.system.axis_bitsizes:
        groups = kept >> sum(problem.system.axis_bitsizes)
    else:
        groups = kept.copy() if len(kept) - system.outputs <= _MAX_SINGLE else np.full(len(kept), system.dimension)
    variables = problem.model.variables
    own = np.repeat(np.arange(len(variables)), [variable.size for variable in variables])
    groups[: system.outputs] = -1
    groups[system.own(np.arange(system.dimension))] = -1 - own
    return np.unique(groups, return_inverse=True)[1]


def sizes_on(expansion: Expansion, groups: np.ndarray, flow: Flow, part: slice) -> np.ndarray:
    """How far each variable moves on a part of the lifted path; and more where others would move it much further."""

    def largest(values: np.ndarray) -> np.ndarray:
        result = np.zeros(groups.max() + 1)
        np.maximum.at(result, groups, values)
        return result[groups]

    points, everywhere, duration = flow.lifted[part], flow.lifted[:, expansion.kept], np.ptp(flow.times[part])
    heights, swings = largest(np.abs(everywhere[part]).max(axis=0)), largest(np.ptp(everywhere, axis=0))
    # A variable that all but stands still has only its height to go by, and one that stays zero has nothing.
    swings = np.where(swings > 1e-7 * heights, np.minimum(swings, 0.3 * heights), 1e-3 * heights)
    sizes = np.maximum(largest(np.ptp(everywhere[part], axis=0)), swings)
    sizes = np.maximum(sizes, _DOUBTS * largest(flow.doubts[part][:, expansion.kept].max(axis=0)))
    least = min(sizes[sizes > 1e-40 * sizes.max()], default=1e-50)
    sizes = np.where(sizes >= least, sizes, 1e-9 * least)
    points = points[:: max(len(points) // 16, 1)]
    where, shape = (expansion.rows[1], expansion.factors[1][0]), (len(sizes),) * 2
    entries = np.abs(expansion.values(points, 1)).max(axis=0)
    # Power iteration, on a matrix whose diagonal keeps it from cycling.
    coupling, vector = scipy.sparse.csr_array((entries, where), shape=shape), sizes
    for _ in range(60):
        image = largest(coupling @ vector) + vector / duration
        vector, rate = image / image.max(), float(image.max() / vector.max())
    for _ in range(min(int(groups.max()) + 2, 12)):
        widened = entries + expansion.slack(points, sizes / 30, 1).max(axis=0)
        sizes = np.maximum(sizes, largest(scipy.sparse.csr_array((widened, where), shape=shape) @ sizes) / (2 * rate))
    return sizes
