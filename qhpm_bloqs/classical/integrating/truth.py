"""The solution of the user's own system."""

from __future__ import annotations

from typing import Any

import numpy as np

from qhpm_bloqs.classical.integrating.integration import NO_SERIES, observed
from qhpm_bloqs.classical.integrating.reach import TooSlow
from qhpm_bloqs.classical.integrating.trajectory import Trajectory
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.problem import ExplicitProblem
from qhpm_bloqs.progress import progress

EFFORT = 100


class _Samples:
    def __init__(self, times: np.ndarray, bar: Any) -> None:
        self.times, self.bar = times, bar
        self.rows: list[np.ndarray] = []

    def __call__(self, solver: Any) -> None:
        self.bar.update(solver.t / solver.t_bound - self.bar.n)
        if len(due := self.times[len(self.rows) : np.searchsorted(self.times, solver.t, "right")]):
            self.rows.extend(solver.dense_output()(due).T)


def solution_at(problem: ExplicitProblem, times: np.ndarray, effort: float = EFFORT) -> tuple[np.ndarray, Trajectory]:
    """A row of u for each of some rising times up to T, and the integration itself."""
    try:
        with progress(total=1, bar_format="integrating {l_bar}{bar}| {elapsed}") as bar:
            path, samples = observed(problem, NO_SERIES, effort, False, lambda: _Samples(times, bar))
    except TooSlow as stop:
        size = "It is too large, too stiff or too long. Use fewer variables or points, or a shorter time."
        cause = f"{stop.cause} Try a shorter time." if stop.cause else size
        raise InputError(f"the ODE cannot be integrated. {cause}") from None
    return np.array(samples.rows), path


def exact_solution(problem: ExplicitProblem) -> np.ndarray:
    """u(T)."""
    return solution_at(problem, np.zeros(0))[1].final
