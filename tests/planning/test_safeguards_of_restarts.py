"""What keeps the guarantee of restarts true. Each test has a problem on which one safeguard changes the outcome."""

import math
import re

import numpy as np
import pytest

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.integration import flow
from qhpm_bloqs.planning.spans.restarts.ranges import ranges_on
from qhpm_bloqs.problems.systems.expansion import Expansion
from tests.stages import assert_allowed
from tests.support import distance, flow_of


def restarted(equations, start, goal, **options):
    problem = qhpm.from_equations(equations, start, **{"time": 1} | goal)
    return qhpm.estimate(problem, evolution="duhamel", restart="always", **options).plan


def worst_starts(plan, rate, start, signs):
    """Each stage's segment, time and start, when every reading errs by its whole tolerance, with these signs."""
    for segment in plan.segments:
        for stage in range(segment.count):
            yield segment, (time := segment.start + stage * segment.run.time), start
            if segment is not plan.segments[-1]:
                slip = segment.run.reading.observable.tolerance * segment.tables.scales * signs
                start = flow_of(rate, start, time, time + segment.run.time) + slip


def inherited(plan, rate, start, signs):
    """How far those readings move the state at t = 1."""
    *_, (_, time, measured) = worst_starts(plan, rate, start, signs)
    return distance(flow_of(rate, measured, time, 1), flow_of(rate, start, 0, 1))


@pytest.mark.parametrize("sign", [1, -1])
def test_an_error_that_counts_only_at_second_order_is_held(sign):
    """x + sign·y = 0 on the path, so to first order z feels no error of either."""
    plan = restarted({"x": "1", "y": f"{-sign}", "z": f"3000*(x + {sign}*y)^2"}, [0, 0, 1], {"error": 0.05})
    moved = inherited(plan, lambda t, u: [1, -sign, 3000 * (u[0] + sign * u[1]) ** 2], [0, 0, 1], [1, sign, 1])
    assert plan.error_budget["restarts"] / 20 < moved <= plan.error_budget["restarts"]


def test_a_conserved_added_variable_follows_its_reading():
    plan = restarted({"k": "0", "z": "sin(k)*z"}, [1, 1], {"error": 0.1})
    for stage in worst_starts(plan, lambda t, u: [0, np.sin(u[0]) * u[1]], [1, 1], 1):
        assert_allowed(*stage)


def test_the_last_stage_is_short_where_the_jacobian_is_large_just_before_the_end():
    """An error in x moves y at the rate 300 (1 - t), which is zero at T."""
    plan = restarted({"x": "1e-3", "y": "300*(1 - t)*sin(x)", "z": "0"}, [0, 1, 1], {"error": 0.1})
    assert 300 * plan.segments[-1].run.time ** 2 <= 0.5


def test_errors_that_an_unstable_path_enlarges_are_held():
    plan = restarted({"x": "1", "y": "1", "z": "30*(x - y)"}, [0, 0, 1], {"error": 0.05})
    moved = inherited(plan, lambda t, u: [1, 1, 30 * (u[0] - u[1])], [0, 0, 1], [1, -1, 1])
    assert plan.error_budget["restarts"] / 20 < moved <= plan.error_budget["restarts"]


def test_no_reading_puts_a_start_outside_a_functions_domain():
    """x + y = 1e-5 on the path, and the answer is far more sensitive to x - y."""
    start = [1 + 1e-5, -1, 1]
    plan = restarted({"x": "0", "y": "0", "z": "abs(x + y)/100 + 3*(x - y)"}, start, {"error": 0.1}, stages=3)
    starts = worst_starts(plan, lambda t, u: [0, 0, abs(u[0] + u[1]) / 100 + 3 * (u[0] - u[1])], start, -1)
    assert 0 <= min(u[0] + u[1] for _, _, u in starts) < 9e-6


def test_an_added_variable_that_moves_at_second_order_stays_in_its_tube():
    """x + y = 0 on the path, where the exponential is flat."""

    def rate(_, u):
        return [1 + (u[0] + u[1]) / 100, -1, u[2] * np.exp(1e4 * (u[0] + u[1]) ** 2) / 10]

    sides = {"x": "1 + (x + y)/100", "y": "-1", "z": "z*exp(1e4*(x + y)^2)/10"}
    for stage in worst_starts(restarted(sides, [0, 0, 1], {"error": 0.1, "time": 0.2}), rate, [0, 0, 1], 1):
        assert_allowed(*stage)


def test_the_sizes_allow_for_the_integrators_own_error():
    """The turn of (y, z) lies under the integrator's tolerance. Its true path must still be well inside a size."""
    plan = restarted({"x": "-x", "y": "200*z", "z": "-200*y"}, [1, 1e-16, 0], {"error": 0.1})
    offsets = []
    for segment in plan.segments[:-1]:
        for time in segment.start + segment.run.time * np.arange(segment.count):
            true = [math.exp(-time), 1e-16 * math.cos(200 * time), -1e-16 * math.sin(200 * time)]
            offsets.append(np.linalg.norm((segment.tables.predicted(time) - true) / segment.tables.scales))
    assert max(offsets) <= 0.1


