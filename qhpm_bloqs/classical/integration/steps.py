"""Steps that pass over no feature of the equations. Every integration takes its steps from here."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.language.intervals import Sharpness
from qhpm_bloqs.problems.models.model import Model

_SHORTEST = 2**-44
"""Of a step, relative to T: a few hundred roundings of the time."""

_Point = tuple[float, np.ndarray]


class Stepper:
    """A solver of `scipy.integrate` whose steps are held to the enclosures of the model's functions.

    A step that may have passed over a pulse is taken again, shorter. From then on each step is also checked before it
    is taken, along the path so far, so that few are wasted.

    Args:
        make: from a time, a state and further options to a solver. The state begins with the model's u.
    """

    def __init__(self, model: Model, make: Callable[..., Any], time: float, state: np.ndarray) -> None:
        self.model, self._make, self.solver = model, make, make(time, state)
        self._earlier: _Point | None = None
        self._is_wary, self._size = False, model.size

    def step(self, longest: float = np.inf) -> None:
        """Afterwards `solver` may be a new one, with the counts of the old."""
        now, state = self.solver.t, self.solver.y
        start = now, state[: self._size]
        if self._is_wary and self._earlier is not None:
            length, slope = now - self._earlier[0], (start[1] - self._earlier[1]) / (now - self._earlier[0])
            longest = min(longest, self._allowed(start, (now + 4 * length, start[1] + 4 * length * slope)))
        while True:
            self.solver.max_step = longest
            try:
                self.solver.step()
            except (ValueError, RuntimeError):
                self.solver.status = "failed"
            if not self.model.has_features or self.solver.status == "failed":
                return
            if (longest := self._allowed(start, (self.solver.t, self.solver.y[: self._size]))) == self.solver.t - now:
                self._earlier = start
                return
            old, self.solver, self._is_wary = self.solver, self._make(now, state, first_step=longest), True
            self.solver.atol = old.atol
            for count in ("nfev", "njev", "nlu"):
                setattr(self.solver, count, getattr(self.solver, count) + getattr(old, count))

    @np.errstate(all="ignore")
    def _allowed(self, start: _Point, end: _Point) -> float:
        """The step's length, halved until it is smooth. Along it u follows the parabola through the last points."""
        (now, u), length = start, end[0] - start[0]
        slope, bend = (end[1] - u) / length, np.zeros(())
        if self._earlier is not None:
            bend = (slope - (u - self._earlier[1]) / (now - self._earlier[0])) / (end[0] - self._earlier[0])
            slope = slope - bend * length
        turn = np.where(bend == 0, 0, -slope / (2 * bend))
        while True:
            last, extreme = (u + (slope + bend * time) * time for time in (length, turn.clip(0, length)))
            box = np.minimum(np.minimum(u, last), extreme), np.maximum(np.maximum(u, last), extreme)
            found = self.model.sharpness((now, now + length), (u, last), box)
            if not found or (length < _SHORTEST * self.solver.t_bound and found is Sharpness.JUMP):
                return length
            if length < _SHORTEST * self.solver.t_bound:
                raise InputError(
                    f"a function has a pulse near t = {now:.6g} that is too short for any integration to resolve; "
                    "widen it, or start the problem from just after it"
                )
            length /= 2
