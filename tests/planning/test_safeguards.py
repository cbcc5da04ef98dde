"""What keeps the guarantee of one run true. Each test has a problem on which one safeguard changes the outcome."""

import math

import numpy as np
import pytest
from qualtran.bloqs.basic_gates import ZGate
from qualtran.bloqs.block_encoding import Unitary

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.integration.path import Path
from qhpm_bloqs.classical.integration.trajectory import Sums, Trajectory
from tests.support import distance

PLAIN = {"evolution": "duhamel", "restart": "never", "pivot": "none", "euler": 1}


def plain(equations, start, goal, **options):
    return qhpm.estimate(qhpm.from_equations(equations, start, **{"time": 1} | goal), **PLAIN | options)


def cancelling(size):
    """y = 1 + size·(t - t²). At t = 1 its terms are 1, size and -size, so orders 0 and 2 are exact."""
    return {"x": "0", "w": "x^2", "y": f"{size}*(x^2 - 2*x*w)"}, [1, 0, 1]


def test_an_order_that_is_right_by_chance_answers_for_the_higher_ones():
    assert plain(*cancelling(1), {"observable": {"value": "y", "tolerance": 0.01}}).parameters["order"] == 2


@pytest.mark.parametrize("error, basis", [(1e-2, "computed"), (1e-4, "unproved")])
def test_large_terms_that_cancel_leave_their_errors_behind(error, basis):
    """Terms of 1e6, integrated to a relative 1e-10 a step, cannot vouch for 1e-4."""
    assert plain(*cancelling(1e6), {"error": error}, order=2).basis == basis


@pytest.mark.parametrize(
    "distances, converges",
    [
        pytest.param(0.5 ** np.arange(11), True, id="geometric"),
        pytest.param(100 * 0.6 ** np.arange(11), False, id="still far"),
        pytest.param(np.full(11, 0.01), False, id="stalled"),
        pytest.param([1, 1, 1, 1, 0.1, 0.1, 1e-4, 1e-4, 1e-3, 3e-3, 1e-2], False, id="leaving again"),
    ],
)
def test_convergence_is_judged_on_the_vector(distances, converges):
    """Every sum points exactly along u(T) = 1."""
    terms, unused = np.diff(np.r_[0, 1 + np.array(distances)])[:, None], np.zeros(0)
    assert Sums(Trajectory(Path(np.ones(1), np.ones((1, 1))), terms, *[unused] * 5)).converges == converges


@pytest.mark.parametrize("time, basis", [(0.5, "computed"), (1.05, "unproved")])
def test_a_sum_that_points_the_right_way_needs_a_series_that_converges(time, basis):
    """x = y = 1/(1 + t), so every sum is along (1, 1), and those of t > 1 diverge."""
    assert plain({"x": "-x^2", "y": "-y^2"}, [1, 1], {"time": time, "error": 0.01}, order=0, euler=0.01).basis == basis


def test_the_proved_tail_counts_what_eulers_weights_withhold():
    """The sum of order 3 at q = 1/2 has the weights 1, 7/8, 1/2, 1/8 on the terms (-t)^i of x = 1/(1 + t)."""
    estimate = plain({"x": "-x^2", "y": "0"}, [1, 1], {"time": 0.1, "error": 0.01}, order=3, euler=0.5)
    summed = np.array([np.polyval([1 / 8, 1 / 2, 7 / 8, 1], -0.1), 1])
    assert 1e-3 < distance(summed, np.array([1 / 1.1, 1])) <= estimate.error_budget["truncation"] * (1 + 1e-9)


@pytest.mark.parametrize("slope, basis", [(1.2, "computed"), (1.6, "unproved")])
def test_a_large_error_is_a_distance_and_not_a_sine(slope, basis):
    """Order 0 leaves (1, 0). Its sine with (1, 1.6) is 0.85, but its distance is 0.97."""
    assert plain({"x": "0", "y": f"{slope}*x^2"}, [1, 0], {"error": 0.9}, order=0).basis == basis


@pytest.mark.parametrize("rate", [-8, -3, 3, 8])
def test_the_length_of_the_solution_allows_for_the_integrators_error(rate):
    assert 1 <= plain({"x": f"{rate}*x"}, [1], {"error": 0.01}).plan.last.norms["eta"] * math.exp(rate) < 1 + 1e-4


def balanced(rate):
    """x - y grows as exp(rate·t) from 1e-16, which is lost in the rounding of x(0): no integrator moves from (1, 1)."""
    return {"x": f"{rate}*z*(x - y)", "y": "0", "z": "0"}, ["1 + 1e-16", 1, 1]


@pytest.mark.parametrize("error, basis", [(1e-2, "computed"), (1e-7, "unproved")])
def test_a_second_integration_sets_the_uncertainty(error, basis):
    """x(T) = 1 + 3.6e-7, which turns the state by 1.7e-7."""
    assert plain(*balanced(22), {"error": error}, order=0).basis == basis


def test_a_second_integration_that_disagrees_voids_the_first():
    with pytest.raises(qhpm.InputError, match="Two integrations disagree"):
        plain(*balanced(26), {"error": 0.1}, order=0)


