"""Pivots and Euler's weights from end to end, against scipy on right-hand sides that are written out here."""

from pathlib import Path

import numpy as np
import pytest

import qhpm_bloqs as qhpm
from tests.support import bistable, distance, flow_of

DUHAMEL, LCHS = {"evolution": "duhamel"}, {"evolution": "lchs"}


def assert_solves(problem, rate, **options):
    """Without amplification the flagged vector is u(T)/N, so its length is held too. ε is about the direction."""
    run, true = (
        qhpm.simulate(problem, restart="never", **options),
        flow_of(rate, problem.model.start(), 0, problem.time),
    )
    assert run.holds
    assert run.estimate.basis == "computed" or not run.amplified
    assert distance(run.state, true) <= problem.error
    if not run.amplified:
        length = np.sqrt(run.success_probability) * run.estimate.normalisation
        assert length == pytest.approx(np.linalg.norm(true), rel=2 * problem.error)
    return run


def settling(time=0.7, **goal):
    """Even about the equilibrium (1, 0), the plain series diverges at this time."""
    return qhpm.from_equations({"x": "1 - x^2", "y": "-0.3*y"}, [4, 1], time=time, **(goal or {"error": 0.03}))


def settling_rate(t, u):
    return [1 - u[0] ** 2, -0.3 * u[1]]


def test_the_plain_series_diverges_there():
    with pytest.raises(qhpm.InputError, match="diverges"):
        qhpm.estimate(settling(), pivot="equilibrium", euler=1, restart="never")


@pytest.mark.parametrize("options", [DUHAMEL, {"solver": "qsvt", "amplify": False}])
def test_a_pivot_with_eulers_weights_reaches_past_that(options):
    run = assert_solves(settling(), settling_rate, pivot="equilibrium", **options)
    assert run.parameters["euler"] < 1 <= run.parameters["order"]


def test_both_levels_agree():
    gates, blocks = (
        assert_solves(settling(), settling_rate, pivot="equilibrium", level=level, **DUHAMEL)
        for level in ("gates", "blocks")
    )
    assert gates.state == pytest.approx(blocks.state, abs=1e-10)
    assert gates.success_probability == pytest.approx(blocks.success_probability, abs=1e-10)


def test_eulers_weights_alone():
    """x = 2 / (1 + 2t), whose plain series diverges from t = 1/2."""
    problem = qhpm.from_equations({"x": "-x^2", "y": "x - y"}, [2, 0.5], time=1, error=0.02)
    run = assert_solves(problem, lambda t, u: [-(u[0] ** 2), u[0] - u[1]], pivot="none", **DUHAMEL)
    assert run.estimate.plan.pivot == "none"


@pytest.mark.parametrize("options", [DUHAMEL, LCHS, {"solver": "cks"}, {"solver": "qsvt", "level": "gates"}])
def test_every_evolution_adds_to_the_pivot_with_its_sign_and_length(options):
    problem = qhpm.from_equations({"x": "-x^2", "y": "1"}, [1, 0.5], time=0.15, error=0.01)
    run = assert_solves(problem, lambda t, u: [-(u[0] ** 2), 1], pivot="initial", amplify=False, **options)
    assert distance(run.state, problem.model.start()) > 10 * problem.error


def test_a_small_orbit_about_its_centre():
    problem = qhpm.load(Path(__file__).parents[1] / "faults/near_rest.toml")
    assert_solves(problem, lambda t, u: [u[0] - u[0] * u[1], u[0] * u[1] - u[1]], pivot="equilibrium", **DUHAMEL)


def test_a_uniform_pivot_keeps_the_stencil():
    grid = {"points": 4, "domain": [0, 1], "boundary": "periodic"}
    start = {"u": "0.8 + 0.15*cos(2*pi*x)"}
    problem = qhpm.from_equations({"u": "0.02*u_xx + u*(1 - u)"}, start, time=1, error=0.005, grid=grid)

    def rate(t, u):
        return 0.02 * 16 * (np.roll(u, 1) - 2 * u + np.roll(u, -1)) + u * (1 - u)

    inputs = assert_solves(problem, rate, pivot="equilibrium", **DUHAMEL).estimate.plan.last.inputs
    assert inputs.linear.kind == inputs.quadratic.kind == "stencil"


def test_a_cubic_system_in_pairs():
    run = assert_solves(*bistable(0.3, 0.005), pivot="equilibrium", **DUHAMEL)
    assert run.estimate.plan.last.inputs.linear.kind == "paired F1"
    assert run.parameters["order"] > 0


@pytest.mark.parametrize("text, value", [("y - x", lambda u: u[1] - u[0]), ("norm(x, y)", np.linalg.norm)])
def test_an_observable_includes_the_pivot(text, value):
    problem = settling(0.2, observable={"value": text, "tolerance": 0.1})
    run = qhpm.simulate(problem, pivot="equilibrium", restart="never", **DUHAMEL)
    assert run.holds
    assert run.value == pytest.approx(value(flow_of(settling_rate, [4, 1], 0, 0.2)), abs=0.1 / 3)


def test_tables_with_too_many_bits_are_refused():
    problem = qhpm.from_equations({"x": "y^3 - x^3 - x*y^2", "y": "x^3 - x^2*y"}, [1, 0.5], time=0.2, error=0.003)
    with pytest.raises(qhpm.InputError, match="value bits"):
        qhpm.simulate(problem, pivot="initial", restart="never", **DUHAMEL)
