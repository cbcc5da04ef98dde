"""The paper's embedding. The label (a_0, .., a_i) is ν_{a_0} ⊗ .. ⊗ ν_{a_i}, except that (0,) is y_0."""

import itertools

import numpy as np

from qhpm_bloqs.symbolic import Count, Real, index_bits, sqrt


def labels(order: int) -> list[tuple[int, ...]]:
    found: list[tuple[int, ...]] = [(0,)]
    for level in range(1, order + 1):
        for sites in sorted(itertools.combinations(range(order + 1), level + 1)):
            found.append(tuple(b - a - 1 for a, b in itertools.pairwise((-1, *sites))))
    return found


def sources(order: int, label: tuple[int, ...], factor: int) -> list[tuple[int, ...]]:
    if len(label) == 1:
        return [pair for pair in labels(order) if len(pair) == 2]
    return [(*label[:factor], a, label[factor] - 1 - a, *label[factor + 1 :]) for a in range(label[factor])]


def dimension(n: int, order: int) -> int:
    return (n + 1) ** (order + 1) - 1 - order * n


def level_links(order: int) -> np.ndarray:
    level = np.arange(order)
    return np.sqrt(np.where(level == 0, order * (order + 1) / 2, (level + 1.0) * (order - level)))


def growth(order: Count, fading: Real, coupling: Real) -> tuple[Real, Real]:
    return sqrt(1 + order / 2), (sqrt((1 + fading) ** 2 + coupling**2) + sqrt((1 - fading) ** 2 + coupling**2)) / 2


def log_norm(order: Count, decay: Real, coupling: Real) -> Real:
    return order * (sqrt(decay**2 + (order + 1) * coupling**2 / 2) - decay) / 2 - decay


def partner_bitsize(order: Count) -> Count:
    return index_bits(order + 1)
