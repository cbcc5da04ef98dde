"""The closed forms against dense matrices, and against the search."""

import math
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import qhpm_bloqs as qhpm
from qhpm_bloqs.classical.embedding import embedded_initial, embedded_matrix
from qhpm_bloqs.classical.system import LinearSystem
from qhpm_bloqs.planning.bounds.closed_forms import closed_embedding
from qhpm_bloqs.planning.bounds.evaluation import bounds_of
from qhpm_bloqs.planning.derivation import Derivation
from qhpm_bloqs.planning.evolutions.taylor.closed import closed_design
from qhpm_bloqs.planning.inputs import describe_inputs
from qhpm_bloqs.planning.plan import Choices
from qhpm_bloqs.planning.specification import Specification
from tests.support import random_problem

LOOSE = Path(__file__).parents[1] / "faults" / "loose_formula.toml"


def closed(form, problem, embedding, **pins):
    spec = Specification(bounds_of(problem), describe_inputs(problem, "structured"), Choices(embedding=embedding), pins)
    return form(Derivation(pins, is_exact=True), spec)


def measured(problem, embedded, embedding):
    """The peak of |exp((A + σ)t)|, and |y_0(T)| / |y_in|."""
    c, scale = int(embedded.order), float(embedded.scale)
    A = embedded_matrix(problem.F1, problem.F2 / scale, c, embedding).toarray()
    A += float(embedded.shift) * np.eye(len(A))
    flows = [scipy.linalg.expm(A * t) for t in np.linspace(0, problem.time, 5)]
    start = embedded_initial(scale * problem.initial, c, embedding)
    kept = np.linalg.norm((flows[-1] @ start)[: problem.dimension]) / np.linalg.norm(start)
    return max(np.linalg.norm(flow, 2) for flow in flows), kept


@pytest.mark.parametrize("embedding", ["homotopy", "carleman"])
@pytest.mark.parametrize("seed", range(3))
def test_growth_and_reach(seed, embedding):
    rng = np.random.default_rng(seed)
    n, decay = 1 + seed % 2, rng.uniform(-1, 2)
    problem = random_problem(seed, n, decay=decay, strength=rng.uniform(0.2, 1), time=0.6, error=0.05, size=0.6)
    pins = [{}, {"scale": rng.uniform(0.3, 4)}, {"shift": rng.uniform(-2, 3)}][seed % 3]
    embedded = closed(closed_embedding, problem, embedding, order=int(rng.integers(0, 8 - 2 * n)), **pins)
    peak, kept = measured(problem, embedded, embedding)
    assert peak <= float(embedded.growth) * (1 + 1e-9)
    assert kept >= float(embedded.norm_ratio) * (1 - 1e-9)


@pytest.mark.parametrize("embedding", ["homotopy", "carleman"])
@pytest.mark.parametrize("time, order", [(0.3, 1), (0.6, 5)])
def test_in_one_dimension_the_growth_is_really_there(time, order, embedding):
    problem = qhpm.from_matrices([[-1]], [[1.6]], [1], time=time, error=0.05)
    embedded = closed(closed_embedding, problem, embedding, order=order)
    peak, _ = measured(problem, embedded, embedding)
    assert peak <= float(embedded.growth) <= (order + 1) * peak
    x = 1.6 * (1 - math.exp(-time))
    assert embedding == "carleman" or peak >= (1 + x * x) ** (order / 2)


@pytest.mark.parametrize("pins", [{}, {"padding": 0, "first_row": 1}, {"padding": 40, "first_row": 0.02}])
@pytest.mark.parametrize("F1, F2, order", [([[0, 6], [-6, 0]], 0, 0), ([[-1]], [[1.5]], 3)])
def test_the_norm_of_the_inverse(F1, F2, order, pins):
    problem = qhpm.from_matrices(F1, F2, [0.7] * len(F1), time=0.8, error=0.05)
    design = closed(closed_design, problem, "homotopy", order=order, **pins)
    names = ("order", "steps", "taylor_order", "padding", "scale", "shift", "first_row", "taylor_weight")
    system = LinearSystem.of(problem, {name: float(getattr(design, name)) for name in names}, float(design.alpha_A))
    assert system.inverse_norm <= design.inverse_norm
    assert order or design.inverse_norm < 3 * system.inverse_norm


def test_the_formula_is_within_a_thousand_times_the_search():
    formula = qhpm.estimate(qhpm.load(LOOSE, {"time": "T"})).formulas.evaluator()
    assert 1 <= formula(T=0.3) / qhpm.estimate(LOOSE).t_count <= 1000
