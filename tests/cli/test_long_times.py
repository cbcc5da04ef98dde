"""Restarts and pivots on the command line."""

import pytest

RESTARTED = ("lotka_volterra", "--set", "time=0.3", "--set", "error=0.1", "--set", "stages=3", "--evolution", "duhamel")


def test_a_simulation_says_what_ran(qhpm, tmp_path):
    outcome = qhpm("simulate", *RESTARTED, "--seed", 4, "--json", "-o", "run.txt", "-o", "run.png")
    restarts = outcome.json["restarts"]
    assert (outcome.status, restarts["seed"], restarts["readings"], len(restarts["starts"])) == (0, 4, 4, 3)
    assert "Restarted in 3 stages" in (tmp_path / "run.txt").read_text("utf-8")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "options, words",
    [
        ("--restart always --pivot none", "drop --restart"),
        ("--restart always --set euler=0.5", "drop --restart"),
        ("--restart never --set stages=3", "drop --restart"),
        ("--restart always --set stages=1", "drop --restart"),
        ("--restart always --bounds paper", "--bounds paper"),
        ("--pivot initial --access sparse", "--access sparse"),
        ("--set euler=0.5 --bounds paper", "tight bounds"),
        ("--set euler=0", "euler"),
        ("--seed -1", "seed"),
    ],
)
def test_options_that_conflict_get_one_line(qhpm, options, words):
    outcome = qhpm("simulate", "two_species", *options.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert words in outcome.err


def test_a_report_opens_with_the_count_and_the_method(qhpm, tmp_path):
    # A pinned order keeps the page's table of choices quick to fill.
    counted = qhpm("estimate", *RESTARTED, "--set=order=1", "--json").json["t_count"]
    assert qhpm("report", *RESTARTED, "--set=order=1", "-o", "run.html").status == 0
    page = (tmp_path / "run.html").read_text("utf-8")
    assert page.index(f"{counted:,}") < page.index("Restarted in 3 stages") < page.index('id="problem"')
