"""What every bloq is held to: its matrix, its counts against its decomposition, its symbolic counts."""

from collections import Counter
from functools import cache, reduce
from pathlib import Path

import attrs
import cirq
import numpy as np
import scipy.integrate
import scipy.sparse
import sympy
from qualtran import DecomposeTypeError
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

import qhpm_bloqs as qhpm
from qhpm_bloqs.bloqs.framework.circuit import Circuit, Encoding, circuit
from qhpm_bloqs.classical.analyses import linear_lower_bound, measure
from qhpm_bloqs.classical.embeddings.table import EMBEDDINGS
from qhpm_bloqs.costs.counts import Accountant
from qhpm_bloqs.problems.models.model import MatrixModel, Variable
from qhpm_bloqs.problems.problem import ExplicitProblem
from qhpm_bloqs.problems.systems.grid import Grid
from qhpm_bloqs.problems.systems.stencil import Axis, Factor, Stencil, Term
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.simulation.blocks import block_columns
from qhpm_bloqs.simulation.conversion import UNCOMPUTE, as_gate
from qhpm_bloqs.simulation.program import compile_gate
from qhpm_bloqs.simulation.sparse import SparseState
from qhpm_bloqs.symbolic import index_bits

FAULTS = Path(__file__).parent / "faults"


@cache
def example(name):
    """One object for each name, so that tests share its integration and its plans. Not for a test that patches
    planning, or that compares two searches."""
    return qhpm.load(name)


def unanchored(problem):
    """As if its file had no numbers for its symbols."""
    return attrs.evolve(problem, family=None)


def random_problem(seed, n, *, density=0.7, decay=0.6, strength=0.3, time=0.7, error=1e-2, size=0.5):
    """Signed entries, rows of unequal length, and an F1 that is not normal."""
    rng = np.random.default_rng(seed)
    F1 = rng.normal(size=(n, n)) * (rng.random((n, n)) < density) * 0.5 - decay * np.eye(n)
    F2 = rng.normal(size=(n, n * n)) * (rng.random((n, n * n)) < density / n)
    F2[0, -1] += 1
    u = rng.normal(size=n)
    F2 *= strength / np.linalg.norm(F2, 2)
    return qhpm.from_matrices(F1, F2, size * u / np.linalg.norm(u), time=time, error=error)


def grid_of(axes, fields, terms, profiles=None, parts=None):
    """`axes` are (points, ends), and `terms` are (target, coefficient, factors), each factor (field, *offsets)."""
    terms = tuple(Term(target, tuple(Factor(f[0], f[1:]) for f in factors), value) for target, value, *factors in terms)
    stencil = Stencil(tuple(Axis(*axis) for axis in axes), fields, terms)
    profiles = profiles or [lambda index, field=field: np.cos(1.0 + field + sum(index)) for field in range(fields)]
    return Grid(stencil=stencil, profiles=tuple(profiles), parts=parts or (1,) * fields)


def problem_of(system, time=0.5, error=0.02):
    model = MatrixModel(system.tables, (Variable("u", (len(system.tables.own(system.tables.initial)),)),))
    return ExplicitProblem(model=model, system=system, time=time, error=error)


def solve_ode(problem):
    """u(T) straight from the matrices, by a method that the package does not use."""
    F1, F2 = problem.F1, problem.F2
    result = scipy.integrate.solve_ivp(
        lambda t, u: F1 @ u + F2 @ np.kron(u, u), (0, problem.time), problem.initial, "LSODA", rtol=1e-12, atol=1e-16
    )
    return problem.quadratic.own(result.y[:, -1])


def floor_of(problem):
    return linear_lower_bound(problem.system, measure(problem.system, problem.time), problem.time)


def distance(a, b):
    return np.linalg.norm(a / np.linalg.norm(a) - b / np.linalg.norm(b))


def site_states(n, order, embedding="homotopy"):
    """The basis state of the sites for each row of the paper's A."""
    width, states = index_bits(n), []
    for label in EMBEDDINGS[embedding].labels(order):
        sites = np.cumsum(np.array(label) + 1) - 1
        if len(label) == 1 or embedding == "carleman":
            sites = np.arange(order + 1 - len(label), order + 1)
        for values in np.ndindex(*[n] * len(label)):
            states.append(sum((2**width + value) << int(site) * (width + 1) for site, value in zip(sites, values)))
    return np.array(states)


def run(bloq, **values):
    """The state after a bloq, from a basis state given by register; and where each register lies."""
    gate = as_gate(bloq)
    state, places, start = SparseState.zeros(cirq.num_qubits(gate)), {}, 0
    for register in bloq.signature:
        places[register.name] = range(start, start + register.total_qubits())
        state.write(places[register.name], np.array([values.get(register.name, 0)]))
        start += register.total_qubits()
    state.run(compile_gate(gate), np.arange(cirq.num_qubits(gate)))
    return state, places


def prepared(bloq, **values):
    """The amplitudes on `system` where `ancilla` is zero."""
    state, places = run(bloq, **values)
    keep = state.read(places.get("ancilla", ())) == 0
    vector = np.zeros(2 ** len(places["system"]), dtype=complex)
    vector[state.read(places["system"])[keep]] = state.amplitudes[keep]
    return vector


