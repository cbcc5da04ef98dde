"""Terms of a stencil brought down to three factors, by added fields that are products at one point."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator

from qhpm_bloqs.problems.lowering.pool import NoStencil, Offsets, Pool
from qhpm_bloqs.problems.polynomial import Monomial, Polynomial

MAX_PRODUCTS = 24
_MAX_DIVISORS = 500
_MAX_TRIALS = 200_000


def _divisors(monomial: Monomial) -> Iterator[Monomial]:
    powers = Counter(monomial)
    kept = itertools.product(*(range(power + 1) for power in powers.values()))
    for counts in itertools.islice(kept, _MAX_DIVISORS):
        if sum(counts) > 1:
            yield tuple(sorted(Counter(dict(zip(powers, counts))).elements()))


class Products:
    """Each is the lowest that helps, which keeps its own derivative low."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.trials = pool, 0
        self.products: list[Monomial] = []

    def reduce(self, side: Polynomial) -> Polynomial:
        return Polynomial.of((self._cubic(monomial), value) for monomial, value in side.terms.items())

    def _cubic(self, monomial: Monomial) -> Monomial:
        if len(monomial) <= 3:
            return monomial
        pool = self.pool
        drives = [atom for atom in monomial if pool.of(atom).is_drive]
        by_point: dict[Offsets, Monomial] = defaultdict(tuple)
        for number, offsets in sorted(pool.atoms[atom] for atom in monomial if atom not in drives):
            by_point[offsets] += (number,)

        def count(products: list[Monomial]) -> int:
            return len(drives) + sum(len(self._cover(part, products)) for part in by_point.values())

        while count(self.products) > 3:
            if len(drives) + len(by_point) > 3 or len(self.products) == MAX_PRODUCTS:
                raise NoStencil
            options = sorted({divisor for part in by_point.values() for divisor in _divisors(part)})
            self.products.append(min(options, key=lambda new: (max(count([*self.products, new]), 3), len(new))))
        atoms = list(drives)
        for offsets, part in by_point.items():
            for factor in self._cover(part, self.products):
                product = Polynomial({tuple(sorted(map(pool.atom, factor))): 1.0})
                number = pool.atoms[pool.named(product, "to lower the degree")][0] if factor[1:] else factor[0]
                atoms.append(pool.atom(number, offsets))
        return tuple(sorted(atoms))

    def _cover(self, part: Monomial, products: list[Monomial], room: int = 3) -> list[Monomial]:
        """The fewest factors that give a product of fields, with at most `room` of them from `products`."""
        best: list[Monomial] = [(number,) for number in part]
        powers = Counter(part)
        self.trials += 1 + len(products)
        if self.trials > _MAX_TRIALS:
            raise NoStencil
        for place, product in enumerate(products if room else ()):
            if (wanted := Counter(product)) <= powers:
                rest = self._cover(tuple((powers - wanted).elements()), products[place:], room - 1)
                best = min(best, [product, *rest], key=len)
        return best
