"""Every kind of lowering, against a right-hand side written by hand."""

import tracemalloc

import numpy as np
import pytest
import scipy.integrate
import scipy.optimize
import scipy.sparse
from numpy import cos, exp, pi, roll, sin

import qhpm_bloqs as qhpm
from qhpm_bloqs.problems.systems.grid import Grid

TIME = 0.3


def integrated(rate, start):
    return scipy.integrate.solve_ivp(rate, (0, TIME), start, method="DOP853", rtol=1e-10, atol=1e-12).y[:, -1]


def stated(equations, initial, **tables):
    return qhpm.from_equations(equations, initial, time=TIME, error=0.01, **tables)


def assert_solves(problem, rate, start):
    """The model, its Jacobian, the lowered system and the lift."""
    start, model, system = np.asarray(start), problem.model, problem.system.tables
    start = start if np.iscomplexobj(start) else start.astype(float)
    u = integrated(lambda t, u: np.ravel(rate(t, u.reshape(start.shape))), start.ravel()).copy().view(float)
    assert integrated(model.rate, model.start()) == pytest.approx(u, abs=1e-7)
    z = integrated(lambda _, z: system.rate(z), system.initial)
    assert system.own(z) == pytest.approx(u, abs=1e-7)
    assert model.lowered.lift(TIME, u) == pytest.approx(z, rel=1e-6, abs=1e-6)
    slopes = scipy.optimize.approx_fprime(u, lambda v: model.rate(TIME, v)).reshape(len(u), -1)
    assert scipy.sparse.csr_array(model.jacobian(TIME, u)).toarray() == pytest.approx(slopes, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    "side, rate",
    [
        ("t^3 - x*t + t*sin(2*t + 1)", lambda t, x, y: t**3 - x * t + t * sin(2 * t + 1)),
        ("exp(-t^2) + x/(1 + t)", lambda t, x, y: exp(-t * t) + x / (1 + t)),
        ("sin(y - x + 1)*cos(x*t)", lambda t, x, y: sin(y - x + 1) * cos(x * t)),
        ("tan(x) - tanh(-2*y) + sech(x)", lambda t, x, y: np.tan(x) + np.tanh(2 * y) + 1 / np.cosh(x)),
        ("sinh(-x) + cosh(y) - atan(x*y)", lambda t, x, y: -np.sinh(x) + np.cosh(y) - np.arctan(x * y)),
        ("-x*log(x) + y/x^2", lambda t, x, y: -x * np.log(x) + y / x**2),
        ("-x/(x^2 + y^2)^1.5", lambda t, x, y: -x / (x * x + y * y) ** 1.5),
        ("2/(1 + y^4) - sqrt(x)", lambda t, x, y: 2 / (1 + y**4) - x**0.5),
        ("x^y - 2^x + exp(-1/x)", lambda t, x, y: x**y - 2**x + exp(-1 / x)),
        ("y*abs(y) + abs(0.7 - x)", lambda t, x, y: y * abs(y) + abs(0.7 - x)),
        ("-1 - abs(x - 0.7)", lambda t, x, y: -1 - abs(x - 0.7)),
        ("sin(exp(cos(x)))", lambda t, x, y: sin(exp(cos(x)))),
    ],
)
def test_time_and_functions(side, rate):
    problem = stated({"x": side, "y": "-x*y"}, [0.7, -0.4])
    assert_solves(problem, lambda t, u: [rate(t, *u), -u[0] * u[1]], [0.7, -0.4])
    assert not problem.system.is_cubic and problem.dimension == 2 + len(problem.added)


@pytest.mark.parametrize("side, added", [("cos(2*t + 1) - sin(-2*t)", 2), ("exp(-t)", 1), ("t^2", 3), ("t*exp(t)", 2)])
def test_forcing_adds_linear_variables_only(side, added):
    problem = stated({"x": f"-x + {side}"}, [0])
    assert (problem.F2.nnz, len(problem.added)) == (0, added)


