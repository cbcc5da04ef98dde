"""The classical side against the values recorded with the examples, and against closed forms."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.analyses import measure
from qhpm_bloqs.classical.bounds import norms
from qhpm_bloqs.classical.embedding import embedded_initial, embedded_matrix
from qhpm_bloqs.classical.embeddings.table import EMBEDDINGS
from qhpm_bloqs.classical.integration.integrator import integrate
from qhpm_bloqs.classical.oracles.tables import coloured_linear, coloured_products
from qhpm_bloqs.classical.system import LinearSystem
from tests.support import floor_of, random_problem, solve_ode

KNOWN = {
    "lorenz": ([0.71089056, 0.66947104, 0.21550668], 1.6076898, [6.71e-2, 3.40e-3, 3.25e-4, 3.35e-5]),
    "two_species": ([0.76095355, 0.64880636], 1.5638616, [9.33e-2, 1.71e-3, 3.19e-4, 1.40e-5]),
    "burgers": ([0.08372621, 0.16437683, 0.23822434], 1.2906799, [2.37e-1, 7.21e-2, 3.15e-2, 1.22e-2]),
    "reaction_diffusion": ([0.05110515, 0.05110467], 2.6931876, [2.36e-3, 4.18e-5, 6.10e-7, 8.30e-9]),
}


@pytest.mark.parametrize("name", KNOWN)
def test_examples_have_their_recorded_values(name):
    start, eta, distances = KNOWN[name]
    problem = qhpm.load(name)
    path = integrate(problem, 3)
    assert (path.final / np.linalg.norm(path.final))[: len(start)] == pytest.approx(start, abs=1e-8)
    assert np.linalg.norm(problem.initial) / np.linalg.norm(path.final) == pytest.approx(eta, abs=1e-6)
    assert 2 * np.sin(np.arcsin(path.sines[-1]) / 2) == pytest.approx(distances, rel=1e-2)


def test_the_smallest_linear_system_has_its_recorded_solution():
    plain = {"scale": 1, "shift": 0, "first_row": 1, "taylor_weight": 0, "padding": 1}
    system = LinearSystem.of(qhpm.load("two_species"), plain | {"order": 1, "steps": 1, "taylor_order": 3}, 1)
    assert system.output == pytest.approx([0.75036379, 0.66102510], abs=1e-8)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_both_embeddings_evolve_the_series(order):
    problem = random_problem(order, 2)
    path = integrate(problem, order)
    finals = {}
    for embedding in ("homotopy", "carleman"):
        A = embedded_matrix(problem.F1, problem.F2, order, embedding).toarray()
        assert len(A) == EMBEDDINGS[embedding].dimension(2, order)
        finals[embedding] = scipy.linalg.expm(A * problem.time) @ embedded_initial(problem.initial, order, embedding)
    assert finals["homotopy"][:2] == pytest.approx(finals["carleman"][:2])
    assert np.linalg.norm(finals["homotopy"][:2]) == pytest.approx(np.linalg.norm(path.terms.sum(axis=0)))
    assert np.linalg.norm(finals["homotopy"]) == pytest.approx(path.embedded_norms(order, 1.0)[-1])


def test_a_strong_decay_keeps_its_accuracy():
    problem = qhpm.from_matrices([[-1]], [[0.5]], [1], time=200, error=0.1)
    assert integrate(problem, 1, effort=10).final[0] == pytest.approx(2 * np.exp(-200), rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(8))
def test_colouring_uses_exactly_the_sparsity(seed):
    problem = random_problem(seed, 4 + 2 * seed, density=0.4)
    for matrix, table in (
        (problem.F1, coloured_linear(problem.F1)),
        (problem.F2, coloured_products(problem.system.quadratic, problem.dimension)),
    ):
        pattern = matrix.toarray() != 0
        assert len(table.peaks) == max(pattern.sum(axis=0).max(), pattern.sum(axis=1).max())
        for ends in (table.rows, table.columns):
            assert len(set(zip(ends.tolist(), table.colours.tolist()))) == pattern.sum()


@pytest.mark.parametrize("seed", range(4))
def test_large_matrices_get_bounds_on_the_safe_side(seed, monkeypatch):
    monkeypatch.setattr(norms, "DENSE_LIMIT", 0)
    problem = random_problem(seed, 6)
    F1 = problem.F1.toarray()
    assert norms.spectral_norm(problem.F1) >= np.linalg.norm(F1, 2)
    assert measure(problem.system, 1).quadratic >= np.linalg.norm(problem.F2.toarray(), 2)
    assert norms.growth_rate(problem.F1) >= np.linalg.eigvalsh(F1 + F1.T)[-1] / 2
    for matrix in (F1, F1 + F1.T):
        for source in (None, problem.initial[::-1] / 5):
            linear = qhpm.from_matrices(matrix, 0, problem.initial, F0=source, time=0.3, error=0.1)
            assert 0 < floor_of(linear) <= np.linalg.norm(solve_ode(linear))


@pytest.mark.parametrize("boundary, drift", [("periodic", 0.4), ("zero", 0)])
def test_a_stencils_linear_solution_is_known_in_closed_form(boundary, drift):
    changes = {"equation": f"0.01*u_xx - {drift}*u_x - u + x^2", "initial": "x", "points": 11, "boundary": boundary}
    problem = qhpm.load("burgers", changes)
    assert floor_of(problem) == pytest.approx(np.linalg.norm(solve_ode(problem)), rel=1e-8)
