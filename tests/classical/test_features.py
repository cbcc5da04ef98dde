"""No integration misses a narrow feature of its inputs, in time or in space."""

import numpy as np
import pytest
import scipy.integrate

import qhpm_bloqs as qhpm
from tests.support import FAULTS, distance

PULSES = {
    "exp(-((S - C)/W)^2)": np.sqrt(np.pi),
    "exp(-(S - C)*(S - C)/W^2)": np.sqrt(np.pi),
    "sech((S - C)/W)^2": 2,
    "tanh((S - C)/W) - tanh((S - C)/W - 3)": 6,
    "1/(1 + ((S - C)/W)^12)": np.pi / 6 / np.sin(np.pi / 12),
    "abs(S - C + W)/W + abs(S - C - W)/W - 2*abs(S - C)/W": 2,
    "exp((cos((S - C)/4) - 1)*32/W^2)": np.sqrt(np.pi),
    "cos((S - C)/8)^N": np.sqrt(np.pi),
}
"""Each has its centre at C and its width W. Its area is W times this, to a relative W²."""


@pytest.mark.parametrize("clock", ["t", "s"])
@pytest.mark.parametrize("pulse", PULSES)
def test_a_pulse_of_any_shape_place_and_width_gives_its_whole_dose(pulse, clock):
    rng = np.random.default_rng([list(PULSES).index(pulse), ord(clock)])
    centre, width = rng.uniform(0.5, 9.5), 10 ** rng.uniform(-2.7, -2)
    constants = {"C": centre, "W": width, "N": 2 * round(64 / width**2)}
    sides = {"s": "1", "x": f"({pulse.replace('S', clock)})/W"}
    problem = qhpm.from_equations(sides, [0, rng.choice([0, 0.5])], constants=constants, time=10, error=0.01)
    result = qhpm.solve(problem)
    assert result.solution[1] - result.path[0, 1] == pytest.approx(PULSES[pulse], rel=1e-3)


@pytest.mark.parametrize("width", [1e-3, 1e-6])
def test_a_pulse_into_a_state_of_zero_is_no_blow_up(width):
    problem = qhpm.from_equations({"x": f"exp(-((t - 0.7)/{width})^2)/{width}"}, [0], time=1, error=0.01)
    assert qhpm.solve(problem).solution == pytest.approx([np.sqrt(np.pi)], rel=1e-6)


def test_a_pulse_that_floats_cannot_resolve_is_refused():
    problem = qhpm.from_equations({"x": "-x + 1e17*exp(-((t - 0.7)/1e-17)^2)"}, [1], time=1, error=0.01)
    with pytest.raises(qhpm.InputError, match="pulse near t = 0.7"):
        qhpm.solve(problem)


def test_a_short_dose_reaches_solve_and_the_classical_solvers():
    from qhpm_bloqs.classical.baseline.timing import measure

    problem = qhpm.load(FAULTS / "short_pulse.toml")
    assert qhpm.solve(problem).solution == pytest.approx([0.42885, 0.43789], abs=1e-5)
    assert measure(problem, 2).runs


def test_a_guarantee_covers_a_short_dose():
    sides = {"x": "-x + 8*exp(-((t - 0.7)/0.002)^2)", "y": "-y"}
    problem = qhpm.from_equations(sides, [0.1, 0.1], time=1, error=0.01)
    with pytest.raises(qhpm.InputError, match="diverges|out of reach"):
        qhpm.estimate(problem, evolution="duhamel", pivot="none", euler=1, effort=0.1)


def test_a_pulse_at_an_end_enters_the_field():
    grid = {"points": 3, "domain": [0, 4], "boundary": {"left": "1000*exp(-((t - 0.6)/1e-3)^2)", "right": 0}}
    final = qhpm.solve(qhpm.from_equations({"u": "u_xx"}, {"u": 0.1}, grid=grid, time=1, error=0.01)).solution
    second = np.eye(3, k=1) + np.eye(3, k=-1) - 2 * np.eye(3)
    spread = scipy.linalg.expm(second) @ np.full(3, 0.1) + np.sqrt(np.pi) * scipy.linalg.expm(0.4 * second)[0]
    assert final == pytest.approx(spread, rel=1e-5)