@pytest.mark.parametrize("centre", [0.5, 0.515, 0.53])
def test_a_corner_between_two_steps_is_seen(centre):
    """x = (t - centre)² - 2.5e-5 is below zero for a quarter of a step, and y feels too little to shorten that."""
    with pytest.raises(qhpm.InputError, match="abs crosses zero"):
        plain({"x": "v", "v": "2", "y": "1e-12*abs(x)"}, [centre**2 - 2.5e-5, -2 * centre, 1], {"error": 0.1})


def test_no_bound_vouches_for_a_corner_that_was_not_looked_for():
    """Each x crosses zero near t = 0.01, and there are too many to integrate."""
    sides = {"x[i]": "-y[i]", "y[i]": "-abs(x[i])"}
    with pytest.raises(qhpm.InputError, match="too costly to integrate"):
        plain(sides, {"x": 0.01, "y": 1}, {"time": 0.1, "error": 0.1, "indices": {"i": 2**21}})


def test_a_pivot_whose_rates_are_lost_in_rounding_is_refused():
    """Multiplied out, 1 - (x - 1e6)² has terms of 1e12, whose rounding is 1e-4."""
    goal = {"time": 0.2, "observable": {"value": "y", "tolerance": 1e-5}}
    with pytest.raises(qhpm.InputError, match="terms cancel"):
        plain({"x": "0", "y": "1 - (x - 1e6)^2"}, [1e6 + 0.3, 0], goal, pivot="initial")


@pytest.mark.parametrize("rate", [2, -2])
def test_the_amplitude_beside_a_pivot_allows_for_the_errors_of_the_pass(rate):
    """The slots cut the exponential series short, so the flagged vector has not quite the length of u(T)."""
    problem = qhpm.from_equations({"x": f"{rate}*x", "y": f"{rate}*y"}, [1, 1], time=0.5, error=0.1)
    run = qhpm.simulate(problem, **PLAIN | {"pivot": "initial"}, diagonal_part=0, amplify=False)
    plan, amplitude = run.estimate.plan.last, math.sqrt(run.success_probability)
    assert amplitude * plan.normalisation != pytest.approx(math.sqrt(2) * math.exp(rate / 2), rel=1e-6)
    assert plan.amplitude <= amplitude <= plan.highest_amplitude


def test_an_error_below_what_integration_resolves_has_no_guarantee():
    """Order 2 is exact here, but only the integration says so."""
    assert plain(*cancelling(1), {"error": 1e-9}, order=2).basis == "unproved"


def test_the_bits_of_a_table_allow_for_what_the_evolution_makes_of_their_error():
    """A relative error δ in the rate 9 of x moves x(T)/y(T) by 9δ."""
    F1 = np.diag(np.linspace(8, 9, 16))
    estimate = qhpm.estimate(qhpm.from_matrices(F1, 0, np.ones(16), time=1, error=0.01), **PLAIN, diagonal_part=0)
    assert 0 < 9 * 2.0 ** -estimate.parameters["value_bits"] <= estimate.error_budget["data"]


def test_a_fact_that_fails_voids_the_guarantee():
    """x(0) is below the rounding of y(0), and outlasts it."""
    estimate = qhpm.estimate(qhpm.from_matrices(np.diag([0, -50]), 0, [1e-17, 1], time=1, error=0.01), **PLAIN)
    assert estimate.basis == "unproved"


def test_the_order_of_an_observable_meets_its_tolerance():
    """The sum of order c misses x = 1/(1 + t) by t^(c + 1)/(1 + t)."""
    estimate = plain({"x": "-x^2"}, [1], {"time": 0.5, "observable": {"value": "10*x", "tolerance": 0.1}})
    missed = 10 * 0.5 ** (estimate.parameters["order"] + 1) / 1.5
    assert missed <= estimate.error_budget["truncation"] < 0.1


@pytest.mark.parametrize("epsilon, basis", [(1e-9, "computed"), (1e-3, "unproved")])
def test_a_block_encoding_may_take_only_its_share_of_the_error(epsilon, basis):
    problem = qhpm.from_matrices([[1, 0], [0, -1]], 0, [1, 1], time=1, error=0.03)
    own = qhpm.with_bloqs(problem, F1=Unitary(ZGate(), epsilon=epsilon))
    assert qhpm.estimate(own, evolution="duhamel").basis == basis


def test_too_few_pinned_modes_void_the_guarantee():
    grid = {"points": 64, "domain": [0, 1], "boundary": "periodic"}
    problem = qhpm.from_equations({"u": "-u"}, ["1 + 0.01*cos(12*pi*x)"], grid=grid, time=0.1, error=0.1)
    assert [qhpm.estimate(problem, **PLAIN, modes=modes).basis for modes in (1, 4)] == ["unproved", "computed"]


def test_amplification_aims_above_the_success_by_what_the_rotations_lose():
    plan = plain({"x": "-x^2", "y": "x - y"}, [1, 0.5], {"time": 0.5, "error": 0.01, "success": 0.99}).plan.last
    assert plan.amplified_to - plan.synthesis_error >= 0.99 - 1e-15 and plan.synthesis_error > 1e-9
