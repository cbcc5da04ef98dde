"""How far a user's own bloq is from the matrix or the state that it stands for, where it is small enough to run."""

import numpy as np

from qhpm_bloqs.bloqs.framework.circuit import Encoding, Preparation
from qhpm_bloqs.bloqs.framework.foreign import columns_of
from qhpm_bloqs.problems.problem import ExplicitProblem
from qhpm_bloqs.symbolic import index_bits, is_symbolic

_MAX_DIMENSION = {"F1": 64, "F2": 8, "u": 256}


def mismatch(problem: ExplicitProblem, name: str, bloq: Encoding | Preparation) -> float | None:
    """The 2-norm of the difference: of a block before it is scaled by its α, or of a unit vector."""
    n, alpha, size = problem.dimension, getattr(bloq, "alpha", 1), 2 ** index_bits(problem.dimension)
    if n > _MAX_DIMENSION[name] or is_symbolic(alpha) or bloq.system_bitsize != index_bits(n) * (1 + (name == "F2")):
        return None
    columns = {"F1": np.arange(n), "F2": np.add.outer(np.arange(n) * size, np.arange(n)).ravel(), "u": np.zeros(1, int)}
    if (found := columns_of(bloq, columns[name].tolist())) is None:
        return None
    given = {"F1": problem.F1.toarray, "F2": problem.F2.toarray}.get(name, lambda: problem.initial[:, None])()
    given = given / (np.linalg.norm(given) if name == "u" else float(alpha))
    gap, excess = found[:size] - np.pad(given, ((0, size - n), (0, 0))), 0.0
    if name == "F2":
        # The order of the two factors is free, but the bounds take the norm of the problem's own.
        gap = (gap + gap.reshape(size, n, n).swapaxes(1, 2).reshape(size, -1)) / 2
        excess = max(float(np.linalg.norm(found[:size], 2) - np.linalg.norm(given, 2)), 0.0)
    return distance if (distance := float(np.linalg.norm(gap, 2)) + excess) > 1e-11 else 0.0
