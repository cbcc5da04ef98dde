"""The circuits of the embedding against A and y_in, which scipy builds from the paper's labels."""

import numpy as np
import pytest

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.embedding import embedded_initial, embedded_matrix
from qhpm_bloqs.simulation.conversion import as_gate
from qhpm_bloqs.simulation.program import compile_gate
from qhpm_bloqs.simulation.sparse import SparseState
from tests.support import assert_encodes, prepared, random_problem, site_states

EMBEDDINGS = ["homotopy", "carleman"]
FIXED = {"scale": 1.5, "steps": 1, "padding": 1, "first_row": 1, "taylor_weight": 0}


def shifted(problem, order, embedding, shift):
    matrix = embedded_matrix(problem.F1, problem.F2 / FIXED["scale"], order, embedding).toarray()
    return matrix + shift * np.eye(len(matrix))


def on_all(bloq, slots, states):
    """Run an oracle of A on every slot and state at once; the rows keep their order."""
    gate = as_gate(bloq)
    state = SparseState.zeros(gate.width, len(states))
    slot, system, last = np.split(np.arange(bloq.signature.n_qubits()), np.cumsum(list(bloq.registers.values()))[:2])
    state.write(slot, slots)
    state.write(system, states)
    state.run(compile_gate(gate), np.arange(gate.width))
    assert np.array_equal(state.read(slot), slots) and np.allclose(state.amplitudes, 1)
    return state.read(system), state.read(last)


@pytest.mark.parametrize("embedding", EMBEDDINGS)
@pytest.mark.parametrize("n, order", [(2, 0), (3, 1), (3, 2), (2, 3)])
def test_o_a_agrees_with_a_on_every_entry(n, order, embedding):
    problem = random_problem(10 * n + order, n)
    options = {"access": "sparse", "embedding": embedding, "order": order, "shift": -0.3, "value_bits": 30}
    encoding = qhpm.build(problem, subroutine="A", **options, **FIXED)
    states = site_states(n, order, embedding)
    index = {state: i for i, state in enumerate(states.tolist())}
    slots, columns = (a.ravel() for a in np.meshgrid(np.arange(2**encoding.positions.slot_bitsize), states))
    rows, absent = on_all(encoding.positions, slots, columns)
    _, words = on_all(encoding.values, slots, rows)
    entries = (words - 2**30 * (words >= 2**29)) / 2**29 * encoding.unit
    found, seen = np.zeros((len(states),) * 2), set()
    for row, column, entry in zip(rows[absent == 0].tolist(), columns[absent == 0].tolist(), entries[absent == 0]):
        # Carleman's merges at different sites can meet in one entry; their slots then add up.
        assert (row, column) not in seen or embedding == "carleman"
        seen.add((row, column))
        found[index[row], index[column]] += entry
    assert np.abs(found - shifted(problem, order, embedding, -0.3)).max() < 1e-6


@pytest.mark.parametrize("embedding", EMBEDDINGS)
@pytest.mark.parametrize("n, order, shift", [(1, 2, 0.0), (2, 0, 0.4), (2, 1, -0.4), (3, 2, 0.4), (2, 3, 0.0)])
def test_sparse_block_encoding(n, order, shift, embedding):
    problem = random_problem(n + order, n, density=0.4)
    options = {"access": "sparse", "embedding": embedding, "order": order, "shift": shift, "value_bits": 9}
    encoding = qhpm.build(problem, subroutine="A", **options, **FIXED)
    matrix = shifted(problem, order, embedding, shift)
    assert encoding.epsilon < 2 * np.linalg.norm(matrix, 2)
    assert_encodes(encoding, matrix, site_states(n, order, embedding))


@pytest.mark.parametrize(
    "embedding, n, order, shift",
    [
        (embedding, *case)
        for embedding in EMBEDDINGS
        for case in [(1, 5, 0.2), (2, 0, -0.4), (2, 1, 0.0), (3, 2, 0.4), (3, 3, -0.4), (2, 4, 0.4)]
    ]
    + [("homotopy", 5, 1, 0.1)],
)
def test_structured_block_encoding(n, order, shift, embedding):
    # The simulation of five variables is quick only with short rows.
    problem = random_problem(n + order, n, density=0.7 if n < 5 else 0.25)
    encoding = qhpm.build(
        problem, subroutine="A", embedding=embedding, order=order, shift=shift, value_bits=10, **FIXED
    )
    assert encoding.epsilon < 0.05
    assert_encodes(encoding, shifted(problem, order, embedding, shift), site_states(n, order, embedding))


@pytest.mark.parametrize("embedding", EMBEDDINGS)
@pytest.mark.parametrize("n, order", [(1, 1), (2, 0), (3, 2), (2, 3)])
def test_lemma_1_state(n, order, embedding):
    problem = random_problem(order, n, size=0.9)
    bloq = qhpm.build(problem, subroutine="y_in", embedding=embedding, order=order, **FIXED)
    expected = embedded_initial(FIXED["scale"] * problem.initial, order, embedding)
    for found in (prepared(bloq), prepared(bloq.controlled(), ctrl=1)):
        assert found[site_states(n, order, embedding)] == pytest.approx(expected / np.linalg.norm(expected))