def test_a_system_on_which_the_search_gives_up_is_lowered_through_its_rates(monkeypatch):
    monkeypatch.setattr("qhpm_bloqs.problems.lowering.listed._MAX_SEARCHED", 0)
    problem = stated({"x": "1 - x^3*y + tanh(y)", "y": "x*y - 2 + exp(x)"}, [0.7, -0.4])
    assert_solves(
        problem, lambda t, u: [1 - u[0] ** 3 * u[1] + np.tanh(u[1]), u[0] * u[1] - 2 + exp(u[0])], [0.7, -0.4]
    )


def test_higher_derivatives_follow_their_variable():
    problem = stated({"x'''": "-x'' - x*y", "y": "x' - y"}, {"y": 4, "x": 1, "x'": 2, "x''": 3})
    assert_solves(problem, lambda t, u: [u[1], u[2], -u[2] - u[0] * u[3], u[1] - u[3]], [1, 2, 3, 4])
    assert problem.variables == ("x", "x'", "x''", "y") and problem.model.equations[0] == "x''' = -x'' - x*y"


@pytest.mark.parametrize(
    "side, rate",
    [
        ("(1 + 2j)*z - abs(z)^2*z", lambda t, z: (1 + 2j) * z - abs(z) ** 2 * z),
        ("conj(z)*exp(2j*t) + re(z)*im(z)", lambda t, z: z.conj() * exp(2j * t) + z.real * z.imag),
        ("1/z + abs(z)", lambda t, z: 1 / z + abs(z)),
        ("sin(z) - cos(z) + sinh(z) - 2*cosh(z)", lambda t, z: sin(z) - cos(z) + np.sinh(z) - 2 * np.cosh(z)),
    ],
)
def test_complex_values(side, rate):
    assert_solves(stated({"z": side}, ["0.5 - 0.3j"]), rate, [0.5 - 0.3j])


def test_a_variable_is_complex_only_if_it_has_to_be():
    problem = stated({"b": "a", "n": "abs(b)^2", "a": "1j*a*n"}, [1, 1, 1])
    assert problem.variables == ("re(b)", "im(b)", "n", "re(a)", "im(a)")


def test_complex_matrices(tmp_path):
    rng = np.random.default_rng(0)
    F1, F2, u, F0 = (rng.normal(size=shape) / 2 + 0.5j * rng.normal(size=shape) for shape in [(2, 2), (2, 4), 2, 2])
    (tmp_path / "F1.csv").write_text("\n".join(",".join(f"{z:.17f}" for z in row) for row in F1))
    problem = qhpm.from_matrices(tmp_path / "F1.csv", F2, list(map(str, u)), F0=F0, time=TIME, error=0.01)
    assert_solves(problem, lambda t, u: F0 + F1 @ u + F2 @ np.kron(u, u), u)


def test_a_users_name_wins():
    problem = stated({"t": "-j*t*sum", "sum": "t*pi"}, [1, 2], constants={"j": 2, "pi": 3})
    assert_solves(problem, lambda _, u: [-2 * u[0] * u[1], 3 * u[0]], [1, 2])


@pytest.mark.parametrize(
    "side, outside, rate, is_stencil",
    [
        ("(x[i+1] - x[i-2])*x[i-1] + i", None, lambda x: (roll(x, -1) - roll(x, 2)) * roll(x, 1) + range(6), True),
        ("sin(x[i+1] - x[i]) + sin(x[i-1] - x[i])", None, lambda x: sin(roll(x, -1) - x) + sin(roll(x, 1) - x), True),
        ("(x[i+1] - x[i])^3", 0, lambda x: np.diff(x, append=0) ** 3, True),
        ("x[i]*x[i-1]", 2, lambda x: x * np.r_[2, x[:-1]], True),
        ("exp(x[i-1] - x[i])", 0, lambda x: exp(-np.diff(x, prepend=0)), False),
        ("i*x[i]^2 - x[5 - i] + x[0]", None, lambda x: np.arange(6) * x**2 - x[::-1] + x[0], False),
        ("x[i]*sum(i, x[i]^2)/6 - sum(j, x[i])", None, lambda x: x * (x @ x) / 6 - 6 * x, False),
        ("sum(j, (j - i)*tanh(x[j]))", None, lambda x: (np.arange(6) - np.c_[:6]) @ np.tanh(x), False),
    ],
)
def test_families(side, outside, rate, is_stencil):
    indices = {"i": 6 if outside is None else {"count": 6, "outside": outside}, "j": 6}
    problem = stated({"x[i]": side}, {"x[i]": "cos(i)/2", "x[2]": 0.1}, indices=indices)
    assert_solves(problem, lambda _, x: rate(x), np.where(np.arange(6) == 2, 0.1, cos(np.arange(6)) / 2))
    assert isinstance(problem.system, Grid) == is_stencil


