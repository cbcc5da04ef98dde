"""Guarantees hold where rounding, or an integrator's tolerance, hides what the solution does."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.bounds import norms
from qhpm_bloqs.classical.integration.integrator import integrate
from qhpm_bloqs.planning.bounds.evaluation import bounds_of
from tests.support import floor_of

FAULTS = Path(__file__).parent.parent / "faults"


def spiral(seed, rate, frequency, s="1"):
    """|(y, z)| grows from the seed at `rate` times x, while x moves by `s`."""
    sides = {"x": s, "y": f"{rate}*x*y + {frequency}*z", "z": f"{rate}*x*z - {frequency}*y"}
    return qhpm.from_equations(sides, [1 if s == "0" else -1, seed, 0], time=1, error=1e-2)


def test_hidden_growth_is_followed():
    final = qhpm.solve(qhpm.load(FAULTS / "hidden_growth.toml")).solution
    assert np.hypot(*final[1:]) == pytest.approx(1e-12 * np.exp(30), rel=1e-4)


def test_hidden_growth_is_named_as_the_cause():
    with pytest.raises(qhpm.InputError, match="grows from far below"):
        bounds_of(spiral(1e-13, 32, 150, "0")).least_order(1e-2)


@pytest.mark.parametrize(("seed", "rate", "frequency"), [(1e-13, 30, 300), (1e-40, 92, 200), (1e-100, 230, 0)])
def test_a_seed_of_any_size_is_followed(seed, rate, frequency):
    final = qhpm.solve(spiral(seed, rate, frequency, "0")).solution
    assert np.hypot(*final[1:]) == pytest.approx(seed * np.exp(rate), rel=1e-3)


def test_a_part_that_sinks_from_view_and_returns_is_followed():
    assert np.hypot(*qhpm.solve(spiral(0.5, 200, 300, "2")).solution[1:]) == pytest.approx(0.5, rel=1e-3)


def test_growth_too_fast_to_follow_is_refused():
    with pytest.raises(qhpm.InputError, match="too small for the integrator to see"):
        bounds_of(spiral(1e-30, 70, 1e9, "0"))


def test_rounding_cannot_hold_a_solution_on_an_unstable_path():
    """x - y grows to 1e-20 e^60 / 60, about 2e4, though each step's push is lost in rounding."""
    sides = {"x": "60*x*z - 60*y*z + 1e-20*z", "y": "0", "z": "0"}
    with pytest.raises(qhpm.InputError):
        bounds_of(qhpm.from_equations(sides, [1, 1, 1], time=1, error=1e-2)).least_order(1e-2)


def test_a_decay_of_zero_is_not_rounded_up():
    problem = qhpm.load(FAULTS / "rounded_decay.toml")
    assert norms.growth_rate(problem.F1) == norms.pointwise_growth(problem.F1) == 0
    assert 0.99 < floor_of(problem) / np.linalg.norm(problem.initial) <= 1


@pytest.mark.parametrize("n", [3, 20, 400])
def test_rates_are_upper_bounds_at_any_scale(n):
    """The vector of ones gives a lower bound on each rate, in exact arithmetic."""
    rng = np.random.default_rng(n)
    for _ in range(20 if n < 100 else 3):
        links = rng.uniform(size=n - 1) * 10.0 ** rng.integers(0, 18)
        matrix = scipy.sparse.diags_array(
            [links, -np.r_[links, 0] - np.r_[0, links], links], offsets=[-1, 0, 1]
        ).tocsr()
        quotient = sum(map(Fraction, matrix.data)) / n
        for rate in (norms.growth_rate, norms.pointwise_growth, norms.spectral_abscissa):
            assert rate(matrix) >= quotient


def test_a_wave_is_followed_at_its_frequency_and_not_at_its_norm():
    grid = {"points": 64, "domain": [0, 1], "boundary": "periodic"}
    wave = qhpm.from_equations({"u''": "u_xx"}, {"u": "cos(2*pi*x)", "u'": 0}, grid=grid, time=0.2, error=0.01)
    path = integrate(wave, -1, effort=30)
    assert len(path.times) < 200 and path.final[0] == pytest.approx(np.cos(0.2 * 128 * np.sin(np.pi / 64)))
