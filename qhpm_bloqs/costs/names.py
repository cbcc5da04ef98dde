"""What the parts of a circuit's formulas are called, and which subroutine each belongs to."""

import re
from collections.abc import Callable, Iterable

import attrs
import sympy
from qualtran.resource_counting import get_bloq_callee_counts

from qhpm_bloqs.bloqs.framework.circuit import Circuit
from qhpm_bloqs.costs.counts import Accountant
from qhpm_bloqs.costs.formulas import is_width
from qhpm_bloqs.costs.tree import SUBROUTINES
from qhpm_bloqs.planning.plan import Definition
from qhpm_bloqs.symbolic import Count, is_symbolic

_SHORT = {label: short for short, labels in SUBROUTINES.items() for label in labels}


def _callees_first(root: Circuit, enter: Callable[[Circuit], bool] = lambda _: True) -> list[Circuit]:
    found: dict[Circuit, None] = {}

    def visit(bloq: Circuit) -> None:
        for callee, _ in get_bloq_callee_counts(bloq) if enter(bloq) else ():
            if isinstance(callee, Circuit) and callee not in found:
                visit(callee)
        found[bloq] = None

    visit(root)
    return list(found)


def width_names(root: Circuit) -> dict[sympy.Expr, tuple[str, str]]:
    """A name and a meaning for each register that a bloq says it holds, and for each bloq's peak of qubits."""
    names: dict[sympy.Expr, tuple[str, str]] = {}
    for bloq in _callees_first(root):
        for name, (width, content) in bloq.holds.items():
            names.setdefault(width, (f"w_{name}", f"qubits for {content}"))
        if is_symbolic(bloq.workspace):
            name = _SHORT.get(bloq.label) or re.findall(r"[A-Za-z0-9]+", bloq.label)[0]
            for peak in bloq.workspace.atoms(sympy.Max):
                names.setdefault(peak, (f"W_{name}", f"workspace of {bloq.label}"))
    return names


def with_subroutines(
    definitions: Iterable[Definition], root: Circuit, widths: Callable[[Count], Count], accountant: Accountant
) -> tuple[Definition, ...]:
    """Each definition under the innermost subroutine whose counts hold it.

    One that no count holds goes with the outermost of its named inputs, or else with the first that uses it.
    """
    definitions = list(definitions)
    owners: dict[sympy.Symbol, int] = {}
    parts = _callees_first(root, lambda bloq: bloq.query is None) if definitions else []
    parts = [bloq for bloq in parts if bloq.label in _SHORT and bloq.query in (None, "A")]
    parts.sort(key=lambda bloq: bloq.query != "A")
    sized_by = {known.symbol: known.value.free_symbols for known in definitions if is_width(known.symbol)}
    for place, bloq in enumerate(parts):
        for count in filter(is_symbolic, (*attrs.astuple(accountant.gates(bloq)), bloq.qubits)):
            for symbol in widths(count).free_symbols:
                for held in (symbol, *sized_by.get(symbol, ())):
                    owners.setdefault(held, place)
    users: dict[sympy.Symbol, int] = {}
    for known in reversed(definitions):
        if (owner := owners.get(known.symbol, users.get(known.symbol))) is not None:
            users |= dict.fromkeys(known.value.free_symbols, owner)
    named = {known.symbol for known in definitions}
    for known in definitions:
        if known.symbol in users:
            inputs = [owners[symbol] for symbol in known.value.free_symbols & named]
            owners.setdefault(known.symbol, max(inputs, default=users[known.symbol]))
    labels = {symbol: parts[place].label for symbol, place in owners.items()}
    return tuple(attrs.evolve(definition, subroutine=labels.get(definition.symbol, "")) for definition in definitions)
