"""A cubic system as a quadratic one, through the pairs w = z ⊗ z / |z(0)|.

F1 acts on each factor of w, so stiffness stays out of F2, and a stencil stays a stencil. With r = |z(0)|,

    z' = F1 z + F2 (z ⊗ z) + r F3 (w ⊗ z)
    w' = (F1 ⊗ 1 + 1 ⊗ F1) w + (F2 ⊗ 1 + 1 ⊗ F2)(w ⊗ z) + r (F3 ⊗ 1 + 1 ⊗ F3)(w ⊗ w).

An index has a top bit that is set for a pair, then the pair's first index, then its second. z has only the last.
"""

import numpy as np

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.symbolic import index_bits

MAX_PAIRED = 5_000_000
"""The most entries that the paired system is written out to."""


def paired_dimension(dimension: int) -> int:
    return 2 ** (2 * index_bits(dimension) + 1)


def paired(system: Tables) -> Tables:
    n, width, size = system.dimension, index_bits(system.dimension), system.norm_initial
    linear, two, three = Entries.of(system.F1, 1), system.quadratic, system.cubic
    if max(2 * n * (len(linear) + len(two) + len(three)), paired_dimension(n)) > MAX_PAIRED:
        raise InputError(
            f"this needs the pairs of a cubic system written out, and they pass the limit of {MAX_PAIRED:,} "
            "entries; use fewer points, or the default choices"
        )
    other = np.arange(n)[:, None]

    def pair(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return (1 << 2 * width) + (first << width) + second

    def spread(values: np.ndarray, rows: np.ndarray, *factors: np.ndarray) -> Entries:
        values, rows, *read = (part.ravel() for part in np.broadcast_arrays(values, rows, *factors))
        return Entries(rows, np.array(read), values)

    (i,), (j, k), (a, b, c) = linear.factors, two.factors, three.factors
    ones = [
        linear,
        spread(linear.values, pair(linear.rows, other), pair(i, other)),
        spread(linear.values, pair(other, linear.rows), pair(other, i)),
    ]
    twos = [
        two,
        spread(two.values, pair(two.rows, other), pair(j, k), other),
        spread(two.values, pair(other, two.rows), pair(other, j), k),
        spread(size * three.values, three.rows, pair(a, b), c),
        spread(size * three.values, pair(three.rows, other), pair(a, b), pair(c, other)),
        spread(size * three.values, pair(other, three.rows), pair(other, a), pair(b, c)),
    ]
    initial = np.zeros(paired_dimension(n))
    initial[:n], initial[pair(other, other.T)] = system.initial, np.outer(system.initial, system.initial) / size
    F1, quadratic = Entries.joined(1, ones).matrix(len(initial)), Entries.joined(2, twos)
    return Tables(F1=F1, quadratic=quadratic, initial=initial, outputs=system.outputs, places=system.places)