POINTS = 2**13
X = (np.arange(POINTS) + 1) / (POINTS + 1)


def series_error(order, source, coefficient, start, left):
    """Of u' = 1e-8 u_xx - u + coefficient u² + source, with differences and a series that are written out here."""

    def rate(_, flat):
        rows = flat.reshape(order + 2, POINTS)
        padded = np.pad(rows, ((0, 0), (1, 1)))
        padded[:2, 0] = left
        rates = 1e-8 * (POINTS + 1) ** 2 * np.diff(padded, 2) - rows
        rates[:2] += source
        rates[0] += coefficient * rows[0] ** 2
        for level in range(1, order + 1):
            rates[level + 1] += coefficient * (rows[1 : level + 1] * rows[level:0:-1]).sum(axis=0)
        return rates.ravel()

    first = np.r_[start, start, np.zeros(order * POINTS)]
    rows = scipy.integrate.solve_ivp(rate, (0, 1), first, max_step=0.02, t_eval=[1]).y.reshape(order + 2, POINTS)
    return distance(rows[0], rows[1:].sum(axis=0))


@pytest.mark.parametrize("seed", range(4))
def test_a_narrow_feature_of_a_fine_grid_never_gets_a_wrong_guarantee(seed):
    """In turn a source, a coefficient, the start, and a layer at an end."""
    rng = np.random.default_rng(seed)
    centre, width, is_at = rng.uniform(0.1, 0.9), 10 ** rng.uniform(-3.5, -3.2), np.arange(4) == seed
    bump, text = np.exp(-(((X - centre) / width) ** 2)), f"exp(-((x - {centre})/{width})^2"
    a, b, c, left = is_at * [2.5, 60, 0.9, 1.5]
    side = f"1e-8*u_xx - u + (1 + {b}*{text}))*u^2 + {a}*{text})"
    grid = {"points": POINTS, "domain": [0, 1], "boundary": {"left": left, "right": 0}}
    problem = qhpm.from_equations({"u": side}, {"u": f"0.02*sin(pi*x) + {c}*{text})"}, grid=grid, time=1, error=0.03)
    estimate = qhpm.estimate(problem, evolution="duhamel", pivot="none", euler=1)
    known = a * bump, 1 + b * bump
    errors = [
        series_error(k, *known, 0.02 * np.sin(np.pi * X) + c * bump, left) for k in (0, estimate.parameters["order"])
    ]
    assert estimate.basis != "unproved" and errors[1] <= 0.03
    assert errors[0] > 0.03 or seed == 1


@pytest.mark.parametrize(
    "source, is_seen",
    [
        ("exp(-((x - t)/0.3)^2)", True),
        ("sign(x - 0.43)*abs(y - 0.6)", True),
        ("100*x + exp(-((y - 0.5)/0.003)^2)", False),
        ("exp(-((x - 0.3)/0.003)^2 - ((t - 0.21)/1e-4)^2)", False),
        ("exp(-((x - 0.3)/0.003)^2 - u)", False),
        ("sin(400*y - t)", False),
    ],
)
def test_a_coarser_grid_stands_in_only_for_what_it_sees(source, is_seen):
    grid = {"points": [512, 512], "domain": [0, 1], "boundary": "neumann"}
    problem = qhpm.from_equations({"u": f"u_xx + u^2 + {source}"}, {"u": "cos(pi*x)"}, grid=grid, time=0.3, error=0.05)
    assert problem.model.is_resolved_on((18, 18)) == is_seen


def test_a_narrow_source_that_blows_up_is_refused():
    changes = {
        "points": [64, 64],
        "equation": "1e-4*(u_xx + u_yy) - u + u^2 + 16*exp(-((x - 0.5)^2 + (y - 0.5)^2)/1e-4)",
    }
    with pytest.raises(qhpm.InputError, match="blows up"):
        qhpm.estimate(qhpm.load(FAULTS / "narrow_source.toml", changes), evolution="duhamel", effort=0.2)