@pytest.mark.parametrize("n", [4, 16])
def test_oscillators_share_the_sine_and_cosine_of_each_pair(n, tmp_path):
    rng = np.random.default_rng(n)
    A, omega, start = rng.random((n, n)), rng.normal(size=n), rng.normal(size=n)
    np.savetxt(tmp_path / "A.csv", A, delimiter=",")
    problem = stated(
        {"a[i]": "omega[i] + sum(j, A[i, j]*sin(a[j] - a[i]))"},
        {"a": start},
        constants={"A": str(tmp_path / "A.csv"), "omega": list(omega)},
        indices={"i": n, "j": n},
    )
    assert_solves(problem, lambda _, a: omega + (A * sin(a - a[:, None])).sum(axis=1), start)
    assert len(problem.added) <= n * (n + 1) and problem.F2.nnz < 8 * n * n


def test_a_family_of_two_indices_beside_a_single_variable():
    start = np.arange(7) / 7
    equations, indices = {"s": "sum(i, sum(j, m[i, j]))", "m[i, j]": "s*m[i+1, j] - m[i, j-1]"}, {"i": 2, "j": 3}

    def rate(_, u):
        m = u[1:].reshape(2, 3)
        return np.r_[m.sum(), (u[0] * roll(m, -1, 0) - roll(m, 1, 1)).ravel()]

    assert_solves(stated(equations, {"s": 0, "m": start[1:].reshape(2, 3)}, indices=indices), rate, start)


BOUNDARIES = {
    "periodic": ("periodic", np.arange(7) * 4 / 7, {"mode": "wrap"}),
    "zero": ("zero", np.arange(1, 8) / 2, {}),
    "fixed": ({"left": 0.3, "right": -0.1}, np.arange(1, 8) / 2, {"constant_values": (0.3, -0.1)}),
    "neumann": ("neumann", (np.arange(7) + 0.5) * 4 / 7, {"mode": "symmetric"}),
}
WEIGHTS = [(0, -0.5, 0, 0.5, 0), (0, 1, -2, 1, 0), (-0.5, 1, 0, -1, 0.5), (1, -4, 6, -4, 1)]


def on_a_line(side, rate, kind):
    boundary, x, padding = BOUNDARIES[kind]
    problem = stated({"u": side}, ["0.5 + sin(x)/3"], grid={"points": 7, "domain": [0, 4], "boundary": boundary})

    def full(t, u):
        def d(order, f=lambda v: v):
            return np.correlate(f(np.pad(u, 2, **padding)), WEIGHTS[order - 1]) / (x[1] - x[0]) ** order

        return rate(t, x, u, d)

    assert_solves(problem, full, 0.5 + sin(x) / 3)
    assert problem.model.coordinates[0] == pytest.approx(x)
    return problem


@pytest.mark.parametrize("kind", BOUNDARIES)
@pytest.mark.parametrize(
    "side, rate, is_stencil",
    [
        ("u_xx - u*u_x + 1", lambda t, x, u, d: d(2) - u * d(1) + 1, True),
        ("diff(u^3, x, 2)/9 - diff(u^2/2, x)", lambda t, x, u, d: d(2, lambda v: v**3) / 9 - d(1, np.square) / 2, True),
        ("u_xx + x*cos(2*t) + sin(x - t) + t", lambda t, x, u, d: d(2) + x * cos(2 * t) + sin(x - t) + t, True),
        ("u_xx + sin(u) + u*cos(t)", lambda t, x, u, d: d(2) + sin(u) + u * cos(t), True),
        ("u_xx + u^4 - u^5", lambda t, x, u, d: d(2) + u**4 - u**5, True),
        ("u_xx + u/(1 + u)", lambda t, x, u, d: d(2) + u / (1 + u), True),
        ("diff(exp(u), x)", lambda t, x, u, d: d(1, exp), None),
        ("sqrt(1 + u_x^2)", lambda t, x, u, d: np.hypot(1, d(1)), None),
        ("(1 + x)*u_x - u^2", lambda t, x, u, d: (1 + x) * d(1) - u * u, False),
        ("u_xx - x*u^3", lambda t, x, u, d: d(2) - x * u**3, False),
    ],
)
def test_a_field_on_a_line(side, rate, is_stencil, kind):
    assert is_stencil in (None, isinstance(on_a_line(side, rate, kind).system, Grid))


