"""Adding a pivot, and the counts of restarts against their decomposition."""

import numpy as np
import pytest

import qhpm_bloqs as qhpm
from qhpm_bloqs.bloqs.assembly import around, evolution_of
from qhpm_bloqs.bloqs.bare_pass import BarePass
from qhpm_bloqs.bloqs.evolution import Evolution
from qhpm_bloqs.bloqs.pivot import AddPivot
from qhpm_bloqs.bloqs.restarts import Stage
from qhpm_bloqs.bloqs.rotations import Deferred, PrepareAmplitudes, listed
from qhpm_bloqs.costs.counts import Accountant
from tests.support import assert_counts_match_decomposition, logical_counts, prepared


def state(*values):
    return PrepareAmplitudes(len(values), Deferred(listed, values))


@pytest.mark.parametrize("shares", [(0.3, 0.7), (0.8, 0.05), (0.0, 1.0), (1.0, 0.0)])
def test_the_pivot_and_the_change_add_up_with_their_shares(shares):
    # Of this state on one site, the part that is occupied is the change.
    change = BarePass(Evolution(state(0.5, 0, 0, 0.1, 0.1, -0.3, 0.8, 0)), 0, 2)
    summed = AddPivot(change, state(0.6, -0.8), shares)
    expected = np.r_[np.zeros(4), shares[0] * np.array([0.6, -0.8, 0, 0]) + shares[1] * np.array([0.1, -0.3, 0.8, 0])]
    assert prepared(summed) == pytest.approx(expected, abs=1e-7)
    assert prepared(summed.controlled(), ctrl=1) == pytest.approx(expected, abs=1e-7)
    assert prepared(summed.controlled(), system=3) == pytest.approx(np.eye(8)[3])


def total(counts):
    """Gates add up, and the qubits are those of the widest part."""
    *gates, qubits = zip(*counts)
    return (*map(sum, gates), max(qubits))


@pytest.mark.parametrize("evolution", ["duhamel", "lchs", "taylor"])
def test_every_stage_costs_what_is_counted_whatever_was_measured(evolution):
    problem = qhpm.load("van_der_pol", {"time": 0.2, "error": 0.1})
    estimate, rng = qhpm.estimate(problem, evolution=evolution, stages=4), np.random.default_rng(0)
    whole, plan = estimate.bloq, estimate.plan
    *stages, last = (call.bloq for call in whole.calls())
    assert len(stages) == 3
    assert logical_counts(whole.decompose_bloq()) == logical_counts(whole)
    segments = [segment for segment in plan.segments for _ in range(segment.count)]
    for segment, counted, spread in zip(segments, [*stages, last], (0, 0.01, 30, 0.01)):
        measured = segment.at(
            segment.start,
            np.round(segment.tables.predicted(segment.start) + spread * segment.tables.scales * rng.normal(size=2), 3),
        )
        run = around(measured, evolution_of(measured))
        if counted is not last:
            run = Stage(run, counted.places)
            assert total(logical_counts(call.bloq) for call in run.calls()) == logical_counts(counted)
        assert logical_counts(run) == logical_counts(counted)
    assert Accountant().queries(whole) == sum(map(Accountant().queries, stages), Accountant().queries(last))


def test_the_passes_of_a_restart_count_as_they_decompose():
    problem = qhpm.load("van_der_pol", {"time": 0.05, "error": 0.1})
    whole = qhpm.build(problem, evolution="duhamel", stages=2)
    assert_counts_match_decomposition(whole.segments[0].stage(0).reading(1).estimation.prepare)
    assert_counts_match_decomposition(whole.last)
