"""Norms and growth rates of F1 and F2: sharp for small matrices, bounded by inequalities for large ones.

Each is an upper bound with its rounding error included. A rate is a difference of entries, so its margin is in
proportion to the entries, however small the rate itself.
"""

import math
import warnings
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse

from qhpm_bloqs.problems.systems.tables import Entries

DENSE_LIMIT = 300
"""Up to this dimension eigenvalues are computed; beyond it, row and column sums bound them."""

_EXACT_LIMIT = 1000
_LYAPUNOV_LIMIT = 600
_ROUNDING = 1 + 1e-12
_UNIT = float(np.finfo(float).eps)


def rounding(terms: int) -> float:
    """At least the error of a sum of products, or of a symmetric eigenvalue, relative to the size of its terms."""
    return 4 * (terms + 2) * _UNIT


def _longest_row(matrix: Any) -> int:
    return int(np.diff(scipy.sparse.csr_array(matrix).indptr).max(initial=0))


def schur_bound(matrix: Any) -> float:
    """At least the 2-norm of the matrix of the entries' sizes."""
    size = abs(matrix)
    return math.sqrt(size.sum(axis=0).max()) * math.sqrt(size.sum(axis=1).max()) * (1 + rounding(max(matrix.shape)))


def span(decay: float, time: float) -> float:
    """(1 - exp(-λt)) / λ."""
    return -math.expm1(min(-decay * time, 700)) / decay if decay else time


def _compact(rows: np.ndarray, columns: np.ndarray, values: np.ndarray, n: int) -> scipy.sparse.csr_array:
    """The matrix without its empty columns, so that nothing of size n² is built."""
    kept, columns = np.unique(columns, return_inverse=True)
    return scipy.sparse.csr_array((values, (rows, columns)), shape=(n, max(len(kept), 1)))


def spectral_norm(matrix: Any) -> float:
    """At least the 2-norm."""
    if not matrix.nnz:
        return 0.0
    peak = float(abs(matrix).max())
    if matrix.shape[0] <= DENSE_LIMIT:
        unit = matrix / peak
        return (
            peak
            * math.sqrt(np.linalg.eigvalsh((unit @ unit.T).toarray())[-1])
            * max(_ROUNDING, 1 + rounding(_longest_row(matrix)))
        )
    return schur_bound(matrix)


def entries_norm(entries: Entries, n: int, *, symmetrised: bool = False, by_sums: bool = False) -> float:
    """At least the 2-norm of F2 or F3. `by_sums` bounds it by rows and columns whatever its size."""
    if not len(entries):
        return 0.0
    rows, (*first, last), values = entries.rows, entries.factors, entries.values
    left = first[0] if len(first) == 1 else np.unique(first[0] * n + first[1], return_inverse=True)[1]
    columns = left * n + last
    if symmetrised:
        rows, columns, values = np.r_[rows, rows], np.r_[columns, last * n + left], np.r_[values, values] / 2
    return (schur_bound if by_sums else spectral_norm)(_compact(rows, columns, values, n))


def pointwise_norm(entries: Entries) -> float:
    """γ with |F2 (a ⊗ b)|_p ≤ γ |a|_∞ |b|_p for p = 2 and p = ∞; likewise for F3, with two factors in |·|_∞."""
    if not len(entries):
        return 0.0
    largest = max(np.bincount(index, np.abs(entries.values)).max() for index in (entries.rows, entries.factors[-1]))
    return float(largest) * (1 + rounding(len(entries)))


def disc_edge(first: Any, second: Any) -> float:
    """The right edge of the Gershgorin discs of the mean of two matrices."""
    if first.shape[0] <= DENSE_LIMIT:
        one, other = first.toarray(), second.toarray()
        signs = np.sign(one + other)
        np.fill_diagonal(signs, 1)
        # fsum rounds once, so rows that cancel give exactly zero.
        edge = max(math.fsum(row[row != 0]) for row in np.c_[signs * one, signs * other]) / 2
        is_exact = edge == 0 or np.count_nonzero(signs) == len(signs)
        return edge if is_exact else math.nextafter(edge, math.inf)
    mean = scipy.sparse.csr_array((first + second) / 2)
    sums, diagonal = abs(mean).sum(axis=1), mean.diagonal()
    return float((sums - np.abs(diagonal) + diagonal + rounding(_longest_row(mean)) * sums).max())


def pointwise_growth(matrix: Any) -> float:
    """μ with |exp(matrix · t)|_∞ ≤ exp(μt)."""
    return disc_edge(matrix, matrix)


