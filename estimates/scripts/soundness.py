"""How far each tight bound is from the truth."""

from __future__ import annotations

import math

import numpy as np

import qhpm_bloqs as qhpm
from estimates.scripts.common import page, table
from qhpm_bloqs.classical.integration.integrator import solution_at
from qhpm_bloqs.classical.system import LinearSystem
from qhpm_bloqs.costs.tree import find_subroutine
from qhpm_bloqs.planning.bounds.evaluation import bounds_of
from qhpm_bloqs.planning.evolutions.taylor.solvers import SOLVERS
from qhpm_bloqs.problems.problem import ExplicitProblem


def _norms_only(problem: ExplicitProblem) -> qhpm.Problem:
    bounds = bounds_of(problem)
    values = {name: getattr(bounds, name) for name in ("decay", "norm_F1", "norm_F2", "norm_initial", "eta")}
    sizes = {"dimension": problem.dimension, "sparsity": 1, "alpha_F1": bounds.norm_F1, "alpha_F2": bounds.norm_F2}
    return qhpm.black_box(time=problem.time, error=problem.error, **values, **sizes)


def _slacks(problem: ExplicitProblem, estimate: qhpm.Estimate) -> list[float]:
    """Of the error, κ and the success amplitude: each is at least 1 if the bound is sound."""
    values, budget = estimate.parameters, estimate.error_budget
    alpha_A, alpha_C = (float(find_subroutine(estimate.bloq, name).alpha) for name in ("A", "taylor"))
    system, exact = LinearSystem.of(problem, values, alpha_A), solution_at(problem).final
    error = np.linalg.norm(system.output - exact / np.linalg.norm(exact))
    loss = values["kappa"] * SOLVERS["cks"].loss(values["kappa"], values["degree"])
    return [
        (budget["truncation"] + budget["taylor"]) / max(error, 1e-300),
        values["kappa"] / (alpha_C * system.inverse_norm),
        alpha_C * np.linalg.norm(system.solution[system.good]) / loss / estimate.plan.last.amplitude,
    ]


def _random_problem(seed: int) -> ExplicitProblem:
    rng = np.random.default_rng(seed)
    F1 = rng.normal(size=(2, 2)) / 2 - rng.uniform(-0.5, 2) * np.eye(2)
    F2, u = rng.normal(size=(2, 4)), rng.normal(size=2)
    F2, u = 0.2 * F2 / np.linalg.norm(F2, 2), 0.4 * u / np.linalg.norm(u)
    return qhpm.from_matrices(F1, F2, u, time=rng.uniform(0.3, 1.2), error=10 ** rng.uniform(-3, -1.5))


def text() -> str:
    rows = []
    for name in ("two_species", "order_counterexample", "lorenz", "seir", "duffing"):
        problem = qhpm.load(name)
        assert isinstance(problem, ExplicitProblem)
        rows.append([f"`{name}`", "computed", *(f"{slack:.3g}" for slack in _slacks(problem, qhpm.estimate(problem)))])
    problems = [_random_problem(seed) for seed in range(21)]
    for basis, told in (("computed", lambda problem: problem), ("proved", _norms_only)):
        slacks = np.sort([_slacks(problem, qhpm.estimate(told(problem))) for problem in problems], axis=0)
        cells = [f"{least:.3g} / {middle:.3g} / {most:.3g}" for least, middle, most in slacks[[0, 10, -1]].T]
        assert math.isfinite(slacks.sum()) and slacks.min() >= 1
        rows.append(["21 random problems", basis, *cells])
    return page(
        "# Bounds against the truth",
        """Each plan's linear system is rebuilt from its parameters and solved by scipy. A cell is the factor by which
        the bound is loose; below 1 it would be unsound. The error is that of truncation and the Taylor series
        together. The calls to A go roughly as the square of κ's factor.""",
        table(["problem", "basis", "error", "κ", "success amplitude"], rows),
        """The random problems have two variables, an F1 that is not normal and a decay of either sign; their cells
        give the least, the median and the largest. For basis `proved` the planner is told only their norms and η.""",
    )


def files() -> dict[str, str | bytes]:
    return {"soundness.md": text()}
