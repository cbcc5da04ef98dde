"""The window of phase estimation, and the distribution of what it reads. `docs/proofs/read-out.md` has the proof."""

import math
from functools import lru_cache

import numpy as np
import scipy.optimize

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.symbolic import Real, exact, is_symbolic, largest, log

MAX_PASSES = 10**11
MAX_PHASE_BITS = 200

_LEAST_COMPUTED = 1e-9
_LEAST_SAMPLES, _MOST_SAMPLES = 2049, 2**18


def _leakage(half_width: float) -> float:
    """One minus the top eigenvalue of the sinc kernel, which Gauss–Legendre nodes give to full precision."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    kernel = half_width / np.pi * np.sinc(half_width / np.pi * np.subtract.outer(nodes, nodes))
    return 1 - float(np.linalg.eigvalsh(kernel * np.sqrt(np.outer(weights, weights)))[-1])


@lru_cache(maxsize=64)
def half_width(failure: Real) -> Real:
    """C: with L passes an amplitude is read within C/L, except with this probability."""
    if is_symbolic(failure) or failure < _LEAST_COMPUTED:
        # Slepian's 4 √(πC) exp(-2C) lies above the leakage.
        depth = largest(log(1 / (exact(failure) if is_symbolic(failure) else float(failure))), 3)
        return depth / 2 + log(depth) / 4 + 1
    return scipy.optimize.brentq(lambda width: _leakage(width) + 1e-14 - float(failure), 1e-9, 14) + 1e-9


def window(passes: int, resolution: float) -> np.ndarray:
    """The unit vector that most often reads an amplitude within `resolution`: Slepian's prolate sequence."""
    from scipy.signal.windows import dpss

    return dpss(passes, passes * min(resolution / math.pi, 0.5 - 1e-9), norm=2, Kmax=1)[0]


def amplitude_read(outcome: np.ndarray, phase_bits: int) -> np.ndarray:
    """The amplitude that each value of the phase register stands for."""
    return np.abs(np.cos(np.pi * outcome / 2.0**phase_bits))


def _samples(passes: int, resolution: float) -> int:
    """A longer window has the same shape, and a spectrum that is narrower in proportion. Taking this one for it moves
    a chance near the peak by under 1e-6, and brings the far tails nearer."""
    return min(passes, max(_LEAST_SAMPLES, math.ceil(256 * passes * resolution)))


def check_window(passes: int, resolution: float, phase_bits: int) -> None:
    """Refuse a read-out whose distribution cannot be computed."""
    if passes > MAX_PASSES or phase_bits > MAX_PHASE_BITS:
        raise InputError(
            f"too fine to simulate in double precision: the limits are {MAX_PASSES:.0e} passes and {MAX_PHASE_BITS} "
            "phase bits; raise the tolerance, or pin fewer"
        )
    if _samples(passes, resolution) > _MOST_SAMPLES:
        raise InputError("passes: too many to simulate at this tolerance; pin fewer, or lower the tolerance instead")


@lru_cache(maxsize=8)
def _correlations(samples: int, resolution: float) -> np.ndarray:
    """Of the window with itself, 1 to samples - 1 places on."""
    spectrum = np.abs(np.fft.rfft(window(samples, resolution), 2 * samples)) ** 2
    return np.fft.irfft(spectrum)[1:samples]


def chance_up_to(outcomes: np.ndarray, amplitude: float, passes: int, resolution: float, phase_bits: int) -> np.ndarray:
    """The chance of each outcome or a lower one, from -1 to K/2. Outcome K - k counts as k, which reads the same."""
    samples, count = _samples(passes, resolution), 2.0**phase_bits
    tube, lags = passes / samples, np.arange(1, samples)
    terms = _correlations(samples, resolution * tube) * tube / (count * np.sin(np.pi * lags * tube / count))

    def summed(angle: np.ndarray) -> np.ndarray:
        turns = np.rint(angle / (2 * np.pi))
        inside = np.clip((angle - 2 * np.pi * turns) * tube, -np.pi, np.pi)
        return turns + inside / (2 * np.pi) + np.array([np.sin(part * lags) @ terms for part in inside])

    edges, phase = 2 * np.pi * (outcomes + 0.5) / count, 2 * math.acos(min(amplitude, 1))
    return np.where(outcomes < 0, 0, np.where(outcomes < count / 2, summed(edges - phase) + summed(edges + phase), 1))
