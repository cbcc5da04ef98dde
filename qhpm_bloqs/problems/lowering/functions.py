"""Functions of polynomials as added quantities, whose derivatives are polynomials again.

Each is brought to a normal form first, so that sin(a - b), sin(b - a) and the same one point further on are one
quantity. Where it helps, that quantity is f(P) - f(0): the slope of f at zero then lies in F1, and not in F2.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qhpm_bloqs.problems.language import nodes
from qhpm_bloqs.problems.lowering.pool import Name, NoStencil, Offsets, Pool, Quantity, Sample, applied
from qhpm_bloqs.problems.polynomial import Polynomial

_PARITY = {"sin": -1, "tan": -1, "sinh": -1, "tanh": -1, "atan": -1, "cos": 1, "cosh": 1, "sech": 1}
_BOUNDS = {"sin": 1.0, "cos": 1.0, "tanh": 1.0, "sech": 1.0, "atan": math.pi / 2}
_LINEAR = ("sin", "cos", "exp", "sinh", "cosh")
"""Of a multiple of t, their derivatives are linear in each other."""


def _at(name: Name, value: float) -> float:
    with np.errstate(all="ignore"):
        return float(applied(name, value))


class Functions:
    """`start` samples the initial state."""

    def __init__(self, pool: Pool, start: Sample) -> None:
        self.pool, self.algebra, self.start = pool, pool.algebra, start

    def power(self, base: Polynomial, exponent: float) -> Polynomial:
        if not base.degree or exponent % 1:
            return self.apply(exponent, base)
        return self.algebra.power(base if exponent > 0 else self.apply(-1, base), int(abs(exponent)))

    def apply(self, name: Name, argument: Polynomial) -> Polynomial:
        pool, combination = self.pool, self.algebra.combination
        self.algebra.spend(10 + len(argument.terms))
        if not argument.degree:
            return Polynomial.constant(nodes.finite(_at(name, argument.value)))
        if name in ("sin", "cos") and (phase := argument.value):
            rest = combination([(1, argument)], -phase)
            sine, cosine = math.sin(phase), math.cos(phase)
            weights = (cosine, sine) if name == "sin" else (-sine, cosine)
            return combination(
                (w, self.apply(part, rest)) for w, part in zip(weights, ("sin", "cos")) if abs(w) > 1e-15
            )
        anchor = self._anchor(argument)
        argument = pool.shifted(argument, tuple(-offset for offset in anchor))
        leading = argument.terms[max(argument.terms, key=lambda monomial: sorted(pool.atoms[a] for a in monomial))]
        weight = 1.0
        if name == -1:
            weight, argument = 1 / leading, Polynomial.of((m, v / leading) for m, v in argument.terms.items())
        elif name in _PARITY and leading < 0:
            weight, argument = _PARITY[str(name)], combination([(-1, argument)])
        key = (name, frozenset(argument.terms.items()))
        number = pool.find(key) or self._add(key, name, argument)
        centre = pool.quantities[number].centre
        parts = [(weight, Polynomial.unknown(pool.atom(number, anchor)))]
        if (outside := self._outside(anchor)) is not nodes.ZERO and (ghost := _at(name, argument.value) - centre):
            if not math.isfinite(ghost):
                raise NoStencil
            parts.append((weight * ghost, pool.known(outside, is_edge=True)))
        return combination(parts, weight * centre)

    def _anchor(self, argument: Polynomial) -> Offsets:
        """The point that a function is taken at. Along an axis with ends, its argument must lie all at that point."""
        pool = self.pool
        if not pool.indices:
            return ()
        atoms = [pool.atoms[atom] for atom in argument.unknowns]
        anchor = min(atoms)[1]
        for axis, index in enumerate(pool.indices):
            if index.axis.ends != "periodic" and any(offsets[axis] != anchor[axis] for _, offsets in atoms):
                raise NoStencil
        return anchor

    def _outside(self, offsets: Offsets) -> nodes.Node:
        """1 where these offsets lead past an end that holds zeros."""
        inside = nodes.ONE
        for index, offset in zip(self.pool.indices, offsets):
            if offset and index.axis.ends == "zero":
                past = nodes.node("past", (nodes.moved(index, offset),), (index.count, int(offset > 0)))
                inside = nodes.multiply(inside, nodes.combination([(1, nodes.ONE), (-1, past)]))
        return nodes.ZERO if inside is nodes.ONE else nodes.combination([(1, nodes.ONE), (-1, inside)])

    def _add(self, key: Any, name: Name, argument: Polynomial) -> int:
        pool, parts = self.pool, [self.pool.of(atom) for atom in argument.unknowns]
        is_steady = all(m == (pool.time,) or all(pool.of(a).is_still for a in m) for m in argument.terms)
        centre = 0.0 if is_steady else self._centre(name, argument)
        if isinstance(name, str):
            text = f"{name}({pool.spelt(argument)})"
        else:
            base = pool.spelt(argument) if argument.terms.keys() == {tuple(argument.unknowns[:1])} else ""
            base = base if base.isidentifier() else f"({pool.spelt(argument)})"
            text = f"(1/{base})" if name == -1 else f"({base}^{name:g})"
        quantity = Quantity(
            text=f"({text} {'-' if centre > 0 else '+'} {abs(centre):.4g})" if centre else text,
            why="a known function of time" if is_steady else "to make a function polynomial",
            side=lambda: self.algebra.product(self._slope(name, argument), pool.derivative(argument)),
            argument=argument,
            function=name,
            centre=centre,
            is_drive=is_steady and name in _LINEAR,
            is_uniform=all(part.is_uniform for part in parts),
            bound=_BOUNDS.get(str(name), math.inf),
        )
        number = pool.add(key, quantity)
        if name == -1 and len(argument.terms) == argument.degree == 1:
            pool.inverses[pool.atom(number)] = argument.unknowns[0]
        return number

    def _centre(self, name: Name, argument: Polynomial) -> float:
        """f where the unknowns are zero, if f starts nearer to that than to zero."""
        centre = _at(name, argument.value)
        with np.errstate(all="ignore"):
            values = applied(name, self.start.polynomial(argument))
            is_nearer = np.square(values - centre).sum() <= np.square(values).sum()
        return centre if math.isfinite(centre) and (is_nearer or name == "cos") else 0.0

    def _slope(self, name: Name, argument: Polynomial) -> Polynomial:
        def of(other: Name) -> Polynomial:
            return self.apply(other, argument)

        def term(weight: float, first: Polynomial, second: Polynomial | None = None, plus: float = 0) -> Polynomial:
            return self.algebra.combination([(weight, self.algebra.product(first, second) if second else first)], plus)

        if not isinstance(name, str):
            return term(name, of(name), of(-1))
        slopes: dict[str, Callable[[], Polynomial]] = {
            "sin": lambda: of("cos"),
            "cos": lambda: term(-1, of("sin")),
            "tan": lambda: term(1, of("tan"), of("tan"), plus=1),
            "exp": lambda: of("exp"),
            "log": lambda: of(-1),
            "sinh": lambda: of("cosh"),
            "cosh": lambda: of("sinh"),
            "tanh": lambda: term(-1, of("tanh"), of("tanh"), plus=1),
            "sech": lambda: term(-1, of("sech"), of("tanh")),
            "atan": lambda: self.apply(-1, term(1, argument, argument, plus=1)),
        }
        return slopes[name]()