def test_the_last_stage_is_too_short_to_halve_an_error():
    """An error in x shrinks as exp(-20t), while the path stands still."""
    plan = restarted({"x": "20*(1 - x)", "y": "0"}, [1, 1], {"error": 0.1})
    assert math.exp(-20 * plan.segments[-1].run.time) >= 1 / 2


@pytest.mark.parametrize(
    "goal",
    [{"error": 0.05, "success": 0.8}, {"observable": {"value": "x - y", "tolerance": 0.05, "confidence": 0.8}}],
    ids=["state", "observable"],
)
def test_the_shares_of_error_and_of_failure_sum_to_the_promise(goal):
    plan = restarted({"x": "-x^2", "y": "x - y"}, [1, 0.5], goal)
    *read, last = plan.segments
    readings = sum(2 * segment.count * (1 - segment.run.success_probability) for segment in read)
    assert readings + 1 - last.run.success_probability == pytest.approx(0.2)
    assert 0.025 < sum(plan.error_budget.values()) <= 0.05 * (1 + 1e-12)


def test_an_earlier_stage_without_a_guarantee_voids_the_whole():
    plan = restarted({"x": "-x^2", "y": "x - y"}, [1, 0.5], {"error": 0.05}, passes=31)
    assert (plan.segments[-1].run.basis, plan.segments[0].run.basis, plan.basis) == (
        "computed",
        "unproved",
        "unproved",
    )


def test_stages_whose_rates_are_lost_in_rounding_are_refused():
    """Multiplied out, 1 - (x - 1e6)² has terms of 1e12, whose rounding is 1e-4."""
    goal = {"observable": {"value": "y", "tolerance": 1e-4}}
    with pytest.raises(qhpm.InputError, match="terms cancel"):
        restarted({"x": "0", "y": "1 - (x - 1e6)^2"}, [1e6 + 0.3, 0], goal)


def test_readings_far_finer_than_the_answer_are_refused():
    """An error in x grows by e^rate, which passes the limit of 1e9 at a rate of 21."""

    def plan(rate):
        return restarted({"x": f"{rate}*(x - y) + 1", "y": "1"}, [0, 0], {"error": 0.1}, stages=2)

    assert plan(15).basis == "computed"
    with pytest.raises(qhpm.InputError, match="cannot meet the error"):
        plan(24)


def test_chaos_is_refused_with_at_least_half_the_time_in_which_errors_reach_their_limit():
    """x - y grows as exp(30t) from any rounding, so by 1e13 at the end. The limit is a growth of 1e9."""
    with pytest.raises(qhpm.InputError, match="too far into chaos") as refusal:
        restarted({"x": "30*(x - y)", "y": "0"}, [1, 1], {"error": 0.1})
    assert 1e9**0.5 < math.exp(30 * float(re.search(r"work is (\S+)\. ", str(refusal.value))[1])) < 1e9


def test_a_path_on_which_two_integrations_part_is_not_followed():
    with pytest.raises(qhpm.InputError, match="too far into chaos"):
        flow.follow(qhpm.from_equations({"x": "30*(x - y)", "y": "0"}, [1, 1], time=1, error=0.1))


def test_a_path_that_turns_between_its_samples_is_not_followed(monkeypatch):
    """16 turns on the 60 samples that 500 values would get. So many values would be slow."""
    monkeypatch.setattr(flow, "_most_samples", lambda _: 60)
    with pytest.raises(qhpm.InputError, match="too many turns"):
        flow.follow(qhpm.from_equations({"x": "100*y", "y": "-100*x"}, [1, 0], time=1, error=0.1))


def test_the_range_of_an_entry_covers_a_peak_between_two_samples():
    """F1 of x' = x² is 2x, on the path x = sin(t) with no tube. The samples straddle t = π/2."""
    system = qhpm.from_matrices([[0]], [[1]], [1], time=1, error=0.1).system.tables
    points = np.sin(np.pi / 2 + np.arange(-2.5, 3)[:, None] / 5)
    ranges = ranges_on(Expansion(system), points, np.zeros(1), np.ones(1))
    assert 2 * points.max() < 2 <= (ranges.centres[1] + ranges.slacks[1]).item() < 2.1


def test_restarts_are_limited_to_520_values():
    problem = qhpm.from_matrices(-np.eye(521), 0, np.ones(521), time=1, error=0.1)
    with pytest.raises(qhpm.InputError, match="limited to 520 values"):
        qhpm.estimate(problem, restart="always")
