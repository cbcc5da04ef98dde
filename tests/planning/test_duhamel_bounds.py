"""The plans of Duhamel's series: each bound against dense matrices, the black box's keys, and the limits."""

import math

import attrs
import mpmath
import numpy as np
import pytest
import scipy.linalg

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.embedding import embedded_initial, embedded_matrix
from qhpm_bloqs.classical.oracles.tables import rounded
from qhpm_bloqs.planning.evolutions.duhamel.paths import Paths, log_poisson_tail
from tests.support import distance, random_problem, solve_ode

PRICES = {f"{cost}_{oracle}": 10 for cost in ("t_count", "ancillas") for oracle in ("F1", "F2", "u")}


def duhamel(problem, **options):
    return qhpm.estimate(problem, evolution="duhamel", **options)


def box(**values):
    return qhpm.load("reference", PRICES | values)


def series(A, start, time, shift, slots):
    """The whole exponential's first row, and the part that fits in the slots."""
    term = kept = start * math.exp(-shift * time)
    for steps in range(1, slots + 1):
        term = (A @ term + shift * term) * time / steps
        kept = kept + term
    return scipy.linalg.expm(A * time) @ start, kept


@pytest.mark.parametrize("mean", [1e-9, 0.3, 7, 900, 4e6])
def test_the_poisson_tail_is_bounded_closely(mean):
    for deviations in (3, 10, 60):
        count = math.ceil(mean + deviations * math.sqrt(mean))
        first = (count + 1) * mpmath.log(mean) - mean - mpmath.loggamma(count + 2)
        true = float(first) + math.log(1 + np.cumprod(mean / np.arange(count + 2, count + 40_000)).sum())
        assert true <= log_poisson_tail(count, mean) <= true + 0.3


@pytest.mark.parametrize("seed", range(20))
def test_the_weights_of_the_paths(seed):
    rng = np.random.default_rng(seed)
    order, (time, norm, linear, quadratic) = seed % 5, rng.uniform(0.2, 2, 4).tolist()
    diagonal = [0, linear, 3 * linear, -linear / 2][seed % 4]
    paths = Paths(order=order, time=time, norm_initial=norm, linear=linear, quadratic=quadratic, diagonal=diagonal)
    A = embedded_matrix(np.array([[linear - diagonal]]), np.array([[quadratic]]), order, "carleman").toarray()
    start, shift = norm ** np.arange(1, order + 2), max(diagonal, (order + 1) * diagonal)
    assert paths.rate == pytest.approx(A.diagonal().max() + shift)
    slots = paths.least_slots(paths.log_normalisation() + math.log(1e-6))
    whole, kept = series(A, start, time, shift, slots)
    assert math.exp(paths.log_normalisation()) == pytest.approx(whole[0], rel=1e-11)
    assert whole[0] - kept[0] <= math.exp(paths.log_tail(slots)) <= 1e-6 * whole[0]
    assert series(A, start, time, shift, slots - 4)[1][0] < (1 - 1e-6) * whole[0]


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 8, 9])
def test_errors_and_amplitudes_hold_for_growing_and_non_normal_problems(seed):
    problem = random_problem(seed, 1 + seed % 3, decay=[-1, 0.5, 4, 0][seed % 4], error=10.0 ** -(2 + seed % 2))
    plan = duhamel(problem, **({"passes": "L"} if seed >= 8 else {})).plan.last
    n, order, diagonal = problem.dimension, plan.order, plan.evolution.diagonal_part
    A = embedded_matrix(problem.F1, problem.F2, order, "carleman").toarray()
    start, shift = embedded_initial(problem.initial, order, "carleman"), max(diagonal, (order + 1) * diagonal)
    whole, kept = (part[:n] for part in series(A, start, problem.time, shift, plan.evolution.slots))
    assert plan.basis != "unproved"
    assert np.linalg.norm(whole - kept) <= plan.errors["slots"] * np.linalg.norm(whole)
    assert plan.amplitude <= np.linalg.norm(kept) / plan.normalisation <= (plan.highest_amplitude or 1)
    assert distance(kept, solve_ode(problem)) <= sum(plan.error_budget.values()) <= problem.error


