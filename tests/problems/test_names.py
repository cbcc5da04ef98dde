"""What names and spellings mean, and what is said where they may be meant otherwise."""

import math
from pathlib import Path

import numpy as np
import pytest
import sympy

import qhpm_bloqs as qhpm
from qhpm_bloqs.errors import InputWarning
from tests.support import solve_ode

FAULTS = Path(__file__).parents[1] / "faults"
pytestmark = pytest.mark.filterwarnings("error::qhpm_bloqs.errors.InputWarning")


def stated(equations, initial, time=1, **tables):
    return qhpm.from_equations(equations, initial, time=time, error=0.1, **tables)


def rate(equations, initial, **tables):
    model = stated(equations, initial, **tables).model
    return model.rate(0, model.start()).tolist()


def line(boundary, points=4):
    return {"points": points, "domain": [0, 4], "boundary": boundary}


FUNCTIONS = {
    "log10(x)": math.log10,
    "log2(x)": math.log2,
    "log(x, 3)": lambda x: math.log(x, 3),
    "log(3, x)": lambda x: math.log(3, x),
    "asin(-x)": lambda x: math.asin(-x),
    "acos(x)": math.acos,
    "cot(x)": lambda x: 1 / math.tan(x),
    "x²^3": lambda x: x**6,
    "2^x²": lambda x: 2 ** (x * x),
}


@pytest.mark.parametrize("text", FUNCTIONS)
def test_a_function_of_a_constant_an_index_time_and_an_unknown(text):
    function, indices = FUNCTIONS[text], {"i": 2}
    assert rate({"y": text}, [1], constants={"x": 0.3}) == pytest.approx([function(0.3)])
    found = rate({"y[i]": text.replace("x", "(0.3 + i/2)")}, [1], indices=indices)
    assert found == pytest.approx([function(0.3), function(0.8)])
    expected = 1 + np.mean([function(0.3 + (k + 0.5) / 8000) for k in range(2000)])
    for side in (text, text.replace("x", "(0.3 + t/4)")):
        problem = stated({"x": "1/4", "y": side}, [0.3, 1])
        assert qhpm.solve(problem).solution[1] == pytest.approx(expected)
        assert solve_ode(problem)[1] == pytest.approx(expected)


@pytest.mark.parametrize(
    "text, values",
    [
        ("floor(log10(1000)) + ceil(log(125, 5)) + floor(log(1000*10^i, 10))", [9, 10, 11]),
        ("asin(i - 1) + acos(-1)", [math.pi / 2, math.pi, 3 * math.pi / 2]),
        ("min(i, 1.5, 1e30) + max(2, 3)", [3, 4, 4.5]),
        ("1e30*max(-i, 1e-30)", [1, 1, 1]),
        (sympy.Min(sympy.Symbol("i"), 1), [0, 1, 1]),
    ],
)
def test_functions_of_known_values_lose_nothing_to_rounding(text, values):
    assert rate({"x[i]": text}, [1], indices={"i": 3}) == pytest.approx(values)


def test_min_and_max_of_known_values_in_an_observable():
    observable = {"value": "sum(max(x, 1)*u)", "tolerance": 0.1}
    assert stated({"u": "-u"}, [1], grid=line("periodic"), observable=observable).observed(np.ones(4)) == 7


@pytest.mark.parametrize(
    "text, words",
    [
        ("arcsin(u)", "Write asin"),
        ("arctan(u)", "Write atan"),
        ("Sin(u)", "Write sin"),
        ("ln(u)", "Write log"),
        ("arsinh(u)", r"is log\(x \+ sqrt\(x\^2 \+ 1\)\)"),
        ("sec(u)", r"is 1/cos\(x\)"),
        ("cbrt(u)", r"is x\^\(1/3\)"),
        *((f"{name}(u)", "Write it in terms of sin, ") for name in ("erf", "atan2", "expi", "log3", "sind", "acot")),
        ("e^u", r"exp\(x\) for e\^x"),
        *((text, r"sin\(x\)\^2, its inverse as asin") for text in ("sin^2(u)", "cos²(u)", "sin^-1(u)")),
        *((name, "Define it") for name in ("k2", "phi", "u2", "rate_m", "eta")),
        ("uxx", "written u_xx"),
        ("du/dx", "One in space is u_x"),
        ("du/dt", "higher derivative"),
        ("diff(u, x, y)", "this grid has x"),
        ("diff(u, x, 3, x, 2)", "order 1, 2, 3 or 4"),
        ("min(t, 1)", "smooth stand-in"),
        ("max(x)", "two or more"),
        ("log(u, 1)", "the base"),
        ("log(u, 2, 3)", "and a base"),
        ("asin(2)", "real domain"),
        ("asin(1j*u)", "branch cut"),
    ],
)
def test_a_hint_keeps_the_model(text, words):
    with pytest.raises(qhpm.InputError, match=words) as refusal:
        stated({"u": text}, [0.5], grid=line("periodic"), constants=dict.fromkeys(["E", "k1", "rate_n", "beta"], 1))
    assert "Did you mean" not in str(refusal.value)


