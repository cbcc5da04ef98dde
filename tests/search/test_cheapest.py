"""The cheapest circuit against what a user could add to its command line."""

import numpy as np
import pytest

import qhpm_bloqs as qhpm
from tests.support import FAULTS, example


def random_model(seed):
    rng = np.random.default_rng(seed)
    a, b, c, d, e, f = rng.normal(size=6).round(2)
    extra = rng.choice(["0", "0.4", "sin(2*t)/2", "sin(y)/2", "-x^3/3"])
    sides = {"x": f"{a - 0.4}*x + {b}*y + {c / 2}*x*y + {extra}", "y": f"{d}*x + {e - 0.6}*y + {f / 2}*x^2"}
    return qhpm.from_equations(
        sides, rng.normal(size=2) / 2, time=rng.choice([0.3, 0.7]), error=rng.choice([0.05, 0.01])
    )


def beats(problem, best, **options):
    try:
        other = qhpm.estimate(problem, **options)
    except qhpm.InputError:
        return False
    return other.basis != "unproved" and 1.1 * other.t_count < best.t_count


@pytest.mark.parametrize("seed", range(2))
def test_no_choice_or_pin_beats_the_cheapest(seed):
    problem = random_model(seed)
    best = qhpm.estimate(problem, cheapest=True)
    order, same = best.parameters["order"], {"evolution": best.plan.choices.evolution, "pivot": best.plan.pivot}
    pins = [("order", order + 1), ("order", max(order - 1, 0)), ("euler", 1), ("added_scale", 0.3), ("added_scale", 3)]
    others = [same | {name: value} for name, value in [*pins, ("fixed_point", 1)]]
    others += [{"evolution": e, "pivot": p} for e in ("lchs", "duhamel") for p in ("none", "initial", "equilibrium")]
    others += [{"solver": "qsvt", "embedding": "carleman"}, {"evolution": "duhamel", "stages": 3}]
    assert best.basis != "unproved" and not [options for options in others if beats(problem, best, **options)]


def test_no_number_of_stages_beats_the_cheapest():
    problem = qhpm.load(FAULTS / "pin_beats_search.toml")
    best = qhpm.estimate(problem, cheapest=True, evolution="duhamel")
    assert best.parameters["stages"] > 1 and not beats(problem, best, evolution="duhamel", stages=8)


def test_eulers_weights_are_tried_about_the_origin():
    found, plain = (
        qhpm.estimate("duffing", cheapest=True, pivot="none", evolution="duhamel", **q) for q in ({}, {"euler": 1})
    )
    assert found.parameters["euler"] < 1 and found.t_count < plain.t_count


def test_a_driven_linear_problem_takes_larger_added_variables():
    problem = qhpm.load(FAULTS / "driven_heat.toml", {"points": 12, "domain": [0, 2], "time": 4})
    found = qhpm.estimate(problem, cheapest=True, evolution="lchs", pivot="none")
    assert found.parameters["added_scale"] > 4
    assert 100 * found.t_count < qhpm.estimate(problem, evolution="lchs", pivot="none", added_scale=1).t_count


def test_a_circuit_with_larger_added_variables_runs():
    problem = qhpm.from_equations({"x": "-x + 3*sin(2*t)", "y": "x - y"}, [0.3, 0.1], time=0.5, error=0.02)
    assert qhpm.simulate(problem, evolution="duhamel", added_scale=3).holds


def test_sparse_access_wins_where_a_black_box_has_a_poor_block_encoding():
    problem = qhpm.load("reference", {"alpha_F1": 1e5})
    assert qhpm.estimate(problem, cheapest=True).plan.choices.access == "sparse"


def test_the_taylor_system_wins_far_from_normal():
    problem = qhpm.from_matrices(
        np.array([[-1.0, 30.0], [0.0, -1.0]]), np.zeros((2, 4)), [0.0, 1.0], time=3, error=0.01
    )
    assert qhpm.estimate(problem, cheapest=True, pivot="none").plan.choices.evolution == "taylor"


@pytest.mark.parametrize(
    ("given", "evolution"),
    [
        ({"solver": "cks"}, "taylor"),
        ({"embedding": "homotopy"}, "lchs"),
        ({"nodes": 64}, "lchs"),
        ({"order": 2}, "duhamel"),
    ],
)
def test_what_is_given_stays(given, evolution):
    best = qhpm.estimate(example("two_species"), cheapest=True, pivot="none", restart="never", **given)
    [(name, value)] = given.items()
    assert best.plan.choices.evolution == evolution
    assert best.parameters.get(name, getattr(best.plan.choices, name, None)) == value


def test_a_guarantee_beats_a_lower_count():
    passes = qhpm.estimate("reference", evolution="lchs").parameters["passes"]
    lured = qhpm.estimate("reference", evolution="duhamel", passes=passes)
    best = qhpm.estimate("reference", cheapest=True, passes=passes)
    assert lured.basis == "unproved" and lured.t_count != best.t_count
    assert best.basis == "proved"


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (None, {}, "needs numbers"),
        ("reference", {"order": "c"}, "needs numbers"),
        ("reference", {"slots": 9, "solver": "qsvt"}, "slots does not apply"),
        ("reference", {"evolution": "lchs", "solver": "qsvt"}, "does not apply"),
        ("reference", {"solver": "qvst"}, "Did you mean 'qsvt'"),
    ],
)
def test_refusals(problem, options, message):
    with pytest.raises(qhpm.InputError, match=message):
        qhpm.estimate(problem, cheapest=True, **options)


def test_the_cheapest_circuit_runs():
    problem = qhpm.load("two_species")
    run = qhpm.simulate(problem, cheapest=True)
    assert run.holds and run.estimate.t_count == qhpm.estimate(problem, cheapest=True).t_count
