"""The bounds of the sum of Hamiltonian simulations against dense matrices, and its plans at the edges."""

import math

import numpy as np
import pytest
import scipy.linalg
import scipy.special
import sympy

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.embedding import embedded_initial, embedded_matrix
from qhpm_bloqs.classical.embeddings.table import EMBEDDINGS
from qhpm_bloqs.planning.evolutions.lchs import kernel
from qhpm_bloqs.planning.evolutions.lchs.bessel import degree_for
from tests.support import distance, random_problem, solve_ode, unanchored


def plan_of(problem, embedding="homotopy", access="structured", **pins):
    return qhpm.estimate(problem, evolution="lchs", embedding=embedding, access=access, **pins).plan.last


def trapezoid(B, time, rule, *, rounded, function=lambda energies: np.exp(1j * energies)):
    """The weighted sum for a generator B without growth, from the kernel's formula in k."""
    R, damping = rule.cutoff, rule.damping
    x = (np.arange(-rule.nodes, rule.nodes) + 0.5) * rule.spacing
    k = R * np.tanh(x)
    weights = np.exp(-2j * damping * x / np.pi) / (np.cosh(x) ** 2 * (1 + k**2))
    weights *= kernel.mass(R, damping) / np.abs(weights).sum()
    if rounded:
        k = R * (1 - 2 * rule.words() / 2**rule.node_bits)
        k = np.r_[-k[::-1], k]
    energies, vectors = np.linalg.eigh(time * (k[:, None, None] * (B + B.T) / 2 + (B - B.T) / 2j))
    return np.einsum("j,jab,jb,jcb->ac", weights, vectors, function(energies), vectors.conj(), optimize=True)


@pytest.mark.parametrize("seed", range(12))
def test_the_rule_is_within_its_bound_of_the_propagator(seed):
    rng = np.random.default_rng(seed)
    B = np.triu(rng.normal(size=(4, 4))) * 10 ** rng.uniform(-1, 2.3)
    B -= np.linalg.eigvalsh(B + B.T)[-1] / 2 * np.eye(4)
    cutoff, error = rng.uniform(1, 9), 10 ** rng.uniform(-8, -2)
    damping = kernel.damping_for(cutoff, error)
    height = math.exp(kernel.outside(cutoff) * damping)

    def summed(allowed):
        extent = kernel.extent_for(cutoff, height, allowed)
        nodes = kernel.nodes_for(cutoff, height, np.linalg.norm(B + B.T, 2) / 2, extent, allowed)
        return trapezoid(B, 1, kernel.Rule(cutoff, damping, nodes, extent, 0), rounded=False)

    integral = summed(error / 1e4)
    assert np.linalg.norm(integral - scipy.linalg.expm(B), 2) <= 1.0001 * error
    assert np.linalg.norm(summed(error) - integral, 2) <= error


@pytest.mark.parametrize("tau", [1e-3, 1, 7.3, 50, 4000, 2e6])
@pytest.mark.parametrize("error", [5e-3, 1e-6, 1e-14])
def test_the_degree_covers_the_whole_bessel_tail(tau, error):
    def tail(degree):
        return 2 * np.abs(scipy.special.jv(np.arange(degree + 1, degree + 60 + 20 * tau ** (1 / 3)), tau)).sum()

    degree, closed = degree_for(tau, error), int(degree_for(sympy.Symbol("tau"), error).subs("tau", tau))
    assert tail(degree) <= error and degree <= closed
    assert tau > 1e6 or tail(degree - 2) > error


