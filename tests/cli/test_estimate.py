import json
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

import qhpm_bloqs


def test_the_estimate_fits_one_screen_and_agrees_with_its_json(qhpm):
    text, document = qhpm("estimate", "lorenz").out, qhpm("estimate", "lorenz", "--json").json
    assert len(text.splitlines()) <= 32 and max(map(len, text.splitlines())) <= 100
    assert f"{document['t_count']:,}" in text and "Taylor system C" in text
    assert document["t_count"] == qhpm_bloqs.estimate("lorenz").t_count
    assert set(document["queries"]) == {"A", "F1", "F2", "u"}
    names = "order steps taylor_order padding kappa degree passes scale shift first_row"
    assert set(names.split()) <= set(document["parameters"])
    assert sum(document["error_budget"].values()) <= 1e-3
    assert (document["basis"], document["success_probability"]) == ("computed", 0.9)


@pytest.mark.parametrize("name", ["n", "N", "S", "gamma", "lambda", "λ"])
def test_symbolic_counts_read_back(qhpm, name):
    document = qhpm("estimate", "reference", "--set", f"dimension={name}", "--evolution=duhamel", "--json").json
    estimate = qhpm_bloqs.estimate(qhpm_bloqs.load("reference", {"dimension": name}), evolution="duhamel")
    for key in ("t_count", "qubits"):
        assert sympy.sympify(document[key]) == getattr(estimate, key)
    assert sympy.Symbol(name) in estimate.t_count.free_symbols


def test_formula_defines_every_name_it_uses(qhpm):
    outcome = qhpm("formula", "--bounds", "paper", "--access", "sparse", "--set", "K=0.4", "-o", "f.tex")
    assert outcome.status == 0 and "queries_A = L*d" in outcome.out and "kappa = " in outcome.out
    assert r"\begin{align*}" in Path("f.tex").read_text()
    document = qhpm("formula", "--subroutine", "y_in", "--set", "order=c", "--json").json
    assert sympy.sympify(document["queries"]["u"]) == sympy.sympify("c + 1")


def test_examples_print_files_that_load(qhpm):
    assert "lorenz" in qhpm("examples").out
    Path("mine.toml").write_text(qhpm("examples", "two_species").out)
    assert qhpm("estimate", "mine.toml", "-o", "out.json").status == 0
    assert json.loads(Path("out.json").read_text())["t_count"] == qhpm_bloqs.estimate("two_species").t_count


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["estimate", "lorens"], "'lorenz'"),
        (["estimate", "lorenz", "--bounds", "paper"], "K = 4.534"),
        (["estimate", "lorenz", "--set", "tme=1"], "'time'"),
        (["estimate", "lorenz", "--set", "oder=1"], "'order'"),
        (["estimate", "lorenz", "--set", "kappa=1e300"], "at most"),
        (["estimate", "reference", "--bounds", "paper", "--set", "success=1e-300"], "precision"),
        (["estimate", "reference", "--bounds", "paper", "--set", "g=1e110"], "1e100"),
        (["estimate", "lorenz", "--set", "time"], "KEY=VALUE"),
        (["estimate", "lorenz", "--set", "degree=4"], "odd"),
        (["estimate", "lorenz", "--set", "time=__import__('os')"], "time"),
        (["estimate", "lorenz", "--solver", "hhl"], "qsvt"),
        (["estimate", "lorenz", "-o", "x.doc"], ".json"),
        (["estimate", "lorenz", "-o", "missing/x.json"], "folder"),
        (["estimate", "reference", "--set", "time=8"], "raise eta"),
        (["examples", "nothing"], "neither"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(qhpm, arguments, words):
    outcome = qhpm(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert words in outcome.err


def test_a_refusal_leaves_an_existing_file_alone(qhpm):
    Path("out.json").write_text("old")
    assert qhpm("estimate", "lorenz", "--bounds", "paper", "-o", "out.json").status == 2
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_help_loads_nothing_heavy():
    code = "import sys; from qhpm_bloqs.cli.main import main; main([]); print({'numpy', 'sympy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.endswith("set()\n")


def test_a_constant_with_a_parameters_name_must_be_told_apart(qhpm):
    Path("p.toml").write_text(qhpm("examples", "two_species").out.replace("exchange", "kappa"))
    assert "constants.kappa" in qhpm("estimate", "p.toml", "--set", "kappa=900").err
    document = qhpm("estimate", "p.toml", "--set", "parameters.kappa=900", "--set", "constants.kappa=0", "--json").json
    assert document["parameters"]["kappa"] == 900


def test_the_report_names_what_was_added(qhpm):
    added = qhpm("estimate", "duffing").out.partition("\nAdded")[2].partition("\nParameters")[0]
    assert "x^2" in added and "constant" in added
