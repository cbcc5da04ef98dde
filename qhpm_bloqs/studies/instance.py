"""A formula beside the searched estimate of the same problem in numbers."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs
import sympy

from qhpm_bloqs.costs.estimate import Estimate, nominal, values_at_anchor
from qhpm_bloqs.costs.evaluation import Evaluator
from qhpm_bloqs.symbolic import is_symbolic, plain


@attrs.frozen
class Instance:
    """T-counts at `values`: of the formula, of the search in numbers, and of the leading term."""

    problem: str
    values: dict[str, Any]
    formula: int
    searched: int
    leading: int | None

    @property
    def ratio(self) -> Fraction:
        return Fraction(self.formula, self.searched)


def _matches(general: Any, particular: Any) -> Iterator[tuple[str, Any]]:
    """Each symbol that one object holds where the other holds a number."""
    if isinstance(general, sympy.Symbol) and particular is not None and not is_symbolic(particular):
        yield general.name, plain(particular)
    elif isinstance(general, dict):
        for key, value in general.items():
            yield from _matches(value, particular.get(key))
    elif attrs.has(type(general)) and type(general) is type(particular):
        yield from _matches(*(attrs.asdict(each, recurse=False) for each in (general, particular)))


def instance_of(general: Estimate, searched: Estimate, known: dict[str, Any] | None = None) -> Instance | None:
    """None unless `searched` gives each symbol one value. A symbol that both leave open takes its nominal value."""
    t_count = general.formulas.evaluator()
    pairs = [*_matches(general.problem, searched.problem), *_matches(general.plan.parameters, searched.parameters)]
    values = (known or {}) | dict(pairs)
    if searched.plan.has_symbols or any(values[name] != value for name, value in pairs):
        return None
    shared = {symbol.name: nominal(symbol) for symbol in searched.formulas.symbols}
    total = int(nominal(searched.t_count))
    if not total or not set(t_count.inputs) <= {*values, *shared}:
        return None
    values = {name: plain((shared | values)[name]) for name in t_count.inputs}
    leading = general.leading and Evaluator(general.leading.counts["t_count"], general.formulas.definitions)
    return Instance(searched.problem.name, values, t_count(**values), total, leading(**values) if leading else None)


def instance_at_anchor(estimate: Estimate) -> Instance | None:
    if (anchor := estimate.anchor) is None or not estimate.plan.has_symbols or not anchor.t_count:
        return None
    count, known = estimate.formulas.evaluator(), values_at_anchor(estimate)
    values = {name: known[name] for name in count.inputs}
    leading = estimate.leading and Evaluator(estimate.leading.counts["t_count"], estimate.formulas.definitions)
    counts = count(**values), anchor.t_count, leading(**values) if leading else None
    return Instance(estimate.problem.name, values, *counts)
