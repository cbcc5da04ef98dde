"""What a way to cover the time span is given, and what it must offer."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Self

import attrs

from qhpm_bloqs.planning.plan import Choices, Plan
from qhpm_bloqs.problems.problem import Problem
from qhpm_bloqs.symbolic import Real

Pins = Mapping[str, Real]


@attrs.frozen
class Candidate:
    """A request for plans.

    Attributes:
        span: a key of `SPANS`.
        pinned: the user's pins and the search's own, as pairs.
        truncation_share: of the error. The order and Euler's q are the least that stay within it.
        is_quick: give up on a series early, because restarts can stand in.
    """

    choices: Choices
    span: str
    pinned: frozenset[tuple[str, Real]] = frozenset()
    truncation_share: float = 0.7
    is_quick: bool = False

    @property
    def pins(self) -> dict[str, Real]:
        return dict(sorted(self.pinned))

    def changed(self, truncation_share: float | None = None, **pins: Real) -> Self:
        pinned = frozenset((self.pins | pins).items())
        return attrs.evolve(self, pinned=pinned, truncation_share=truncation_share or self.truncation_share)


@attrs.frozen(kw_only=True)
class Span:
    """One way to cover the time span.

    Attributes:
        words: what it is called in a caveat.
        applies: whether the problem, the choices and the pins allow it.
        plans: those of a candidate that are worth pricing.
        variations: for a plan, lines of keywords of `Candidate.changed`. The search follows each line for as long as
            that lowers the cost.
        reads_values: whether its cost grows with the dimension. Where it fails, its refusal says most.
    """

    words: str
    applies: Callable[[Problem, Choices, Pins], bool]
    plans: Callable[[Problem, Candidate], list[Plan]]
    variations: Callable[[Plan], Iterable[Iterable[dict[str, Any]]]]
    reads_values: bool = False
