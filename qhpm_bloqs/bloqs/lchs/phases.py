"""The angles that make a walk apply exp(iτx)."""

from functools import lru_cache

import numpy as np
import scipy.special

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.evolutions.lchs.bessel import HEADROOM, MAX_TAIL

_NEGLIGIBLE = 1e-18
_TOLERANCE = 1e-10


@lru_cache(maxsize=8)
def walk_angles(tau: float, degree: int) -> np.ndarray:
    """t_0 .. t_2d such that `applied` gives `HEADROOM` times Σ Jₙ(τ) w^(n+d) over |n| ≤ d."""
    from nlft_qsp import Polynomial
    from nlft_qsp.solvers import nlfft, weiss

    series = HEADROOM * scipy.special.jv(np.arange(-degree, degree + 1), tau)
    # Only a series cut too soon, under a pin, needs this.
    series /= max(1, np.abs(np.fft.fft(series, 32 * len(series))).max() / (HEADROOM * (1 + MAX_TAIL)))
    idle = int(np.argmax(np.abs(series) > _NEGLIGIBLE))
    target = Polynomial(series[idle : len(series) - idle].tolist())
    angles = np.pad(np.arctan(np.real(nlfft.inlft(weiss.complete(target), target).coeffs)), idle)

    points = np.exp(1j * np.arange(1, 17))
    missed = np.abs(applied(angles, points) - np.polyval(series[::-1], points)).max()
    if not missed < _TOLERANCE:
        raise InputError(f"the phases of a walk of {2 * degree:,} steps miss by {missed:.1g}; shorten the time")
    return angles


def applied(angles: np.ndarray, points: np.ndarray) -> np.ndarray:
    """At each w, the top right entry of M_0 D M_1 .. D M_2d, for D = diag(w, 1) and M_j = Ry(-2 t_j)."""
    top, bottom = np.zeros_like(points), np.ones_like(points)
    for cosine, sine in zip(np.cos(angles[::-1]), np.sin(angles[::-1])):
        top, bottom = cosine * points * top + sine * bottom, cosine * bottom - sine * points * top
    return top
