"""Refusals that a shorter time would lift."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from qhpm_bloqs.classical.integrating.trajectory import NEAR
from qhpm_bloqs.errors import InputError


class OutOfReach(InputError):
    """`time` is a shorter one that should work, or zero. `is_proved` says that it is sure to."""

    def __init__(self, cause: str, time: float = 0.0, is_proved: bool = False) -> None:
        self.cause, self.time, self.is_proved = cause, float(f"{time:.3g}"), is_proved
        verb = "that is sure to work" if is_proved else "found to work"
        super().__init__(
            f"{cause} " + (f"The longest time {verb} is {self.time:g}." if time else "Try a shorter time.")
        )


class BlowUp(OutOfReach):
    """The user's own solution leaves every bound near `moment`."""

    def __init__(self, moment: float, end: float, time: float = 0.0) -> None:
        super().__init__(f"the solution blows up near t = {moment:.4g}, before time = {end:g}.", time)
        self.moment = moment


class Unpredictable(OutOfReach):
    """Two integrations of the user's own system part ways, so no method that rests on one can reach the time."""


class TooSlow(Exception):
    """Integrating would take longer than an estimate should. The series was seen to work up to `time`."""

    def __init__(self, cause: str = "", time: float = 0.0) -> None:
        super().__init__(cause)
        self.cause, self.time = cause, time


def longest_time(records: Iterable[tuple[float, np.ndarray, float]], error: float) -> float:
    """The last time up to which the series met `error`. A record holds a time, its sines and its gap."""
    reached = 0.0
    for time, sines, gap in records:
        if time and (sines[-2:].max(initial=0) > error / 2 or not gap < NEAR / 2):
            break
        reached = time
    return 0.995 * reached
