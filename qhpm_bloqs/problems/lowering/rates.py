"""A quadratic form of any polynomial system, for when the search for a small one gives up.

Let each right-hand side r_k be a variable, and so each of its partial derivatives g of any order. Then
g' = Σ_k (∂g/∂z_k) r_k is quadratic, and the list ends because the degree falls.
"""

from collections import Counter, defaultdict

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.polynomial import Algebra, Monomial, Polynomial

MAX_ADDED = 20_000
MAX_WORK = 3_000_000


def _partials(polynomial: Polynomial) -> dict[int, Polynomial]:
    terms: dict[int, dict[Monomial, float]] = defaultdict(dict)
    for monomial, value in polynomial.terms.items():
        for unknown, power in Counter(monomial).items():
            place = monomial.index(unknown)
            terms[unknown][monomial[:place] + monomial[place + 1 :]] = power * value
    return {unknown: Polynomial(part) for unknown, part in terms.items()}


def through_rates(sides: list[Polynomial]) -> tuple[list[Polynomial], list[Polynomial]]:
    """The added variables as polynomials; and the quadratic right-hand sides, of the unknowns and then of those."""
    algebra = Algebra(MAX_WORK)
    added: list[Polynomial] = []
    numbers: dict[frozenset[tuple[Monomial, float]], int] = {}

    def linear(polynomial: Polynomial) -> Polynomial:
        """The same value, at degree one. Multiples of one polynomial share a variable."""
        if polynomial.degree < 2:
            return polynomial
        algebra.spend(3 * len(polynomial.terms))
        leading = polynomial.terms[max(polynomial.terms)]
        terms = {monomial: value / leading for monomial, value in polynomial.terms.items()}
        key = frozenset((monomial, float(f"{value:.14g}")) for monomial, value in terms.items())
        if key not in numbers:
            if len(added) == MAX_ADDED:
                raise InputError(f"it passes the limit of {MAX_ADDED:,} added variables; lower the degree")
            numbers[key] = len(sides) + len(added)
            added.append(Polynomial(terms))
        return Polynomial({(numbers[key],): leading})

    rates: dict[int, Polynomial] = {}
    lowered = [side if side.degree <= 2 else linear(side) for side in sides]
    for polynomial in added:
        partials = _partials(polynomial)
        rates |= {unknown: linear(sides[unknown]) for unknown in partials if unknown not in rates}
        lowered.append(algebra.combination([(1, algebra.product(linear(g), rates[k])) for k, g in partials.items()]))
    return added, lowered
