"""What a Python caller may give as a problem."""

import os

from qhpm_bloqs.errors import InputError, excerpt
from qhpm_bloqs.problems.generic import generic_problem
from qhpm_bloqs.problems.loading import load
from qhpm_bloqs.problems.problem import Problem

ProblemLike = Problem | str | os.PathLike[str]


def as_problem(problem: ProblemLike | None) -> Problem:
    if problem is None:
        return generic_problem()
    if isinstance(problem, str | os.PathLike):
        return load(problem)
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem, a path or an example's name, found {excerpt(problem)}")
    return problem
