"""Products of the unknowns that, as new variables, make a polynomial system quadratic.

Let D_i be the highest power of u_i in the system. The monomials with no power above its D_i always suffice: a term
of such a monomial's derivative is one of its divisors times a term of the system. A greedy choice among them finds few,
and for a small system `monomial_search` then looks for the fewest.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.lowering.monomial_search import fewest_monomials
from qhpm_bloqs.problems.polynomial import Monomial, Polynomial

MAX_ADDED = 5000
MAX_TRIALS = 1_500_000
_MAX_DIVISORS = 200
_MAX_SEARCHED = 48
"""With more unknowns or added variables than this, the greedy choice stands."""


def quadratize(sides: list[Polynomial]) -> tuple[list[Monomial], list[Polynomial]]:
    """The added monomials; and the right-hand sides, of degree at most two, of the unknowns and then of those."""
    search = _Search(sides)
    search.grow()
    search.prune()
    if search.added and max(len(sides), len(search.added)) <= _MAX_SEARCHED:
        greedy = tuple(search.added)
        if (fewest := fewest_monomials(tuple(tuple(side.terms) for side in sides), greedy)) != greedy:
            search = _Search(sides, fewest)
            search.prune()
    added = list(search.added)
    index = {monomial: len(sides) + place for place, monomial in enumerate(added)}

    def lifted(side: Polynomial, owner: Monomial | None = None) -> Polynomial:
        terms = []
        for monomial, value in side.terms.items():
            # In w' for w = xy, a term -xy is written -w. It then damps any drift of w from xy, where +w would feed it.
            damps = monomial == owner and np.all(np.real(value) <= 0)
            factors = (monomial,) if damps else search.factors(monomial) or ()
            terms.append((tuple(sorted(index.get(factor, factor[0]) for factor in factors)), value))
        return Polynomial.of(terms)

    return added, [*map(lifted, sides), *(lifted(search.derivative(monomial), monomial) for monomial in added)]


def _quotient(monomial: Monomial, divisor: Monomial) -> Monomial | None:
    rest = list(monomial)
    for unknown in divisor:
        if unknown not in rest:
            return None
        rest.remove(unknown)
    return tuple(rest)


class _Search:
    def __init__(self, sides: list[Polynomial], added: Iterable[Monomial] = ()) -> None:
        self.sides, self.trials = sides, 0
        self.added: dict[Monomial, None] = {}
        self._starting_with: dict[int, list[Monomial]] = defaultdict(list)
        self._derivatives: dict[Monomial, Polynomial] = {}
        self._highest: Counter[int] = Counter()
        # For each monomial of a right-hand side, one factor that keeps both within the highest powers.
        self._safe_factor: dict[Monomial, Monomial] = {}
        for monomial in (monomial for side in sides for monomial in side.terms):
            self._safe_factor[monomial] = monomial[:1]
            for unknown, power in Counter(monomial).items():
                self._highest[unknown] = max(self._highest[unknown], power)
        self._add(added)

    def _spend(self, trials: int) -> None:
        self.trials += trials
        if self.trials > MAX_TRIALS or len(self.added) > MAX_ADDED:
            raise InputError(
                f"making the system quadratic passes the limit of {MAX_ADDED:,} added variables or {MAX_TRIALS:,} "
                "trials; lower the degree, or add variables of your own"
            )

    def _add(self, monomials: Iterable[Monomial]) -> None:
        for monomial in monomials:
            self.added[monomial] = None
            self._starting_with[monomial[0]].append(monomial)

    def _remove(self, monomials: Iterable[Monomial]) -> None:
        for monomial in monomials:
            del self.added[monomial]
            self._starting_with[monomial[0]].remove(monomial)

    def _is_variable(self, monomial: Monomial) -> bool:
        return len(monomial) == 1 or monomial in self.added

    def derivative(self, monomial: Monomial) -> Polynomial:
        if monomial not in self._derivatives:
            terms = []
            for unknown, power in Counter(monomial).items():
                self._spend((3 + len(monomial) // 4) * len(self.sides[unknown].terms))
                rest = _quotient(monomial, (unknown,)) or ()
                for term, value in self.sides[unknown].terms.items():
                    terms.append((tuple(sorted(rest + term)), power * value))
                    self._safe_factor.setdefault(terms[-1][0], rest)
            self._derivatives[monomial] = Polynomial.of(terms)
        return self._derivatives[monomial]

    def factors(self, monomial: Monomial) -> tuple[Monomial, ...] | None:
        """At most two variables whose product it is."""
        if len(monomial) <= 2:
            return tuple((unknown,) for unknown in monomial)
        if monomial in self.added:
            return (monomial,)
        # One of two factors holds the first unknown.
        firsts = (monomial[:1], *self._starting_with[monomial[0]])
        self._spend(len(firsts) * (1 + len(monomial) // 8))
        for first in firsts:
            if (second := _quotient(monomial, first)) and self._is_variable(second):
                return first, second
        return None

    def _splits(self, monomial: Monomial) -> Iterator[tuple[Monomial, ...]]:
        """The sets of new variables that would each cover a monomial."""
        powers = Counter(monomial)
        firsts = [self._safe_factor[monomial], monomial[::2], monomial[: len(monomial) // 2]]
        if math.prod(power + 1 for power in powers.values()) <= _MAX_DIVISORS:
            for kept in itertools.product(*(range(power + 1) for power in powers.values())):
                firsts.append(tuple(unknown for unknown, count in zip(powers, kept) for _ in range(count)))
        for first in firsts:
            new = {part for part in (first, _quotient(monomial, first)) if part and not self._is_variable(part)}
            if all(power <= self._highest[unknown] for part in new for unknown, power in Counter(part).items()):
                yield tuple(sorted(new))

    def _outlook(self, new: tuple[Monomial, ...], nearby: list[Monomial]) -> tuple[float, int, tuple[Monomial, ...]]:
        """New variables, and monomials that would still lack their factors; then the degree."""
        self._spend(5 * sum(map(len, new)))
        self._add(new)
        wanted = {*nearby, *(term for monomial in new for term in self.derivative(monomial).terms)}
        lacking = sum(self.factors(monomial) is None for monomial in wanted)
        self._remove(new)
        return len(new) + lacking / 2, max(map(len, new)), new

    def grow(self) -> None:
        pending = sorted((monomial for monomial in self._safe_factor if len(monomial) > 2), key=lambda m: (-len(m), m))
        while pending:
            monomial = pending.pop()
            if self.factors(monomial) is None:
                nearby = pending[-20:]
                new = min(self._outlook(new, nearby) for new in set(self._splits(monomial)))[-1]
                self._add(new)
                terms = {term for variable in new for term in self.derivative(variable).terms}
                pending[:0] = sorted(terms, key=lambda m: (-len(m), m))

    def prune(self) -> None:
        """Drop each variable that later ones made needless."""
        users: dict[int, list[tuple[Monomial | None, Monomial]]] = defaultdict(list)
        for owner, side in [*((None, s) for s in self.sides), *((m, self.derivative(m)) for m in self.added)]:
            for monomial in side.terms:
                for unknown in set(monomial) if len(monomial) > 2 else ():
                    users[unknown].append((owner, monomial))
        for variable in list(self.added):
            self._remove([variable])
            live = (monomial for owner, monomial in users[variable[0]] if owner is None or owner in self.added)
            if any(self.factors(monomial) is None for monomial in live):
                self._add([variable])
