"""The sum of Hamiltonian simulations, run as estimated."""

import numpy as np
import pytest
from qualtran.bloqs.basic_gates import Hadamard, Identity, ZGate
from qualtran.bloqs.block_encoding import TensorProduct, Unitary

import qhpm_bloqs as qhpm
from tests.support import distance, random_problem, solve_ode


def test_the_estimated_circuit_solves_a_nonlinear_problem():
    run = qhpm.simulate("two_species", evolution="lchs", as_estimated=True)
    assert run.holds and not run.fitted and run.parameters["passes"] > 1
    assert distance(run.state, solve_ode(run.estimate.problem)) < 0.03 < distance(run.linear, run.exact)


def test_every_gate_gives_what_the_measured_block_does():
    problem = qhpm.from_matrices(np.diag([-0.2, 0.0]), [[0, 0, 0, 0], [1.0, 0, 0, 0]], [1.0, 0.0], time=0.4, error=0.3)
    gates, blocks = (
        qhpm.simulate(problem, evolution="lchs", level=level, amplify=False, order=1) for level in ("gates", "blocks")
    )
    assert gates.error < 0.1 and distance(gates.linear, gates.exact) > 0.3
    assert np.allclose(gates.state, blocks.state, atol=1e-8)
    assert gates.success_probability == pytest.approx(blocks.success_probability)


def test_sparse_access_with_fixed_point_rounds():
    problem = random_problem(3, 2, time=0.05, error=0.3)
    run = qhpm.simulate(problem, evolution="lchs", access="sparse", embedding="carleman", order=0, fixed_point=1)
    assert run.holds and run.estimate.basis != "unproved" and run.parameters["passes"] > 1


@pytest.mark.parametrize(
    "F1, F2, initial",
    [
        ([[0.2, 1], [0, -0.5]], np.zeros((2, 4)), [0.5, 0.4]),
        (np.zeros((2, 2)), [[0, 0, 0, 0], [0.6, 0, 0, 0]], [0.5, 0.1]),
        ([[-1.0]], [[0.3]], [0.5]),
    ],
    ids=["linear and growing", "no F1", "one variable"],
)
def test_the_edges(F1, F2, initial):
    assert qhpm.simulate(qhpm.from_matrices(F1, F2, initial, time=0.4, error=0.08), evolution="lchs").holds


def test_the_users_own_bloqs():
    F2 = np.array([[1, 1, 0, 0], [1, -1, 0, 0]]) / np.sqrt(2)
    problem = qhpm.from_matrices([[1, 0], [0, -1]], F2, [0.2, 0.2], time=0.2, error=0.08)
    quadratic = TensorProduct((Unitary(Identity()), Unitary(Hadamard())))
    own = qhpm.with_bloqs(problem, F1=Unitary(ZGate()), F2=quadratic, u=Hadamard())
    assert qhpm.simulate(own, evolution="lchs", order=1, amplify=False).holds


def test_too_much_work_is_refused():
    with pytest.raises(qhpm.InputError, match="too large to simulate"):
        qhpm.simulate("lorenz", evolution="lchs")
