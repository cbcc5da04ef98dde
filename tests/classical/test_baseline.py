"""The classical baseline, against closed forms and against scipy called directly."""

import numpy as np
import pytest
import scipy.integrate

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical import grids
from qhpm_bloqs.classical.baseline import timing
from qhpm_bloqs.classical.baseline.formula import Count
from qhpm_bloqs.classical.baseline.growth import Stiffness
from qhpm_bloqs.classical.baseline.methods import METHODS, Benchmark, Overrun, spectral_radius
from qhpm_bloqs.classical.baseline.timing import measure


def field(equation, start, points, boundary="periodic", time=0.1, **goal):
    grid = {"points": points, "domain": [[0, 1]] * len(points), "boundary": boundary}
    return qhpm.from_equations({"u": equation}, {"u": start}, grid=grid, time=time, **goal)


def test_the_operations_of_a_right_hand_side_are_those_counted_by_hand():
    ode = qhpm.from_equations({"x": "x*y - y", "y": "2*sin(x) + 1"}, [0.1, 0.2], time=1, error=0.1)
    assert ode.model.operations() == 2 + 3
    family = qhpm.from_equations({"x[i]": "x[i]*x[i+1]"}, {"x[i]": 0.1}, indices={"i": 50}, time=1, error=0.1)
    assert family.model.operations() == 50
    assert qhpm.from_matrices(-np.eye(2), np.eye(2, 4), [0.1, 0.2], time=1, error=0.1).model.operations() == 4 + 6


@pytest.mark.parametrize("tolerance", [1e-3, 1e-7])
def test_each_method_meets_the_tolerance_and_no_looser_pair_of_runs_does(tolerance):
    asked = {"value": "3*x", "tolerance": tolerance}
    problem = qhpm.from_equations({"x": "x - x^2"}, [0.1], time=4, observable=asked)
    exact, baseline = 3 / (1 + 9 * np.exp(-4)), measure(problem)

    def by_scipy(name, rtol):
        jacobian = {"jac": lambda _, x: [1 - 2 * x]} if name in ("BDF", "Radau") else {}
        run = scipy.integrate.solve_ivp(
            lambda _, x: x - x**2, (0, 4), [0.1], name, rtol=rtol, atol=1e-4 * rtol, **jacobian
        )
        return abs(3 * run.y[0, -1] - exact), run.nfev

    assert baseline.value == pytest.approx(exact, abs=1e-9) and len(baseline.runs) > 1
    assert baseline.best.operations == min(run.operations for run in baseline.runs)
    for run in baseline.runs:
        miss, evaluations = by_scipy(run.method.name, run.rtol)
        assert miss <= tolerance and evaluations == run.evaluations
        assert run.rtol == 0.1 or by_scipy(run.method.name, 10 * run.rtol)[0] > tolerance


def test_a_stiff_method_wins_where_stiffness_arises_on_the_way():
    assert [run.method.name for run in measure(qhpm.load("robertson")).runs] == ["BDF", "Radau"]


def test_a_run_stops_at_its_bounds():
    problem = qhpm.load("robertson")
    for evaluations, work in ((200, np.inf), (np.inf, 1e7)):
        with pytest.raises(Overrun):
            Benchmark(problem, problem.model.start()).run(METHODS[0], 1e-3, evaluations, work)


def test_a_dense_factorisation_costs_what_the_textbook_says():
    n, rng = 30, np.random.default_rng(0)
    problem = qhpm.from_matrices(rng.normal(size=(n, n)), np.zeros((n, n * n)), np.ones(n), time=1, error=0.1)
    factor, solve = Benchmark(problem, np.ones(n)).lu_operations
    assert factor == pytest.approx(2 * n**3 / 3 - n**2 / 2 - n / 6) and solve == 2 * n**2 - n


def test_the_spectral_radius_of_a_wave_is_not_its_norm():
    grid = {"points": 50, "domain": [0, 1], "boundary": "periodic"}
    wave = qhpm.from_equations({"u''": "u_xx"}, {"u": "cos(2*pi*x)", "u'": 0}, grid=grid, time=1, error=0.1)
    assert spectral_radius(wave, 0, wave.model.start()) == pytest.approx(2 * 50)


def test_diffusion_is_seen_under_a_reaction_that_outweighs_it():
    stiffness = Stiffness.through([16, 32, 64], [1 + 4e-6 * n**2 for n in (16, 32, 64)], 1)
    assert stiffness.at(10**6) == pytest.approx(1 + 4e6)
    assert Stiffness.through([16, 32, 64], [3, 3, 3], 1).power == 0


def test_interpolation_is_exact_for_cubics_and_keeps_the_order_of_the_state():
    def on(points):
        grid = {"points": points, "domain": [[0, 1], [0, 2]], "boundary": "zero"}
        starts = {"u": "x^3*y + 1j*y^2", "v": "x - y^3"}
        return qhpm.from_equations({"u": "1j*u", "v": "-v"}, starts, grid=grid, time=1, error=0.1)

    coarse, fine = on([5, 6]), on([9, 14])
    assert np.allclose(
        grids.interpolated(coarse.model.start(), coarse.model, fine.model.coordinates), fine.model.start()
    )


def test_the_coarsest_grid_is_that_of_the_closed_form():
    def norm(n):
        return np.sqrt(256 / 2) * np.exp(-0.1 * 0.1 * 4 * n**2 * np.sin(np.pi / n) ** 2)

    asked = {"value": "norm", "tolerance": 0.02}
    baseline = measure(field("0.1*u_xx", "cos(2*pi*x)", [256], observable=asked), effort=2)
    expected = next(n for n in (4, 8, 16, 32, 64, 128) if abs(norm(n) - norm(256)) < 0.02)
    assert baseline.value == pytest.approx(norm(256)) and baseline.points is None
    assert baseline.coarsest.points == (expected,) == (32,)
    assert baseline.coarsest.miss == pytest.approx(norm(32) - norm(256), rel=0.1)


@pytest.mark.parametrize(
    ("equation", "points", "time"), [("0.05*(u_xx + u_yy) - u^2", [64, 64], 0.3), ("0.1*u_xx - u^2", [1024], 0.1)]
)
def test_an_extrapolated_cost_is_near_the_measured_one(equation, points, time, monkeypatch):
    """From a grid of a sixteenth of the values. In the plane, explicit steps have to shrink sixteenfold too."""
    problem = field(equation, "sin(pi*x)^5", points, "zero", time, error=1e-3)
    monkeypatch.setattr(timing, "_VALUES", np.prod(points) / 16 / 8)
    guessed = measure(problem, effort=8)
    monkeypatch.setattr(timing, "_VALUES", np.prod(points) / 8)
    measured = measure(problem, effort=8)
    assert np.prod(guessed.points) == np.prod(points) / 16 and measured.points is None
    assert 1 / 2 < guessed.best.operations / measured.best.operations < 2


def test_a_system_past_the_effort_is_refused():
    with pytest.raises(qhpm.InputError, match="too large, too stiff or too long"):
        measure(qhpm.load("lorenz"), effort=1e-4)


def test_the_steps_of_the_formula_are_enough_for_an_oscillation_at_the_stated_norm():
    norms = {"decay": 0, "norm_F1": 5, "norm_F2": 0, "norm_initial": 1, "eta": 1}
    count = Count.of(qhpm.black_box(dimension=8, sparsity=2, time=3, error=1e-4, **norms))
    z = 15j / count.steps
    assert 0.5e-4 < abs((1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24) ** count.steps - np.exp(15j)) <= 1e-4
