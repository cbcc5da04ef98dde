"""A formula in pieces that a line may break between, since neither TeX's displays nor MathML wrap."""

import textwrap
from collections.abc import Callable, Sequence

import attrs
import sympy

_BRACKETS = {sympy.ceiling: "⌈⌉", sympy.floor: "⌊⌋", sympy.Abs: "||"}
_NAMES = {sympy.log: "ln", sympy.Max: "max", sympy.Min: "min"}


@attrs.frozen
class Notation:
    """Attributes:
    write: a formula, in one piece.
    mark: a sign, a bracket or a function's name.
    raised: a base with an exponent, both already written.
    fits: whether a line holds what is written.
    """

    write: Callable[[sympy.Expr], str]
    mark: Callable[[str], str]
    raised: Callable[[str, str], str]
    fits: Callable[[str], bool]

    def pieces(self, value: sympy.Expr, before: str = "", after: str = "") -> list[str]:
        """A sum breaks between its terms, and anything else only if it must. `before` and `after` cling to the ends."""
        mark = self.mark
        if value.is_Add:
            terms = [(-t, "-") if t.could_extract_minus_sign() else (t, "+") for t in value.as_ordered_terms()]
            if terms[0][1] == "-":
                terms.sort(key=lambda term: term[1] == "-")
            signs = [before + mark("-") * (terms[0][1] == "-"), *(mark(sign) for _, sign in terms[1:])]
            return self._chain([term for term, _ in terms], signs, after)
        if self.fits(whole := before + self.write(value) + after):
            return [whole]
        if value.is_Integer:
            return [before, *textwrap.wrap(str(value), 10), after]
        if value.is_Atom:
            return [before, self.write(value), after]
        if value.is_Mul:
            factors = value.as_ordered_factors()
            simple = [factor for factor in factors if not factor.has(sympy.Add) and factor.count_ops() < 5]
            if 0 < len(simple) < len(factors):
                factors = [sympy.Mul(*simple), *(factor for factor in factors if factor not in simple)]
            return self._chain(factors, [before, *[mark("×")] * (len(factors) - 1)], after)
        if value.is_Pow:
            closing = self.raised(mark(")"), self.write(value.exp)) + after
            if value.base.is_Atom or not self.fits(closing):
                return self._call("exp", [value.exp * sympy.log(value.base)], before, after)
            return self.pieces(value.base, before + mark("("), closing)
        if value.func in _BRACKETS:
            left, right = map(mark, _BRACKETS[value.func])
            return self.pieces(value.args[0], before + left, right + after)
        return self._call(_NAMES.get(value.func, value.func.__name__), value.args, before, after)

    def _chain(self, parts: Sequence[sympy.Expr], signs: Sequence[str], after: str) -> list[str]:
        """Terms or factors, each after its sign."""
        found = []
        for part, before, end in zip(parts, signs, [*[""] * (len(parts) - 1), after]):
            if part.is_Add:
                before, end = before + self.mark("("), self.mark(")") + end
            whole = before + self.write(part) + end
            found += [whole] if self.fits(whole) else self.pieces(part, before, end)
        return found

    def _call(self, name: str, arguments: Sequence[sympy.Expr], before: str, after: str) -> list[str]:
        befores = [before + self.mark(name) + self.mark("("), *[""] * (len(arguments) - 1)]
        afters = [*[self.mark(",")] * (len(arguments) - 1), self.mark(")") + after]
        return [piece for each in zip(arguments, befores, afters) for piece in self.pieces(*each)]
