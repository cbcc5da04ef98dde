"""The terms ν_i of the homotopy series, as a system of ODEs."""

import numpy as np
import scipy.sparse

from qhpm_bloqs.problems.systems.tables import Tables

_SMALL = 64


def _convolved(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Row i is the sum of left[a] · right[i - a]."""
    rows = len(left)
    if left.size * rows > 20_000:
        result = np.zeros_like(left)
        for row in range(rows):
            result[row:] += left[row] * right[: rows - row]
        return result
    lags = np.subtract.outer(np.arange(rows), np.arange(rows))
    return np.einsum("ae,iae->ie", left, np.vstack([right, np.zeros_like(right)])[lags])


class Series:
    """ν_i' = F1 ν_i + F2 Σ ν_a ⊗ ν_b + F3 Σ ν_a ⊗ ν_b ⊗ ν_c, over the labels that sum to i - 1."""

    def __init__(self, system: Tables) -> None:
        n, parts = system.dimension, [part for part in (system.quadratic, system.cubic) if len(part)]
        is_small = n <= _SMALL and sum(map(len, parts)) <= 4 * _SMALL
        self.F1, self.parts = system.F1.toarray() if is_small else system.F1, []
        for part in parts:
            gather = scipy.sparse.csr_array((part.values, (part.rows, np.arange(len(part)))), shape=(n, len(part)))
            self.parts.append((gather.toarray() if is_small else gather, part.factors))

    def rate(self, terms: np.ndarray) -> np.ndarray:
        """`terms` has a row for each ν_i."""
        result = (self.F1 @ terms.T).T
        for gather, (first, *others) in self.parts if len(terms) > 1 else ():
            products = terms[:-1, first]
            for factor in others:
                products = _convolved(products, terms[:-1, factor])
            result[1:] += (gather @ products.T).T
        return result
