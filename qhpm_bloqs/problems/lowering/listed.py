"""A statement lowered value by value, to tables."""

import itertools
import math
from collections import Counter, defaultdict
from contextlib import suppress

import numpy as np

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.lowering.expansion import PointByPoint, closed
from qhpm_bloqs.problems.lowering.functions import Functions
from qhpm_bloqs.problems.lowering.pool import Pool, Sample, applied
from qhpm_bloqs.problems.lowering.quadratization import quadratize
from qhpm_bloqs.problems.lowering.rates import through_rates
from qhpm_bloqs.problems.lowering.scales import MOMENTS, balanced_scales, scaled_text
from qhpm_bloqs.problems.models.dynamics import Dynamics
from qhpm_bloqs.problems.models.model import Lowered
from qhpm_bloqs.problems.polynomial import Algebra, Polynomial
from qhpm_bloqs.problems.sources import typical_size, with_source
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.problems.values import located

MAX_LISTED = 2**16
MAX_INDEXED_WORK = 4_000_000
_CROWD = 12
_MAX_SEARCHED = 60_000


class _Lift:
    """From t and u to the state, with all quantities of one function and one depth at once.

    It works on the pool's quantities, then the products, and last a 1 for the factors that a term lacks. Without axes
    an atom is its quantity's number. A product's unknowns are places in `numbers`.
    """

    def __init__(self, pool: Pool, numbers: list[int], products: list[Polynomial], scales: np.ndarray) -> None:
        parts = [(quantity.function, quantity.argument, quantity.centre) for quantity in pool.quantities]
        for product in products:
            parts.append((None, Polynomial({tuple(numbers[k] for k in m): c for m, c in product.terms.items()}), 0.0))
        self.size, self.kept = len(parts) + 1, np.array([*numbers, *range(len(pool.quantities), len(parts))])
        self.scales, self.constants, self.layers = scales, np.zeros(0), []
        depths, groups = [0] * len(parts), defaultdict(list)
        for number, (function, argument, centre) in enumerate(parts):
            if argument is not None:
                depths[number] = 1 + max((depths[atom] for atom in argument.unknowns), default=0)
                groups[depths[number], function].append((number, argument, centre))
        for (_, function), group in sorted(groups.items(), key=lambda item: item[0][0]):
            targets, arguments, centres = zip(*group)
            degree = max(argument.degree for argument in arguments)
            keys = [(row, *m, *[-1] * (degree - len(m))) for row, part in enumerate(arguments) for m in part.terms]
            places = np.array(keys, dtype=np.int64).reshape(-1, degree + 1).T.copy()
            terms = Entries(places[0], places[1:], np.array([c for part in arguments for c in part.terms.values()]))
            self.layers.append((np.array(targets), function, terms, np.array(centres)))
        self.seconds = 1e-5 + 1e-8 * self.size + sum(1e-5 + 6e-9 * layer[2].factors.size for layer in self.layers)

    @np.errstate(all="ignore")
    def __call__(self, time: float, u: np.ndarray) -> np.ndarray:
        values = np.ones(self.size)
        values[: len(u)], values[len(u)] = u, time
        for targets, function, terms, centres in self.layers:
            arguments = np.bincount(terms.rows, math.prod(values[terms.factors], start=terms.values), len(targets))
            values[targets] = applied(function, arguments) - centres
        return np.concatenate([self.scales * values[self.kept], self.constants])


