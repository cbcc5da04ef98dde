"""The read-out's circuits, gate by gate, and the number of passes that it is planned with."""

import math

import numpy as np
import pytest
import scipy.signal

import qhpm_bloqs as qhpm
from qhpm_bloqs.bloqs.oracles.boxes import BoxState
from qhpm_bloqs.bloqs.readout.algorithm import HadamardTest
from qhpm_bloqs.bloqs.readout.estimation import AmplitudeEstimation
from qhpm_bloqs.bloqs.rotations import Deferred, PrepareAmplitudes, listed
from qhpm_bloqs.classical import windows
from qhpm_bloqs.options import OPTIONS
from qhpm_bloqs.problems.systems.vectors import Box, Boxes
from tests.support import assert_counts_match_decomposition, assert_symbolic_counts_match, prepared, run, variants


def state_of(*values):
    return PrepareAmplitudes(len(values), Deferred(listed, values))


def overlap_test(angle):
    return HadamardTest(state_of(math.cos(angle), math.sin(angle)), state_of(1.0, 0.0))


def outcomes(estimation):
    state, places = run(estimation)
    return np.bincount(state.read(places["phase"]), np.abs(state.amplitudes) ** 2, 2**estimation.phase_bits)


@pytest.mark.parametrize("passes, angle", [(3, 0.4), (9, 2.5), (11, math.pi / 2), (7, math.pi), (13, 0.0)])
def test_the_phase_register_has_the_windows_spectrum_about_the_amplitude(passes, angle):
    resolution, grid = 2.58 / passes, 2 * np.pi * np.arange(64) / 64
    found = outcomes(AmplitudeEstimation(overlap_test(angle), passes, resolution, 6))
    amplitude, taper = (1 + math.cos(angle)) / 2, scipy.signal.windows.dpss(passes, 2.58 / np.pi)
    spectra = [
        np.abs(np.exp(1j * np.outer(grid + turn, np.arange(passes))) @ taper) ** 2
        for turn in (2 * math.acos(amplitude), -2 * math.acos(amplitude))
    ]
    assert found == pytest.approx(sum(spectra) / sum(spectra).sum(), abs=1e-9)
    assert found[np.abs(windows.amplitude_read(np.arange(64), 6) - amplitude) <= resolution].sum() > 0.94


def test_the_windows_constants():
    assert [windows.half_width(f) for f in (0.05, 0.01, 0.001)] == pytest.approx([2.57, 3.51, 4.77], abs=0.01)
    for failure in np.geomspace(1e-12, 1e-9, 4)[:-1]:
        assert 0.3 * failure < windows._leakage(windows.half_width(failure)) < failure
    for passes in (3, 11, 301):
        ratio = scipy.signal.windows.dpss(passes, windows.half_width(0.01) / np.pi, return_ratios=True)[1]
        assert 0.99 <= ratio < (0.9901 if passes > 300 else 1)


def test_the_estimations_counts_are_its_decompositions():
    for bloq in variants(AmplitudeEstimation(overlap_test(1.0), 7, 0.3, 5)):
        assert_counts_match_decomposition(bloq)
    assert_symbolic_counts_match(
        lambda L, b: AmplitudeEstimation(overlap_test(1.0), L, 0.3, b), [{"L": 3, "b": 2}, {"L": 37, "b": 11}]
    )


@pytest.mark.parametrize("seed", range(6))
def test_boxes_are_prepared_without_junk(seed):
    rng = np.random.default_rng(seed)

    def span(size):
        return range(*sorted(rng.choice(size + 1, 2, replace=False).tolist()))

    fields = [range(1), range(1, 3), range(3, 4)][: 1 + seed % 3]
    vector = Boxes((2, 4, 3), tuple(Box((field, span(16), span(8)), rng.normal()) for field in fields))
    expected, bloq = np.zeros((4, 16, 8)), BoxState(vector, "w")
    for box in vector.boxes:
        expected[np.ix_(*box.ranges)] = box.value
    expected = expected.ravel() / np.linalg.norm(expected)
    assert prepared(bloq) == pytest.approx(expected) and prepared(bloq.controlled(), ctrl=1) == pytest.approx(expected)
    assert prepared(bloq.controlled(), ctrl=0) == pytest.approx(np.eye(512)[0])
    if seed < 2:
        assert_counts_match_decomposition(bloq.controlled())


@pytest.mark.parametrize("evolution", OPTIONS["evolution"])
@pytest.mark.parametrize("value, gain, most", [("x - 2*y", math.sqrt(5), 6), ("norm", 1, 3.2)])
def test_the_passes_and_the_bias_keep_to_their_limits(evolution, value, gain, most):
    problem = qhpm.load("two_species", {"observable.value": value, "tolerance": 1e-3})
    estimate = qhpm.estimate(problem, evolution=evolution)
    budget = dict(estimate.error_budget)
    left = budget.pop("statistical")
    assert estimate.basis == "computed" and sum(budget.values()) <= 1e-3 - left <= 1e-3 / 3
    assert 0.8 * most < estimate.parameters["passes"] * left / (estimate.normalisation * gain) <= most
    assert estimate.queries["A"] == estimate.parameters["passes"] * estimate.plan.last.evolution.calls
