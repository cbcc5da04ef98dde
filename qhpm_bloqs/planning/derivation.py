"""A plan while it is being worked out: pinned values, named quantities, failed hypotheses."""

from collections.abc import Iterable, Mapping

import sympy

from qhpm_bloqs.planning.plan import Definition
from qhpm_bloqs.symbolic import Real, exact, is_symbolic, plain


class Names:
    """Names for symbolic quantities, none of which clashes with a symbol of the values `given`."""

    def __init__(self, given: Iterable[Real] = (), definitions: Iterable[Definition] = ()) -> None:
        self.definitions = list(definitions)
        values = [*given, *(part for known in self.definitions for part in (known.symbol, known.value))]
        self._taken = {symbol.name for value in values if is_symbolic(value) for symbol in value.free_symbols}

    def name(self, name: str, value: Real, meaning: str) -> Real:
        """A symbol that stands for a symbolic value; a number or a symbol stands for itself."""
        if not is_symbolic(value) or value.is_Symbol:
            return value
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        self.definitions.append(Definition(sympy.Symbol(name), value, meaning))
        return self.definitions[-1].symbol


class Derivation(Names):
    """Collects what a plan's formulas leave behind.

    Attributes:
        is_exact: whether the work is in sympy's numbers and symbols, not in floats.
        failures: hypotheses known to be false. One makes the basis "unproved".
        assumptions: hypotheses that symbols leave open.
    """

    def __init__(self, pins: Mapping[str, Real], *, is_exact: bool = False, given: Iterable[Real] = ()) -> None:
        super().__init__((*given, *pins.values()) if is_exact else ())
        self.pins = {name: exact(value) for name, value in pins.items()} if is_exact else pins
        self.is_exact = is_exact
        self.failures: list[str] = []
        self.assumptions: list[str] = []

    def let(self, name: str, value: Real, meaning: str) -> Real:
        return self.name(name, exact(value), meaning) if self.is_exact else value

    def prefer(self, parameter: str, name: str, default: Real) -> Real:
        """A parameter that is free to choose."""
        return self.let(name, self.pins.get(parameter, default), parameter.replace("_", " "))

    def at_least(self, parameter: str, name: str, needed: Real) -> Real:
        """A parameter that the guarantee bounds from below."""
        if parameter in self.pins:
            shown = "" if is_symbolic(needed) else f" {plain(needed):.6g}"
            pinned = self.pins[parameter]
            self.require(
                needed,
                pinned if is_symbolic(pinned) else pinned + abs(pinned) * 1e-12,
                f"the pinned {parameter} = {plain(pinned)} is at least the{shown} that the bounds need",
            )
        return self.prefer(parameter, name, needed)

    def require(self, small: Real, large: Real, claim: str) -> None:
        """Record the hypothesis `small <= large`, which `claim` puts in words."""
        if is_symbolic(small, large):
            self.assumptions.append(f"Assumed: {claim}.")
        elif small > large:
            self.failures.append(f"Does not hold: {claim}.")
