"""The rates of a stencil's F1, from the small matrix by which it acts on each Fourier mode."""

import math
from collections import Counter

import numpy as np

from qhpm_bloqs.classical.bounds.norms import rounding
from qhpm_bloqs.problems.systems.stencil import Stencil

_MAX_WORK = 2**24
_SLAB = 2**18


def _is_even(stencil: Stencil, axis: int) -> bool:
    weights: Counter[object] = Counter()
    for term in stencil.of_degree(1):
        (factor,) = term.factors
        before, offset, after = factor.offsets[:axis], factor.offsets[axis], factor.offsets[axis + 1 :]
        weights[term.target, factor.field, before, abs(offset), after] += np.sign(offset) * term.coefficient
    return not any(weights.values())


def _angles(stencil: Stencil, axis: int) -> tuple[np.ndarray, bool] | None:
    """Modes of a ring in which this axis embeds, and whether they diagonalise F1 on it."""
    n, ends = stencil.axes[axis].points, stencil.axes[axis].ends
    reach = max((abs(term.factors[0].offsets[axis]) for term in stencil.of_degree(1)), default=0)
    if ends == "periodic":
        return 2 * np.pi * np.fft.fftfreq(n), True
    if ends == "mirror":
        return (np.pi * np.arange(n) / n, True) if _is_even(stencil, axis) else None
    if reach <= 1 and _is_even(stencil, axis):
        return np.pi * np.arange(1, n + 1) / (n + 1), True
    return 2 * np.pi * np.fft.fftfreq(n + reach), False


def rates(stencil: Stencil) -> tuple[float, float]:
    """At least the logarithmic norm of F1, and at least the real part of each eigenvalue. Infinite if unknown."""
    by_axis = [found for axis in range(len(stencil.axes)) if (found := _angles(stencil, axis))]
    fields, terms = stencil.fields, stencil.of_degree(1)
    if len(by_axis) < len(stencil.axes) or stencil.points * (fields**2 + 6 * (fields > 1)) > _MAX_WORK:
        return math.inf, math.inf
    first, *others = (angles for angles, _ in by_axis)
    rows, growth, abscissa = max(_SLAB // math.prod(map(len, others)), 1), -math.inf, -math.inf
    for start in range(0, len(first), rows):
        angles = np.ix_(first[start : start + rows], *others)
        symbol = np.zeros((*(part.size for part in angles), fields, fields), dtype=complex)
        for term in terms:
            turns = (np.exp(1j * offset * angle) for offset, angle in zip(term.factors[0].offsets, angles) if offset)
            symbol[..., term.target, term.factors[0].field] += term.coefficient * math.prod(turns)
        if fields == 1:
            growth = abscissa = max(float(symbol.real.max()), growth)
            continue
        growth = max(float(np.linalg.eigvalsh(symbol + symbol.conj().swapaxes(-1, -2)).max()) / 2, growth)
        if stencil.points <= _SLAB:
            abscissa = max(float(np.linalg.eigvals(symbol).real.max()), abscissa)
    margin = rounding(len(terms) + 16) * sum(abs(term.coefficient) for term in terms)
    is_known = abscissa > -math.inf and all(is_diagonal for _, is_diagonal in by_axis)
    return growth + margin, (abscissa if is_known else growth) + margin
