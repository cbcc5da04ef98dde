"""A grid function as a short sum of cosines."""

import math
from functools import cached_property

import attrs
import numpy as np
import scipy.fft

from qhpm_bloqs.problems.systems.grid import Grid

MAX_MODES = 256

_MAX_POINTS = 2**20
_POINTS_PER_MODE = 32
"""With fewer, a table is no dearer."""


@attrs.frozen(cache_hash=True)
class Cosines:
    """v[j] = Σ_k amplitudes[k] · cos(k · frequency · j + phases[k]) for j < points."""

    points: int
    frequency: float
    amplitudes: tuple[float, ...]
    phases: tuple[float, ...]
    norm: float


@attrs.frozen(eq=False)
class Spectrum:
    """Every mode of a grid function.

    Attributes:
        energies: the squared norm of each mode. The modes are orthogonal on the grid.
    """

    points: int
    frequency: float
    amplitudes: np.ndarray
    phases: np.ndarray
    energies: np.ndarray

    @cached_property
    def _tails(self) -> np.ndarray:
        return np.r_[np.cumsum(self.energies[::-1])[::-1], 0.0]

    def remainder(self, modes: int) -> float:
        """The norm of what the first `modes` leave out."""
        return math.sqrt(self._tails[modes])

    def first(self, modes: int) -> Cosines:
        amplitudes, phases = tuple(self.amplitudes[:modes].tolist()), tuple(self.phases[:modes].tolist())
        return Cosines(self.points, self.frequency, amplitudes, phases, math.sqrt(self.energies[:modes].sum()))


def spectrum(values: np.ndarray, periodic: bool) -> Spectrum:
    """The Fourier series on a periodic grid; the sine series on one whose ends are zero."""
    n = len(values)
    if periodic:
        modes = scipy.fft.rfft(values) / n
        paired = np.where((2 * np.arange(len(modes))) % n == 0, 1.0, 2.0)
        return Spectrum(n, 2 * np.pi / n, paired * np.abs(modes), np.angle(modes), n * paired * np.abs(modes) ** 2)
    sines = np.r_[0.0, scipy.fft.dst(values, type=1) / (n + 1)]
    frequency = np.pi / (n + 1)
    phases = frequency * np.arange(n + 1) - np.copysign(np.pi / 2, sines)
    return Spectrum(n, frequency, np.abs(sines), phases, sines**2 * (n + 1) / 2)


@attrs.frozen(eq=False)
class FourierModes:
    """The spectra of the one or two fields on a line."""

    spectra: tuple[Spectrum, ...]

    @property
    def choices(self) -> range:
        return range(2, len(self.spectra[0].energies) + 1)

    @property
    def worthwhile(self) -> range:
        """The numbers of modes that are cheaper than a table."""
        return range(2, min(MAX_MODES, self.spectra[0].points // _POINTS_PER_MODE) + 1)

    def sine(self, modes: int) -> float:
        """Of the angle between z(0) and its first modes."""
        left_out, whole = (math.hypot(*(part.remainder(kept) for part in self.spectra)) for kept in (modes, 0))
        return left_out / whole


def fourier_modes(grid: Grid) -> FourierModes | None:
    """None unless the grid is a line whose series soon ends, or one so short that it gets a table anyway."""
    stencil, (axis, *others) = grid.stencil, grid.stencil.axes
    if others or axis.ends == "mirror" or stencil.fields > 2 or not 2 < axis.points <= _MAX_POINTS:
        return None
    fields = (grid.sample(field, stencil.everywhere) for field in range(stencil.fields))
    modes = FourierModes(tuple(spectrum(values, axis.ends == "periodic") for values in fields))
    return modes if not modes.worthwhile or modes.sine(modes.worthwhile[-1]) < 1e-10 else None