def growth_rate(matrix: Any) -> float:
    """At least the largest eigenvalue of the symmetric part, so that |exp(matrix · t)| ≤ exp(μt)."""
    symmetric, by_discs = scipy.sparse.csr_array((matrix + matrix.T) / 2), disc_edge(matrix, matrix.T)
    n, entries = matrix.shape[0], symmetric.tocoo()
    if n <= DENSE_LIMIT:
        top, terms = np.linalg.eigvalsh(symmetric.toarray())[-1], n
    elif n <= 100_000 and np.abs(entries.row - entries.col).max(initial=0) <= 1:
        bands = symmetric.diagonal(), symmetric.diagonal(1)
        # Bisection's error does not grow with the dimension.
        top, terms = scipy.linalg.eigvalsh_tridiagonal(*bands, select="i", select_range=(n - 1, n - 1))[0], 3
    else:
        return by_discs
    return min(by_discs, float(top) + rounding(terms) * schur_bound(symmetric))


def spectral_abscissa(matrix: Any) -> float:
    """At least the largest real part of an eigenvalue, if the matrix is normal; never above `growth_rate`."""
    if matrix.shape[0] > DENSE_LIMIT:
        return growth_rate(matrix)
    largest = float(np.linalg.eigvals(matrix.toarray()).real.max())
    return min(largest + rounding(matrix.shape[0]) * schur_bound(matrix), growth_rate(matrix))


def product(matrix: Any, vector: np.ndarray) -> tuple[np.ndarray, float]:
    """matrix @ vector, and at least the rounding error of that and of its inner product with a unit vector."""
    if matrix.nnz > _EXACT_LIMIT:
        image = matrix @ vector
        error = rounding(_longest_row(matrix)) * float(np.linalg.norm(abs(matrix) @ np.abs(vector)))
    else:
        entries, sums = matrix.tocoo(), [Fraction()] * len(vector)
        for row, column, value in zip(entries.row, entries.col, entries.data):
            sums[row] += Fraction(value) * Fraction(vector[column])
        image, error = np.array(sums, dtype=float), 0.0
    return image, error + rounding(len(vector)) * float(np.linalg.norm(image))


def transient_envelope(matrix: Any, time: float) -> tuple[float, float] | None:
    """(B, λ) with |exp(matrix · t)| ≤ B exp(-λt) on [0, time], by sampling; None for a large matrix.

    A stiff matrix that is far from normal has a useless `growth_rate` but a modest B.
    """
    if matrix.shape[0] > 40:
        return None
    dense = matrix.toarray()
    decay = -spectral_abscissa(matrix)
    shifted = dense + decay * np.eye(len(dense))
    size = float(np.linalg.norm(shifted, 2))
    start = min(0.02 / max(size, 1e-300), time / 100)
    # An oscillation that is alive at time t must be sampled many times a period.
    turns = max(abs(root.imag) * min(time, 20 / max(-root.real, 1e-300)) for root in np.linalg.eigvals(shifted))
    if turns > 40 or size * time > 1e12:
        return None
    times = np.r_[np.geomspace(start, time, 120), np.linspace(0, time, 100 + int(10 * turns))]
    norms = np.linalg.norm(scipy.linalg.expm(times[:, None, None] * shifted), 2, axis=(1, 2))
    return 1.05 * float(norms.max()), decay


def lyapunov_envelope(matrix: Any, time: float) -> tuple[float, float] | None:
    """(B, λ) with |exp(matrix · t)| ≤ B exp(-λt) at all times, from a quadratic form that never grows.

    It serves where sampling cannot, as for waves, whose `growth_rate` is of the order of the largest entry.
    """
    if matrix.shape[0] > _LYAPUNOV_LIMIT:
        return None
    dense, n = matrix.toarray(), matrix.shape[0]
    decay = -float(np.linalg.eigvals(dense).real.max()) - 1 / time
    shifted = dense + decay * np.eye(n)
    with warnings.catch_warnings(action="ignore"):
        form = scipy.linalg.solve_continuous_lyapunov(shifted.T, -np.eye(n))
    form = (form + form.T) / 2
    if not np.isfinite(form).all():
        return None
    (least, most), slope = np.linalg.eigvalsh(form)[[0, -1]], np.linalg.eigvalsh(shifted.T @ form + form @ shifted)
    least -= rounding(n) * most
    if least <= 0 or slope[-1] + rounding(n) * schur_bound(shifted) * schur_bound(form) > 0:
        return None
    return math.sqrt(most / least) * _ROUNDING, decay
