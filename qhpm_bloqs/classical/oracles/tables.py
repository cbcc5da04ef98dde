"""Sparse matrices as the tables that circuits look up."""

from __future__ import annotations

from functools import cached_property

import attrs
import numpy as np
import scipy.sparse

from qhpm_bloqs.content import ByContent
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.systems.tables import Entries
from qhpm_bloqs.symbolic import index_bits

MAX_ROTATED_ENTRIES = 12
"""Up to this many entries, one rotation each is cheaper than a table of values and a comparison."""

_MAX_REFITTED = 50_000
_MAX_CUBIC = 2**16
"""A column of F3 and its colour must fit in 63 bits."""


@attrs.frozen(eq=False)
class ColouredMatrix(ByContent):
    """The non-zeros of F1, F2 or F3, coloured so that no row or column holds a colour twice.

    Attributes:
        rows, columns: positions as circuits see them: column (i, j) of F2 is i·2^w + j.
        values: the entries.
        colours: the slot that each entry takes in its row and in its column.
        slack: how far from its value each entry may turn out to be, if it is measured.
    """

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    colours: np.ndarray
    slack: np.ndarray = attrs.field(default=attrs.Factory(lambda self: np.zeros(len(self.values)), takes_self=True))

    @property
    def is_known(self) -> np.ndarray:
        """For each entry, whether no measurement changes it."""
        return self.slack == 0

    @cached_property
    def peaks(self) -> np.ndarray:
        """The largest magnitude of each colour. Their sum normalises a block encoding."""
        peaks = np.zeros(int(self.colours.max()) + 1)
        np.maximum.at(peaks, self.colours, np.abs(self.values) + self.slack)
        return peaks

    @property
    def alpha(self) -> float:
        """That normalisation. Any positive number serves for the zero matrix."""
        return float(self.peaks.sum()) or 1e-30

    @property
    def units(self) -> np.ndarray:
        """For each entry, the value that an amplitude of 1 stands for in that block encoding."""
        return np.where(self.peaks > 0, self.peaks, 1.0)[self.colours]

    @property
    def is_rotated(self) -> bool:
        return len(self.values) <= MAX_ROTATED_ENTRIES

    def moved(self, changes: Entries | None, n: int) -> ColouredMatrix:
        """With measured changes of its entries, cut to their slack. Its colours and their peaks stay."""
        if changes is None:
            return self
        by_place = dict(zip(zip(changes.rows.tolist(), _columns(changes, n).tolist()), changes.values.tolist()))
        change = [by_place.get(place, 0.0) for place in zip(self.rows.tolist(), self.columns.tolist())]
        values = self.values + np.clip(change, -self.slack, self.slack) * (1 - 1e-12)
        room = np.maximum(np.abs(self.values) + self.slack - np.abs(values), 1e-300)
        return attrs.evolve(self, values=values, slack=np.where(self.is_known, 0, room))


def _columns(entries: Entries, n: int) -> np.ndarray:
    columns = np.zeros(len(entries), dtype=np.int64)
    for factor in entries.factors:
        columns = (columns << index_bits(n)) + factor
    return columns


def coloured_linear(F1: scipy.sparse.csr_array, *, with_diagonal: bool = False) -> ColouredMatrix:
    """F1 as a table. The paper's oracles list every diagonal entry, zero or not.

    Here and below, the imaginary part of an entry is its slack. That keeps the two together through sparse sums.
    """
    n, entries = F1.shape[0], F1.tocoo()
    rows, columns, values = entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data
    if with_diagonal:
        empty = np.flatnonzero(F1.diagonal() == 0)
        rows, columns, values = np.r_[rows, empty], np.r_[columns, empty], np.r_[values, np.zeros(len(empty))]
    table = _coloured(rows, columns, values, (columns - rows) % n)
    if with_diagonal or not 0 < len(values) <= _MAX_REFITTED:
        return table
    # The fewest colours may scatter a few large entries over several of them, and each then adds to the normalisation.
    heaviest = np.argsort(-np.abs(table.values) - table.slack, kind="stable")
    refitted = attrs.evolve(table, colours=_edge_colouring(rows, columns, heaviest, fewest=False))
    return refitted if refitted.alpha < 0.8 * table.alpha else table


def coloured_products(entries: Entries, n: int) -> ColouredMatrix:
    """F2 or F3 as a table."""
    if len(entries.factors) == 3 and n > _MAX_CUBIC:
        raise InputError(
            f"cubic terms that are no stencil are tabulated, and the limit for that is {_MAX_CUBIC:,} variables; "
            "use fewer, or constant coefficients"
        )
    diagonals = np.zeros(len(entries), dtype=np.int64)
    for factor in entries.factors:
        diagonals = diagonals * n + (factor - entries.rows) % n
    return _coloured(entries.rows, _columns(entries, n), entries.values, diagonals)