@pytest.mark.parametrize("seed", range(3))
def test_rounded_tables_stay_within_their_share(seed):
    problem = random_problem(seed, 5, density=1, decay=seed, time=0.3)
    plan = duhamel(problem, order=2).plan.last
    B, F2 = (
        rounded(source.table, source.table.units, plan.value_bits, 5, arity).matrix(5).toarray()
        for arity, source in enumerate((plan.inputs.linear, plan.inputs.quadratic), 1)
    )
    start = embedded_initial(problem.initial, 2, "carleman")
    true, held = (
        (scipy.linalg.expm(embedded_matrix(*matrices, 2, "carleman").toarray() * problem.time) @ start)[:5]
        for matrices in ((problem.F1, problem.F2), (B - plan.evolution.diagonal_part * np.eye(5), F2))
    )
    assert 0 < np.linalg.norm(true - held) <= plan.errors["data"] * np.linalg.norm(true)


@pytest.mark.parametrize(
    "name, calls", [("two_species", 30), ("duffing", 3000), ("reaction_diffusion", 3000), ("burgers", 2.5e5)]
)
def test_the_examples_are_cheap(name, calls):
    estimate = duhamel(name)
    assert estimate.basis != "unproved"
    assert estimate.queries["A"] <= calls
    assert estimate.t_count <= 2000 * calls
    assert duhamel(name, **estimate.parameters).t_count == estimate.t_count


def test_diffusion_loses_nothing():
    plan = duhamel("reaction_diffusion").plan.last
    assert plan.inputs.linear.alpha - plan.evolution.diagonal_part == pytest.approx(-1)
    assert duhamel("two_species", diagonal_part=0).t_count > duhamel("two_species").t_count


def test_a_black_box_is_normalised_by_its_own_split():
    for keys, growth in (({}, 4), ({"diagonal": 2.5, "alpha_B": 1.5}, -1)):
        estimate = duhamel(box(**keys))
        x = 0.4 * 0.25 * math.expm1(growth) / growth
        levels = sum(x**level for level in range(estimate.parameters["order"] + 1))
        assert estimate.normalisation == pytest.approx(0.4 * math.exp(growth) * levels)
    split = box(diagonal=2.5, alpha_B=1.5)
    assert duhamel(split, diagonal_part=0).t_count == duhamel(box()).t_count
    assert qhpm.estimate(split).t_count == qhpm.estimate(box()).t_count


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"diagonal": 2}, "needs alpha_B"),
        ({"diagonal": 9, "alpha_B": 7}, "decay.*at least 8"),
        ({"diagonal": 1, "alpha_B": 2}, "norm_F1.*at least 3"),
    ],
)
def test_an_impossible_split_is_refused(keys, message):
    with pytest.raises(qhpm.InputError, match=message):
        box(**keys)


def test_a_formula_counts_the_circuit_of_its_parameters():
    values = {"T": 0.9, "d": 2.5, "beta": 1.6}
    formula = duhamel(box(time="T", diagonal="d", alpha_B="beta"))
    pins = {name: formula.parameters[name].subs(values) for name in ("order", "slots", "passes")}
    concrete = duhamel(box(time=0.9, diagonal=2.5, alpha_B=1.6), fixed_point=1, **{k: int(v) for k, v in pins.items()})
    assert concrete.basis == "proved"
    assert formula.formulas.evaluator()(**values) == concrete.t_count
    assert formula.normalisation.subs(values) >= concrete.normalisation
    assert formula.leading is not None
    assert duhamel(box(diagonal="d", alpha_B=2)).plan.has_symbols


@pytest.mark.parametrize("pins", [{"slots": 2}, {"order": 0}, {"passes": 1}])
def test_a_pin_too_small_voids_the_guarantee(pins):
    assert duhamel("duffing", **pins).basis == "unproved"


def test_a_long_time_gives_a_large_number_or_a_refusal():
    assert 1e40 < duhamel(box(time=8, eta=3290), order=3).t_count < 1e80
    for problem in (box(time=100, eta=1e44), box(alpha_F1=1e300), box(diagonal=1e200, alpha_B=1e200)):
        for pins in ({}, {"passes": "L"}):
            with pytest.raises(qhpm.InputError, match="too long"):
                duhamel(problem, **pins)


def test_a_diagonal_part_that_drowns_f1_is_refused():
    with pytest.raises(qhpm.InputError, match="lost in the rounding"):
        duhamel("two_species", diagonal_part=1e20)


def test_a_short_stage_reaches_a_small_error_in_few_slots():
    estimate = duhamel(attrs.evolve(qhpm.load("two_species"), time=0.01, error=1e-9))
    assert estimate.basis != "unproved"
    assert estimate.queries["A"] <= 6