@pytest.mark.parametrize("embedding", EMBEDDINGS)
def test_the_closed_form_bounds_the_growth(embedding):
    rng = np.random.default_rng(0)
    for _ in range(200):
        order, decay, coupling = int(rng.integers(0, 9)), rng.normal(), 10 ** rng.uniform(-2, 1)
        links = np.diag(EMBEDDINGS[embedding].level_links(order) * coupling / 2, 1)
        levels = links + links.T - decay * np.diag(np.arange(order + 1) + 1.0)
        assert np.linalg.eigvalsh(levels)[-1] <= EMBEDDINGS[embedding].log_norm(order, decay, coupling) + 1e-12


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 9])
def test_a_plan_meets_its_error_on_random_problems(seed):
    """Half of them grow. A symbol for the passes brings in the closed forms."""
    embedding, pins = ["homotopy", "carleman"][seed // 2 % 2], {"passes": "L"} if seed > 5 else {}
    problem = random_problem(seed, 2, decay=[0.9, -0.3][seed % 2], error=[1e-2, 1e-3][seed % 3 == 0])
    plan = plan_of(problem, embedding, **pins)
    own, time, order = plan.evolution, problem.time, plan.order
    A = embedded_matrix(problem.F1, problem.F2 / plan.scale, order, embedding).toarray()
    B, start = A + plan.shift * np.eye(len(A)), embedded_initial(plan.scale * problem.initial, order, embedding)
    assert plan.basis != "unproved" and np.linalg.eigvalsh(B + B.T)[-1] <= 1e-12

    rule = kernel.Rule(own.cutoff, own.damping, own.nodes, own.extent, own.node_bits)
    ideal = (scipy.linalg.expm(A * time) @ start)[:2] / plan.scale
    flagged = (trapezoid(B, time, rule, rounded=True) @ start)[:2] / np.linalg.norm(start)
    flagged *= 0.99 / kernel.mass(own.cutoff, own.damping)
    allowed = plan.errors["kernel"] + plan.errors["quadrature"]
    assert np.linalg.norm(flagged * plan.normalisation - ideal) <= allowed * np.linalg.norm(ideal)
    assert plan.amplitude <= np.linalg.norm(flagged) <= (plan.highest_amplitude or 1)

    tau = plan.alpha_A * time * math.hypot(1, own.cutoff)
    tail = 2 * np.abs(scipy.special.jv(own.walk_steps // 2 + np.arange(1, 200), tau)).sum()
    assert 0.99 * tail * plan.normalisation <= plan.errors["walk"] * np.linalg.norm(ideal)
    assert distance(flagged.real, solve_ode(problem)) <= problem.error
    assert sum(plan.error_budget.values()) <= problem.error


@pytest.mark.parametrize(
    "name, changes, most",
    [("reference", {}, 1000), ("reference", {"time": 8, "eta": 3290}, 13_000), ("lorenz", {}, 3e4), ("seir", {}, 3e4)],
)
def test_the_examples_stay_cheap(name, changes, most):
    plan = plan_of(qhpm.load(name, changes))
    assert plan.basis != "unproved" and plan.passes * plan.evolution.calls <= most


def box(**changes):
    return qhpm.load("reference", changes)


@pytest.mark.parametrize("norm", [4e3, 4e9, 4e25])
def test_the_nodes_never_dominate_a_stiff_problem(norm):
    own = plan_of(box(norm_F1=norm, alpha_F1=norm)).evolution
    assert own.nodes < own.walk_steps < 2.1 * 3 * norm * math.hypot(1, own.cutoff)


def test_a_read_out_fits_its_tolerance():
    problem = qhpm.load("two_species", {"observable.value": "norm", "tolerance": 0.01})
    estimate = qhpm.estimate(problem, evolution="lchs")
    assert estimate.basis == "computed" and sum(estimate.error_budget.values()) <= 0.01
    assert estimate.queries["A"] == estimate.parameters["passes"] * estimate.parameters["walk_steps"]


def test_pinning_every_parameter_gives_the_same_plan():
    plan = plan_of(box())
    again = plan_of(box(), **plan.parameters)
    assert (again.parameters, again.basis) == (plan.parameters, "proved")


@pytest.mark.parametrize(
    "pin", [{"walk_steps": 20}, {"nodes": 5}, {"node_bits": 4}, {"damping": 1.0, "cutoff": 4}, {"shift": 1.5}]
)
def test_a_pin_that_is_too_small_voids_the_guarantee(pin):
    assert plan_of(box(), **pin).basis == "unproved"
    assert plan_of(box(), passes="L", **pin).basis == "unproved"


def test_odd_steps_and_a_hopeless_time_are_refused():
    with pytest.raises(qhpm.InputError, match="must be even"):
        plan_of(box(), walk_steps=7)
    with pytest.raises(qhpm.InputError, match="overflow"):
        plan_of(box(), scale=1e-9)


def test_the_formula_counts_the_circuit_of_its_closed_forms():
    general = qhpm.estimate(unanchored(box(time="T")), evolution="lchs", embedding="carleman")
    at_two = {name: sympy.sympify(value).subs("T", sympy.Rational(1, 2)) for name, value in general.parameters.items()}
    sizes = {name: int(at_two[name]) for name in ("order", "nodes", "node_bits", "walk_steps", "passes")}
    concrete = qhpm.estimate(box(time=0.5), evolution="lchs", embedding="carleman", fixed_point=1, **sizes)
    assert general.formulas.evaluator("queries_A")(T=0.5) == concrete.queries["A"]
    assert general.formulas.evaluator("rotation_count")(T=0.5) == concrete.rotation_count
    assert general.leading is not None
