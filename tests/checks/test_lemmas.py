"""Lemmas 1 to 12 on random problems."""

import numpy as np
import pytest

import qhpm_bloqs as qhpm
from qhpm_bloqs.checks import lemmas
from tests.support import random_problem


def verdicts(problem, **pins):
    return {finding.lemma: finding.holds for finding in lemmas.check_lemmas(problem, pins).findings}


@pytest.mark.parametrize("seed", range(5))
def test_every_lemma_holds_where_its_hypotheses_do(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 4))
    turn = rng.normal(size=(n, n))
    F1 = turn - turn.T - np.eye(n) if seed % 2 else -np.eye(n) - turn @ turn.T / n
    F2, u = rng.normal(size=(n, n * n)), rng.normal(size=n)
    F2 *= rng.uniform(0.05, 0.45) / np.linalg.norm(F2, 2)
    u *= rng.uniform(0.05, 0.35) / np.linalg.norm(u)
    problem = qhpm.from_matrices(F1, F2, u, time=rng.uniform(0.2, 1.5), error=1e-2)
    assert verdicts(problem) == dict.fromkeys(range(1, 13), True)


@pytest.mark.parametrize("seed, decay", [(0, 1.5), (1, -0.7), (2, 2.0), (3, -0.4)])
def test_a_lemma_claims_nothing_when_f1_is_not_normal(seed, decay):
    found = verdicts(random_problem(seed, 3, density=1, decay=decay))
    assert [found[lemma] for lemma in (1, 2, 3, 5, 6)] == [True] * 5
    assert [found[lemma] for lemma in range(7, 13)] == [None] * 6
    assert found[4] is (True if decay > 0 else None)


def test_a_wrong_matrix_fails_a_lemma(monkeypatch):
    honest = lemmas.embedded_matrix
    monkeypatch.setattr(lemmas, "embedded_matrix", lambda F1, F2, order: honest(1.5 * F1, F2, order))
    found = verdicts(lemmas.built_in_problems()[1])
    assert (found[3], found[9]) == (False, False)


def test_a_large_problem_is_refused():
    with pytest.raises(qhpm.InputError, match="limit is 700"):
        lemmas.check_lemmas(qhpm.load("reaction_diffusion"))
