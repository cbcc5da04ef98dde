"""The call graph as a QREF program, which Bartiq compiles to the same counts.

Qualtran's own exporter charges 7 T gates for a controlled swap, and knows neither qubits nor the price of a rotation.
"""

import keyword
import re
from collections import Counter
from typing import Any

import attrs
import sympy
from qualtran.resource_counting import get_bloq_callee_counts
from sympy.printing.str import StrPrinter

from qhpm_bloqs.bloqs.framework.circuit import Circuit
from qhpm_bloqs.costs.counts import Accountant, Counts
from qhpm_bloqs.costs.estimate import Estimate
from qhpm_bloqs.costs.formulas import Glossary
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.symbolic import Count, exact, is_symbolic

_RESERVED = {"N", "PI", "Infinity", "NegativeInfinity", "ComplexInfinity", "oo", "noo", "zoo", *keyword.kwlist}
_PREFIX = "var_"


def _spelled(name: str) -> str:
    """A symbol's name in QREF. Bartiq parses with Python's grammar, and rewrites "lambda" even inside a name."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) or re.search(r"\dlambda", name):
        raise InputError(f"Bartiq cannot take a symbol called '{name}'; use another plain Latin name")
    return _PREFIX + name if name in _RESERVED or name.startswith(("lambda", _PREFIX)) else name


class _BartiqPrinter(StrPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return _spelled(symbol.name)

    def _print_Pi(self, _: sympy.Expr) -> str:
        return "PI"

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return "exp(1)"


def _written(value: Count) -> int | str:
    return _BartiqPrinter({"order": "none"}).doprint(value) if is_symbolic(value) else int(value)


def _names(*values: Count) -> set[str]:
    return {_spelled(symbol.name) for value in values if is_symbolic(value) for symbol in value.free_symbols}


def _routine(name: str, children: list[dict[str, Any]], uses: set[str], **fields: Any) -> dict[str, Any]:
    """A routine that takes the symbols that it or its children use, and hands them down."""
    links = {
        symbol: [f"{child['name']}.{symbol}" for child in children if symbol in child["input_params"]]
        for symbol in sorted({symbol for child in children for symbol in child["input_params"]})
    }
    routine = {"name": name, "input_params": sorted({*links, *uses}), **fields, "children": children}
    return routine | {"linked_params": [{"source": symbol, "targets": targets} for symbol, targets in links.items()]}


def qref_program(estimate: Estimate) -> dict[str, Any]:
    """Every routine has the additive resources t_count, toffoli_count and rotation_count; the root has qubits too."""
    accountant, formulas = Accountant(), estimate.formulas
    glossary = Glossary(formulas.symbols, formulas.definitions)

    def export(bloq: Circuit, name: str) -> dict[str, Any]:
        callees: Counter[Circuit] = Counter()
        for callee, calls in get_bloq_callee_counts(bloq):
            if isinstance(callee, Circuit):
                callees[callee.replace(is_adjoint=False)] += calls
        own = attrs.astuple(accountant.gates(bloq))
        for callee, calls in callees.items():
            own = tuple(rest - calls * part for rest, part in zip(own, attrs.astuple(accountant.gates(callee))))
        counts = Counts(*(glossary.tidy(part, []) for part in own))
        totals = {
            "t_count": counts.t_count(estimate.t_per_rotation),
            "toffoli_count": counts.toffolis,
            "rotation_count": counts.rotations,
        }
        resources = [{"name": key, "type": "additive", "value": _written(value)} for key, value in totals.items()]
        children = [_routine("own_gates", [], _names(*totals.values()), resources=resources)]
        for number, (callee, calls) in enumerate(callees.items(), 1):
            label, calls = _identifier(str(callee)), glossary.tidy(calls, [])
            repetition = {"count": _written(calls), "sequence": {"type": "constant", "multiplier": 1}}
            children.append(
                _routine(f"call_{number}_{label}", [export(callee, label)], _names(calls), repetition=repetition)
            )
        return _routine(name, children, set())

    root, qubits = export(estimate.bloq, _identifier(estimate.bloq.label)), formulas.counts["qubits"]
    wanted = {*root["input_params"], *_names(qubits)}
    local = {}
    # Bartiq writes every local variable out in full, which would not finish on a symbolic plan's chain of them.
    for definition in reversed(glossary.definitions[len(estimate.plan.last.definitions) :]):
        if definition.symbol.name in wanted:
            wanted |= _names(definition.value)
            local[definition.symbol.name] = _BartiqPrinter({"order": "none"}).doprint(exact(definition.value))
    root |= {
        "input_params": sorted(wanted - local.keys()),
        "local_variables": dict(reversed(local.items())),
        "resources": [{"name": "qubits", "type": "qubits", "value": _written(qubits)}],
    }
    return {"version": "v1", "program": root}


def _identifier(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", label.replace("ᵀ", "_transpose")).strip("_")
