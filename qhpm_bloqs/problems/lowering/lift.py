"""From t and the user's values to the state of a tabulated system, with all quantities of a kind at once."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from qhpm_bloqs.problems.lowering.pool import Name, Pool, applied
from qhpm_bloqs.problems.polynomial import Polynomial
from qhpm_bloqs.problems.systems.tables import Entries


@attrs.frozen(eq=False)
class _Layer:
    """Sets `targets` to function(argument) - centre. Each argument is a row of `terms`, in earlier values."""

    targets: np.ndarray
    function: Name | None
    terms: Entries
    centres: np.ndarray

    @classmethod
    def of(cls, function: Name | None, members: Sequence[tuple[int, Polynomial, float]]) -> _Layer:
        targets, arguments, centres = zip(*members)
        degree = max(argument.degree for argument in arguments)
        # The last value is 1, and stands for the factors that a term lacks.
        keys = [(row, *m, *[-1] * (degree - len(m))) for row, part in enumerate(arguments) for m in part.terms]
        places = np.array(keys, dtype=np.int64).reshape(-1, degree + 1).T.copy()
        values = np.array([value for part in arguments for value in part.terms.values()], dtype=float)
        return cls(np.array(targets), function, Entries(places[0], places[1:], values), np.array(centres))


@attrs.frozen(eq=False)
class Lift:
    """It works on `size` values: the pool's quantities, the products, and a 1. The state is those that are `kept`,
    times their `scales`, and then the `constants`."""

    size: int
    layers: tuple[_Layer, ...]
    kept: np.ndarray
    scales: np.ndarray
    constants: np.ndarray = np.zeros(0)

    @classmethod
    def of(cls, pool: Pool, numbers: list[int], products: list[Polynomial], scales: np.ndarray) -> Lift:
        """The pool has no axes, so an atom is its quantity's number. A product's unknowns are places in `numbers`."""
        definitions = [(quantity.function, quantity.argument, quantity.centre) for quantity in pool.quantities]
        for product in products:
            terms = {tuple(numbers[k] for k in monomial): value for monomial, value in product.terms.items()}
            definitions.append((None, Polynomial(terms), 0.0))
        depths, layers = [0] * len(definitions), defaultdict(list)
        for number, (function, argument, centre) in enumerate(definitions):
            if argument is not None:
                depths[number] = 1 + max((depths[atom] for atom in argument.unknowns), default=0)
                layers[depths[number], function].append((number, argument, centre))
        ordered = tuple(_Layer.of(key[1], layers[key]) for key in sorted(layers, key=lambda key: key[0]))
        kept = np.array([*numbers, *range(len(pool.quantities), len(definitions))])
        return cls(len(definitions) + 1, ordered, kept, scales)

    @property
    def seconds(self) -> float:
        """Nominal, of one call."""
        return 1e-5 + 1e-8 * self.size + sum(1e-5 + 6e-9 * layer.terms.factors.size for layer in self.layers)

    @np.errstate(all="ignore")
    def __call__(self, time: float, u: np.ndarray) -> np.ndarray:
        values = np.ones(self.size)
        values[: len(u)], values[len(u)] = u, time
        for layer in self.layers:
            terms = math.prod(values[layer.terms.factors], start=layer.terms.values)
            arguments = np.bincount(layer.terms.rows, terms, len(layer.targets))
            values[layer.targets] = applied(layer.function, arguments) - layer.centres
        return np.concatenate([self.scales * values[self.kept], self.constants])
