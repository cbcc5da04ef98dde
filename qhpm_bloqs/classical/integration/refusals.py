"""Why an integration, or a bound that rests on one, gives no answer."""

from collections.abc import Iterable

import numpy as np

from qhpm_bloqs.classical.integration.path import Path
from qhpm_bloqs.classical.integration.trajectory import NEAR
from qhpm_bloqs.errors import InputError


class TimeTooLong(InputError):
    """`time` is a shorter one that is likely to work, or zero. `is_proved` says that it is sure to."""

    def __init__(self, cause: str, time: float = 0.0, is_proved: bool = False) -> None:
        self.cause, self.time = cause, time
        way = f"The longest time that is sure to work is {time:.3g}." if is_proved else "Try a shorter time."
        super().__init__(f"{cause} {way}")


class RoundingError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "once the equations are multiplied out, their terms cancel so far that rounding passes the error; "
            "subtract any large offset from its variable, or raise the error"
        )


class BlowUp(TimeTooLong):
    """The user's own solution leaves every bound near `moment`."""

    def __init__(self, moment: float, end: float, time: float = 0.0) -> None:
        super().__init__(f"the solution blows up near t = {moment:.4g}, before time = {end:g}.", time)
        self.moment = moment


class Unpredictable(TimeTooLong):
    """The user's own solution vanishes, or two integrations of it part ways. No method that rests on one can help."""


class TooSlow(Exception):
    """Integrating would take longer than an estimate should. The series was seen to work up to `time`, and `path`
    is what was integrated."""

    def __init__(self, cause: str = "", time: float = 0.0, path: Path | None = None) -> None:
        super().__init__(cause)
        self.cause, self.time, self.path = cause, time, path


class Vanished(TooSlow):
    """The user's own solution sinks out of the range of floats, whatever series is beside it."""


def longest_time(records: Iterable[tuple[float, np.ndarray, float]], error: float) -> float:
    """The last time up to which the series met `error`. A record holds a time, its sines and its gap."""
    reached = 0.0
    for time, sines, gap in records:
        if time and (sines[-2:].max(initial=0) > error / 2 or not gap < NEAR / 2):
            break
        reached = time
    return 0.995 * reached
