"""Exports, read back by Bartiq, Qiskit and Cirq."""

import json

import bartiq
import cirq
import pytest
import qiskit.qasm2
import qref
import sympy
from qiskit.quantum_info import Statevector

import qhpm_bloqs as qhpm
from qhpm_bloqs.costs.estimate import in_symbols
from qhpm_bloqs.reports.export.circuits import cirq_json, qasm
from qhpm_bloqs.reports.export.qref import qref_program
from qhpm_bloqs.simulation.sparse import SparseSimulator
from tests.support import cirq_counts, example, unanchored

COUNTS = ("t_count", "toffoli_count", "rotation_count", "qubits")


def compiled(estimate):
    return bartiq.compile_routine(qref.SchemaV1(**json.loads(json.dumps(qref_program(estimate))))).routine


@pytest.mark.parametrize(
    "name, options",
    [
        ("lorenz", {}),
        ("duffing", {"access": "sparse", "solver": "qsvt"}),
        ("burgers", {"subroutine": "A"}),
        ("two_species", {"evolution": "lchs"}),
        ("duffing", {"evolution": "duhamel"}),
    ],
)
def test_bartiq_compiles_qref_to_the_same_counts(name, options):
    estimate = qhpm.estimate(example(name), **options)
    resources = compiled(estimate).resources
    assert [resources[key].value for key in COUNTS] == [getattr(estimate, key) for key in COUNTS]


def test_oracle_prices_stay_symbols_in_qref():
    estimate = qhpm.estimate(example("reference"))
    assert sympy.expand(compiled(estimate).resources["t_count"].value - estimate.t_count) == 0


def test_bartiq_evaluates_a_symbolic_export():
    estimate = qhpm.estimate(example("two_species"))
    general, values = in_symbols(estimate)
    resources = bartiq.evaluate(compiled(general), values).routine.resources
    assert [resources[key].value for key in COUNTS] == [getattr(estimate, key) for key in COUNTS]


def test_a_symbolic_plan_is_exported_in_the_circuits_parameters():
    estimate = qhpm.estimate(unanchored(qhpm.load("reference", {"time": "T"})))
    assert {"L", "d", "m", "c"} < set(qref_program(estimate)["program"]["input_params"])


def test_names_that_bartiq_reserves_are_respelled():
    names = {"dimension": "N", "t_count_F1": "is", "t_count_F2": "True", "t_count_u": "lambda_1"}
    names |= {"ancillas_F1": "if", "ancillas_F2": "NegativeInfinity", "ancillas_u": "var_N"}
    estimate = qhpm.estimate(qhpm.load("reference", names))
    values = {name: 100 * place for place, name in enumerate(names.values(), 1)}
    routine = bartiq.evaluate(compiled(estimate), {f"var_{name}": value for name, value in values.items()}).routine
    for key in ("t_count", "qubits"):
        assert routine.resources[key].value == pytest.approx(estimate.formulas.evaluator(key)(**values), rel=1e-14)


def test_a_name_that_bartiq_cannot_spell_is_refused():
    with pytest.raises(qhpm.InputError, match="called 'ν'"):
        qref_program(qhpm.estimate(qhpm.load("reference", {"dimension": "ν"}), evolution="duhamel"))


def qiskit_counts(circuit):
    counts = circuit.count_ops()
    return [sum(counts.get(name, 0) for name in names) for names in (["t", "tdg"], ["ccx"], ["ry", "rz"])]


@pytest.mark.parametrize("part", ["taylor", "algorithm"])
def test_circuits_are_read_back_to_the_same_counts(part):
    estimate = qhpm.estimate(
        "lorenz", subroutine=part, order=2, steps=1, taylor_order=2, degree=3, passes=3, fixed_point=1
    )
    from_qasm, from_json = qiskit.qasm2.loads(qasm(estimate)), cirq.read_json(json_text=cirq_json(estimate))
    for t_gates, toffolis, rotations in (qiskit_counts(from_qasm), cirq_counts(from_json.all_operations())):
        assert (toffolis, rotations) == (estimate.toffoli_count, estimate.rotation_count)
        assert t_gates + 4 * toffolis + estimate.t_per_rotation * rotations == estimate.t_count
    assert from_qasm.num_qubits == cirq.num_qubits(from_json) == estimate.qubits


def test_both_formats_act_as_the_matrix():
    problem = example("two_species")
    estimate = qhpm.estimate(problem, subroutine="F1")
    from_qasm, from_json = qiskit.qasm2.loads(qasm(estimate)), cirq.read_json(json_text=cirq_json(estimate))
    half = 2 ** (estimate.qubits - 1)
    for column in range(2):
        by_qiskit = Statevector.from_int(column, 2 * half).evolve(from_qasm).reverse_qargs().data
        by_cirq = from_json.final_state_vector(initial_state=column * half, dtype=complex)
        for state in (by_qiskit, by_cirq):
            assert estimate.bloq.alpha * state[::half] == pytest.approx(problem.F1.toarray()[:, column], abs=1e-9)


def test_swaps_and_controlled_gates_survive_qasm():
    estimate = qhpm.estimate(qhpm.from_matrices([[-1]], [[0.5]], [0.4], time=1, error=0.1), order=1, subroutine="A")
    text = qasm(estimate)
    assert "swap" not in text and any(step.gate == cirq.CSWAP for step in qhpm.to_cirq(estimate.bloq).all_operations())
    circuit = qiskit.qasm2.loads(text).decompose("and_uncompute")
    gates = {"x": cirq.X, "h": cirq.H, "z": cirq.Z, "cx": cirq.CNOT, "cz": cirq.CZ, "ccx": cirq.TOFFOLI}
    qubits = cirq.LineQubit.range(estimate.qubits)
    steps = [
        (gates.get(step.name) or cirq.MatrixGate(step.matrix)).on(
            *(qubits[circuit.find_bit(q).index] for q in step.qubits)
        )
        for step in circuit.data
    ]
    start = 0b1010 << estimate.qubits - 4
    ours, theirs = (
        SparseSimulator().simulate(cirq.Circuit(c), qubit_order=qubits, initial_state=start).state
        for c in (qhpm.to_cirq(estimate.bloq), steps)
    )
    assert len(ours.amplitudes) > 2
    assert dict(zip(theirs.keys[0], theirs.amplitudes)) == pytest.approx(dict(zip(ours.keys[0], ours.amplitudes)))


@pytest.mark.parametrize("name, words", [("reference", "black box"), ("lorenz", "--subroutine")])
def test_what_has_no_gates_or_too_many_is_refused(name, words):
    with pytest.raises(qhpm.InputError, match=words):
        qasm(qhpm.estimate(example(name)))
