"""The same formula at every point of a grid."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.problems.systems.tables import Entries
from qhpm_bloqs.symbolic import bits, index_bits

Index = tuple[np.ndarray, ...]
"""Points of a grid: for each axis an array of indices. The arrays broadcast against each other."""


@attrs.frozen
class Axis:
    """`ends` says what lies past them: "periodic" wraps, "zero" holds zeros, and "mirror" has z[-1-j] = z[j]."""

    points: int
    ends: str

    def moved(self, index: np.ndarray, offset: int) -> tuple[np.ndarray, np.ndarray | bool]:
        """The index that an offset leads to, and whether there is a value there."""
        index, n = index + offset, self.points
        if self.ends == "mirror":
            return np.minimum(index % (2 * n), (-1 - index) % (2 * n)), True
        return index % n, self.ends == "periodic" or (0 <= index) & (index < n)


@attrs.frozen(order=True)
class Factor:
    """The value of a field, some points away along each axis."""

    field: int
    offsets: tuple[int, ...]


@attrs.frozen
class Term:
    """The coefficient times one, two or three factors is added to the derivative of the field `target`."""

    target: int
    factors: tuple[Factor, ...]
    coefficient: Any


@attrs.frozen(cache_hash=True)
class Stencil:
    """Fields on a grid, and the terms that move them.

    An index of z holds the field in its highest bits, then the point on each axis, the last axis lowest. Each
    axis takes a whole number of bits, and the indices that are no point hold zeros.

    A coefficient that is an array over the grid makes a stencil that can only be tabulated.
    """

    axes: tuple[Axis, ...]
    fields: int
    terms: tuple[Term, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.points for axis in self.axes)

    @property
    def points(self) -> int:
        return math.prod(self.shape)

    @property
    def axis_bitsizes(self) -> tuple[int, ...]:
        return tuple(map(index_bits, self.shape))

    @property
    def field_bitsize(self) -> int:
        return bits(self.fields)

    @property
    def everywhere(self) -> Index:
        return np.ix_(*map(np.arange, self.shape))

    def of_degree(self, degree: int) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if len(term.factors) == degree)

    def place(self, field: Any, index: Sequence[Any]) -> Any:
        for position, bitsize in zip(index, self.axis_bitsizes):
            field = (field << bitsize) + position
        return field

    def end(self, fields: int) -> int:
        """One past the last index of the first `fields` fields."""
        return self.place(fields - 1, [points - 1 for points in self.shape]) + 1

    def reach(self, factor: Factor, index: Index) -> tuple[Index, np.ndarray | bool]:
        """The points that a factor reads, and whether there is a value at each."""
        moves = [axis.moved(at, by) for axis, at, by in zip(self.axes, index, factor.offsets)]
        return tuple(moved for moved, _ in moves), math.prod(inside for _, inside in moves) != 0

    def entries(self, degree: int) -> Entries:
        parts, index = [], self.everywhere
        for term in self.of_degree(degree):
            reads = [self.reach(factor, index) for factor in term.factors]
            values = np.broadcast_to(term.coefficient * math.prod(inside for _, inside in reads), self.shape)
            factors = [self.place(factor.field, read).ravel() for factor, (read, _) in zip(term.factors, reads)]
            parts.append(Entries(self.place(term.target, index).ravel(), np.array(factors), values.ravel()))
        return Entries.joined(degree, parts)
