"""A formula compiled once to a list of steps, and then evaluated exactly at many points.

Whole numbers and fractions stay exact. Logarithms and roots are taken by mpmath, with as many digits as the
floor or ceiling that follows them needs.
"""

import math
import numbers
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import mpmath
import sympy

from qhpm_bloqs.errors import InputError, excerpt
from qhpm_bloqs.planning.plan import Definition
from qhpm_bloqs.symbolic import Count, exact

_GUARD_BITS = 128
_LOG_2 = sympy.log(2)


class _NeedsBits(Exception):
    """A number is too long to be rounded at the working precision. The argument is a precision that will do."""


def _inexact(value: Any) -> Any:
    return mpmath.mpf(value.numerator) / value.denominator if type(value) is Fraction else value


def _alike(values: tuple[Any, ...]) -> Iterable[Any]:
    return map(_inexact, values) if mpmath.mpf in map(type, values) else values


def _power(base: Any, exponent: Any) -> Any:
    if type(exponent) is Fraction and exponent.denominator == 1:
        exponent = exponent.numerator
    if type(exponent) is not int:
        return mpmath.power(_inexact(base), _inexact(exponent))
    return Fraction(base) ** exponent if exponent < 0 and type(base) is int else base**exponent


def _ceiling(value: Any) -> int:
    if type(value) is not mpmath.mpf:
        return math.ceil(value)
    size = max(mpmath.mag(value), 0) if value else 0
    if size + _GUARD_BITS > mpmath.mp.prec:
        raise _NeedsBits(size + 2 * _GUARD_BITS)
    # What lies this near a whole number is that number, as in log(27)/log(3).
    return int(mpmath.ceil(value - mpmath.ldexp(1, size + 32 - mpmath.mp.prec)))


def _bits(value: Any) -> int:
    """⌈log₂ value⌉."""
    if type(value) is not mpmath.mpf and value >= 1:
        return (math.ceil(value) - 1).bit_length()
    return _ceiling(mpmath.log(_inexact(value), 2))


_OPERATIONS: dict[type, Any] = {
    sympy.Add: lambda *values: sum(_alike(values)),
    sympy.Mul: lambda *values: math.prod(_alike(values)),
    sympy.Max: lambda *values: max(values, key=_inexact if mpmath.mpf in map(type, values) else None),
    sympy.Min: lambda *values: min(values, key=_inexact if mpmath.mpf in map(type, values) else None),
    sympy.Pow: _power,
    sympy.ceiling: _ceiling,
    sympy.floor: lambda value: -_ceiling(-value),
    sympy.Abs: abs,
    sympy.log: lambda value: mpmath.log(_inexact(value)),
    sympy.exp: lambda value: mpmath.exp(_inexact(value)),
    sympy.atanh: lambda value: mpmath.atanh(_inexact(value)),
    sympy.atan: lambda value: mpmath.atan(_inexact(value)),
    type(sympy.pi): lambda: +mpmath.pi,
    type(sympy.E): lambda: +mpmath.e,
}


def _number(name: str, value: Any) -> int | Fraction:
    """A float stands for the decimal that it prints as, as it does in an estimate."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real) and math.isfinite(value):
        real = float(value)
        return int(real) if real.is_integer() else Fraction(repr(real))
    raise InputError(f"{name}: expected a finite real number, found {excerpt(value)}")


class Evaluator:
    """Call it with a number for each name in `inputs`. Other names are ignored."""

    def __init__(self, formula: Count, definitions: Iterable[Definition] = ()) -> None:
        self._defined = {definition.symbol: definition.value for definition in definitions}
        self._slots: dict[sympy.Expr, int] = {}
        self._start: list[Any] = []
        self._inputs: dict[str, int] = {}
        self._steps: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self._result = self._compile(exact(formula))

    @property
    def inputs(self) -> list[str]:
        return sorted(self._inputs)

    def _compile(self, node: sympy.Expr) -> int:
        if node in self._defined:
            return self._compile(self._defined[node])
        if node in self._slots:
            return self._slots[node]
        slot = self._slots[node] = len(self._start)
        self._start.append(None)
        if node.is_Symbol:
            self._inputs[node.name] = slot
        elif node.is_Number:
            self._start[slot] = _number("a constant", node if node.is_Rational else float(node))
        elif isinstance(node, sympy.ceiling) and isinstance(inner := node.args[0] * _LOG_2, sympy.log):
            self._steps.append((slot, _bits, (self._compile(inner.args[0]),)))
        else:
            self._steps.append((slot, _OPERATIONS[node.func], tuple(map(self._compile, node.args))))
        return slot

    def __call__(self, /, **values: Any) -> int:
        slots = self._start.copy()
        for name, slot in self._inputs.items():
            if name not in values:
                raise InputError(f"the formula needs a value for '{name}'. It takes {', '.join(self.inputs)}.")
            slots[slot] = _number(name, values[name])
        precision = 2 * _GUARD_BITS
        while True:
            try:
                with mpmath.workprec(precision):
                    for slot, operation, arguments in self._steps:
                        slots[slot] = operation(*[slots[argument] for argument in arguments])
                    return _ceiling(slots[self._result])
            except _NeedsBits as needed:
                precision = needed.args[0]
            except (ArithmeticError, TypeError, ValueError):
                raise InputError(f"the formula has no real value at {excerpt(values, 200)}; check the range") from None
