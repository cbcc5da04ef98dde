"""What is measured from a stencil's terms, against the matrices that they stand for."""

import attrs
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

from qhpm_bloqs.classical.analyses import linear_lower_bound, measure
from qhpm_bloqs.classical.bounds import norms
from qhpm_bloqs.classical.bounds.symbols import rates
from qhpm_bloqs.classical.integration.integrator import integrate
from qhpm_bloqs.planning.bounds.evaluation import bounds_of
from qhpm_bloqs.problems.models.model import MatrixModel, Variable
from qhpm_bloqs.problems.problem import ExplicitProblem, as_own
from qhpm_bloqs.problems.systems.grid import Grid
from qhpm_bloqs.problems.systems.stencil import Axis, Factor, Stencil, Term

AXES = [
    (Axis(21, "periodic"),),
    (Axis(19, "zero"),),
    (Axis(17, "mirror"),),
    (Axis(11, "zero"), Axis(3, "periodic")),
]


def random_grid(seed, axes, strength=0.1):
    """Two fields that diffuse, drift where the ends allow it, and react."""
    rng, still = np.random.default_rng(seed), (0,) * len(axes)

    def factor(field, axis=0, offset=0):
        return Factor(field, (*still[:axis], offset, *still[axis + 1 :]))

    terms = [Term(a, (factor(b),), rng.normal() / 2) for a in (0, 1) for b in (0, 1)]
    for field in (0, 1):
        for number, axis in enumerate(axes):
            drift = rng.normal() * (axis.ends != "mirror")
            weights = {-1: 1 - drift, 0: -2, 1: 1 + drift}
            terms += [Term(field, (factor(field, number, offset),), weight) for offset, weight in weights.items()]
        terms.append(Term(field, (factor(0), factor(1, 0, 1)), strength * rng.normal()))
        terms.append(Term(field, (factor(0), factor(1), factor(field)), strength * rng.normal()))
    profiles = tuple(lambda index, k=k: 0.5 + 0.3 * np.sin(sum(index) / 7 + k) for k in (0, 1))
    return Grid(stencil=Stencil(axes, 2, tuple(terms)), profiles=profiles, parts=(1, 1))


def dense_linear(grid):
    places = grid.tables.own(np.arange(grid.dimension))
    return grid.tables.F1[places][:, places].toarray()


@pytest.mark.parametrize("axes", AXES)
def test_a_grid_that_is_not_built_is_measured_on_the_safe_side(axes, monkeypatch):
    grid = random_grid(len(axes[0].ends), axes)
    F1, built = dense_linear(grid), measure(grid, 0.1)
    monkeypatch.setattr(Grid, "is_built", False)
    unbuilt = measure(grid, 0.1)
    growth = np.linalg.eigvalsh(F1 + F1.T)[-1] / 2
    assert unbuilt.growth >= growth and unbuilt.linear >= np.linalg.norm(F1, 2)
    assert built.quadratic <= unbuilt.quadratic * (1 + 1e-9) and built.cubic <= unbuilt.cubic * (1 + 1e-9)
    assert unbuilt.pointwise == pytest.approx(built.pointwise)
    by_modes, abscissa = rates(grid.stencil)
    assert growth <= by_modes <= growth + 0.2 and abscissa >= np.linalg.eigvals(F1).real.max()
    linear = scipy.linalg.expm(0.1 * F1) @ grid.tables.own(grid.tables.initial)
    assert 0.7 * np.linalg.norm(linear) < linear_lower_bound(grid, unbuilt, 0.1) <= np.linalg.norm(linear)


@pytest.mark.parametrize("seed", range(4))
def test_pairs_have_the_series_of_the_cubic_system_and_obey_its_bounds(seed):
    grid = random_grid(seed, (Axis(3, "periodic"),))
    model = MatrixModel(grid.tables, (Variable("u", (3,)), Variable("v", (3,))))
    problem = ExplicitProblem(model=model, system=grid, time=0.4, error=1e-3)
    path, bounds = integrate(problem, 3), bounds_of(problem)
    assert problem.quadratic.own(integrate(as_own(problem), 3, effort=10).terms) == pytest.approx(path.terms, abs=1e-8)
    for order in range(4):
        missed = np.linalg.norm(path.final - path.terms[: order + 1].sum(axis=0)) / grid.norm_initial
        assert missed <= min(majorant.tail(order, 0.4) for majorant in bounds.majorants) < np.inf
    assert bounds.norm_F1 >= np.linalg.norm(problem.F1.toarray(), 2)
    assert bounds.norm_F2**2 >= np.linalg.eigvalsh((problem.F2 @ problem.F2.T).toarray())[-1]
    assert bounds.norm_initial == pytest.approx(np.linalg.norm(problem.initial))
    assert attrs.evolve(bounds, trajectory=None).truncation(3).error >= path.sines[-1, 3]


def test_a_quadratic_form_bounds_a_wave():
    n = 30
    second = 100 * (np.eye(n, k=1) - 2 * np.eye(n) + np.eye(n, k=-1))
    wave = np.block([[np.zeros((n, n)), np.eye(n)], [second, np.zeros((n, n))]])
    peak, decay = norms.lyapunov_envelope(scipy.sparse.csr_array(wave), 3.0)
    for time in np.linspace(0, 3, 40):
        assert np.linalg.norm(scipy.linalg.expm(wave * time), 2) <= peak * np.exp(-decay * time) < 500
