"""Derivatives on a grid against closed forms: their order, what they conserve, and how they are lowered."""

from pathlib import Path

import numpy as np
import pytest
import scipy.special
import sympy

import qhpm_bloqs as qhpm
from qhpm_bloqs.problems.systems.grid import Grid

FAULTS = Path(__file__).parents[1] / "faults"
AXES = sympy.symbols("x y z")

# Each has the ends of its name on [0, 1].
PROFILES = {
    "periodic": "1 + sin(2*pi*x + 1)/3",
    "zero": "sin(pi*x)*exp(x)/3",
    "fixed": "1 + sin(3*x + 1)/3",
    "neumann": "1 + cos(pi*x)/3 + cos(2*pi*x)/9",
}
SECOND_ORDER = [
    "u_x",
    "u_xx",
    "diff(u^2/2, x)",
    "diff(k*u, x, 2)",
    "diff(k*u_x, x)",
    "diff((1 + u^2)*u_x - k*u^2/2 + x^3, x)",
    "diff(k*diff(u^2, x), x)",
    "diff(u_x/(1 + u), x)",
    "diff(u_x^3, x)",
    "diff(diff(k, x)*(u_x + u), x)",
]
HIGHER_ORDER = ["u_xxx", "u_xxxx", "diff(k*u_xx, x)", "diff(u^2*u_xxx, x)", "diff(k*diff(u^2 - u_xx, x), x)"]
NESTED = ["diff(k*u_x, x, 2)", "diff(k*u_xx, x, 2)", "diff(k*diff(k*diff(u_x, x), x), x)"]


def stated(side, start, points, boundary, **constants):
    grid = {"points": points, "domain": [0, 1], "boundary": boundary}
    return qhpm.from_equations({"u": side}, {"u": start}, grid=grid, constants=constants, time=1, error=0.1)


def rate(problem):
    return problem.model.rate(0, problem.model.start())


def at(expression, coordinates):
    points = np.meshgrid(*coordinates, indexing="ij")
    return sympy.lambdify(AXES[: len(points)], expression)(*points) + 0 * points[0]


def closed_form(side, u, k):
    names = {f"u_{axes}": u.diff(*axes) for axes in "x y z xx xy xxx xxxx".split()}
    return sympy.sympify(side, names | {"u": u, "k": k})


def measured_order(side, kinds, sizes, *, is_listed=False, is_steady=False):
    """Of the largest error in the rate; or in the steady state, with a source that makes the profile one."""
    u = sympy.prod(sympy.sympify(PROFILES[kind]).subs("x", axis) for kind, axis in zip(kinds, AXES))
    k = 2 + sum(sympy.sin(2 * sympy.pi * axis + 2) for axis in AXES[: len(kinds)]) / 3
    boundary = [{"left": u, "right": u} if kind == "fixed" else kind for kind in kinds]
    exact, errors = closed_form(side, u, k), []
    for size in sizes:
        points = [size] * len(kinds)
        coordinates = stated("u", 1, points, boundary).model.coordinates
        if is_listed:
            problem = stated(side, u, points, boundary, k=at(k, coordinates))
        else:
            problem = stated(side.replace("k", f"({k})"), u, points, boundary)
        defect = rate(problem) - at(exact, coordinates).ravel()
        if is_steady:
            defect = np.linalg.solve(problem.model.jacobian(0, problem.model.start()).toarray(), defect)
        errors.append(abs(defect).max())
    return np.log(errors[0] / errors[1]) / np.log(sizes[1] / sizes[0])


@pytest.mark.parametrize("kind", PROFILES)
@pytest.mark.parametrize("side", SECOND_ORDER)
def test_second_order_up_to_every_end(side, kind):
    assert measured_order(side, [kind], (100, 200)) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("kind", ["periodic", "neumann"])
@pytest.mark.parametrize("side", HIGHER_ORDER + NESTED)
def test_third_and_fourth_derivatives_are_second_order(side, kind):
    assert measured_order(side, [kind], (100, 200)) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("kinds", ["periodic fixed", "fixed neumann", "neumann zero", "zero periodic"])
@pytest.mark.parametrize("side", ["diff(u, x, y)", "diff(k*(u_x + u_y), x) + diff(u*u_x + k*u_y, y)"])
def test_cross_terms_are_second_order(side, kinds):
    assert measured_order(side, kinds.split(), (24, 48)) == pytest.approx(2, abs=0.25)


