"""Arithmetic that takes Python numbers and sympy expressions alike.

Python numbers stay Python numbers, which keeps the parameter search fast. Anything from sympy stays exact.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import sympy

Count: TypeAlias = Any
"""A Python integer, or a sympy expression for one."""

Real: TypeAlias = Any
"""A Python float, or a sympy expression for one."""


def is_symbolic(*values: object) -> bool:
    """Whether any value holds a free symbol."""
    return any(isinstance(value, sympy.Basic) and not value.is_number for value in values)


def exact(value: Real) -> sympy.Expr:
    """The sympy form of a value. A float becomes the decimal fraction it prints as."""
    return sympy.Rational(repr(float(value))) if isinstance(value, float) else sympy.sympify(value, strict=True)


def plain(value: Real) -> Real:
    """The Python form of a value, where it has one."""
    if not isinstance(value, sympy.Basic) or is_symbolic(value):
        return value
    return int(value) if value.is_Integer else float(value)


def _either(numeric: Callable[[Any], Any], symbolic: Callable[[Any], Any]) -> Callable[[Real], Real]:
    return lambda value: symbolic(value) if isinstance(value, sympy.Basic) else numeric(value)


sqrt = _either(math.sqrt, sympy.sqrt)
log = _either(math.log, sympy.log)
exp = _either(math.exp, sympy.exp)
atan = _either(math.atan, sympy.atan)
pi_like = _either(lambda _: math.pi, lambda _: sympy.pi)
atanh = _either(math.atanh, sympy.atanh)
ceil = _either(math.ceil, sympy.ceiling)
floor = _either(math.floor, sympy.floor)


def _extreme(pick: Callable[..., Any], symbolic: Any, values: tuple[Real, ...]) -> Real:
    numbers = [value for value in values if not is_symbolic(value)]
    rest = [value for value in values if is_symbolic(value)]
    if not rest:
        best = pick(numbers)
        return exact(best) if any(isinstance(value, sympy.Basic) for value in values) else best
    if numbers:
        rest.append(exact(pick(numbers)))
    # Evaluating Max compares its arguments pairwise, which takes seconds on large expressions.
    return rest[0] if len(rest) == 1 else symbolic(*rest, evaluate=False)


def largest(*values: Real) -> Real:
    return _extreme(max, sympy.Max, values)


def smallest(*values: Real) -> Real:
    return _extreme(min, sympy.Min, values)


def ratio(numerator: Count, denominator: int) -> Count:
    """A quotient known to be a whole number."""
    return numerator / denominator if is_symbolic(numerator) else int(numerator) // denominator


def bits(values: Count) -> Count:
    """Qubits that hold the numbers 0 .. values - 1; none for a single value."""
    if is_symbolic(values):
        return sympy.ceiling(sympy.log(values, 2))
    return max(int(values) - 1, 0).bit_length()


def two_or_more(size: Count) -> Count:
    """The size, or 2 if it is 1. A symbol plus something, such as k + 1, is never 1 here."""
    return size if isinstance(size, sympy.Add) else largest(size, 2)


def index_bits(dimension: Count) -> Count:
    """Qubits of a register that indexes a vector: at least one."""
    return bits(two_or_more(dimension))


def widest(*widths: Count) -> Count:
    """The largest of some qubit counts, leaving out any that another exceeds term by term.

    Every symbol and function in a qubit count stands for a number that is at least zero.
    """
    if not is_symbolic(*widths):
        return max(widths)
    kept: list[sympy.Expr] = []
    for width in dict.fromkeys(option for given in widths for option in _options(exact(given))):
        if not any(_covers(other, width) for other in kept):
            kept = [other for other in kept if not _covers(width, other)] + [width]
    terms = [width.as_coefficients_dict() for width in kept]
    shared = sympy.Add(*(term * min(other.get(term, 0) for other in terms) for term in terms[0]))
    return plain(shared + largest(*(width - shared for width in kept)))


def beyond(width: Count, others: list[Count]) -> Count:
    """`width`, for use in a maximum with `others`: without its cases that they already exceed."""
    known = [option for other in others for option in _options(exact(other))]
    return widest(0, *(option for option in _options(exact(width)) if not any(_covers(k, option) for k in known)))


def folded(width: Count) -> Count:
    """The same count, with two symbols as their maximum where it depends on nothing else of them."""
    if not is_symbolic(width) or len(width.free_symbols) > 3 or len(cases := _options(width)) < 3:
        return width
    for one, other in itertools.combinations(sorted(width.free_symbols, key=str), 2):
        alike = [case.xreplace(swap) for case in cases for swap in ({one: other}, {other: one})]
        if all(any(_covers(case, even) for case in cases) for even in alike):
            return exact(widest(*alike[1::2])).xreplace({one: sympy.Max(one, other)})
    return width


def _options(width: sympy.Expr) -> list[sympy.Expr]:
    """Sums whose largest is `width`. A `Max` of many cases stays whole, or the cases would multiply."""
    width = sympy.expand_mul(width, deep=False)
    for term, factor in width.as_coefficients_dict().items():
        if isinstance(term, sympy.Max) and factor > 0 and (len(term.args) < 3 or len(term.free_symbols) < 4):
            rest = width - factor * term
            return [option for choice in term.args for option in _options(rest + factor * choice)]
    return [width]


def _covers(wide: sympy.Expr, narrow: sympy.Expr) -> bool:
    return all(factor >= 0 for factor in (wide - narrow).as_coefficients_dict().values())


def substitute(expression: Real, values: dict[sympy.Expr, Real]) -> Real:
    """Like `xreplace`, but shared subexpressions are rebuilt once and `Max` is not searched."""
    done = {key: exact(value) for key, value in values.items()}

    def rebuild(node: sympy.Expr) -> sympy.Expr:
        if node not in done:
            parts = tuple(rebuild(part) for part in node.args)
            if all(new is old for new, old in zip(parts, node.args)):
                done[node] = node
            else:
                build = {sympy.Max: largest, sympy.Min: smallest}.get(node.func, node.func)
                done[node] = build(*parts)
        return done[node]

    return plain(rebuild(expression)) if is_symbolic(expression) else expression
