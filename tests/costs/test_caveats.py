"""What the circuit was handed is said, and a plan can be replayed from its JSON."""

import json

import numpy as np
import pytest
from qualtran.bloqs.basic_gates import Hadamard, Identity, XGate, ZGate
from qualtran.bloqs.block_encoding import TensorProduct, Unitary

import qhpm_bloqs as qhpm
from qhpm_bloqs.cli.main import main
from tests.support import FAULTS, distance, flow_of, replayed

DUHAMEL = {"evolution": "duhamel"}


def test_a_pivot_that_is_the_answer_is_named_on_screen(capsys):
    main(["estimate", str(FAULTS / "pivot_is_the_answer.toml"), "--evolution=duhamel", "--pivot=equilibrium"])
    screen = " ".join(capsys.readouterr().out.split())
    assert "handed its answer" in screen and "never uses the nonlinear terms" in screen and "Euler" not in screen


@pytest.mark.parametrize(
    "side, options, codes",
    [
        ({"x": "-x + x*y", "y": "-2*y"}, {}, set()),
        ({"x": "-x + y", "y": "-2*y"}, {}, set()),
        ({"x": "-x + x*y/1000", "y": "-2*y"}, {}, {"linear"}),
        ({"x": "-x + y", "y": "-2*y"}, {"pivot": "initial"}, set()),
        ({"x": "y/1000", "y": "-x/1000"}, {"pivot": "initial"}, {"pivot_is_answer"}),
        ({"x": "-x"}, {}, {"sign_only"}),
        ({"x": "-x + x*y", "y": "-2*y"}, {"stages": 6, "order": 1}, {"reads_every_value"}),
    ],
)
def test_each_caveat_appears_only_where_it_applies(side, options, codes):
    problem = qhpm.from_equations(side, [0.5] * len(side), time=0.5, error=0.01)
    assert qhpm.estimate(problem, **DUHAMEL, **options).caveats.keys() == codes


def test_a_searched_q_also_works_a_tenth_away():
    estimate = qhpm.estimate(FAULTS / "fitted_weight.toml", **DUHAMEL, pivot="none", euler=None, cheapest=True)
    order, euler = estimate.parameters["order"], estimate.parameters["euler"]
    exact, linear, ratio = 100 / (1 + 19 * np.exp(-3.28)), 5 * np.exp(3.28), -0.05 * np.expm1(3.28)
    for q in (euler / 1.1, euler, min(1, 1.1 * euler)):
        # Euler's sum of a geometric series.
        assert abs(linear * (1 - ratio * (1 - q + q * ratio) ** order) / (1 - ratio) - exact) <= 0.5


def document(capsys, *arguments):
    assert main(["estimate", *arguments, "--evolution=duhamel", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def van_der_pol(_, u):
    return [u[1], (1 - u[0] ** 2) * u[1] - u[0]]


def test_one_run_is_replayed_from_its_json(capsys):
    found = document(capsys, "van_der_pol", "--set=time=0.9", "--pivot=initial", "--restart=never")
    miss = distance(replayed(found["replay"]), flow_of(van_der_pol, [2, 0], 0, 0.9))
    assert found["parameters"]["euler"] < 1 and found["replay"]["pivot"] == [2, 0]
    assert found["error_budget"]["truncation"] / 5 < miss <= found["error_budget"]["truncation"]


@pytest.mark.parametrize("sign", [1, -1])
def test_restarts_are_replayed_from_their_json(capsys, sign):
    """With every reading at the end of its tolerance, which covers a stage's truncation too."""
    found = document(capsys, "lotka_volterra", "--set=time=1", "--restart=always")
    system = found["replay"]["system"]

    def rate(_, z):
        return np.bincount(*zip(*((row, c * np.prod(z[at])) for c, row, *at in system["terms"])), len(z))

    z = np.array(system["initial"])
    for segment in found["legs"]:
        for _ in range(segment["stages"]):
            z = flow_of(rate, z, 0, segment["length"])
            z[system["own"]] += sign * (segment["tolerance"] or 0) * np.array(segment["scales"])
    miss = distance(z[system["own"]], qhpm.solve(qhpm.load("lotka_volterra", {"time": 1})).solution)
    assert found["error_budget"]["restarts"] / 100 < miss <= found["error_budget"]["restarts"]


PROBLEM = qhpm.from_matrices(
    [[1, 0], [0, -1]], np.array([[1, 1, 0, 0], [1, -1, 0, 0]]) / 2**0.5, [0.1, 0.1], time=0.3, error=0.01
)
RIGHT = {"F1": Unitary(ZGate()), "F2": TensorProduct((Unitary(Identity()), Unitary(Hadamard()))), "u": Hadamard()}
WRONG = {"F1": Unitary(XGate()), "F2": TensorProduct((Unitary(Hadamard()), Unitary(Identity()))), "u": XGate()}


@pytest.mark.parametrize("name", RIGHT)
def test_a_bloq_that_is_not_the_problems_voids_the_guarantee(name):
    right, wrong = (qhpm.estimate(qhpm.with_bloqs(PROBLEM, **{name: side[name]}), **DUHAMEL) for side in (RIGHT, WRONG))
    assert (right.basis, right.caveats) == ("computed", {})
    assert wrong.basis == "unproved" and "the problem's" in wrong.notes[0]


def test_a_bloq_that_is_too_large_to_run_is_the_users_word():
    problem = qhpm.from_matrices(-np.eye(128), 0, np.ones(128), time=0.3, error=0.01)
    estimate = qhpm.estimate(qhpm.with_bloqs(problem, F1=TensorProduct((Unitary(ZGate()),) * 7)), **DUHAMEL)
    assert "F1 matches the problem is your word" in estimate.caveats["your_word"]


@pytest.mark.parametrize("time", [0.3, 3])
def test_a_uniform_equilibrium_of_a_large_field(time):
    problem = qhpm.load(FAULTS / "equilibrium_crash.toml", {"time": time})
    assert qhpm.estimate(problem, **DUHAMEL, pivot="equilibrium").basis == "computed"
