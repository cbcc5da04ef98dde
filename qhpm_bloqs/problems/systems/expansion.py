"""A tabulated system about a point: z = p + v."""

import itertools
from collections.abc import Sequence

import numpy as np
import scipy.sparse

from qhpm_bloqs.problems.systems.tables import Entries, Tables

DEGREES = range(4)


class Expansion:
    """v' = f + F1 v + F2 (v ⊗ v) + F3 (v ⊗ v ⊗ v), whose entries have the same places about every point.

    Args:
        measured: for each index of z, whether its value comes from a reading, and so can change though it has no rate.

    Attributes:
        kept: the indices of z that v has: the user's, and the added ones that move.
        moves: for each index of z, whether it can change.
        rows, factors: for each degree, the places of its entries in v.
    """

    def __init__(self, system: Tables, measured: np.ndarray | bool = False) -> None:
        n, parts = system.dimension, (Entries.of(system.F1, 1), system.quadratic, system.cubic)
        self.system, self.moves = system, np.zeros(n, dtype=bool) | measured
        self.moves[np.concatenate([part.rows for part in parts])] = True
        is_kept = self.moves | (np.arange(n) < system.outputs)
        self.kept, place = np.flatnonzero(is_kept), np.cumsum(is_kept) - 1
        self.rows, self.factors, self._gathers, self._at_point = [], [], [], []
        for degree in DEGREES:
            keys, values, others = [], [], []
            for part in parts:
                for chosen in map(list, itertools.combinations(range(len(part.factors)), degree)):
                    alive = self.moves[part.factors[chosen]].all(axis=0)
                    keys.append(place[np.vstack([part.rows, part.factors[chosen]])[:, alive]])
                    values.append(part.values[alive])
                    # The index n stands for a factor of 1.
                    rest = np.delete(part.factors, chosen, axis=0)[:, alive]
                    others.append(np.pad(rest, ((0, 3 - len(rest)), (0, 0)), constant_values=n))
            distinct, which = np.unique(np.hstack(keys), axis=1, return_inverse=True)
            where, shape = (which.ravel(), np.arange(which.size)), (distinct.shape[1], which.size)
            self.rows.append(distinct[0])
            self.factors.append(distinct[1:])
            self._gathers.append(scipy.sparse.csr_array((np.concatenate(values), where), shape=shape))
            self._at_point.append(np.hstack(others))

    def _products(self, points: np.ndarray, degree: int) -> np.ndarray:
        return np.c_[points, np.ones(len(points))].T[self._at_point[degree]].prod(axis=0)

    def values(self, points: np.ndarray, degree: int) -> np.ndarray:
        """The entries of one degree: a row for each point."""
        return (self._gathers[degree] @ self._products(points, degree)).T

    def slack(self, points: np.ndarray, radii: np.ndarray, degree: int) -> np.ndarray:
        """The most that they change when each point moves by up to `radii` on the indices of v."""
        moved = np.abs(points)
        moved[:, self.kept] += radii * self.moves[self.kept]
        changes = self._products(moved, degree) - self._products(np.abs(points), degree)
        return (abs(self._gathers[degree]) @ changes).T

    def rescaling(self, scales: np.ndarray, degree: int) -> np.ndarray:
        """The factor on each entry when v is measured in units of `scales`."""
        return scales[self.factors[degree]].prod(axis=0) / scales[self.rows[degree]]

    def entries(self, values: Sequence[np.ndarray], rate: float) -> list[Entries]:
        """F1, F2 and F3. Each entry of f is `rate` times a constant variable of its own, which follows those of v.

        One column for all of f would add its 1-norm to F1's normalisation; this way its 2-norm enters the state.
        """
        sources = len(self.kept) + np.arange(len(self.rows[0]))
        linear = Entries(
            np.r_[self.rows[1], self.rows[0]],
            np.c_[self.factors[1], sources[None]],
            np.r_[values[1], np.full(len(sources), rate)],
        )
        return [linear, *(Entries(self.rows[degree], self.factors[degree], values[degree]) for degree in (2, 3))]
