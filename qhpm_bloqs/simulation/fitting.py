"""Which circuit runs: the one that `estimate` counts, or a smaller one fitted to the problem."""

from collections.abc import Mapping

import attrs
import numpy as np

from qhpm_bloqs.api import Options
from qhpm_bloqs.classical.integration.integrator import solution_at
from qhpm_bloqs.costs.estimate import Estimate, cost_plan
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.plan import Plan
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem
from qhpm_bloqs.simulation.evolutions import SIMULATED
from qhpm_bloqs.simulation.limits import check_system_size
from qhpm_bloqs.symbolic import Real, is_symbolic


def runnable_estimate(problem: Problem, options: Options) -> Estimate:
    """What `estimate` gives, with all its refusals and those of a circuit that has no gates."""
    if not isinstance(problem, ExplicitProblem):
        raise InputError("a black box has costs but no gates, so it cannot be simulated; give equations or matrices")
    if is_symbolic(*options.pins.values()):
        raise InputError("a simulation needs a number for every pinned parameter; replace the symbol")
    check_system_size(problem.dimension, problem.dimension, 0)
    return cost_plan(problem, options.plan(problem))


def smallest_plan(estimate: Estimate, pins: Mapping[str, Real], exact: np.ndarray) -> Plan:
    """The fitted plan. It is the estimate's own where the evolution has no fit, or the fit changes nothing."""
    run, fit = estimate.plan.last, SIMULATED[estimate.plan.choices.evolution].fit
    fitted = fit(estimate, pins, exact / np.linalg.norm(exact)) if fit and estimate.plan.is_plain else run
    same_phases = not run.fixed_point or run.passes == 1 or abs(fitted.amplified_to - run.amplified_to) < 1e-12
    return estimate.plan if fitted.parameters == run.parameters and same_phases else Plan.of(fitted)


def single_pass(plan: Plan) -> Plan:
    """The same evolution, not amplified."""
    if (run := plan.last).passes == 1:
        return plan
    chance = max(run.amplitude**2 - run.synthesis_error, 0.0)
    note = "Does not hold: one pass reaches the success probability."
    notes = (*run.notes, note) if run.basis == "unproved" else (note,)
    run = attrs.evolve(run, passes=1, fixed_point=False, success_probability=chance, basis="unproved", notes=notes)
    return plan.ending(run)


def fitted_plan(problem: Problem, options: Options) -> Plan:
    """The plan of the circuit that `simulate` runs by default."""
    estimate = runnable_estimate(problem, options)
    assert isinstance(problem, ExplicitProblem)
    return estimate.plan if problem.observable else smallest_plan(estimate, options.pins, solution_at(problem).final)