def shifted_table(linear: ColouredMatrix, n: int, shift: float) -> ColouredMatrix:
    """F1 + shift·I. What is left of the diagonal may be far smaller than the rest, so it is tried in its own colour."""
    matrix = scipy.sparse.csr_array((linear.values + 1j * linear.slack, (linear.rows, linear.columns)), shape=(n, n))
    matrix = matrix + shift * scipy.sparse.eye_array(n)
    diagonal = matrix.diagonal()
    rest, kept = coloured_linear(matrix - scipy.sparse.diags_array(diagonal)), np.flatnonzero(diagonal)
    if not (len(kept) and rest.peaks.any()):
        return coloured_linear(matrix)
    added = kept, kept, diagonal[kept].real, np.full(len(kept), len(rest.peaks)), diagonal[kept].imag
    apart = ColouredMatrix(*map(np.concatenate, zip(attrs.astuple(rest, recurse=False), added)))
    return min(coloured_linear(matrix), apart, key=lambda table: table.alpha)


def _coloured(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, diagonals: np.ndarray) -> ColouredMatrix:
    if not len(values):
        zero = np.zeros(1, dtype=np.int64)
        return ColouredMatrix(zero, zero, np.zeros(1), zero)
    column_ids = np.unique(columns, return_inverse=True)[1]
    sparsity = max(np.bincount(rows).max(), np.bincount(column_ids).max())
    colours = np.unique(diagonals, return_inverse=True)[1]
    if colours.max() >= sparsity or len(values) <= 1000:
        colours = _edge_colouring(rows, column_ids, np.argsort(-np.abs(values.real) - values.imag, kind="stable"))
    return ColouredMatrix(rows, columns, values.real, np.unique(colours, return_inverse=True)[1], values.imag)


def _edge_colouring(rows: np.ndarray, columns: np.ndarray, order: np.ndarray, fewest: bool = True) -> np.ndarray:
    """König's colouring by alternating paths. Taking large entries first gathers them in few colours.
    Without `fewest`, each entry takes the first colour that is free."""
    ends = list(zip(rows.tolist(), (columns + rows.max() + 1).tolist()))
    vertices = int(rows.max() + columns.max()) + 2
    edge_at: list[dict[int, int]] = [{} for _ in range(vertices)]
    used = [0] * vertices
    colours = [0] * len(ends)

    def toggle(edge: int) -> None:
        colour = colours[edge]
        for vertex in ends[edge]:
            used[vertex] ^= 1 << colour
            if edge_at[vertex].pop(colour, None) is None:
                edge_at[vertex][colour] = edge

    def first_free(mask: int) -> int:
        return (~mask & (mask + 1)).bit_length() - 1

    def free_by_swapping(u: int, v: int) -> int:
        # Either alternating path may be flipped; walking both in step finds the shorter.
        a, b = first_free(used[u]), first_free(used[v])
        walks = [[v, a], [u, b]]
        paths: list[list[int]] = [[], []]
        side = 0
        while (step := edge_at[walks[side][0]].get(walks[side][1])) is not None:
            paths[side].append(step)
            walks[side] = [sum(ends[step]) - walks[side][0], a + b - walks[side][1]]
            side ^= 1
        for step in paths[side]:
            toggle(step)
        for step in paths[side]:
            colours[step] = a + b - colours[step]
            toggle(step)
        return (a, b)[side]

    sparsity = max(np.bincount(rows).max(), np.bincount(columns).max())
    for edge in order.tolist():
        u, v = ends[edge]
        colour = first_free(used[u] | used[v])
        colours[edge] = colour if colour < sparsity or not fewest else free_by_swapping(u, v)
        toggle(edge)
    return np.array(colours)


def fixed_point(amplitudes: np.ndarray, value_bits: int) -> np.ndarray:
    """Whole numbers v with v / 2^(bits - 1) within one last place of each amplitude in [-1, 1].

    Positive values are rounded strictly down and negative ones toward zero, so a sum of them overflows
    only if the sum of the amplitudes leaves [-1, 1]. The result holds floats, which are exact.
    """
    scaled = np.ldexp(amplitudes, value_bits - 1)
    below = np.minimum(np.ceil(scaled) - 1, np.floor(np.nextafter(scaled, 0)))
    return np.where(scaled > 0, below, np.ceil(scaled))


def rounded(matrix: ColouredMatrix, units: np.ndarray | float, value_bits: int, n: int, arity: int) -> Entries:
    """The entries that a circuit with this many value bits really holds."""
    values = np.ldexp(fixed_point(matrix.values / units, value_bits), 1 - value_bits) * units
    factors = [(matrix.columns >> copy * index_bits(n)) % 2 ** index_bits(n) for copy in reversed(range(arity))]
    return Entries(matrix.rows, np.array(factors), values)
