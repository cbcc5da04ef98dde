import numpy as np
import pytest
import sympy

import qhpm_bloqs as qhpm
from qhpm_bloqs.costs.evaluation import Evaluator

x, y = sympy.symbols("x y")


def test_it_gives_the_count_of_the_circuit_built_from_the_same_numbers():
    evaluate = qhpm.estimate(qhpm.load("reference", {"dimension": "n"}), order=3).formulas.evaluator()
    prices = {"T_F1": 700, "T_F2": 90, "T_u": 4000, "a_F1": 5, "a_F2": 9}
    for n in np.random.default_rng(0).integers(2, 2**62, 2).tolist():
        keys = {name.replace("T_", "t_count_").replace("a_", "ancillas_"): v for name, v in prices.items()}
        problem = qhpm.load("reference", {"dimension": n} | keys)
        assert evaluate(n=n, **prices) == qhpm.estimate(problem, order=3).t_count


@pytest.mark.parametrize(
    "formula, value, expected",
    [
        (sympy.ceiling(sympy.log(x, 2)), 2**49, 49),
        (sympy.ceiling(sympy.log(x, 2)), 2**400 + 1, 401),
        (sympy.ceiling(sympy.log(x, 3)), 27, 3),
        (sympy.floor(sympy.sqrt(x)), (10**90 + 7) ** 2 + 11 * 10**90, 10**90 + 12),
        (sympy.ceiling(30 * x), 0.1, 3),
    ],
)
def test_rounding_is_exact(formula, value, expected):
    assert Evaluator(formula)(x=value) == expected


@pytest.mark.parametrize("values, words", [({}, "needs a value for 'x'"), ({"x": "3"}, "number"), ({"x": -1}, "real")])
def test_refusals(values, words):
    with pytest.raises(qhpm.InputError, match=words):
        Evaluator(sympy.ceiling(sympy.log(x)))(**values)


def test_arrays_broadcast_and_stay_exact():
    evaluate = Evaluator(x**y + sympy.ceiling(x / 10))
    small = evaluate(x=np.array([[2], [30]]), y=np.arange(3.0))
    assert small.dtype == np.int64 and small.tolist() == [[2, 3, 5], [4, 33, 903]]
    large = evaluate(x=np.array([2, 30]), y=40)
    assert large.dtype == object and large.tolist() == [2**40 + 1, 30**40 + 3]
    with pytest.raises(qhpm.InputError, match="broadcast"):
        evaluate(x=np.ones(2), y=np.ones(3))


def test_some_inputs_give_an_evaluator_of_the_rest():
    evaluate = Evaluator(x**y)
    rest = evaluate(x=[2, 3])
    assert (rest.inputs, evaluate.inputs) == (["y"], ["x", "y"])
    assert rest(y=3).tolist() == [8, 27] and evaluate(y=2)(x=5) == 25
    with pytest.raises(qhpm.InputError, match="needs a value for 'y'"):
        rest(x=4)