def test_an_index_after_a_number_is_imaginary_with_a_warning():
    with pytest.warns(InputWarning, match=r"write 2\*j for the product, or 2\*1j"):
        result = qhpm.solve(FAULTS / "index_times_two.toml")
    assert result.by_variable()["x"][-1] == pytest.approx([np.exp(-0.1 / (1 + 2j))] * 3)
    assert rate({"x[j]": "2*1j*j"}, [1], indices={"j": 2}) == [0, 0, 0, 2]


@pytest.mark.parametrize("own, other", [("pi", "π"), ("π", "pi")])
def test_the_other_spelling_of_pi_is_the_number_with_a_warning(own, other):
    with pytest.warns(InputWarning, match=f"not as your own {own}"):
        assert rate({"x": f"{other} + {own}"}, [1], constants={own: 1}) == [math.pi + 1]


def test_two_words_for_the_ends_of_a_line_are_refused():
    with pytest.raises(qhpm.InputError, match=r"\[pde\]: boundary: .*nothing uses y.*\{ left = 0, right = 1 \}"):
        qhpm.load(FAULTS / "two_ends.toml")


@pytest.mark.parametrize(
    "changes",
    [
        {"equation": "u_xx + u_yy"},
        {"equation": "y*u"},
        {"initial": "x*y"},
        {"initial": np.ones((8, 8))},
        {"points": [8, 8]},
        {"domain": [[0, 1], [0, 1]]},
        *({"value": value, "tolerance": 0.1} for value in ("u[1, 2]", "mean(y*u)", "mean(x*u_yy + u)")),
    ],
)
def test_two_words_give_a_plane_that_is_used(changes):
    assert qhpm.load(FAULTS / "two_ends.toml", changes).model.size == 64


def test_a_derivative_in_time_as_a_quotient():
    assert rate({"x''": "-dx/dt - 2*dx/dt*x + (dx/dt)^2/3"}, [5, 3]) == [3, -30]
    assert rate({"x''[i]": "dx[i+1]/dt"}, [0, [1, 2]], indices={"i": 2}) == [1, 2, 2, 1]


def test_names_of_the_users_keep_their_meaning():
    assert rate({"x''": "dx/dt"}, [5, 3], constants={"dx": 1, "dt": 4}) == [3, 0.25]
    assert rate({"x": "min*log2"}, [1], constants={"min": 2, "log2": 3}) == [6]
    assert rate({"u": "diff(u, x, y)"}, [[0, 1, 0, 0]], constants={"y": 2}, grid=line("periodic")) == [1, -2, 1, 0]
    fields = stated({"x": 0, "exp": 0, "u": 0}, {"x": 7, "exp": 7, "u": "x*exp(0)"}, grid=line("periodic"))
    assert fields.model.start()[8:].tolist() == [0, 1, 2, 3]
    assert stated({"x": "-x"}, [1], "pi", constants={"pi": 3}).time == math.pi


def test_a_constant_in_the_time():
    assert stated({"x": "-x"}, [1], "2*period", constants={"period": 3}).time == 6
    assert qhpm.load("duffing", {"time": "delta/4", "delta": 0.5}).time == 0.125


def test_an_initial_value_uses_those_above_it():
    initial = {"z": "2j", "x[i]": "i^2", "s": "sum(i, x[i]) + z^2", "y[i]": "x[i-1] + max(s, 0)", "y[1]": "s"}
    problem = stated({"y[i]": 0, "s": 0, "x[i]": 0, "z": 0}, initial, indices={"i": 3})
    assert problem.model.start().tolist() == [5, 1, 2, 1, 0, 1, 4, 0, 2]
    with pytest.raises(qhpm.InputError, match=r"\[initial\]: x: y has no initial value yet"):
        stated({"x": 0, "y": 0}, {"x": "2*y", "y": 1})


@pytest.mark.parametrize(
    "boundary, padding",
    [
        ("periodic", {"mode": "wrap"}),
        ("neumann", {"mode": "symmetric"}),
        ({"left": 2, "right": "3 + t"}, {"constant_values": (2, 3)}),
    ],
)
def test_the_slope_of_an_earlier_field_has_its_ends(boundary, padding):
    problem = stated({"u''": "u_xx"}, {"u": "x^2", "u'": "-u_x"}, grid=line(boundary))
    (x,), (_, speed) = problem.model.coordinates, problem.model.start().reshape(2, 4)
    assert speed == pytest.approx(-np.gradient(np.pad(x**2, 1, **padding), x[1] - x[0])[1:-1])
    assert problem.regrid((8,)).model.size == 16
