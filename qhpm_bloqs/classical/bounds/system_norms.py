"""Every norm and rate that the bounds take from a lowered system."""

from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.classical.bounds import norms
from qhpm_bloqs.classical.bounds.symbols import rates
from qhpm_bloqs.problems.systems.grid import Grid
from qhpm_bloqs.problems.systems.stencil import Stencil
from qhpm_bloqs.problems.systems.tables import Entries, Tables


@attrs.frozen(kw_only=True)
class SystemNorms:
    """Upper bounds.

    Attributes:
        growth, pointwise_growth: the logarithmic norm of F1, in the 2-norm and in the ∞-norm.
        abscissa: on the real parts of F1's eigenvalues.
        linear, quadratic, cubic: the 2-norms of F1, F2 and F3.
        symmetrised: that of F2, averaged over the order of its inputs.
        pointwise: γ of F2 and of F3.
        peak: on the entries of z(0).
    """

    growth: float
    pointwise_growth: float
    abscissa: float
    linear: float
    quadratic: float
    cubic: float
    symmetrised: float
    pointwise: tuple[float, float]
    peak: float


def _miniature(stencil: Stencil) -> Stencil:
    """The same terms on so few points that every kind of row and column just appears. Their sums are the same."""
    reaches = np.abs([factor.offsets for term in stencil.terms for factor in term.factors] + [stencil.shape]).T
    points = (min(axis.points, 6 * int(reach[:-1].max(initial=0)) + 3) for axis, reach in zip(stencil.axes, reaches))
    return attrs.evolve(stencil, axes=tuple(attrs.evolve(axis, points=n) for axis, n in zip(stencil.axes, points)))


def measure_tables(system: Tables, time: float) -> SystemNorms:
    F1 = system.F1
    edges = norms.growth_rate(F1), norms.spectral_abscissa(F1)
    return _norms(system.dimension, F1, system.quadratic, system.cubic, *edges, system.peak_initial, by_sums=False)


def measure_grid(grid: Grid, time: float) -> SystemNorms:
    found = measure_tables(grid.tables, time) if grid.is_built else _measure_terms(grid)
    if grid.dimension > norms.DENSE_LIMIT and found.growth * time > 0.05:
        growth, abscissa = map(min, zip((found.growth, found.abscissa), rates(grid.stencil)))
        return attrs.evolve(found, growth=growth, abscissa=min(abscissa, growth))
    return found


def _measure_terms(grid: Grid) -> SystemNorms:
    small = _miniature(grid.stencil)
    n = small.end(small.fields)
    points = np.concatenate([small.place(field, small.everywhere).ravel() for field in range(small.fields)])
    F1 = small.entries(1).matrix(n)[points][:, points]
    edge = norms.disc_edge(F1, F1.T)
    return _norms(n, F1, small.entries(2), small.entries(3), edge, edge, grid.peak_initial, by_sums=True)


def _norms(
    n: int, F1: Any, two: Entries, three: Entries, growth: float, abscissa: float, peak: float, by_sums: bool
) -> SystemNorms:
    def size(entries: Entries, symmetrised: bool = False) -> float:
        return norms.entries_norm(entries, n, symmetrised=symmetrised, by_sums=by_sums)

    return SystemNorms(
        growth=growth,
        pointwise_growth=norms.pointwise_growth(F1),
        abscissa=min(abscissa, growth),
        linear=norms.schur_bound(F1) if by_sums else norms.spectral_norm(F1),
        quadratic=size(two),
        cubic=size(three),
        symmetrised=size(two, symmetrised=True),
        pointwise=(norms.pointwise_norm(two), norms.pointwise_norm(three)),
        peak=peak,
    )
