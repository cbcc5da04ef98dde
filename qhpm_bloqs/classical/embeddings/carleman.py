"""Carleman's embedding, with one block for each level."""

import numpy as np

from qhpm_bloqs.symbolic import Count, Real, largest, sqrt


def labels(order: int) -> list[tuple[int, ...]]:
    return [(0,) * (level + 1) for level in range(order + 1)]


def sources(order: int, label: tuple[int, ...], factor: int) -> list[tuple[int, ...]]:
    return [(*label, 0)] if len(label) <= order else []


def dimension(n: int, order: int) -> int:
    return sum(n ** (level + 1) for level in range(order + 1))


def level_links(order: int) -> np.ndarray:
    return np.arange(order) + 1.0


def growth(order: Count, fading: Real, coupling: Real) -> tuple[Real, Real]:
    return sqrt(order + 1), largest(1, fading + coupling)


def log_norm(order: Count, decay: Real, coupling: Real) -> Real:
    rate = largest(decay, coupling)
    return order * (rate - decay) + (coupling**2 / (2 * rate) if order != 0 and coupling != 0 else 0) - decay


def partner_bitsize(order: Count) -> Count:
    return 1
