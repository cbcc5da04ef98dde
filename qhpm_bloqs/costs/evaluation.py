"""A formula compiled once to a list of steps, and then evaluated exactly at many points.

Whole numbers and fractions stay exact. Logarithms and roots are taken by mpmath, with as many digits as the
floor or ceiling that follows them needs.
"""

import copy
import math
import numbers
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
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


def _numbers(name: str, value: Any) -> Any:
    """One exact number, or an array of them."""
    if not isinstance(value, np.ndarray | list | tuple | range):
        return _number(name, value)
    # As objects from the start, since numpy would round a list of long integers to floats.
    array = np.array(value, object)
    return np.array([_number(name, each) for each in array.flat], object).reshape(array.shape)


class Evaluator:
    """Call it with a number or an array for each name in `inputs`. Other names are ignored.

    Arrays broadcast, and give int64 where every count fits and Python's integers otherwise. With only some of the
    inputs, it returns an evaluator of the rest.
    """

    def __init__(self, formula: Count, definitions: Iterable[Definition] = ()) -> None:
        self._defined = {definition.symbol: definition.value for definition in definitions}
        self._slots: dict[sympy.Expr, int] = {}
        self._start: list[Any] = []
        self._inputs: dict[str, int] = {}
        self._given: dict[str, Any] = {}
        self._steps: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self._result = self._compile(exact(formula))

    @property
    def inputs(self) -> list[str]:
        return sorted(self._inputs.keys() - self._given.keys())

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

    def __call__(self, /, **values: Any) -> Any:
        wanted = [name for name in self._inputs if name not in self._given]
        given = self._given | {name: _numbers(name, values[name]) for name in wanted if name in values}
        if wanted and len(given) == len(self._given):
            raise InputError(f"the formula needs a value for '{wanted[0]}'. It takes {', '.join(self.inputs)}.")
        arrays = {name: value for name, value in given.items() if isinstance(value, np.ndarray)}
        try:
            points = np.broadcast(*arrays.values())
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
            raise InputError(f"the arrays do not broadcast to one shape: {shapes}") from None
        if len(given) < len(self._inputs):
            rest = copy.copy(self)
            rest._given = given
            return rest
        if not arrays:
            return self._at(given)
        counts = [self._at(given | dict(zip(arrays, point))) for point in points]
        fits = all(-(2**63) <= count < 2**63 for count in counts)
        return np.array(counts, np.int64 if fits else object).reshape(points.shape)

    def _at(self, values: dict[str, int | Fraction]) -> int:
        slots = self._start.copy()
        for name, slot in self._inputs.items():
            slots[slot] = values[name]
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
                where = ", ".join(f"{name} = {mpmath.nstr(mpmath.mpf(_inexact(x)))}" for name, x in values.items())
                raise InputError(f"the formula has no real value at {where}; check the range") from None
