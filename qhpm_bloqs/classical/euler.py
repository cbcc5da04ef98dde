"""Euler's weights on the terms of the series."""

from functools import lru_cache

import numpy as np
import scipy.special

SEARCHED = (
    1.0,
    *(round(1 - step / 25, 2) for step in range(1, 18)),
    *(float(f"{0.3 * 0.85**k:.2g}") for k in range(30)),
)
"""The values of q that a search tries, from 1 down to 0.003."""


@lru_cache(maxsize=4096)
def euler_weights(order: int, euler: float) -> np.ndarray:
    """w_i = Pr[Bin(c, q) ≥ i], for i from 0 to c. They are all 1 at q = 1."""
    return np.r_[1.0, scipy.special.bdtrc(np.arange(order), order, euler).clip(1e-300)]
