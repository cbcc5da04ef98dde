"""Complex arithmetic on pairs of real expressions, so that all that follows is real."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.language import nodes
from qhpm_bloqs.problems.language.nodes import ONE, ZERO, Data, Node, add, multiply, scaled
from qhpm_bloqs.problems.polynomial import check_degree
from qhpm_bloqs.problems.systems.stencil import Axis


class Value(NamedTuple):
    re: Node
    im: Node = ZERO

    @classmethod
    def of(cls, number: complex) -> Value:
        return cls(nodes.number(number.real), nodes.number(number.imag))

    @property
    def is_real(self) -> bool:
        return self.im is ZERO

    @property
    def number(self) -> complex | None:
        if self.re.op != "number" or self.im.op != "number":
            return None
        return self.re.data if self.is_real else complex(self.re.data, self.im.data)


def data_at(array: np.ndarray, subscripts: tuple[Node, ...], mirrored: Sequence[bool] = ()) -> Value:
    axes = tuple(Axis(n, "mirror" if ends else "periodic") for n, ends in zip_longest(array.shape, mirrored))
    parts = (array.real, array.imag) if np.iscomplexobj(array) else (array,)
    return Value(*(nodes.node("data", subscripts, Data(part, axes)) for part in parts))


def combination(terms: Sequence[tuple[float, Value]]) -> Value:
    return Value(*(nodes.combination((weight, term[part]) for weight, term in terms) for part in (0, 1)))


def _times(a: Value, b: Value) -> Value:
    real = add(multiply(a.re, b.re), scaled(-1, multiply(a.im, b.im)))
    return Value(real, add(multiply(a.re, b.im), multiply(a.im, b.re)))


def _conjugate(z: Value) -> Value:
    return Value(z.re, scaled(-1, z.im))


def _squared_size(z: Value) -> Node:
    return add(nodes.power(z.re, 2), nodes.power(z.im, 2))


def product(factors: Sequence[Value], divisors: Sequence[Value] = ()) -> Value:
    turning = [z for z in factors if not z.is_real] + [_conjugate(z) for z in divisors if not z.is_real]
    below = [z.re if z.is_real else _squared_size(z) for z in divisors]
    real = Value(multiply(*(z.re for z in factors if z.is_real), divisors=below))
    return reduce(_times, turning, real)


def power(base: Value, exponent: Value) -> Value:
    number = exponent.number
    if number is None or isinstance(number, complex):
        if base.is_real and exponent.is_real and not (base.re.moves or exponent.re.moves):
            return Value(nodes.node("raise", (base.re, exponent.re)))
        return call("exp", product([exponent, call("log", base)]))
    if base.is_real:
        return Value(nodes.power(base.re, number))
    if base.number is not None and (number % 1 or abs(number) > 8):
        with np.errstate(all="ignore"):
            return Value.of(complex(np.power(base.number, float(number))))
    if number % 1:
        raise _has_branches("a fractional power")
    check_degree(abs(number))
    copies = [base] * int(abs(number))
    return product(copies) if number > 0 else product([], copies)


def _has_branches(use: str) -> InputError:
    return InputError(f"{use} of a complex value has a branch cut; apply it to abs(), re() or im() of that value")


def _pair(real: tuple[str, str], imaginary: tuple[str, str], sign: int = 1) -> Callable[[Value], Value]:
    """f(a + ib) = g(a) h(b) ± i k(a) l(b)."""

    def part(names: tuple[str, str], z: Value) -> Node:
        return multiply(nodes.call(names[0], z.re), nodes.call(names[1], z.im))

    return lambda z: Value(part(real, z), scaled(sign, part(imaginary, z)))


_ALWAYS: dict[str, Callable[[Value], Value]] = {
    "re": lambda z: Value(z.re),
    "im": lambda z: Value(z.im),
    "conj": _conjugate,
    "sqrt": lambda z: power(z, Value.of(0.5)),
    "cot": lambda z: product([call("cos", z)], [call("sin", z)]),
}
_OF_COMPLEX: dict[str, Callable[[Value], Value]] = {
    "abs": lambda z: Value(nodes.call("abs", nodes.power(_squared_size(z), 0.5))),
    "exp": _pair(("exp", "cos"), ("exp", "sin")),
    "sin": _pair(("sin", "cosh"), ("cos", "sinh")),
    "cos": _pair(("cos", "cosh"), ("sin", "sinh"), -1),
    "sinh": _pair(("sinh", "cos"), ("cosh", "sin")),
    "cosh": _pair(("cosh", "cos"), ("sinh", "sin")),
    "tan": lambda z: product([call("sin", z)], [call("cos", z)]),
    "tanh": lambda z: product([call("sinh", z)], [call("cosh", z)]),
    "sech": lambda z: product([Value(ONE)], [call("cosh", z)]),
}
FUNCTIONS = (*nodes.FUNCTIONS, *nodes.OF_KNOWN, *_ALWAYS, "min", "max")
_BASES = {"log10": 10, "log2": 2}


def applied(name: str, arguments: Sequence[Value]) -> Value:
    """One of `FUNCTIONS`."""
    if name in ("min", "max"):
        if not (arguments[1:] and all(z.is_real for z in arguments)):
            raise InputError(f"{name}() takes two or more real values, as in {name}(a, 0)")
        return Value(nodes.extreme(name, (z.re for z in arguments)))
    if name == "log" and len(arguments) == 2:
        return _logarithm(*arguments)
    if len(arguments) != 1:
        raise InputError(f"{name}() takes one argument{', and a base' * (name == 'log')}; write a decimal with a point")
    return call(name, arguments[0])


def _logarithm(z: Value, base: Value) -> Value:
    if base.number in _BASES.values() and z.is_real and not z.re.moves:
        return call("log2" if base.number == 2 else "log10", z)
    if base.number == 1 or (base.is_real and base.re.op == "number" and base.re.data <= 0):
        raise InputError("the base b of log(x, b) must be above 0, and not 1; write a decimal with a point")
    result = product([call("log", z)], [call("log", base)])
    if isinstance(value := result.number, float) and math.isclose(value, round(value), rel_tol=1e-15):
        # Rounding would make ceil(log(125, 5)) 4.
        return Value.of(round(value))
    return result


def call(name: str, z: Value) -> Value:
    if name in _ALWAYS:
        return _ALWAYS[name](z)
    if name in _BASES and (z.re.moves or not z.is_real):
        return _logarithm(z, Value.of(_BASES[name]))
    if name in ("asin", "acos") and z.is_real and z.re.moves:
        secant = nodes.power(add(ONE, scaled(-1, nodes.power(z.re, 2))), -0.5)
        angle = nodes.call("atan", multiply(z.re, secant))
        return Value(angle if name == "asin" else add(nodes.number(math.pi / 2), scaled(-1, angle)))
    if z.is_real:
        return Value(nodes.call(name, z.re))
    if name in _OF_COMPLEX:
        return _OF_COMPLEX[name](z)
    if name != "log" or z.number is None:
        raise _has_branches(f"{name}()")
    return Value.of(complex(np.log(z.number)))