@pytest.mark.parametrize("kind", ["periodic", "neumann"])
def test_third_and_fourth_derivatives(kind):
    on_a_line("u_xxx/3 - diff(u_xx, x, 2)/9", lambda t, x, u, d: d(3) / 3 - d(4) / 9, kind)


def test_a_degree_that_no_product_at_one_point_lowers():
    on_a_line("u_xx - u^2*u_x^2", lambda t, x, u, d: d(2) - u**2 * d(1) ** 2, "zero")


def test_a_coefficient_on_a_large_grid_is_a_field(monkeypatch):
    monkeypatch.setattr("qhpm_bloqs.problems.lowering.gridded.MAX_ARRAYS", 6)
    problem = on_a_line("(1 + x)*u_xx - x*u^3", lambda t, x, u, d: (1 + x) * d(2) - x * u**3, "fixed")
    assert isinstance(problem.system, Grid)


def test_a_listed_coefficient_is_mirrored_at_an_end():
    D, grid = np.array([1, 2, 4, 9]), {"points": 4, "domain": [0, 4], "boundary": "neumann"}
    problem = stated({"u": "diff(D*u, x, 2)"}, {"u": [1, 0, 2, 1]}, constants={"D": D}, grid=grid)
    assert_solves(problem, lambda _, u: np.diff(np.pad(D * u, 1, "symmetric"), 2), [1, 0, 2, 1])


def test_a_wave_in_the_plane_with_a_boundary_for_each_axis():
    x, y = np.ix_(np.arange(3), np.arange(1, 5))
    grid = {"points": [3, 4], "domain": [[0, 3], [0, 5]], "boundary": ["periodic", {"left": "sin(t)", "right": "x"}]}
    problem = stated({"u''": "u_xx + u_yy + u_xy - u' - sin(u)"}, {"u": "x*y/9", "u'": "cos(y)"}, grid=grid)

    def rate(t, state):
        u, v = state
        wide = np.c_[np.full(3, sin(t)), u, x]
        u_y = (wide[:, 2:] - wide[:, :-2]) / 2
        spread = roll(u, 1, 0) + roll(u, -1, 0) - 2 * u + np.diff(wide, 2) + (roll(u_y, -1, 0) - roll(u_y, 1, 0)) / 2
        return [v, spread - v - sin(u)]

    assert_solves(problem, rate, [x * y / 9, cos(y) + 0 * x])
    assert isinstance(problem.system, Grid) and problem.regrid((5, 6)).model.size == 60


def test_a_complex_field_in_space():
    x, y, z = np.ix_(*[np.arange(3)] * 3)
    grid = {"points": [3, 3, 3], "domain": [0, 3], "boundary": "periodic"}
    problem = stated({"u": "1j*(u_zz + abs(u)^2*u) + u_x"}, ["exp(2j*pi*z/3)*(x + y)/4"], grid=grid)

    def rate(_, u):
        return 1j * (roll(u, 1, 2) + roll(u, -1, 2) - 2 * u + abs(u) ** 2 * u) + (roll(u, -1, 0) - roll(u, 1, 0)) / 2

    assert_solves(problem, rate, exp(2j * pi * z / 3) * (x + y) / 4)
    assert problem.system.stencil.fields == 2


def test_a_large_grid_is_never_built():
    tracemalloc.start()
    grid = {"points": [256] * 3, "domain": [0, 1], "boundary": "periodic"}
    problem = stated({"u": "u_xx + u_yy + u_zz - u^3 + sin(2*pi*y)"}, ["cos(2*pi*x)"], grid=grid)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert problem.system.stencil.fields == 2 and peak < 8 * 256**3 / 4