def test_the_third_axis():
    assert measured_order("diff(k*u_z, z)", ["periodic", "neumann", "fixed"], (10, 20)) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize("kind", PROFILES)
@pytest.mark.parametrize("side", ["diff(k*u_x, x) - u", "diff(k*(u_x - u), x) - 9*u", "u_xx - u + diff(k, x, 2)"])
def test_a_listed_coefficient_gives_a_solution_of_second_order(side, kind):
    assert measured_order(side, [kind], (100, 200), is_listed=True, is_steady=True) > 1.8


def test_a_listed_factor_beside_a_fixed_value():
    assert measured_order("diff(k*u, x, 2)", ["fixed"], (100, 200), is_listed=True, is_steady=True) > 1.8


def test_a_listed_conductivity_stays_positive_beside_a_fixed_value():
    problem = stated("diff(k*u_x, x)", 1, 4, "zero", k=[1, 99, 99, 99])
    assert rate(problem) == pytest.approx([-25, 0, 0, -25 * 99])


@pytest.mark.parametrize(
    "k, kind",
    [(k, kind) for k in ("(1 + x)", "sqrt(x)", "D", "u^2", "(2 + sin(x - t))*D") for kind in ("periodic", "neumann")]
    + [("x/(1 + u)", "neumann"), ("(u_x^2 + u_y^2)", "periodic")],
)
def test_a_flux_conserves_and_is_lowered_as_stated(k, kind):
    start, D = np.random.default_rng(0).uniform(0.5, 1, (2, 4, 3))
    problem = stated(f"diff({k}*u_x, x) + diff(diff(u^2, y)*{k}, y)", start, [4, 3], kind, D=D)
    system = problem.system.tables
    assert abs(rate(problem).sum()) < 1e-12 * abs(rate(problem)).max()
    assert system.own(system.rate(system.initial)) == pytest.approx(rate(problem))


@pytest.mark.parametrize("kind", ["periodic", "neumann"])
@pytest.mark.parametrize(
    "side, weights",
    [
        *((side, [0, 1, -2, 1, 0]) for side in ("diff(u_x, x)", "diff(diff(u, x), x)", "diff(u, x, x)")),
        *((side, [81, -324, 486, -324, 81]) for side in ("diff(u_x, x, 3)", "diff(diff(diff(u_x, x), x), x)")),
    ],
)
def test_every_spelling_is_compact(side, weights, kind):
    assert rate(stated(side, np.eye(9)[4] / 81, 9, kind)) == pytest.approx(np.pad(weights, 2))


@pytest.mark.parametrize("boundary", ["periodic", "zero", "neumann", {"left": 0.3, "right": "cos(t)"}])
@pytest.mark.parametrize("side", ["diff((1 + u^2)*u_x - u^2/2, x)", "diff(u_x^3, x)", "diff(u^3*u_x, x)"])
def test_a_flux_of_unknowns_is_a_stencil(side, boundary):
    problem = stated(side, "1 + x^2", 8, boundary)
    system = problem.system.tables
    assert isinstance(problem.system, Grid)
    assert system.own(system.rate(system.initial)) == pytest.approx(rate(problem))


@pytest.mark.parametrize("kind", ["periodic", "zero", "neumann"])
@pytest.mark.parametrize(
    "side, exact",
    [("diff(x^2, x)", "2*x"), ("diff(-(u + x^2)/2 + u/2, x)", "-x"), ("diff((x - t)^4, x, 3)", "24*x")],
)
def test_a_known_function_is_differentiated_as_it_is(side, exact, kind):
    problem = stated(side, "x", 8, kind)
    assert rate(problem) == pytest.approx(at(sympy.sympify(exact), problem.model.coordinates))


@pytest.mark.parametrize("kind", ["zero", "neumann"])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_list_is_differentiated_up_to_the_ends(order, kind):
    assert measured_order(f"diff(k, x, {order})", [kind], (100, 200), is_listed=True) > 1.8


def test_a_rod_comes_to_its_steady_state():
    result = qhpm.solve(FAULTS / "flux_rod.toml")
    assert result.solution == pytest.approx(np.log2(1 + result.problem.model.coordinates[0]), abs=4e-5)


def test_heat_spreads_from_a_point_to_its_neighbours():
    assert qhpm.solve(FAULTS / "flux_point.toml").solution[7:10] == pytest.approx(scipy.special.ive([1, 0, 1], 2))
