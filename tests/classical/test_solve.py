"""`solve` integrates models that no polynomial system follows, and `estimate` says why it cannot."""

import numpy as np
import pytest
import scipy.integrate

import qhpm_bloqs as qhpm
from tests.support import FAULTS


def test_a_fractional_power_from_zero():
    problem = qhpm.load(FAULTS / "hill_from_zero.toml", {"observable.value": "2*b", "tolerance": 0.01})
    assert qhpm.solve(problem).value == pytest.approx(2 * 0.186197, abs=2e-6)
    with pytest.raises(qhpm.InputError, match="fractional power is not above zero.*No polynomial system"):
        qhpm.estimate(problem)


@pytest.mark.parametrize("start", [-0.5, 0])
def test_a_rate_through_its_removable_point(start):
    problem = qhpm.from_equations({"x": "1", "y": "x/(exp(x) - 1)"}, [start, 1], time=1, error=0.01)
    area = scipy.integrate.quad(lambda x: 1 / scipy.special.exprel(x), start, start + 1)[0]
    assert qhpm.solve(problem).solution[1] == pytest.approx(1 + area, abs=1e-8)
    with pytest.raises(qhpm.InputError, match="a divisor reaches zero"):
        qhpm.estimate(problem, evolution="duhamel")


def test_a_true_pole_is_refused():
    with pytest.raises(qhpm.InputError, match="a divisor reaches zero by t = 0.5"):
        qhpm.solve(qhpm.from_equations({"x": "1/(t - 0.5)"}, [1], time=1, error=0.01))


def test_a_corner():
    problem = qhpm.from_equations({"x": "abs(cos(t))"}, [1], time=np.pi, error=0.01)
    assert qhpm.solve(problem).solution == pytest.approx([3], abs=1e-8)


def test_dispersive_waves_take_explicit_steps():
    result = qhpm.solve(qhpm.load(FAULTS / "long_soliton.toml", {"time": 2.5}))
    h, roll = 10 / 1024, np.roll

    def rate(_, u):
        slope, bend = (roll(u, -1) - roll(u, 1)) / (2 * h), (roll(u, -1) - 2 * u + roll(u, 1)) / h**2
        return 1e-4 * (bend + (roll(bend, -1) - roll(bend, 1)) / h) - u * slope

    expected = scipy.integrate.solve_ivp(rate, (0, 2.5), result.path[0], "DOP853", rtol=1e-7, atol=1e-9).y[:, -1]
    assert result.solution == pytest.approx(expected, abs=1e-5) and result.uncertainty < 1e-7
