"""Lower bounds on the size of the linear solution that need no integration."""

import math
from typing import Any

import attrs
import numpy as np
import scipy.fft

from qhpm_bloqs.classical.bounds.norms import growth_rate, product, rounding, span
from qhpm_bloqs.classical.bounds.system_norms import SystemNorms
from qhpm_bloqs.problems.systems.grid import Grid
from qhpm_bloqs.problems.systems.stencil import Index, Term
from qhpm_bloqs.problems.systems.tables import Tables

_MAX_TRANSFORMED = 2**20


def floor_of_grid(grid: Grid, sizes: SystemNorms, time: float) -> float:
    if (weights := _diagonalised(grid)) is not None:
        return _by_modes(grid, weights, time)
    return floor_of_tables(grid.tables, sizes, time) if grid.is_built else _by_slabs(grid, sizes, time)


def floor_of_tables(system: Tables, sizes: SystemNorms, time: float) -> float:
    own = system.outputs
    F1, start, source = system.F1, system.initial[:own], np.zeros(own)
    if own < system.dimension:
        if F1[own:].count_nonzero() and F1[:own, own:].count_nonzero():
            return 0.0
        F1, source = F1[:own, :own], F1[:own, own:] @ system.initial[own:]
    if not (F1 - F1.T).count_nonzero() and not source.any():
        # Jensen's inequality, over the mixture of eigenvectors.
        return float(np.linalg.norm(start)) * _grown(_rayleigh(F1, start)[0], time)
    return _by_drift(F1, start, source, time)


def _applied(grid: Grid, terms: list[Term], index: Index) -> tuple[np.ndarray, np.ndarray]:
    """Some linear terms at the start, and the sum of their sizes."""
    total = size = np.zeros(())
    for term in terms:
        read, inside = grid.stencil.reach(term.factors[0], index)
        values = term.coefficient * inside * grid.sample(term.factors[0].field, read)
        total, size = total + values, size + np.abs(values)
    return total, size


def _by_slabs(grid: Grid, sizes: SystemNorms, time: float) -> float:
    """Take z(0) as an eigenvector, and allow for how far it is from that."""
    terms = [[term for term in grid.stencil.of_degree(1) if term.target == at] for at in range(grid.stencil.fields)]
    sums = np.zeros(4)
    for index in grid.slabs():
        for field, feeding in enumerate(terms):
            start, (image, size) = grid.sample(field, index), _applied(grid, feeding, index)
            is_own = field < sum(grid.parts)
            sums += [
                np.square(start).sum() * is_own,
                (start * image).sum(),
                np.square(image).sum(),
                np.square(size).sum(),
            ]
    own, along, moved, gross = sums.tolist()
    rate = along / grid.norm_initial**2
    residual = math.sqrt(max(moved - rate * along, 0) + 1e-9 * moved)
    residual += rounding(sum(map(len, terms))) * math.sqrt(gross)
    floor = math.sqrt(own) * _grown(rate, time) - time * residual * _grown(max(sizes.growth, rate), time)
    return floor * (1 - 1e-9)


def _diagonalised(grid: Grid) -> dict[int, float] | None:
    """The weights of the user's one field on one axis, if Fourier modes or sines diagonalise them."""
    stencil, linear = grid.stencil, grid.stencil.of_degree(1)
    if grid.parts != (1,) or len(stencil.axes) > 1 or stencil.points > _MAX_TRANSFORMED:
        return None
    weights = {-1: 0.0, 0: 0.0, 1: 0.0}
    for term in linear:
        field, (offset,) = attrs.astuple(term.factors[0])
        if term.target or offset not in weights:
            return None
        weights[offset] += term.coefficient * (field == 0)
    ends = stencil.axes[0].ends
    return weights if ends == "periodic" or (ends == "zero" and weights[1] == weights[-1]) else None


def _grown(rate: float, time: float) -> float:
    return math.exp(min(rate * time, 700))


def _rayleigh(F1: Any, vector: np.ndarray) -> tuple[float, float]:
    """At most the rate r at which F1 stretches a vector v, and at least |F1 v - r v|."""
    if not vector.any():
        return 0.0, 0.0
    (image, error), length = product(F1, vector), float(np.linalg.norm(vector))
    rate = (float(vector @ image) / length - error) / length
    return rate, float(np.linalg.norm(image - rate * vector)) + error


def _by_modes(grid: Grid, weights: dict[int, float], time: float) -> float:
    """Fourier modes, or sines, diagonalise the stencil, which gives the norm in closed form."""
    n, index, periodic = grid.stencil.points, grid.stencil.everywhere, grid.stencil.axes[0].ends == "periodic"
    feeding = [term for term in grid.stencil.of_degree(1) if term.factors[0].field]
    start, source = grid.sample(0, index), np.zeros(n) + _applied(grid, feeding, index)[0]
    angles = 2 * np.pi * np.arange(n) / n if periodic else np.pi * np.arange(1, n + 1) / (n + 1)
    # Written so that the large weights of a fine grid cancel exactly.
    steady, bending = math.fsum(weights.values()), 2 * (weights[1] + weights[-1]) * np.sin(angles / 2) ** 2
    rates = steady - bending + 1j * (weights[1] - weights[-1]) * np.sin(angles)
    doubts = rounding(4) * (abs(steady) + np.abs(bending) + np.abs(rates.imag)) * time
    first, second = (
        scipy.fft.fft(field, norm="ortho") if periodic else scipy.fft.dst(field, type=1, norm="ortho")
        for field in (start, source)
    )
    growth, spans = np.exp(rates * time), np.where(rates == 0, time, np.expm1(rates * time) / rates)
    margin = 1e-12 * (np.abs(growth).max() * np.linalg.norm(start) + np.abs(spans).max() * np.linalg.norm(source))
    reach = np.where(rates.real == 0, time, np.expm1(rates.real * time) / rates.real)
    margin += np.linalg.norm(np.expm1(doubts) * (np.abs(growth * first) + np.abs(reach * second)))
    return float(np.linalg.norm(growth * first + spans * second) - margin)


def _by_drift(F1: Any, start: np.ndarray, source: np.ndarray, time: float) -> float:
    """Take the start and the source as eigenvectors, and allow for how far they are from that."""
    growth = growth_rate(F1)
    (rate, residual), (source_rate, source_residual) = _rayleigh(F1, start), _rayleigh(F1, source)
    guess = float(np.linalg.norm(_grown(rate, time) * start + span(-source_rate, time) * source))
    drift = time * (residual * _grown(growth, time) + source_residual * span(-growth, time))
    slowest = _grown(-growth_rate(-F1), time) * np.linalg.norm(start) - span(-growth, time) * np.linalg.norm(source)
    return max(guess - drift, float(slowest))
