"""The counts as the QDK estimator reads them."""

import json

import numpy as np

import qhpm_bloqs as qhpm
from qhpm_bloqs.cli.main import main
from qhpm_bloqs.costs.counts import t_per_rotation


def document(capsys, *arguments):
    assert main(["estimate", *arguments, "--evolution=taylor", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_qdk_estimator_counts_each_gate_once(monkeypatch, capsys):
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk.estimator import LogicalCounts

    estimate = qhpm.estimate("two_species")
    counts = document(capsys, "two_species")["logical_counts"]
    result = LogicalCounts(counts).estimate()
    assert {key: result["logicalCounts"][key] for key in counts} == counts
    breakdown = result["physicalCounts"]["breakdown"]
    # The estimator prices a rotation from its own error budget.
    repriced = (breakdown["numTsPerRotation"] - estimate.t_per_rotation) * estimate.rotation_count
    assert breakdown["numTstates"] == estimate.t_count + repriced
    assert counts["numQubits"] == estimate.qubits and 0 < counts["measurementCount"] <= counts["cczCount"]


def test_a_rotation_costs_what_the_qdk_estimator_charges(monkeypatch):
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk.estimator import LogicalCounts

    for rotations in (10**power for power in range(1, 9)):
        result = LogicalCounts({"numQubits": 1, "rotationCount": rotations, "rotationDepth": rotations}).estimate()
        error = result["errorBudget"]["rotations"] / rotations
        assert t_per_rotation(error) == result["physicalCounts"]["breakdown"]["numTsPerRotation"]


def test_alpha_A_is_the_block_encodings_and_symbols_have_no_logical_counts(capsys):
    estimate = qhpm.estimate("reference", subroutine="A")
    assert np.isclose(document(capsys, "reference", "--subroutine=A")["alpha_A"], estimate.bloq.alpha)
    assert estimate.logical_counts is None
