import math

import pytest
from qualtran.resource_counting import GateCounts
from qualtran.surface_code import CCZ2TFactory, LogicalErrorModel, QECScheme

import qhpm_bloqs as qhpm
from qhpm_bloqs.costs.physical import surface_code_cost


@pytest.mark.parametrize("rate", [1e-4, 1e-3, 5e-3])
@pytest.mark.parametrize("t_gates", [10, 10**9, 10**20, 10**40])
def test_the_failure_probability_meets_its_budget(t_gates, rate):
    cost = surface_code_cost(t_gates, 0, 200, physical_error=rate, cycle_time_us=0.4, failure_budget=1e-3)

    def cell(distance):
        return 0.1 * (100 * rate) ** ((distance + 1) / 2)

    *levels, top = cost.factory_distances
    error = rate + 100 * cell(levels[0] // 2)
    for distance in levels:
        error = 35 * error**3 + 1100 * cell(distance)
    in_factories = (28 * error**2 + 1000 * cell(top)) * t_gates / 2
    tiles, d = math.ceil(2 * 200 + math.sqrt(8 * 200) + 1), cost.code_distance
    failures = {distance: in_factories + tiles * distance * t_gates * cell(distance) for distance in range(1, d + 1, 2)}
    assert cost.failure_probability == pytest.approx(failures[d])
    assert [distance for distance, failure in failures.items() if failure <= 1e-3] == [d]
    assert cost.seconds == pytest.approx(0.4e-6 * d * t_gates)
    assert cost.physical_qubits == 2 * d**2 * tiles + cost.factory_qubits


def test_two_levels_are_qualtrans_own_factory():
    cost = surface_code_cost(10**9, 0, 100)
    factory, noise = CCZ2TFactory(*cost.factory_distances), LogicalErrorModel(1e-3, QECScheme.make_gidney_fowler())
    assert cost.factory_qubits == cost.factories * factory.n_physical_qubits()
    assert factory.n_cycles(GateCounts(t=10**9), noise) <= cost.factories * cost.cycles


@pytest.mark.parametrize(
    "name, options, words",
    [
        ("reference", {}, "give T_F1"),
        ("two_species", {"physical_error": 0.02}, "threshold"),
        ("two_species", {"physical_error": 0.0099}, "no code distance up to"),
        ("two_species", {"cycle_time_us": 0}, "cycle time"),
    ],
)
def test_refusals(name, options, words):
    with pytest.raises(qhpm.InputError, match=words):
        qhpm.physical_cost(qhpm.estimate(name, evolution="duhamel"), **options)
