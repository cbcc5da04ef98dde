"""One run of one of scipy's methods, with its arithmetic counted and its time taken."""

import math
import time
import warnings
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import scipy.integrate
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg

from qhpm_bloqs.classical.integration.steps import Stepper
from qhpm_bloqs.problems.problem import ExplicitProblem

_MAX_DENSE = 64
_MAX_BAND_WORK = 2e10
_POWERS = 8
_STIFF = 300


@attrs.frozen
class Method:
    """A solver of `scipy.integrate`.

    Attributes:
        arithmetic: its own operations on each value, for each evaluation of the right-hand side.
        pace: an explicit method needs this many evaluations times ρT to stay stable: its stages, over the length
            of its stability interval. None for a stiff method.
        factoring, solving: the real operations of its linear algebra, over those of a real LU factorisation for each
            that it makes, and of a real solve for each evaluation. Half of Radau's are complex, at four times the cost.
    """

    name: str
    arithmetic: int
    pace: float | None = None
    factoring: float = 0
    solving: float = 0


METHODS = (
    Method("RK45", 10, pace=6 / 3.3),
    Method("RK23", 7, pace=3 / 2.51),
    Method("DOP853", 16, pace=12 / 6.39),
    Method("BDF", 20, factoring=1, solving=1),
    Method("Radau", 20, factoring=5 / 2, solving=5 / 3),
)


@attrs.frozen(kw_only=True)
class Run:
    """What a method took, on `size` values at the relative tolerance `rtol`.

    Attributes:
        stepping: the operations of the right-hand side, its Jacobian and the method's own sums.
        factoring, solving: those of a stiff method's LU factorisations, and of its solves.
    """

    method: Method
    size: int
    rtol: float
    evaluations: float
    stepping: float
    factoring: float
    solving: float
    seconds: float

    @property
    def operations(self) -> int:
        return round(self.stepping + self.factoring + self.solving)


class Overrun(Exception):
    """A run has passed the evaluations or the work that it was allowed."""


def spectral_radius(problem: ExplicitProblem, now: float, u: np.ndarray) -> float:
    """ρ, by powers of the Jacobian's absolute values. A norm would square a wave's."""
    with np.errstate(all="ignore"):
        matrix = abs(scipy.sparse.csr_array(problem.model.jacobian(now, u)))
    vector, logs = np.ones(matrix.shape[0]), []
    for _ in range(2 * _POWERS):
        vector = matrix @ vector
        if not 0 < (peak := float(vector.max())) < math.inf:
            return 0.0
        vector /= peak
        logs.append(math.log(peak))
    return math.exp(sum(logs[_POWERS:]) / _POWERS)


@attrs.define(slots=False)
class Benchmark:
    """A problem with its true u(T), on which methods run. `spent` is their work so far, as `work` counts it."""

    problem: ExplicitProblem
    truth: np.ndarray
    spent: float = 0

    @cached_property
    def start(self) -> np.ndarray:
        return self.problem.model.start()

    @property
    def _ends(self) -> list[tuple[float, np.ndarray]]:
        return [(0.0, self.start), (self.problem.time, self.truth)]

    @cached_property
    def per_evaluation(self) -> int:
        return self.problem.model.operations()

    @cached_property
    def lu_operations(self) -> tuple[float, float]:
        """Of one factorisation and of one solve, from SuperLU's factors; infinite if those would be too large."""
        with np.errstate(all="ignore"):
            first, last = (scipy.sparse.csr_array(self.problem.model.jacobian(*end)) != 0 for end in self._ends)
        pattern, size = (first + last).astype(float), len(self.truth)
        places = np.argsort(scipy.sparse.csgraph.reverse_cuthill_mckee(pattern))
        rows, columns = pattern.nonzero()
        if size * float(np.abs(places[rows] - places[columns]).max(initial=0)) ** 2 > _MAX_BAND_WORK:
            return math.inf, math.inf
        factors = scipy.sparse.linalg.splu((pattern + 2 * size * scipy.sparse.eye_array(size)).tocsc())
        below, beside = np.diff(factors.L.indptr) - 1.0, np.diff(factors.U.tocsr().indptr) - 1.0
        return float(below @ (2 * beside + 1)), float(2 * (below.sum() + beside.sum()) + size)

    @cached_property
    def is_stiff(self) -> bool:
        return max(spectral_radius(self.problem, *end) for end in self._ends) * self.problem.time > _STIFF

    def work(self, run: Run) -> float:
        """The operations, with Python's own cost of a call. It bounds the time whatever the machine."""
        per_call = 4e4 + 1e4 * min(len(self.problem.model.variables), 30)
        return run.operations + run.evaluations * per_call * (1 if run.method.pace else 4)

    def _jacobian(self, now: float, u: np.ndarray) -> Any:
        matrix = self.problem.model.jacobian(now, u)
        return matrix.toarray() if len(u) <= _MAX_DENSE and scipy.sparse.issparse(matrix) else matrix

    def run(self, method: Method, rtol: float, evaluations: float, work: float) -> tuple[Run, np.ndarray | None]:
        """The run and its u(T), which is None if it broke down.

        Raises:
            Overrun: past so many `evaluations` or so much `work`.
        """
        model, size = self.problem.model, len(self.truth)
        factor, solve = (0.0, 0.0) if method.pace else self.lu_operations
        if 4 * method.factoring * factor > work:
            raise Overrun
        peaks = filter(None, (float(np.abs(u).max()) for u in (self.start, self.truth)))
        # scipy's own ratio of the two tolerances, in the units of the solution.
        options = {"rtol": rtol, "atol": 1e-3 * rtol * min(peaks, default=1.0)}
        options |= {} if method.pace else {"jac": self._jacobian}  # type: ignore[dict-item]

        make = partial(getattr(scipy.integrate, method.name), model.rate)

        def so_far() -> Run:
            return Run(
                method=method,
                size=size,
                rtol=rtol,
                evaluations=solver.nfev,
                stepping=(solver.nfev + 2 * solver.njev) * self.per_evaluation + solver.nfev * method.arithmetic * size,
                factoring=solver.nlu * method.factoring * factor,
                solving=solver.nfev * method.solving * solve,
                seconds=seconds,
            )

        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            began = time.perf_counter()
            stepper = Stepper(model, partial(make, t_bound=self.problem.time, **options), 0.0, self.start)
            solver, seconds = stepper.solver, time.perf_counter() - began
            while solver.status == "running" and solver.nfev <= evaluations and self.work(so_far()) <= work:
                began = time.perf_counter()
                stepper.step()
                solver, seconds = stepper.solver, seconds + time.perf_counter() - began
        self.spent += self.work(so_far())
        if solver.status == "running":
            raise Overrun
        return so_far(), solver.y if solver.status == "finished" and np.isfinite(solver.y).all() else None
