"""Problems, plans, estimates and bloqs go to other processes, and are equal when they hold the same."""

import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pytest
import sympy
from qualtran.bloqs.basic_gates import Hadamard, XGate, ZGate
from qualtran.bloqs.block_encoding import Unitary

import qhpm_bloqs as qhpm

GOAL = {"time": 0.2, "error": 0.05}
DUHAMEL = {"evolution": "duhamel", "pivot": "none", "restart": "never"}
NORMS = {"decay": 1, "norm_F1": 4, "norm_F2": 0.25, "norm_initial": 0.4, "eta": 3}


def matrices(entry=0.2, start=0.2):
    return qhpm.from_matrices([[-1, entry], [0, -1]], np.eye(2, 4) / 5, [0.2, start], **GOAL)


def field(rate="u_xx/100 - u + u^2/4", start="0.2 + sin(2*pi*x)/10", points=8, **more):
    grid = MappingProxyType({"points": points, "domain": [0, 1], "boundary": "periodic"})
    return qhpm.from_equations({"u": rate}, {"u": start}, grid=grid, **GOAL, **more)


def plane(width=9):
    return field("(u_xx + u_yy)/1000 - u", f"exp(-{width}*(x - 0.5)^2 - y^2)", [16, 16])


def decay(start=0.4, **more):
    x = sympy.Symbol("x")
    return qhpm.from_equations({x: -x + x**2 / 4}, {x: start}, **GOAL, **more)


def family():
    rates = {"x[i]": "-k[i]*x[i] + sin(x[i+1])/4"}
    return qhpm.from_equations(rates, {"x[i]": "cos(i)/9"}, indices={"i": 3}, constants={"k": [1, 2, 3]}, **GOAL)


def own_bloqs(gate=ZGate):
    problem = qhpm.from_matrices([[1, 0], [0, -1]], np.eye(2, 4) / 5, [0.2, 0.2], **GOAL)
    return qhpm.with_bloqs(problem, F1=Unitary(gate()), u=Hadamard())


REQUESTS = {
    "matrices": (matrices, {"access": "sparse", "pivot": "none", "restart": "never"}),
    "lchs": (decay, DUHAMEL | {"evolution": "lchs"}),
    "observable": (lambda: decay(observable={"value": "x", "tolerance": 0.02}), DUHAMEL),
    "restarts": (decay, {"evolution": "duhamel", "stages": 2}),
    "family": (family, DUHAMEL | {"added_scale": 2}),
    "cubic field": (lambda: field("u_xx/100 - u - u^3"), DUHAMEL),
    "field of functions": (lambda: field("u_xx/100 - sin(u)"), DUHAMEL),
    "field about a pivot": (lambda: field("u_xx/100 + u - u^2", "0.9 + x/99"), DUHAMEL | {"pivot": "equilibrium"}),
    "tabulated pivot": (decay, DUHAMEL | {"pivot": "initial"}),
    "plane": (plane, DUHAMEL),
    "own bloqs": (own_bloqs, DUHAMEL),
    "symbols": (lambda: qhpm.black_box(dimension="n", sparsity=3, time="T", error=0.01, **NORMS), DUHAMEL),
}


