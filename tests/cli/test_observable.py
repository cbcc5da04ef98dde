"""With an observable, each command is about the whole read-out."""

import attrs
import pytest
import sympy

from qhpm_bloqs import estimate, load
from qhpm_bloqs.checks.readout import check_readout

ASKED = ("two_species", "--set", "observable.value=y - 2*x", "--set", "tolerance=0.01")
QUICK = (*ASKED, "--evolution", "duhamel")


def test_estimate_says_what_is_read_and_what_the_bias_takes(qhpm):
    found, text = qhpm("estimate", *QUICK, "--json", "--physical").json, qhpm("estimate", *QUICK).out
    readout, budget = found["readout"], found["error_budget"]
    assert (readout["tolerance"], readout["confidence"], readout["passes"]) == (
        0.01,
        0.95,
        found["parameters"]["passes"],
    )
    assert readout["bias"] + budget["statistical"] == pytest.approx(0.01) and found["physical"]["seconds"] > 0
    assert f"y - 2*x at T, within 0.01, at confidence 95%, from {readout['passes']:,} passes" in text
    assert f"statistical {budget['statistical']:.2g}, bias {readout['bias']:.2g} (truncation" in text
    assert qhpm("estimate", "two_species", "--evolution", "duhamel", "--json").json["readout"] is None


def test_simulate_reads_the_value_that_solve_gives_and_fails_with_too_few_passes(qhpm, tmp_path):
    solved, result = qhpm("solve", *ASKED, "--json").json, qhpm("simulate", *QUICK, "--json", "-o", "reading.svg")
    assert solved["value"] == pytest.approx(solved["solution"][1] - 2 * solved["solution"][0])
    assert result.status == 0 and result.json["exact_value"] == pytest.approx(solved["value"])
    assert result.json["value"] == pytest.approx(solved["value"], abs=0.01 / 3) and result.json["within"] >= 0.95
    assert (tmp_path / "reading.svg").stat().st_size and not result.json["fitted"]
    missed = qhpm("simulate", *QUICK, "--set", "passes=101")
    assert missed.status == 1 and "BELOW the 95%" in missed.out


def test_a_sweep_runs_over_the_tolerance(qhpm):
    points = qhpm("sweep", *QUICK, "--json").json["points"]
    assert [point["values"]["tolerance"] for point in points] == [0.1, 0.01, 1e-3, 1e-4, 1e-5]
    passes = [point["parameters"]["passes"] for point in points]
    assert all(7 < finer / coarser < 14 for coarser, finer in zip(passes, passes[1:]))


def test_a_formula_leads_with_one_over_the_tolerance(qhpm):
    found = qhpm("formula", "--set", "tolerance=delta", "--evolution", "duhamel", "--json").json
    calls, delta = sympy.sympify(found["leading"]["counts"]["queries_A"]), sympy.Symbol("delta")
    assert found["leading"]["small"] == ["delta"] and delta not in (calls * delta).free_symbols


def test_a_confidence_alone_makes_the_tolerance_a_symbol(qhpm):
    found = qhpm("formula", "--set", "confidence=0.99", "--evolution", "duhamel", "--json").json
    assert sympy.sympify(found["readout"]["tolerance"]) == sympy.Symbol("delta")


def test_the_check_of_a_read_out_fails_when_the_circuit_has_too_few_passes():
    problem = load("reference", {"norm_weights": 2, "tolerance": 1e-3})
    found = estimate(problem, evolution="duhamel")
    assert [promise.holds for promise in check_readout(found)] == [True] * 3
    run = found.plan.last
    short = attrs.evolve(found, plan=found.plan.ending(attrs.evolve(run, passes=run.passes * 97 // 100 | 1)))
    assert [promise.holds for promise in check_readout(short)] == [True, True, False]
