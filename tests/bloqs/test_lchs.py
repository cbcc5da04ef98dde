"""The sum of Hamiltonian simulations: its phases, its walk, its pass and its counts."""

import itertools

import cirq
import numpy as np
import pytest
import scipy.linalg

import qhpm_bloqs as qhpm
from qhpm_bloqs.bloqs.lchs import walk
from qhpm_bloqs.bloqs.lchs.evolution import HamiltonianSum
from qhpm_bloqs.bloqs.lchs.phases import applied, walk_angles
from qhpm_bloqs.bloqs.lchs.walk import HamiltonianSimulation
from qhpm_bloqs.bloqs.oracles.black_box import BlackBoxEncoding, BlackBoxPreparation
from qhpm_bloqs.bloqs.rotations import Deferred, PrepareAmplitudes, listed
from qhpm_bloqs.classical.embedding import embedded_initial, embedded_matrix
from qhpm_bloqs.planning.evolutions.lchs.bessel import degree_for
from qhpm_bloqs.planning.evolutions.lchs.kernel import Rule, cutoff_error, mass
from qhpm_bloqs.simulation.lchs import with_measured_block
from tests.support import (
    Diagonal,
    assert_counts_match_decomposition,
    assert_symbolic_counts_match,
    cirq_counts,
    logical_counts,
    prepared,
    random_problem,
    site_states,
    variants,
)


@pytest.mark.parametrize("tau, spare", [(1e-25, 0), (0.3, 0), (2.404825557695773, 300), (50, 0), (300, 0)])
def test_the_phases_give_the_exponential(tau, spare):
    degree, theta = degree_for(tau, 1e-9) + spare, np.linspace(0, 7, 200)
    found = applied(walk_angles(tau, degree), np.exp(1j * theta)) * np.exp(-1j * degree * theta)
    assert np.abs(found - 0.99 * np.exp(1j * tau * np.sin(theta))).max() < 1.1e-9


def test_a_series_cut_too_soon_still_has_phases():
    assert all(np.isfinite(walk_angles(9.0, degree)).all() for degree in (1, 8, 9))


@pytest.mark.parametrize("sign, word, steps", [(0, 0, 24), (1, 3, 26), (0, 4, 28), (0, 5, 30)])
def test_a_node_evolves_by_its_hamiltonian(sign, word, steps):
    bloq, A = HamiltonianSimulation(Diagonal(), 0.9, 2.5, 3, steps), Diagonal().matrix
    k = (-1) ** sign * 2.5 * (1 - word / 4)
    expected = 0.99 * scipy.linalg.expm(0.9j * (k * (A + A.T) / 2 + (A - A.T) / 2j))
    for form, control, matrix in [
        (bloq, {}, expected),
        (bloq.adjoint(), {}, expected.conj().T),
        (bloq.controlled(), {"ctrl": 1}, expected),
        (bloq.controlled(), {"ctrl": 0}, np.eye(2)),
    ]:
        columns = [prepared(form, system=column, sign=sign, word=word, **control) for column in range(2)]
        assert np.abs(np.transpose(columns) - matrix).max() < 1e-7


def test_the_sum_applies_the_propagator_with_its_sign():
    start = PrepareAmplitudes(2, Deferred(listed, (0.6, -0.8)))
    bloq = HamiltonianSum(Diagonal(), start, 0.8, -0.75, Rule(3.0, 6.0, 37, 6.0, 17), 16)
    expected = scipy.linalg.expm(0.8 * (Diagonal().matrix - 0.75 * np.eye(2))) @ [0.6, -0.8]
    found = prepared(bloq)
    assert np.linalg.norm(found * mass(3.0, 6.0) / 0.99 - expected) < cutoff_error(3.0, 6.0) + 2e-4
    assert np.allclose(prepared(bloq.controlled(), ctrl=1), found, atol=1e-12)
    assert np.allclose(prepared(bloq.controlled(), ctrl=0), [1, 0], atol=1e-12)


@pytest.mark.parametrize("embedding", ["homotopy", "carleman"])
def test_a_pass_leaves_the_series_over_its_normalisation(embedding):
    problem = random_problem(4, 2, time=0.3, strength=0.6, error=0.05)
    estimate = qhpm.estimate(problem, evolution="lchs", embedding=embedding, order=2)
    A = embedded_matrix(problem.F1, problem.F2, 2, embedding).toarray()
    series = (scipy.linalg.expm(A * problem.time) @ embedded_initial(problem.initial, 2, embedding))[:2]
    found = prepared(with_measured_block(estimate.bloq.evolution).prepare)[site_states(2, 2, embedding)[:2]]
    allowed = sum(error for name, error in estimate.plan.last.errors.items() if name != "truncation")
    assert np.linalg.norm(found * estimate.normalisation - series) <= allowed * np.linalg.norm(series)
    assert estimate.plan.last.amplitude <= np.linalg.norm(found) <= estimate.plan.last.highest_amplitude


def boxed_sum(J, b, d, a):
    generator, start = BlackBoxEncoding("A", 7, 2, a, 1.0), BlackBoxPreparation("u", 5, 2, 1)
    return HamiltonianSum(generator, start, 1.0, 0.3, Rule(2.0, 3.0, J, 3.0, b), d)


SIZES = [dict(zip("Jbda", sizes)) for sizes in itertools.product([1, 2, 5, 16], [1, 7], [2, 6], [2])]
SIZES += [{"J": 3, "b": 70, "d": 4, "a": 1}, {"J": 3, "b": 2, "d": 4, "a": 9}]


def test_symbolic_counts_equal_concrete_ones():
    assert_symbolic_counts_match(boxed_sum, SIZES)


def test_counts_equal_those_of_the_decomposition():
    for size in SIZES[::5] + SIZES[-2:]:
        for bloq in variants(boxed_sum(**size))[::3]:
            assert_counts_match_decomposition(bloq)


@pytest.mark.parametrize("access, embedding", [("structured", "homotopy"), ("sparse", "carleman")])
def test_a_whole_circuit_counts_the_same_as_its_flat_gates(access, embedding):
    pins = {"order": 1, "nodes": 3, "node_bits": 3, "walk_steps": 2, "passes": 3, "value_bits": 3}
    estimate = qhpm.estimate(random_problem(1, 2), evolution="lchs", access=access, embedding=embedding, **pins)
    flat = qhpm.to_cirq(estimate.bloq)
    assert (*cirq_counts(flat.all_operations()), cirq.num_qubits(flat)) == logical_counts(estimate.bloq)
    assert estimate.queries["A"] == 6


def test_counting_needs_no_phases_and_a_control_costs_little(monkeypatch):
    monkeypatch.delattr(walk, "walk_angles")
    estimate = qhpm.estimate("two_species", evolution="lchs", order=2, walk_steps=1000)
    one_pass = estimate.bloq.evolution.prepare
    costs = [np.dot(logical_counts(bloq)[:3], [1, 4, 20]) for bloq in (one_pass, one_pass.controlled())]
    assert costs[0] < costs[1] < 1.1 * costs[0]
