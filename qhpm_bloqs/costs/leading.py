"""The leading term of a count, read off its exact formula.

The limit is that of a large circuit. Loop lengths and the dimension grow, each at any rate, and the error falls.
Whole numbers that are logarithms of those grow at one rate. A term is dropped only if its ratio to one that is kept
tends to zero, so what a query costs always stays. Nothing here knows which evolution made the formula.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

import attrs
import sympy

from qhpm_bloqs.costs.formulas import Formulas, is_width
from qhpm_bloqs.symbolic import Count, exact, is_symbolic, smallest, substitute, widest

_ROUNDINGS = (sympy.ceiling, sympy.floor)


@attrs.frozen
class Leading:
    """Each of `counts` over the exact count of that name tends to 1, as `large` grow and `small` fall."""

    counts: Mapping[str, Count]
    large: tuple[sympy.Symbol, ...]
    small: tuple[sympy.Symbol, ...]


def _is_whole(value: sympy.Expr) -> bool:
    """Whether it is one rounded number, apart from constants."""
    parts = [part for part in value.args if not part.is_number]
    is_wrapped = isinstance(value, sympy.Add | sympy.Mul | sympy.Max) and len(parts) == 1
    return isinstance(value, _ROUNDINGS) or (is_wrapped and _is_whole(parts[0]))


def _unrounded(value: sympy.Expr) -> sympy.Expr:
    """A large whole number without its rounding, and without the constants added to it."""
    parts = [part for part in value.args if not part.is_number]
    if isinstance(value, (*_ROUNDINGS, sympy.Add, sympy.Max)) and len(parts) == 1:
        return _unrounded(parts[0])
    if value.is_Mul and len(parts) == 1:
        return value / parts[0] * _unrounded(parts[0])
    return value


def _outside_logarithms(value: sympy.Expr) -> bool:
    return value.is_Symbol or (not isinstance(value, sympy.log) and any(map(_outside_logarithms, value.args)))


class _Limit:
    """`depth` is 0 for a size, 1 for the logarithm of one, and 2 for the logarithm of that."""

    def __init__(
        self,
        formulas: Formulas,
        depth: Mapping[sympy.Symbol, int],
        small: Iterable[sympy.Symbol],
        kept: Collection[Count],
    ) -> None:
        self.depth, self.small = dict(depth), set(small)
        self.named = {definition.symbol for definition in formulas.definitions}
        self.widths: dict[sympy.Symbol, sympy.Expr] = {}
        self.loops: dict[sympy.Symbol, sympy.Expr] = {}
        self.written_out: dict[sympy.Symbol, sympy.Expr] = {}
        self.indexed: dict[sympy.Symbol, sympy.Expr] = {}
        for definition in formulas.needed_by(formulas.counts.values()):
            symbol, value = definition.symbol, definition.value
            if is_width(symbol):
                self._add_width(symbol, value)
            elif _is_whole(value):
                self.depth[symbol] = int(not _outside_logarithms(value))
                if self.depth[symbol] == 0:
                    self.loops[symbol] = self.lead(_unrounded(value))
            elif symbol not in kept:
                is_sized = bool(value.free_symbols & {*self.depth, *self.written_out})
                value = self.lead(value)
                is_product = not value.is_Add and all(power.is_number for power in value.atoms(sympy.exp))
                if symbol.name[:2] in ("N_", "W_") or (is_sized and is_product):
                    self.written_out[symbol] = value

    def _add_width(self, symbol: sympy.Symbol, value: sympy.Expr) -> None:
        """Growing registers whose values differ by a constant factor are as wide, and the first stands for all."""
        wholes = value.free_symbols & self.widths.keys()
        self.widths[symbol] = exact(substitute(value, {whole: self.lead(whole) for whole in wholes}))
        if depths := [self.depth[inner] for inner in value.free_symbols if inner in self.depth]:
            self.depth[symbol] = 1 + min(depths)
            if not wholes and isinstance(inner := value.args[0] * sympy.log(2), sympy.log):
                size = self.lead(inner.args[0]).as_independent(*self.depth, *self.small, as_Add=False)[1]
                self.indexed[symbol] = size
                if (first := next(width for width, other in self.indexed.items() if other == size)) != symbol:
                    self.written_out[symbol] = first

    def _growth(self, term: sympy.Expr) -> tuple[Counter[sympy.Expr], dict[sympy.Expr, sympy.Expr]]:
        """The powers of what grows, and of what else is no constant."""
        growing: Counter[sympy.Expr] = Counter()
        others = {}
        for factor in sympy.Mul.make_args(term):
            base, power = factor.as_base_exp()
            if power.is_number and (base in self.depth or base in self.small):
                growing[base] = -power if base in self.small else power
            elif not factor.is_number and base not in self.widths:
                others[base] = power
        return growing, others

    def outgrows(self, term: sympy.Expr, other: sympy.Expr) -> bool:
        """Whether other/term tends to zero."""
        (high, factors), (low, needed) = self._growth(term), self._growth(other)
        if any(factors.get(base) != power for base, power in needed.items()):
            return False
        # An open value, such as the price of a query, may be zero.
        extra = ((base, power) for base, power in factors.items() if base not in needed)
        if not all((base in self.named or isinstance(base, sympy.Max)) and power.is_positive for base, power in extra):
            return False
        gaps = {base: high[base] - low[base] for base in {*high, *low}}
        sizes = {base: gap for base, gap in gaps.items() if gap and self.depth.get(base, 0) == 0}
        # A size outgrows any power of its own logarithm.
        gaps = {b: gap for b, gap in gaps.items() if b not in self.widths or not self._indexes(b) <= sizes.keys()}
        logarithms = tuple(sum(gap for b, gap in gaps.items() if self.depth.get(b) == depth) for depth in (1, 2))
        return all(gap > 0 for gap in sizes.values()) and (logarithms >= (0, 0) if sizes else logarithms > (0, 0))

    def _indexes(self, width: sympy.Symbol) -> set[sympy.Symbol]:
        return {inner for inner in self.widths[width].free_symbols if inner in self.depth and inner not in self.widths}

    def _beside(self, value: sympy.Expr, rivals: Iterable[sympy.Expr]) -> sympy.Expr:
        """A sum without the terms that a term of the rivals outgrows."""
        terms = {term for other in rivals for term in sympy.Add.make_args(other) if term != 0}
        return sympy.Add(*(t for t in sympy.Add.make_args(value) if not any(self.outgrows(r, t) for r in terms)))

    def _cases(self, value: sympy.Expr) -> list[sympy.Expr]:
        """Sums whose largest is `value`."""
        for term in sympy.Add.make_args(value):
            if isinstance(term, sympy.Max):
                return [case for choice in term.args for case in self._cases(value - term + choice)]
        return [value]

    def _is_covered(self, case: sympy.Expr, cases: list[sympy.Expr]) -> bool:
        """Whether another case is larger, given that a part of a register is no wider than the whole."""
        parts = case.free_symbols & self.widths.keys()
        bound = case.xreplace({p: whole for p in parts for whole in self.widths[p].free_symbols & self.widths.keys()})
        return bound != case and any(min((other - bound).as_coefficients_dict().values()) >= 0 for other in cases)

    def lead(self, value: sympy.Expr) -> sympy.Expr:
        if value.is_Symbol:
            return self.written_out.get(value, value)
        if value.is_number:
            return value
        if value.is_Add:
            total = sympy.Add(*(sympy.expand_mul(self.lead(term), deep=False) for term in value.args))
            return self._beside(total, [total])
        if value.is_Mul:
            return sympy.Mul(*map(self.lead, value.args))
        if value.is_Pow and value.exp.is_number:
            # A loop is long when the amplitude that it must raise is small.
            is_amplitude = isinstance(value.base, sympy.atanh) and value.exp < 0
            base = self.lead(value.base.args[0] if is_amplitude else value.base)
            return sympy.Mul(*(b ** (p * value.exp) for b, p in (f.as_base_exp() for f in sympy.Mul.make_args(base))))
        if isinstance(value, sympy.Max) and value.free_symbols & {*self.depth, *self.written_out}:
            cases = [case for part in value.args for case in self._cases(self.lead(part))]
            cases = [kept for case in cases if (kept := self._beside(case, cases)) != 0]
            return exact(widest(*(case for case in cases if not self._is_covered(case, cases))))
        if isinstance(value, sympy.Min):
            cases = list(map(self.lead, value.args))
            return exact(smallest(*(c for c in cases if all(self._beside(other, [c]) != 0 for other in cases))))
        if isinstance(value, sympy.atanh):
            return sympy.atanh(self.lead(value.args[0]))
        return value

    def in_logarithms(self, value: sympy.Expr) -> sympy.Expr:
        """With each growing register as the logarithm of what it indexes."""
        logarithms = {width: sympy.log(size) / sympy.log(2) for width, size in self.indexed.items()}
        return exact(substitute(value, logarithms))

    def without_loops(self, value: sympy.Expr) -> sympy.Expr:
        """A product with the length of each loop written out. A logarithm keeps its argument."""
        for symbol, length in reversed(self.loops.items()):
            if not length.is_Add:
                self.written_out[symbol] = length
                value = self.lead(value)
                del self.written_out[symbol]
        return value


def leading_terms(
    formulas: Formulas,
    sizes: Iterable[Count],
    logarithms: Iterable[Count],
    error: Count,
    outer: list[Count],
    is_priced: bool,
    kept: Collection[Count] = (),
) -> Leading | None:
    """None if nothing in the formulas grows.

    Args:
        sizes, logarithms: those of them that are open symbols grow, as do all the named whole numbers.
        outer: the loops to take out of the T-count as common factors.
        is_priced: whether a query has a price in numbers. It is kept, as a symbol for it would be.
        kept: named quantities that are never written out.
    """
    left_open = set(formulas.symbols)
    depth = {s: depth for depth, group in enumerate((sizes, logarithms)) for s in group if s in left_open}
    limit = _Limit(formulas, depth, {error} & left_open, kept)
    exactly = {name: exact(formulas.counts[name]) for name in ("t_count", "qubits", "queries_A")}
    used = {definition.symbol for definition in formulas.needed_by(exactly.values())} | left_open
    large = sorted((symbol for symbol in limit.depth.keys() & used if symbol not in limit.widths), key=str)
    if not large:
        return None
    counts = {name: limit.lead(value) for name, value in exactly.items()}
    loops = sympy.Mul(*(loop for loop in outer if is_symbolic(loop)))
    terms = sympy.Add.make_args(sympy.expand_mul(counts["t_count"], deep=False))
    inside = [term for term in terms if loops.free_symbols <= term.free_symbols]
    if is_priced and is_symbolic(loops):
        price = sympy.expand(exactly["t_count"]).as_coefficients_dict()[loops]
        inside += [price * loops] * all(is_symbolic(term / loops) for term in inside)
    counts["t_count"] = loops * sympy.Add(*(t / loops for t in inside)) + sympy.Add(*(set(terms) - set(inside)))
    counts["queries_A"] = limit.without_loops(counts["queries_A"])
    if not is_symbolic(counts["queries_A"]):
        del counts["queries_A"]
    return Leading({name: limit.in_logarithms(v) for name, v in counts.items()}, tuple(large), tuple(limit.small))
