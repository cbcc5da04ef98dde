"""A lowered system whose every coefficient is listed."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
import scipy.sparse

from qhpm_bloqs.content import ByContent
from qhpm_bloqs.errors import InputError

MAX_DIMENSION = 2**22
MAX_NONZEROS = 20_000_000


@attrs.frozen(eq=False)
class Entries(ByContent):
    """Terms of one degree: values[k] · z[factors[0, k]] · z[factors[1, k]] ⋯ is added to z'[rows[k]]."""

    rows: np.ndarray
    factors: np.ndarray
    values: np.ndarray

    @classmethod
    def joined(cls, degree: int, parts: Iterable[Entries] = ()) -> Entries:
        """The sum, sorted, with equal terms added up and zeros dropped."""
        parts = list(parts)
        keys = np.hstack([np.zeros((degree + 1, 0), np.int64), *(np.vstack([p.rows, p.factors]) for p in parts)])
        order = np.lexsort(keys[::-1])
        keys, values = keys[:, order], np.concatenate([np.zeros(0), *(part.values for part in parts)])[order]
        if len(values):
            starts = np.flatnonzero(np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)])
            keys, values = keys[:, starts], np.add.reduceat(values, starts)
        return cls(keys[0, values != 0], keys[1:, values != 0], values[values != 0])

    @classmethod
    def of(cls, matrix: Any, degree: int) -> Entries:
        """From an n × n^degree sparse matrix, whose column i·n + j multiplies z_i z_j."""
        entries, n = matrix.tocoo(), matrix.shape[0]
        columns = entries.col.astype(np.int64)
        factors = np.array([columns // n**power % n for power in reversed(range(degree))])
        return cls(entries.row.astype(np.int64), factors, entries.data)

    def __len__(self) -> int:
        return len(self.values)

    def scaled(self, scales: np.ndarray) -> Entries:
        """For each variable multiplied by its scale."""
        values = self.values * scales[self.rows]
        for factor in self.factors:
            values = values / scales[factor]
        return Entries(self.rows, self.factors, values)

    def matrix(self, n: int) -> scipy.sparse.csr_array:
        columns = np.zeros(len(self), dtype=np.int64)
        for factor in self.factors:
            columns = columns * n + factor
        return scipy.sparse.csr_array((self.values, (self.rows, columns)), shape=(n, n ** len(self.factors)))


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Tables(ByContent):
    """z' = F1 z + F2 (z ⊗ z) + F3 (z ⊗ z ⊗ z).

    Attributes:
        quadratic, cubic: the entries of F2 and F3.
        initial: z(0).
        outputs: below this index z holds the user's values, and zeros between them. The rest was added.
        places: the index in z of each of the user's values; None when they simply come first.
    """

    is_listed: ClassVar[bool] = True
    is_built: ClassVar[bool] = True
    axis_bitsizes: ClassVar[tuple[int, ...]] = ()

    F1: scipy.sparse.csr_array
    quadratic: Entries
    cubic: Entries = Entries.joined(3)
    initial: np.ndarray
    outputs: int = attrs.field(default=attrs.Factory(lambda self: len(self.initial), takes_self=True))
    places: np.ndarray | None = None

    @property
    def dimension(self) -> int:
        return len(self.initial)

    @property
    def is_cubic(self) -> bool:
        return len(self.cubic) > 0

    @property
    def tables(self) -> Tables:
        return self

    @cached_property
    def F2(self) -> scipy.sparse.csr_array:
        return self.quadratic.matrix(self.dimension)

    @cached_property
    def norm_initial(self) -> float:
        return float(np.linalg.norm(self.initial))

    @property
    def peak_initial(self) -> float:
        return float(np.abs(self.initial).max())

    @property
    def counts(self) -> tuple[int, ...]:
        return self.F1.nnz, len(self.quadratic), len(self.cubic)

    def checked_coefficients(self) -> np.ndarray:
        if self.dimension > MAX_DIMENSION or max(self.F1.nnz, len(self.quadratic)) > MAX_NONZEROS:
            raise InputError(
                f"the system is above the limit of {MAX_DIMENSION:,} variables or {MAX_NONZEROS:,} non-zeros; "
                "describe it as a [black_box]"
            )
        return np.r_[self.F1.data, self.quadratic.values, self.cubic.values]

    def rescaled(self, factor: float) -> Tables:
        scales = np.where(np.arange(self.dimension) < self.outputs, 1, factor)
        linear, two, three = (part.scaled(scales) for part in (Entries.of(self.F1, 1), self.quadratic, self.cubic))
        return attrs.evolve(
            self, F1=linear.matrix(len(scales)), quadratic=two, cubic=three, initial=scales * self.initial
        )

    def place(self, position: Any) -> Any:
        return position if self.places is None else self.places[position]

    def rank(self, place: int) -> int:
        return place if self.places is None else int((self.places < place).sum())

    def own(self, z: np.ndarray) -> np.ndarray:
        """The user's values, in the user's order, along the last axis."""
        return z[..., : self.outputs] if self.places is None else z[..., self.places]

    def rate(self, z: np.ndarray) -> np.ndarray:
        result = self.F1 @ z
        for part in (self.quadratic, self.cubic):
            result = result + np.bincount(part.rows, part.values * z[part.factors].prod(axis=0), len(z))
        return result

    def jacobian(self, z: np.ndarray) -> scipy.sparse.csr_array:
        slopes = [
            (part.values * np.delete(z[part.factors], index, axis=0).prod(axis=0), part.rows, factor)
            for part in (self.quadratic, self.cubic)
            for index, factor in enumerate(part.factors)
        ]
        values, rows, columns = map(np.concatenate, zip(*slopes))
        return self.F1 + scipy.sparse.csr_array((values, (rows, columns)), shape=self.F1.shape)
