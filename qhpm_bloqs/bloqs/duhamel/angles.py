"""The angles with which a path chooses its moves and unchooses them. Only a decomposition computes them.

A path's state is its number of factors, or 0 once it has stopped. A move stays, or advances to the state below.
"""

import math
from functools import lru_cache

import attrs
import numpy as np

from qhpm_bloqs.planning.evolutions.duhamel.paths import Paths


@attrs.frozen(eq=False)
class Angles:
    """Those of one pass.

    Attributes:
        levels: for each level of y_in but the last, the rotation that splits it from those above.
        choose, unchoose: by slot and state, the rotation of the coin before the move and after it.
        stop: joins the paths that ran to the last slot with those that stopped before.
        spare: takes the place of the weight that no path has.
    """

    levels: np.ndarray
    choose: np.ndarray
    unchoose: np.ndarray
    stop: float
    spare: float


def _split(zero: np.ndarray, one: np.ndarray) -> np.ndarray:
    """The angle of Ry that gives 0 and 1 these logarithms as their odds. Zero where neither has any weight."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.nan_to_num(2 * np.arctan(np.exp((one - zero) / 2)))


def idle_angles(paths: Paths) -> np.ndarray:
    """For each level that can idle, the rotation that splits idling from B."""
    levels = np.arange(paths.order) + (not paths.is_damped)
    return 2 * np.arctan2(np.sqrt(paths.idle(levels)), np.sqrt((levels + 1) * paths.linear))


@lru_cache(maxsize=4)
def path_angles(paths: Paths, slots: int, normalisation: float) -> Angles:
    # Measuring the moves in units of the rate keeps the logarithms, and so their rounding errors, small.
    levels, unit, never = np.arange(paths.order + 1), paths.rate or 1 / paths.time, -np.inf
    with np.errstate(divide="ignore"):
        stay, merge = np.log(np.r_[unit, paths.stay(levels)] / unit), np.log(levels[1:] * paths.quadratic / unit)
    shift, log_mean = paths.diagonal + paths.idle(0), math.log(unit * paths.time)
    stops = [steps * log_mean - math.lgamma(steps + 1) - shift * paths.time for steps in range(slots + 1)]

    start, end = np.r_[never, paths.log_starts()], np.r_[0, stops[slots], [never] * paths.order]
    choose, unchoose, behind, ahead = [], [], start, end
    for slot in range(slots):
        stayed, arrived = behind + stay, np.r_[behind[1:] + np.r_[stops[slot], merge], never]
        unchoose.append(_split(stayed, arrived))
        behind = np.logaddexp(stayed, arrived)
    for slot in reversed(range(slots)):
        staying, advancing = ahead + stay, np.r_[never, ahead[:-1] + np.r_[stops[slot], merge]]
        choose.append(_split(staying, advancing))
        ahead = np.logaddexp(staying, advancing)

    weights = (start + ahead)[1:]
    from_here_up = np.logaddexp.accumulate(weights[::-1])[::-1]
    return Angles(
        levels=_split(weights[:-1], from_here_up[1:]),
        choose=np.array(choose[::-1]),
        unchoose=-np.array(unchoose),
        stop=-float(_split(*(behind + end)[:2])),
        spare=2 * math.acos(math.exp(min(from_here_up[0] - math.log(normalisation), 0))),
    )
