"""The series that was integrated beside a path, and what a sum of the series is worth."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np

from qhpm_bloqs.classical.euler import euler_weights
from qhpm_bloqs.classical.integration.path import Path

RESOLUTION = 1e-8
"""Relative differences below this are not trusted; it is added to every computed error."""

NEAR = 0.1
"""The last sums of a series that converges are at least this near u, relative to its length."""


def sines(sums: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """The sine of the angle between each row and `exact`, or 1 from a right angle on."""
    with np.errstate(all="ignore"):
        unit = exact / np.linalg.norm(exact)
        along = sums @ unit
        across = np.linalg.norm(sums - along[..., None] * unit, axis=-1)
        return np.nan_to_num(np.where(along > 0, across / np.linalg.norm(sums, axis=-1), 1.0), nan=1.0)


@attrs.frozen
class Sum:
    """A sum ũ(T) of the series.

    Attributes:
        sine: at least that of its angle with u(T).
        miss: at least its distance from u(T), or that along a direction.
        low, high: bounds on its length.
    """

    sine: float
    miss: float
    low: float
    high: float


@attrs.frozen(eq=False, slots=False)
class Trajectory:
    """The series of the lowered system at the integrator's steps, beside the user's own `path`.

    Attributes:
        times: the steps, from 0 to T.
        terms: ν_i(T) on the user's coordinates, a row for each i. A pivot is part of ν_0.
        term_norms: |ν_i| by step and by i.
        sum_norms: |ν_0 + .. + ν_c| by step and by c.
        sines: the sine of the angle between u and that sum on the user's coordinates, by step and by c.
        gaps: by step, the relative distance of u from the last two sums.
        uncertainty: relative, of u(T).
        pivot_is_answer: whether the pivot alone is within the error, or the tolerance, of u(T).
        coarser: set when this is of a coarser grid than the problem's: the same on a coarser one still.
        points: of that grid, with the path and `terms` scaled to the norms that the problem's grid would have.
    """

    path: Path
    terms: np.ndarray
    times: np.ndarray
    term_norms: np.ndarray
    sum_norms: np.ndarray
    sines: np.ndarray
    gaps: np.ndarray
    uncertainty: float = RESOLUTION
    pivot_is_answer: bool = False
    coarser: Trajectory | None = None
    points: tuple[int, ...] = ()

    @property
    def final(self) -> np.ndarray:
        return self.path.final

    @property
    def order(self) -> int:
        return len(self.terms) - 1

    def between(self, length: float, other: float | None, noise: float = 0.0) -> tuple[float, float]:
        """A finer grid is taken to differ from this one by less than twice what the coarser one does."""
        doubt = length * 100 * self.uncertainty + noise + (0 if other is None else 2 * abs(length - other))
        return length - doubt, length + doubt

    @cached_property
    def length(self) -> tuple[float, float]:
        """Bounds on |u(T)|."""
        return self.between(float(np.linalg.norm(self.final)), self.coarser.length[0] if self.coarser else None)

    @cached_property
    def reduced(self) -> np.ndarray:
        """u(T) and the terms as rows, in a basis of the space that they span."""
        return np.transpose(np.linalg.qr(np.vstack([self.final, self.terms]).T, mode="r"))

    def embedded_norms(self, order: int, scale: float) -> np.ndarray:
        """|y(t)| of the homotopy embedding of a quadratic system at each step, for u multiplied by `scale`."""
        squares = (scale * self.term_norms[:, : order + 1]) ** 2
        # by_weight[:, w] sums Π|ν_a|² over the labels with Σ(a + 1) = w.
        by_weight = np.zeros((len(self.times), order + 2))
        by_weight[:, 0] = 1
        for weight in range(1, order + 2):
            by_weight[:, weight] = (squares[:, :weight] * by_weight[:, weight - 1 :: -1]).sum(axis=1)
        products = np.maximum(by_weight[:, 1:].sum(axis=1) - squares.sum(axis=1), 0)
        return np.sqrt((scale * self.sum_norms[:, order]) ** 2 + products)


def _from_here_on(errors: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each order answers for all higher ones, so a sum that passes near u by chance gains nothing."""
    return np.maximum(np.maximum.accumulate((errors - noise)[::-1])[::-1], errors) + noise


class Sums:
    """The sum of every order that was integrated, under Euler's weights. Index it by the order.

    Args:
        direction: a unit vector on the trajectory's grid, along which `Sum.miss` is taken.

    Attributes:
        distances: from u(T), relative to its length.
    """

    @np.errstate(all="ignore")
    def __init__(self, path: Trajectory, euler: float = 1.0, direction: np.ndarray | None = None) -> None:
        weights = np.zeros((path.order + 1,) * 2)
        for order, row in enumerate(weights):
            row[: order + 1] = euler_weights(order, euler)
        final, terms = path.reduced[0], path.reduced[1:]
        sums, length = weights @ terms, float(np.linalg.norm(final))
        # Large terms that cancel leave their own errors behind.
        self._noise = np.maximum(path.uncertainty, 1e-9 * weights @ np.linalg.norm(terms, axis=1) / length)
        self.distances = misses = np.linalg.norm(sums - final, axis=1) / length
        if direction is not None:
            misses = np.abs(weights @ (path.terms @ direction) - path.final @ direction) / length
        self._sines = _from_here_on(sines(sums, final), self._noise)
        self._misses = _from_here_on(misses, self._noise) * length
        self._path, self._length, self._lengths = path, length, np.linalg.norm(sums, axis=1)
        self._coarser = Sums(path.coarser, euler) if path.coarser else None

    @cached_property
    def converges(self) -> bool:
        """Whether the last sums are near u(T), well nearer than those before them, and not leaving it again."""
        if self._coarser is not None and not self._coarser.converges:
            return False
        distances = np.maximum(self.distances[1:], self.distances[:-1])
        late, earlier = distances[-1], distances[len(distances) // 2 - 1 : -2].max(initial=0)
        is_falling = late <= 0.6 * earlier and late <= 3 * distances.min()
        return bool(late <= NEAR and (is_falling or late <= 10 * self._noise[-1]))

    def __getitem__(self, order: int) -> Sum:
        sine, miss = float(self._sines[order]), float(self._misses[order])
        other = self._coarser[order] if self._coarser else None
        if other is not None:
            sine, miss = sine + 2 * abs(sine - other.sine), miss + 2 * abs(miss - other.miss)
        noise = float(self._noise[order] - self._path.uncertainty) * self._length
        low, high = self._path.between(float(self._lengths[order]), other.low if other else None, noise)
        return Sum(min(sine, 1.0), miss, low, high)