@pytest.fixture(scope="module")
def elsewhere():
    """Calls a function in a fresh process, whose strings have other hashes."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONHASHSEED", "random")
        patch.syspath_prepend(Path(__file__).parent.parent)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield lambda function, *arguments: pool.submit(function, *arguments).result()


def copied(value):
    return pickle.loads(pickle.dumps(value))


def counts(estimate):
    return estimate.formulas.counts, estimate.notes, estimate.caveats, str(qhpm.call_graph(estimate, depth=2))


def estimated_again(problem, options, sent):
    found = counts(sent)
    estimate = qhpm.estimate(pickle.loads(problem), **options)
    assert len({estimate.bloq, sent.bloq}) == len({estimate.plan, sent.plan}) == 1
    return estimate, found


@pytest.mark.parametrize("name", REQUESTS)
def test_another_process_finds_the_same(name, elsewhere):
    make, options = REQUESTS[name]
    untouched = pickle.dumps(problem := make())
    estimate = qhpm.estimate(problem, **options)
    expected, _ = counts(estimate), hash(estimate.plan)
    returned, found = elsewhere(estimated_again, untouched, options, estimate)
    assert found == expected == counts(returned)
    assert len({estimate.bloq, returned.bloq, copied(estimate.bloq)}) == len({estimate.plan, returned.plan}) == 1


@pytest.mark.parametrize("name", ["family", "restarts", "field of functions"])
def test_two_builds_are_equal(name):
    make, options = REQUESTS[name]
    first = qhpm.estimate(make(), **options)
    assert {first.bloq} == {qhpm.build(make(), **options)} == {qhpm.build(copied(first.problem), **options)}


@pytest.mark.parametrize(
    ("one", "other", "part"),
    [
        (matrices(), matrices(entry=-0.2), "A"),
        (matrices(), matrices(start=-0.2), "O_u"),
        (field(), field(start="0.2 - sin(2*pi*x)/10"), "O_u"),
        (plane(), plane(9.0001), "O_u"),
        (own_bloqs(), own_bloqs(XGate), "A"),
    ],
)
def test_bloqs_that_differ_only_in_their_data_are_unequal(one, other, part):
    first, second = (qhpm.estimate(problem, subroutine=part, **DUHAMEL) for problem in (one, other))
    assert first.bloq.signature == second.bloq.signature
    assert first.bloq != second.bloq and first.plan != second.plan


def test_a_problem_needs_its_files_no_more(tmp_path):
    (path := tmp_path / "rates.csv").write_text("1\n0.25\n")
    problem = field("u_xx/100 - k[0]*u + k[1]*u^2", constants={"k": str(path)})
    sent = pickle.dumps(problem)
    path.unlink()
    assert qhpm.solve(pickle.loads(sent).regrid((6,))).solution == pytest.approx(qhpm.solve(field(points=6)).solution)


def test_a_problem_that_cannot_be_lowered_is_sent_and_solved():
    problem = qhpm.from_equations({"x": "-abs(x) - 1"}, {"x": 0.1}, **GOAL)
    with pytest.raises(qhpm.InputError, match="abs"):
        qhpm.estimate(problem)
    assert qhpm.solve(copied(problem)).solution == qhpm.solve(problem).solution


def test_a_large_grid_is_sent_and_compared_without_its_values():
    estimate = qhpm.estimate(qhpm.load("reaction_diffusion", {"points": 2**20}), **DUHAMEL)
    tracemalloc.start()
    other = copied(estimate)
    is_same = {other.plan, other.bloq} == {estimate.plan, estimate.bloq}
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert is_same and peak < 2**20


@pytest.mark.parametrize(("rate", "words"), [("x^2", "blows up"), ("x +", "equations")])
def test_a_refusal_keeps_its_kind_and_its_words(rate, words):
    with pytest.raises(qhpm.InputError, match=words) as caught:
        qhpm.solve(qhpm.from_equations({"x": rate}, {"x": 10}, **GOAL))
    sent, back = caught.value, copied(caught.value)
    assert (type(back), str(back), vars(back)) == (type(sent), str(sent), vars(sent))


def test_results_are_pickled():
    estimate, solution = qhpm.estimate(decay(), **DUHAMEL), qhpm.solve(family())
    assert copied(cost := qhpm.physical_cost(estimate)) == cost
    assert copied(graph := qhpm.call_graph(estimate)).dot() == graph.dot()
    assert np.array_equal(copied(solution).path, solution.path) and copied(solution).uncertainty == solution.uncertainty
    run = qhpm.simulate(decay(), **DUHAMEL)
    assert (copied(run).error, copied(run).estimate.bloq) == (run.error, run.estimate.bloq)
