"""The bound on a stage, pivoted systems, and which tool is taken."""

import itertools
import re
from pathlib import Path

import attrs
import numpy as np
import pytest

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.integration.flow import follow
from qhpm_bloqs.planning.spans.restarts.ranges import Riccati
from tests.support import bistable, example, flow_of


def series_terms(f, F1, F2, F3, order, length):
    """Each ν_i at the end of a stage."""

    def rate(_, flat):
        terms = flat.reshape(order + 1, -1)
        rates = terms @ F1.T
        rates[0] += f
        for labels in itertools.chain(*(itertools.product(range(order), repeat=count) for count in (2, 3))):
            if sum(labels) < order:
                product = F2 if len(labels) == 2 else F3
                for label in labels:
                    product = product @ terms[label]
                rates[sum(labels) + 1] += product
        return rates.ravel()

    return flow_of(rate, np.zeros((order + 1) * len(f)), 0, length).reshape(order + 1, -1)


@pytest.mark.parametrize("norm", [2, np.inf])
def test_the_tail_of_a_stage_is_within_its_bound(norm):
    shares = []
    for seed in range(24):
        # One variable with positive coefficients is the worst case.
        rng, n = np.random.default_rng(seed), 1 + seed % 3
        f, F1, F2, F3 = (rng.normal(size=(n,) * rank) + 3 * (n == 1) for rank in (1, 2, 3, 4))
        F1, F3 = F1 * (seed % 4 > 0), F3 * (seed % 2)
        discs = np.diag(F1) - np.abs(np.diag(F1)) + np.abs(F1).sum(axis=1)
        growth = np.linalg.eigvalsh(F1 + F1.T)[-1] / 2 if norm == 2 else discs.max()
        sizes = [np.linalg.norm(part.reshape(n, -1), norm) for part in (f, F2, F3)]
        bounds, lengths = Riccati(sizes[0], max(growth, 0), *sizes[1:]), np.geomspace(0.01, 3, 60)
        length = lengths[np.isfinite(bounds.tail(0, lengths))][-1] * rng.uniform(0.4, 1)
        true = flow_of(lambda _, w, p=(f, F1, F2, F3): p[0] + (p[1] + (p[2] + p[3] @ w) @ w) @ w, 0 * f, 0, length)
        for order, partial in enumerate(np.cumsum(series_terms(f, F1, F2, F3, 3, length), axis=0)):
            shares.append(np.linalg.norm(true - partial, norm) / bounds.tail(order, length))
    assert 0.5 < max(shares) <= 1


def on_grid(equation, start, boundary):
    grid = {"points": 5, "domain": [0, 1], "boundary": boundary}
    return qhpm.from_equations({"u": equation}, {"u": start}, time=0.7, error=0.01, grid=grid)


PIVOTED = {
    "source": lambda: qhpm.from_equations({"x": "1 - 4*x + x^2*y", "y": "3*x - x^2*y"}, [1.5, 2], time=0.7, error=0.01),
    "functions": lambda: qhpm.from_equations({"x": "v", "v": "sin(t) - sin(x)"}, [1, 0.5], time=0.7, error=0.01),
    "cubic": lambda: bistable(0.7, 0.01)[0],
    "periodic": lambda: on_grid("0.02*u_xx + u - u^3", "0.8 + 0.1*cos(2*pi*x)", "periodic"),
    "uniform start": lambda: on_grid("0.02*u_xx + 1 - u^2", "0.5", "neumann"),
    "zero ends": lambda: on_grid("0.02*u_xx + u*(1 - u)", "0.5", "zero"),
}


@pytest.mark.parametrize("pivot", ["initial", "equilibrium"])
@pytest.mark.parametrize("name", PIVOTED)
def test_a_pivoted_system_has_the_users_solution(name, pivot):
    problem = PIVOTED[name]()
    # The system does not depend on the time, and a short one is quick to plan.
    brief = attrs.evolve(problem, time=0.01)
    replay = qhpm.estimate(brief, evolution="duhamel", pivot=pivot, restart="never", order=0, euler=1).replay
    system = replay["system"]

    def rate(_, v):
        return np.bincount(*zip(*((row, c * np.prod(v[at])) for c, row, *at in system["terms"])), len(v))

    change = flow_of(rate, system["initial"], 0, problem.time)[system["own"]]
    true = flow_of(problem.model.rate, problem.model.start(), 0, problem.time)
    assert replay["pivot"] + change == pytest.approx(true, abs=1e-8)


def test_a_small_orbit_gets_one_run():
    plan = qhpm.estimate(Path(__file__).parents[1] / "faults/near_rest.toml", evolution="duhamel").plan
    assert (plan.pivot, plan.stages, plan.basis) == ("equilibrium", 1, "computed")


@pytest.mark.parametrize(
    "name",
    ["burgers", "duffing", "lorenz", "order_counterexample", "reaction_diffusion", "reference", "seir", "two_species"],
)
def test_the_basic_examples_keep_one_plain_run(name):
    plan = qhpm.estimate(example(name)).plan
    assert (plan.pivot, plan.last.euler, plan.stages) == ("none", 1, 1)


def test_the_papers_bounds_use_none_of_the_tools():
    problem = qhpm.from_equations({"x": "-x^2 - x", "y": "x - 2*y"}, [3, 0.5], time=1, error=0.02)
    assert qhpm.estimate(problem, evolution="duhamel").method
    with pytest.raises(qhpm.InputError, match="use --bounds tight"):
        qhpm.estimate(problem, bounds="paper", effort=0.2)


@pytest.mark.parametrize("time", [10, 50])
def test_a_lucky_sum_of_a_diverging_series_is_refused(time):
    with pytest.raises(qhpm.InputError, match="diverges"):
        qhpm.estimate(
            qhpm.load("fitzhugh_nagumo", {"time": time}), evolution="duhamel", pivot="none", restart="never", euler=1
        )


@pytest.mark.parametrize(
    "side, options, words", [("x^2", {}, "blows up near t = 1"), ("-x^2", {"pivot": "none", "euler": 1}, "diverges")]
)
def test_the_time_that_a_refusal_offers_works_at_the_cost_that_it_names(side, options, words):
    def estimate(time):
        problem = qhpm.from_equations({"x": side, "y": "x - y"}, [1, 1], time=time, error=1e-2)
        return qhpm.estimate(problem, evolution="duhamel", **options)

    with pytest.raises(qhpm.InputError, match=words) as refusal:
        estimate(3)
    time, cost = map(float, re.search(r"work is (\S+)\. That takes about (\S+) T", str(refusal.value)).groups())
    assert 0.5 < time < 1.5
    assert estimate(time).t_count == pytest.approx(cost, rel=0.05)


def test_stiff_kinetics_take_restarts():
    estimate = qhpm.estimate("robertson", evolution="duhamel")
    assert estimate.basis == "computed" and estimate.plan.stages > 1000


def test_doubling_the_time_of_a_limit_cycle_costs_under_ten_times_as_much():
    problems = [qhpm.load("van_der_pol", {"time": time}) for time in (4, 8)]
    short, long = (qhpm.estimate(problem, evolution="duhamel", restart="always").t_count for problem in problems)
    assert 2 < long / short < 10 and short < 1e13


def test_a_node_of_a_field_does_not_stop_its_path_being_followed():
    flow = follow(qhpm.load("kuramoto_sivashinsky"))
    assert np.abs(flow.states[:, 32]).max() < 1e-6 and flow.states[-1, 34] == pytest.approx(-2.77761, abs=1e-5)
