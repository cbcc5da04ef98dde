"""O_u for a grid, from its Schmidt modes."""

import numpy as np
import pytest

import qhpm_bloqs as qhpm
from qhpm_bloqs.bloqs.oracles.schmidt_state import SchmidtState
from qhpm_bloqs.classical.integration.integrator import integrate
from qhpm_bloqs.classical.oracles import schmidt
from qhpm_bloqs.planning import budget
from qhpm_bloqs.planning.bounds.evaluation import bounds_of
from qhpm_bloqs.planning.oracles.sensitivity import series_sensitivity
from qhpm_bloqs.planning.oracles.states import State
from tests.support import assert_counts_match_decomposition, grid_of, prepared, problem_of


def grid(shape, *profiles):
    """Each profile takes the coordinates, which run over [0, 1)."""
    fields = [lambda index, f=f: np.asarray(f(*(i / n for i, n in zip(index, shape)))) for f in profiles]
    decay = [(field, -1.0, (field, *[0] * len(shape))) for field in range(len(fields))]
    return grid_of([(n, "mirror") for n in shape], len(fields), decay, fields)


def bump(*xs):
    return np.exp(-30 * sum((x - 0.5) ** 2 for x in xs))


def noise(x, y):
    return np.sin(1e5 * (1 + x + 3 * y) ** 2)


GRIDS = {
    "one point": grid((1,), lambda x: -2.0),
    "a negative constant": grid((1, 8), lambda x, y: -1.0),
    "waves": grid((12, 5), lambda x, y: np.sin(6 * x) * np.cos(2 * y) - 0.3),
    "fields": grid((6, 4), bump, lambda x, y: 0.0, lambda x, y: 1.0 * (x == 0) - y),
    "three axes": grid((3, 4, 2), lambda x, y, z: np.tanh(x - y * z)),
    "noise": grid((8, 8), noise),
}


def padded_unit(system, size):
    return np.pad(system.tables.initial, (0, size - system.dimension)) / system.norm_initial


@pytest.mark.parametrize("name", GRIDS)
def test_all_the_modes_prepare_the_state_exactly(name, monkeypatch):
    monkeypatch.setattr(schmidt, "_BOX", 16)
    system = GRIDS[name]
    modes = schmidt.schmidt_modes(system)
    bloq = SchmidtState(modes, modes.choices[-1])
    expected = padded_unit(system, 2**bloq.system_bitsize)
    assert prepared(bloq) == pytest.approx(expected, abs=1e-9)
    assert prepared(bloq.controlled(), ctrl=1) == pytest.approx(expected, abs=1e-9)
    assert prepared(bloq.controlled(), system=1)[1] == pytest.approx(1)
    assert np.array_equal(State(kind="values", system=system).values(), system.tables.initial)


def test_counts():
    bloq = SchmidtState(schmidt.schmidt_modes(GRIDS["waves"]), 3)
    for form in (bloq, bloq.adjoint().controlled()):
        assert_counts_match_decomposition(form)


@pytest.mark.parametrize("kept", [1, 2, 3, 5])
def test_fewer_modes_miss_by_what_they_say(kept):
    system = grid((32, 30), lambda x, y: 1 / (1 + 9 * (x - 0.4) ** 2 + 5 * y**2))
    modes = schmidt.schmidt_modes(system)
    found, expected = prepared(SchmidtState(modes, kept)), padded_unit(system, 1024)
    sine = np.linalg.norm(found - (found @ expected) * expected)
    assert (found @ expected).real > 0 and modes.sine(kept) / 3 < sine <= modes.sine(kept)


def test_what_the_sketch_misses_is_counted(monkeypatch):
    monkeypatch.setattr(schmidt, "MAX_RANK", 4)
    modes = schmidt.schmidt_modes(GRIDS["noise"])
    found = prepared(SchmidtState(modes, 4))
    assert 0.1 < np.sqrt(1 - abs(found @ padded_unit(GRIDS["noise"], 64)) ** 2) <= modes.sine(4) + 1e-12


def test_a_fine_bump_takes_few_modes():
    modes = schmidt.schmidt_modes(grid((1024, 1024), bump))
    assert modes.sine(10) < 1e-9 and 10 in modes.worthwhile


@pytest.mark.parametrize("degree", [2, 3])
def test_a_changed_start_moves_the_series_by_less_than_its_bound(degree):
    terms = [(0, 0.2, (0, -1)), (0, 0.2, (0, 1)), (0, -0.5, (0, 0)), (0, 1.0, *[(0, 0)] * degree)]
    start = 0.5 * bump(np.arange(8) / 8)
    moved = start + 1e-4 * np.linalg.norm(start) * (np.arange(8) == 4)
    problems = [problem_of(grid_of([(8, "periodic")], 1, terms, [u.__getitem__])) for u in (start, moved)]
    before, after = (integrate(problem, 2).terms.sum(axis=0) for problem in problems)
    change = np.linalg.norm(after - before) / np.linalg.norm(before) / 1e-4
    assert 1 < change <= series_sensitivity(bounds_of(problems[0]), 2) < 200 * change


def test_a_rough_state_gets_a_table_or_a_refusal(monkeypatch):
    monkeypatch.setattr(schmidt, "MAX_RANK", 4)
    problem = problem_of(grid((16, 16), noise))
    assert qhpm.estimate(problem).parameters["modes"] == 0
    monkeypatch.setattr(budget, "MAX_DIMENSION", 100)
    with pytest.raises(qhpm.InputError, match="too rough"):
        qhpm.estimate(problem, pivot="none")


def test_gray_scott_on_a_million_points_is_never_written_out():
    spot = "exp(-100*((x - 0.5)^2 + (y - 0.5)^2))"
    document = {
        "time": 1,
        "error": 1e-2,
        "equations": {"u": "2e-5*(u_xx + u_yy) - u*v^2 + 0.04*(1 - u)", "v": "1e-5*(v_xx + v_yy) + u*v^2 - 0.1*v"},
        "initial": {"u": f"1 - 0.5*{spot}", "v": f"0.25*{spot}"},
        "grid": {"points": [1024, 1024], "domain": [[0, 1], [0, 1]], "boundary": "periodic"},
    }
    problem = qhpm.from_equations(**document)
    estimate = qhpm.estimate(problem, order=3)
    assert estimate.basis == "computed" and estimate.t_count < 12_000 * estimate.queries["A"]
    assert estimate.parameters["modes"] > 0 and "tables" not in vars(problem.system)
