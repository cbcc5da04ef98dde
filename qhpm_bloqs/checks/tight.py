"""The chosen circuit under the tight bounds: its closed forms against the proofs, and a searched plan against
the real system."""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np

from qhpm_bloqs.api import estimate_with
from qhpm_bloqs.checks.evolutions import EvolutionCheck, check_evolutions
from qhpm_bloqs.checks.laws import Law, law_of
from qhpm_bloqs.checks.lemmas import spiral
from qhpm_bloqs.checks.scalings import Verdict, measure_scalings
from qhpm_bloqs.classical.integration.integrator import solution_at
from qhpm_bloqs.classical.system import LinearSystem
from qhpm_bloqs.costs.estimate import Estimate
from qhpm_bloqs.costs.tree import find_subroutine
from qhpm_bloqs.planning.evolutions.taylor.solvers import SOLVERS
from qhpm_bloqs.planning.plan import Choices
from qhpm_bloqs.problems.loading import load
from qhpm_bloqs.problems.problem import BlackBoxProblem, ExplicitProblem, Problem


@attrs.frozen
class Promise:
    """One thing that a plan promises, which holds if `small` is at most `large`."""

    claim: str
    small: float
    large: float

    @property
    def holds(self) -> bool:
        return bool(self.small <= self.large)


@attrs.frozen(kw_only=True)
class TightCheck:
    """`verdicts` are about the formulas around `problem`, and `promises` about the search on `searched`."""

    choices: Choices
    problem: str
    law: Law
    verdicts: tuple[Verdict, ...]
    searched: str
    promises: tuple[Promise, ...]

    @cached_property
    def evolutions(self) -> tuple[EvolutionCheck, ...]:
        """This circuit's growth beside that of the others."""
        return check_evolutions(EvolutionCheck(self.choices, self.law, self.verdicts))

    @property
    def holds(self) -> bool:
        return all(verdict.holds for verdict in self.verdicts) and all(promise.holds for promise in self.promises)


def _passes(estimate: Estimate) -> float:
    """Read from the call graph, so that a circuit that falls short of its plan fails."""
    return estimate.queries["u"] / (estimate.parameters["order"] + 1)


def _success(estimate: Estimate, amplitude: float) -> Promise:
    if estimate.parameters["fixed_point"]:
        reached = math.tanh(_passes(estimate) * math.atanh(amplitude)) ** 2
    else:
        reached = math.sin(_passes(estimate) * math.asin(amplitude)) ** 2
    return Promise("success asked for <= success that the passes reach", estimate.problem.success, reached)


def _promises(problem: ExplicitProblem, choices: Choices) -> Iterator[Promise]:
    estimate = estimate_with(problem, choices)
    if choices.solver is None:
        yield _success(estimate, float(np.linalg.norm(solution_at(problem).final)) / estimate.normalisation)
        return
    values, model = estimate.parameters, SOLVERS[choices.solver]
    alpha_A, alpha_C = (float(find_subroutine(estimate.bloq, name).alpha) for name in ("A", "taylor"))
    system, truth = LinearSystem.of(problem, values, alpha_A, choices.embedding), solution_at(problem).final
    kappa, degree = values["kappa"], estimate.queries["A"] / _passes(estimate)
    good = alpha_C * float(np.linalg.norm(system.solution[system.good]))
    error = float(np.linalg.norm(system.output - truth / np.linalg.norm(truth)))
    error += model.tolerance(kappa, degree) * kappa / good
    yield Promise("alpha |C^-1| <= kappa", alpha_C * system.inverse_norm, kappa)
    yield Promise("error of C's solution and of the solver's calls <= epsilon", error, problem.error)
    yield _success(estimate, good / (kappa * model.loss(kappa, degree)))


def check_tight(choices: Choices, problem: Problem | None = None) -> TightCheck:
    """The formulas are taken around `problem` if it is a black box that allows it, and else around `reference`."""
    if not isinstance(problem, BlackBoxProblem) or law_of(problem, choices) is None:
        problem = load("reference")
    assert isinstance(problem, BlackBoxProblem)
    problem = attrs.evolve(problem, observable=None)
    law, searched = law_of(problem, choices), spiral()
    assert law is not None
    return TightCheck(
        choices=choices,
        problem=problem.name,
        law=law,
        verdicts=tuple(map(law.judge, measure_scalings(problem, choices, law.variables))),
        searched=searched.name,
        promises=tuple(_promises(searched, choices)),
    )
