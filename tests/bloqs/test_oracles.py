import numpy as np
import pytest
import scipy.sparse

import qhpm_bloqs as qhpm
from qhpm_bloqs.bloqs.oracles.cosine_state import CosineState
from qhpm_bloqs.bloqs.oracles.lookup import Lookup, Table, ValueToAmplitude
from qhpm_bloqs.bloqs.oracles.sparse import table_encoding, table_oracles
from qhpm_bloqs.bloqs.rotations import Deferred, PrepareAmplitudes, listed
from qhpm_bloqs.classical.oracles.fourier import spectrum
from qhpm_bloqs.classical.oracles.tables import coloured_linear, coloured_products
from qhpm_bloqs.costs.counts import Accountant
from qhpm_bloqs.simulation.blocks import block_columns
from qhpm_bloqs.symbolic import bits, index_bits
from tests.support import (
    assert_counts_match_decomposition,
    assert_encodes,
    assert_symbolic_counts_match,
    block,
    prepared,
    random_problem,
    run,
)


def output(bloq, address):
    state, places = run(bloq, address=address)
    assert state.amplitudes == pytest.approx([1])
    return int(state.read(places.get("target", ()))[0])


@pytest.mark.parametrize("n", [1, 2, 3, 5, 8, 11])
def test_any_real_state_is_prepared_with_its_signs(n):
    values = np.random.default_rng(n).normal(size=n) * (np.arange(n) != 2)
    for signed in (values, -values):
        bloq = PrepareAmplitudes(n, Deferred(listed, tuple(signed)))
        expected = np.r_[signed / np.linalg.norm(signed), np.zeros(2**bloq.system_bitsize - n)]
        assert prepared(bloq) == pytest.approx(expected)
        assert prepared(bloq.controlled(), ctrl=1) == pytest.approx(expected)
        assert prepared(bloq.controlled(), system=1)[1] == pytest.approx(1)


@pytest.mark.parametrize("n", [2, 3, 4, 5, 11])
def test_weights_that_may_take_phases_save_a_rotation(n):
    weights = np.arange(1.0, n + 1)
    bloq = PrepareAmplitudes(n, Deferred(listed, tuple(weights)), any_phases=True)
    assert np.abs(prepared(bloq))[:n] == pytest.approx(weights / np.linalg.norm(weights))
    assert prepared(bloq.controlled(), ctrl=1) == pytest.approx(prepared(bloq))
    assert prepared(bloq.controlled())[0] == pytest.approx(1)
    assert Accountant().gates(bloq).rotations == n - 1


def test_the_inequality_test_gives_every_signed_value_exactly():
    for value in range(-8, 8):
        state, places = run(ValueToAmplitude(4), value=value % 16)
        assert state.amplitudes[state.read(places["uniform"]) == 0].sum() == pytest.approx(value / 8)


@pytest.mark.parametrize("n", [1, 3, 6])
@pytest.mark.parametrize("name", ["F1", "F2"])
def test_sparse_oracles_list_the_matrix(name, n):
    problem, width = random_problem(n, n, density=0.5), index_bits(n)
    table = (
        coloured_linear(problem.F1, with_diagonal=True)
        if name == "F1"
        else coloured_products(problem.system.quadratic, n)
    )
    matrix, arity = getattr(problem, name).toarray(), int(name[1])
    oracles = table_oracles(name, table, n, bits(len(table.peaks)), 12, unit=4.0)
    rebuilt = np.zeros_like(matrix)
    for row, slot in zip(table.rows.tolist(), table.colours.tolist()):
        column = output(oracles.position, (slot << width) + row)
        assert output(oracles.transposed, (slot << arity * width) + column) == row
        word = output(oracles.value, (slot << width) + row)
        rebuilt[row, (column >> width) * n + column % 2**width] += 4 * (word - 4096 * (word >= 2048)) / 2048
    assert np.abs(rebuilt - matrix).max() <= 4 / 2048
    if name == "F1":
        for row in range(n):
            assert output(oracles.position, (output(oracles.diagonal, row) << width) + row) == row


def test_a_table_read_by_pages_answers_every_address_as_single_keys_would(monkeypatch):
    rng = np.random.default_rng(0)
    keys = rng.choice(np.r_[:40, 64:80, 96:128], 70, replace=False)
    entries = rng.integers(4, size=70)

    def answers(name):
        bloq = Lookup(Table.of(keys, entries), 7, 2, name).controlled()
        assert_counts_match_decomposition(bloq)
        rows, columns, amplitudes = block_columns(bloq, 10, 4 * np.arange(256))
        assert amplitudes == pytest.approx(np.ones(256))
        return (rows ^ columns)[np.argsort(columns)], Accountant().gates(bloq).toffolis

    paged, few = answers("paged")
    monkeypatch.setattr("qhpm_bloqs.bloqs.oracles.lookup._pages", lambda keys, width: None)
    single, many = answers("single")  # Under one name it would equal the first, whose circuit is cached.
    assert np.array_equal(paged[128 + keys], entries) and not paged[:128].any()
    assert np.array_equal(paged, single) and few < many == 69


