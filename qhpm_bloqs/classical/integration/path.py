"""A solution's path: what every integration of the user's own system gives."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import attrs
import numpy as np
import scipy.interpolate


@attrs.frozen(eq=False, slots=False)
class Path:
    """A row of u for each of some rising times.

    Attributes:
        doubt: how far a second integration ends from the last row, over its norm, if one was needed anyway.
        has_hidden_growth: whether a part of that row grew from under the integrator's tolerance.
    """

    times: np.ndarray
    states: np.ndarray
    doubt: float | None = None
    has_hidden_growth: bool = False

    @classmethod
    def through(cls, points: Sequence[tuple[float, np.ndarray]]) -> Self:
        return cls(np.array([time for time, _ in points]), np.array([u for _, u in points]))

    @property
    def final(self) -> np.ndarray:
        return self.states[-1]

    @cached_property
    def at(self) -> scipy.interpolate.CubicSpline:
        """From a time to u."""
        return scipy.interpolate.CubicSpline(self.times, self.states)

    def distance(self, other: np.ndarray) -> float:
        """From the last row, over its norm."""
        return float(np.linalg.norm(other - self.final) / (np.linalg.norm(self.final) or 1))
