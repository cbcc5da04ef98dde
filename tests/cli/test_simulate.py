from pathlib import Path

import pytest


def test_json_and_plot(qhpm):
    pins = ["--set", "order=1", "--set", "steps=1", "--set", "taylor_order=3", "--set", "degree=241"]
    outcome = qhpm("simulate", "two_species", "--no-amplify", "--json", "-o", "state.png", *pins)
    assert outcome.status == 0
    assert outcome.json["state"] == pytest.approx([0.75036379, 0.66102510], abs=1e-3)
    assert {"exact", "error", "success_probability", "qubits", "parameters"} <= outcome.json.keys()
    assert Path("state.png").read_bytes().startswith(b"\x89PNG")


def test_a_missed_error_is_status_1(qhpm):
    outcome = qhpm("simulate", "two_species", "--set", "order=0")
    assert outcome.status == 1 and "ABOVE" in outcome.out


def test_the_error_counts_the_impurity(qhpm):
    pins = ["error=0.05", "order=1", "steps=1", "taylor_order=2", "shift=0.7", "degree=17"]
    outcome = qhpm("simulate", "two_species", "--solver", "qsvt", *(f"--set={pin}" for pin in pins))
    assert outcome.status == 1 and "0.0531, ABOVE 0.05" in outcome.out


def test_it_says_which_circuit_ran(qhpm):
    arguments = "two_species", "--solver", "qsvt", "--set", "time=0.2"
    counted = qhpm("estimate", *arguments, "--json").json["t_count"]
    fitted, whole = (qhpm("simulate", *arguments, "--json", *more).json for more in ([], ["--as-estimated"]))
    assert fitted["fitted"] is True and fitted["t_count"] < fitted["estimated_t_count"] == counted
    assert whole["fitted"] is False and whole["holds"] and whole["t_count"] == counted
    assert f"{fitted['t_count']:,} against {counted:,}" in " ".join(qhpm("simulate", *arguments).out.split())


def test_running_out_of_memory_gets_one_line(qhpm, monkeypatch):
    monkeypatch.setattr("qhpm_bloqs.simulation.kernel.run", lambda *_: bytearray(2**62))
    outcome = qhpm("simulate", "two_species", "--evolution", "duhamel")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert "out of memory" in outcome.err