def to_tables(dynamics: Dynamics, work: int) -> Lowered:
    statement, time, own = dynamics.statement, dynamics.time, dynamics.size
    if any(field.indices for field in statement.fields):
        work += MAX_INDEXED_WORK
        if own > MAX_LISTED:
            raise InputError(
                f"the lowered equations differ from point to point, so each is written out, and {own:,} pass the "
                f"limit of {MAX_LISTED:,}; use fewer"
            )
    u = statement.start()
    pool = Pool([name for variable in statement.variables for name in variable.names()], (), Algebra(work))
    _expand(pool, dynamics, u)
    with located("making the system polynomial"):
        by_number = closed(pool)
    numbers, sides = list(by_number), _renumbered(by_number, own)
    products, sides = _quadratic(sides)

    terms, source = [_entries(sides, degree) for degree in (1, 2)], np.array([side.value for side in sides])
    with np.errstate(all="ignore"):
        sizes = _sizes(pool, numbers, u, source, time)
        drives = np.zeros(len(sides))
        drives[own : len(numbers)] = sizes[own:] * [pool.quantities[number].is_drive for number in numbers[own:]]
        F1 = terms[0].matrix(len(sides))
        push = (source + abs(F1) @ drives) * (np.arange(len(sides)) < own)
        size = typical_size(F1, push, u, time)
        known = sizes.tolist()
        known += [sum(abs(c) * math.prod(known[k] for k in m) for m, c in part.terms.items()) for part in products]
        scales = np.r_[np.ones(own), balanced_scales(terms, np.array(known[own:]), own, size, time)]
        linear, two = (part.scaled(scales) for part in terms)
    lift = _Lift(pool, numbers, products, scales)
    if not np.isfinite(initial := lift(0.0, u)).all():
        raise InputError("[initial]: an added variable is infinite at the start; change the start or the units")
    system = Tables(F1=linear.matrix(len(sides)), quadratic=two, initial=initial, outputs=own)
    system, constants = with_source(system, scales * source, time)
    lines = [f"{pool.quantities[number].text}, {pool.quantities[number].why}" for number in numbers[own:]]
    for product in products:
        shown = {tuple(numbers[k] for k in m): value for m, value in itertools.islice(product.terms.items(), 6)}
        lines.append(f"{pool.spelt(Polynomial(shown), bracketed=True)}, to lower the degree")
    added = (*(scaled_text(scale, line) for scale, line in zip(scales[own:], lines)), *constants)
    lift.constants = system.initial[len(sides) :]
    seconds = 5e-3 + 4e-6 * pool.algebra.spent + 1.8e-4 * len(lines)
    return Lowered(system, lift, added, seconds, lift.seconds)


def _expand(pool: Pool, dynamics: Dynamics, u: np.ndarray) -> None:
    expansion = PointByPoint(Functions(pool, Sample(pool, 0.0, lambda number, _: u[number])), dynamics)
    for field in dynamics.statement.fields:
        with located(field.place):
            for quantity, point in zip(pool.quantities[field.span], np.ndindex(field.shape)):
                quantity.side = expansion.expand(field.rate, dict(zip(field.indices, point)))
    # A long right-hand side that many functions need gets a variable, or each of theirs would repeat it.
    users = Counter(atom for quantity in pool.quantities if quantity.argument for atom in quantity.argument.unknowns)
    for number, count in users.items():
        if number < pool.own and count > _CROWD and len((side := pool.side(number)).terms) > _CROWD and side.degree < 2:
            pool.stand_ins[number] = Polynomial.unknown(pool.named(side, f"the rate of {pool.quantities[number].text}"))


def _renumbered(sides: dict[int, Polynomial], own: int) -> list[Polynomial]:
    if len(sides) == own:
        return list(sides.values())
    places = {number: place for place, number in enumerate(sides)}
    return [
        Polynomial({tuple(sorted(map(places.__getitem__, m))): v for m, v in s.terms.items()}) for s in sides.values()
    ]


def _quadratic(sides: list[Polynomial]) -> tuple[list[Polynomial], list[Polynomial]]:
    """The added variables, and all right-hand sides. The search is skipped where it could only give up."""
    high = sum(len(monomial) > 2 for side in sides for monomial in side.terms)
    if not high:
        return [], sides
    with suppress(InputError):
        if high <= _MAX_SEARCHED:
            monomials, lowered = quadratize(sides)
            return [Polynomial({monomial: 1.0}) for monomial in monomials], lowered
    with located("making the system quadratic"):
        return through_rates(sides)


def _entries(sides: list[Polynomial], degree: int) -> Entries:
    keys = [(row, *monomial) for row, side in enumerate(sides) for monomial in side.terms if len(monomial) == degree]
    values = [value for side in sides for monomial, value in side.terms.items() if len(monomial) == degree]
    places = np.array(keys, dtype=np.int64).reshape(-1, degree + 1).T
    return Entries.joined(degree, [Entries(places[0], places[1:], np.array(values, dtype=float))])


def _sizes(pool: Pool, numbers: list[int], u: np.ndarray, source: np.ndarray, time: float) -> np.ndarray:
    """Roughly how large each quantity gets: u is held still while time runs, and a constant term adds its share."""
    sample, sizes = Sample(pool, time * MOMENTS, lambda number, _: u[number]), list(np.abs(u))
    for number, push in zip(numbers[pool.own :], source[pool.own :]):
        values = np.abs(np.ravel(sample.quantity(number)))
        reached = float(values[np.isfinite(values)].max(initial=0))
        sizes.append(max(reached, min(abs(push) * time, pool.quantities[number].bound, reached or np.inf)))
    return np.array(sizes)
