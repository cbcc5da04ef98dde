"""One run about a pivot, with Euler's weights."""

from qhpm_bloqs.classical.euler import SEARCHED
from qhpm_bloqs.classical.pivots import pivoted
from qhpm_bloqs.planning.plan import Choices, Plan
from qhpm_bloqs.planning.spans.plain import obstacle, one_run, restarts_are_asked, variations
from qhpm_bloqs.planning.spans.span import Candidate, Pins, Span
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem


def about(pivot: str, words: str) -> Span:
    def applies(problem: Problem, choices: Choices, pins: Pins) -> bool:
        is_open = choices.pivot in ("auto", pivot) and not restarts_are_asked(choices, pins)
        return is_open and not obstacle(problem, choices, pins)

    def plans(problem: Problem, candidate: Candidate) -> list[Plan]:
        assert isinstance(problem, ExplicitProblem)
        return one_run(pivoted(problem, pivot), candidate, SEARCHED)

    return Span(words=words, applies=applies, plans=plans, variations=variations)