def block(encoding, states, rows=None):
    """The block between these basis states, with the weight of whatever leaves them. The simulator
    raises if an ancilla of the workspace is given back dirty."""
    rows = states if rows is None else rows
    width = encoding.system_bitsize + encoding.is_controlled
    found_rows, found_columns, amplitudes = block_columns(encoding, width, np.asarray(states))
    row_of, column_of = ({int(state): i for i, state in enumerate(group)} for group in (rows, states))
    matrix, stray = np.zeros((len(rows), len(states)), dtype=complex), 0.0
    for row, column, amplitude in zip(found_rows.tolist(), found_columns.tolist(), amplitudes):
        if row in row_of:
            matrix[row_of[row], column_of[column]] = amplitude
        else:
            stray += abs(amplitude)
    return matrix, stray


def assert_encodes(encoding, matrix, states=None):
    """Plain, inverse and controlled, phases included; and the states never mix with others."""
    states = np.arange(len(matrix)) if states is None else states
    on = states + 2**encoding.system_bitsize
    for bloq, inputs, expected in [
        (encoding, states, matrix),
        (encoding.adjoint(), states, matrix.conj().T),
        (encoding.controlled(), on, matrix),
        (encoding.controlled(), states, encoding.alpha * np.eye(len(matrix))),
    ]:
        found, stray = block(bloq, inputs)
        assert stray < 1e-9
        assert np.linalg.norm(encoding.alpha * found - expected, 2) <= encoding.epsilon + 1e-9


def variants(bloq):
    return [bloq, bloq.adjoint(), bloq.controlled(), bloq.adjoint().controlled()]


def cirq_counts(operations):
    """T gates, Toffoli-class gates and rotations of a flat Cirq circuit."""
    counts = Counter()
    for operation in operations:
        gate = operation.gate
        if gate in (cirq.TOFFOLI, cirq.CSWAP):
            counts["toffolis"] += UNCOMPUTE not in operation.tags
        elif isinstance(gate, cirq.Ry | cirq.Rz):
            counts["rotations"] += 1
        elif gate in (cirq.T, cirq.T**-1):
            counts["t"] += 1
        else:
            assert cirq.has_stabilizer_effect(gate), gate
    return counts["t"], counts["toffolis"], counts["rotations"]


_CHECKED = set()


def assert_counts_match_decomposition(bloq):
    """At every depth, by Qualtran's own counting, Clifford gates included."""
    if bloq in _CHECKED:
        return
    _CHECKED.add(bloq)
    try:
        composite = bloq.decompose_bloq()
    except DecomposeTypeError as error:
        assert "black box" in str(error)
        return
    assert get_cost_value(bloq, QECGatesCost()) == get_cost_value(composite, QECGatesCost()), bloq
    assert get_cost_value(bloq, QubitCount()) == get_cost_value(composite, QubitCount()), bloq
    callees = [instance.bloq for instance in composite.bloq_instances if isinstance(instance.bloq, Circuit)]
    for callee in {str(callee): callee for callee in callees}.values():
        assert_counts_match_decomposition(callee)


def logical_counts(bloq):
    return (*attrs.astuple(Accountant().gates(bloq)), get_cost_value(bloq, QubitCount()))


def assert_symbolic_counts_match(make, grid):
    """`make(**sizes)` with symbols, then numbers put in, costs what it does with the numbers."""
    symbolic = [logical_counts(bloq) for bloq in variants(make(**{name: sympy.Symbol(name) for name in grid[0]}))]
    for sizes in grid:
        values = {sympy.Symbol(name): sympy.Integer(value) for name, value in sizes.items()}
        for formulas, bloq in zip(symbolic, variants(make(**sizes))):
            assert tuple(sympy.sympify(f).xreplace(values) for f in formulas) == logical_counts(bloq), (bloq, sizes)


@circuit
class Diagonal(Encoding):
    """A block encoding simple enough to check by eye: diag(cos(a/2), cos(b/2)), then an X."""

    angles: tuple = (0.6, 2.2)
    alpha = 1.0
    system_bitsize = 1
    ancilla_bitsize = 1

    def wire(self, c, system, ancilla):
        c.ry(ancilla[0], self.angles[0])
        with c.when(system[0]):
            c.ry(ancilla[0], self.angles[1] - self.angles[0])
        c.x(system[0])

    @property
    def matrix(self):
        return np.diag(np.cos(np.array(self.angles) / 2))[::-1]


def flow_of(rate, start, begin, end):
    """The solution at `end` of u' = rate(t, u)."""
    return scipy.integrate.solve_ivp(rate, (begin, end), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]


def bistable(time, error):
    """A problem that stays cubic, and its right-hand side."""
    cubic = Entries(np.array([0]), np.zeros((3, 1), dtype=int), np.array([-1.0]))
    F1, start = scipy.sparse.csr_array([[1.0, 0], [0, -0.5]]), np.array([1.3, 0.5])
    problem = problem_of(Tables(F1=F1, quadratic=Entries.joined(2), cubic=cubic, initial=start), time, error)
    return problem, lambda t, u: [u[0] - u[0] ** 3, -u[1] / 2]


def replayed(replay):
    """The sum of the series that a plan of one run describes, on the user's values, from its JSON and scipy alone."""
    system, weights = replay["system"], np.array(replay["weights"])
    start = np.zeros((len(weights), len(system["initial"])))
    start[0] = system["initial"]

    def rate(_, flat):
        terms, rates = flat.reshape(start.shape), np.zeros(start.shape)
        for value, row, *factors in system["terms"]:
            product = reduce(np.convolve, terms.T[factors])
            rates[:, row] += value * np.r_[[0.0] * (len(factors) > 1), product][: len(weights)]
        return rates.ravel()

    terms = flow_of(rate, start.ravel(), 0, replay["time"]).reshape(start.shape)
    return (weights @ terms)[system["own"]] + (replay["pivot"] or 0)
