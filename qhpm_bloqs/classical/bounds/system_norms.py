"""Every norm and rate that the bounds take from a lowered system."""

from __future__ import annotations

import attrs
import numpy as np

from qhpm_bloqs.classical.bounds import norms
from qhpm_bloqs.classical.bounds.symbols import rates
from qhpm_bloqs.problems.systems.grid import Grid
from qhpm_bloqs.problems.systems.stencil import Stencil
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.work import spend

MAX_BUILT = 2**17
"""A stencil with more values than this is measured from its terms."""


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


def is_built(system: Tables | Grid) -> bool:
    return isinstance(system, Tables) or system.dimension <= MAX_BUILT


def measure(system: Tables | Grid, time: float) -> SystemNorms:
    by_sums = not is_built(system)
    spend(0.01 + (0 if by_sums else 4e-9 * min(system.dimension, norms.DENSE_LIMIT) ** 3 + 5e-7 * sum(system.counts)))
    if isinstance(system, Grid) and by_sums:
        small = _miniature(system.stencil)
        n, peak = small.end(small.fields), system.peak_initial
        F1, two, three = small.entries(1).matrix(n), small.entries(2), small.entries(3)
        points = np.concatenate([small.place(field, small.everywhere).ravel() for field in range(small.fields)])
        F1 = F1[points][:, points]
        growth = abscissa = norms.disc_edge(F1, F1.T)
    else:
        tables = system.tables
        n, F1, two, three = tables.dimension, tables.F1, tables.quadratic, tables.cubic
        growth, abscissa, peak = norms.growth_rate(F1), norms.spectral_abscissa(F1), float(np.abs(tables.initial).max())
    if isinstance(system, Grid) and system.dimension > norms.DENSE_LIMIT and growth * time > 0.05:
        growth, abscissa = map(min, zip((growth, abscissa), rates(system.stencil)))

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