def test_a_large_table_costs_a_toffoli_for_each_bit_of_a_page():
    table = Table.of(np.arange(4096), np.random.default_rng(0).uniform(-1, 1, 4096))
    assert Accountant().gates(Lookup(table, 12, 20)).toffolis == 63 + 63 + 64 * 20
    assert_symbolic_counts_match(lambda b: Lookup(table, 12, b), [{"b": 2}, {"b": 40}])


def test_a_dense_matrix_is_encoded_by_pages():
    F1 = random_problem(0, 15, density=0.9).F1
    encoding = table_encoding("F1", coloured_linear(F1), 15, 6)
    assert Accountant().gates(encoding.oracles.position).toffolis < F1.nnz / 2
    found, stray = block(encoding, np.arange(15))
    assert stray < 1e-9 and np.abs(encoding.alpha * found - F1.toarray()).max() <= np.abs(F1).max() / 32 + 1e-9


@pytest.mark.parametrize("diagonal, rotations", [([0, 0], 0), ([0, -2], 0), ([1, -2], 2), ([2, 2, -2], 0)])
def test_the_largest_entry_of_a_slot_takes_no_rotation(diagonal, rotations):
    F1 = np.diag(np.array(diagonal, dtype=float))
    encoding = table_encoding("F1", coloured_linear(scipy.sparse.csr_array(F1)), len(F1), 0)
    assert_encodes(encoding, F1)
    assert Accountant().gates(encoding.controlled()).rotations == rotations


def assert_encodes_quadratic(encoding, F2):
    n, width = len(F2), encoding.system_bitsize // 2
    columns = np.array([(i << width) + j for i in range(2**width) for j in range(2**width)])
    padded = np.zeros((2**width,) * 3)
    padded[:n, :n, :n] = F2.reshape(n, n, n)
    found, _ = block(encoding, columns, np.arange(2**width))
    difference = (encoding.alpha * found).reshape(padded.shape) - padded
    # Indices past n may couple among themselves, but never with the others.
    difference[n:, n:, n:] = 0
    assert np.linalg.norm(difference.reshape(2**width, -1), 2) <= encoding.epsilon + 1e-9


@pytest.mark.parametrize("n, density", [(1, 1), (2, 0.5), (3, 0.7), (5, 0.9)])
def test_table_encodings(n, density):
    problem = random_problem(n, n, density=density)
    linear = table_encoding("F1", coloured_linear(problem.F1), n, 8)
    assert linear.rotated == (n < 5)
    assert_encodes(linear, problem.F1.toarray())
    assert_encodes_quadratic(
        table_encoding("F2", coloured_products(problem.system.quadratic, n), n, 8), problem.F2.toarray()
    )


def grid_problem(points, boundary, initial="1 + x"):
    pde = {"equation": "0.3*u_xx - 0.7*u_x - u - u*u_x + 0.4*u^2 + 0.01*u_x*u_xx", "initial": initial}
    pde |= {"points": points, "domain": [0, 2], "boundary": boundary}
    return qhpm.load("burgers", {"time": 1, "error": 0.1} | pde)


@pytest.mark.parametrize(
    "points, boundary, initial",
    [
        (32, "periodic", "0.2 - cos(pi*x) + 0.5*sin(3*pi*x)"),
        (21, "periodic", "-1"),
        (16, "zero", "sin(pi*x/2) - 0.4*sin(3*pi*x/2)"),
        (9, "zero", "-sin(pi*x)"),
    ],
)
def test_a_few_modes_prepare_the_state_exactly(points, boundary, initial):
    values = grid_problem(points, boundary, initial).initial
    modes = spectrum(values, boundary == "periodic")
    assert modes.remainder(4) < 1e-12
    assert modes.remainder(0) == pytest.approx(np.linalg.norm(values))
    bloq = CosineState(modes.first(4))
    for found in (prepared(bloq), prepared(bloq.controlled(), ctrl=1)):
        assert found[:points] == pytest.approx(values / np.linalg.norm(values), abs=1e-9)
    assert prepared(bloq.controlled())[0] == pytest.approx(1)


@pytest.mark.parametrize("boundary", ["periodic", "zero"])
@pytest.mark.parametrize("points, initial", [(8, "-sin(2*pi*x)"), (6, "0")])
def test_a_source_is_a_second_field(points, initial, boundary):
    changes = {"equation": "0.1*u_xx - u*u_x + sin(2*pi*x)/3", "initial": initial, "points": points}
    problem = qhpm.load("burgers", changes | {"boundary": boundary})
    n = problem.dimension
    state = prepared(qhpm.build(problem, subroutine="O_u", modes=3, order=1))
    assert state[:n] == pytest.approx(problem.initial / np.linalg.norm(problem.initial), abs=1e-9)
