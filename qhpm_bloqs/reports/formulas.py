"""An estimate's formulas as rows and as text: the leading terms, then the exact counts by subroutine."""

import textwrap
from decimal import Decimal
from typing import NamedTuple

import sympy
from sympy.printing.str import StrPrinter

from qhpm_bloqs.costs.formulas import Formulas
from qhpm_bloqs.costs.leading import Leading
from qhpm_bloqs.reports.formatting.numbers import rough, short
from qhpm_bloqs.studies.instance import Instance
from qhpm_bloqs.symbolic import Real, exact, largest, smallest

_WIDTH = 110


class Row(NamedTuple):
    name: str
    value: Real
    meaning: str = ""
    sign: str = "="


def _theorem_rows() -> list[Row]:
    g, eta, s, T, K, F1, F2, u = sympy.symbols("g eta s T K norm_F1 norm_F2 norm_u")
    bound = g * eta * s * T * (F1 + F2) / (sympy.sqrt(1 - 2 * K**2) * u)
    return [
        Row(
            "t_count",
            sympy.Function("Õ")(bound),
            "the queries too. Õ hides constants and logarithms; it does not count qubits",
        )
    ]


def sections(formulas: Formulas, leading: Leading | None = None) -> dict[str, list[Row]]:
    """Rows by their heading. Subroutines run from the outermost in, and a name is used before it is defined."""
    found: dict[str, list[Row]] = {}
    if leading is not None:
        limit = f"large {', '.join(map(str, leading.large))}" + "".join(f" and small {s}" for s in leading.small)
        calls = formulas.counts["queries_A"]
        found[f"Leading terms, for {limit}"] = [
            Row(name, value, f"this is {text(calls)}" if name == "queries_A" and value != calls else "", "~")
            for name, value in leading.counts.items()
        ]
        found["Theorem 1, for the paper's whole circuit"] = _theorem_rows()
    found["Exact counts"] = [Row(*count) for count in formulas.counts.items()]
    definitions = formulas.needed_by(formulas.counts.values())
    outermost_first = [*dict.fromkeys(definition.subroutine for definition in definitions)][::-1]
    for subroutine in sorted(outermost_first, key=lambda label: label not in ("", "QHPM")):
        heading = "In the whole circuit" if subroutine in ("", "QHPM") else f"In {subroutine}"
        rows = [Row(d.symbol.name, d.value, d.meaning) for d in reversed(definitions) if d.subroutine == subroutine]
        found.setdefault(heading, []).extend(rows)
    for rows in found.values():
        rows.sort(key=lambda row: {"w_": 1, "W_": 2}.get(row.name[:2], 0))
    return found


def instance_sentence(instance: Instance) -> str:
    ratio = Decimal(instance.formula) / instance.searched
    values = ", ".join(f"{name}\xa0=\xa0{short(value)}" for name, value in instance.values.items())
    return (
        f"The exact formula is {rough(int(ratio)) if ratio >= 100 else f'{ratio:.3g}'} times the estimate in numbers "
        f"at {values}: {rough(instance.formula)} T gates against {rough(instance.searched)}."
        + (f" There the leading term gives {rough(instance.leading)}." if instance.leading else "")
    )


def for_print(value: Real, log_2: str) -> sympy.Expr:
    """With constants as decimals of six digits, and binary logarithms as the function called `log_2`."""

    def decimal(number: sympy.Expr) -> sympy.Expr:
        if number.is_Float and number._prec < 20:
            return number  # It was rounded already, and more digits would be noise.
        # A count of half-gates stays exact, however long.
        digits = len(str(number.p)) + 1 if number.is_Rational and number.q == 2 else 6
        return number if number.is_Integer else sympy.Float(number.evalf(digits + 3), max(digits, 6))

    def rewrite(node: sympy.Expr) -> sympy.Expr:
        if node.is_number or node.is_Atom:
            return decimal(node) if node.is_number else node
        if node.is_Pow and node.exp.is_Rational:
            return rewrite(node.base) ** node.exp
        if not node.is_Mul:
            build = {sympy.Max: largest, sympy.Min: smallest}.get(node.func, node.func)
            return exact(build(*map(rewrite, node.args)))
        constant = sympy.Mul(*(factor for factor in node.args if factor.is_number))
        factors = [factor for factor in node.args if not factor.is_number]
        logarithms = [factor for factor in factors if isinstance(factor, sympy.log)]
        if 1 / sympy.log(2) in node.args and len(logarithms) == 1:
            constant *= sympy.log(2)
            factors[factors.index(logarithms[0])] = sympy.Function(log_2)(*logarithms[0].args)
        is_division = constant.is_Rational and abs(constant.p) == 1 and constant.q < 100
        return (constant if is_division else decimal(constant)) * sympy.Mul(*map(rewrite, factors))

    return rewrite(exact(value))


class _TextPrinter(StrPrinter):
    _NAMES = {"log": "ln", "ceiling": "ceil", "Max": "max", "Min": "min"}

    def _print_Float(self, number: sympy.Float) -> str:
        return super()._print_Float(number).removesuffix(".0")

    def _print_Function(self, call: sympy.Expr) -> str:
        name = call.func.__name__
        return f"{self._NAMES.get(name, name)}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Function


def text(value: Real) -> str:
    return _TextPrinter({"full_prec": False}).doprint(for_print(value, "log₂"))


def _filled(line: str) -> str:
    lines = textwrap.fill(line, _WIDTH, subsequent_indent=" " * 8, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\xa0", " ")


def formula_text(formulas: Formulas, leading: Leading | None = None, instance: Instance | None = None) -> str:
    def line(row: Row) -> str:
        is_obvious = row.meaning == row.name
        comment = f"    #\xa0{row.meaning}".replace(" ", "\xa0").replace("\xa0" * 4, " " * 4)
        return _filled(f"  {row.name} {row.sign} {text(row.value)}" + comment * bool(row.meaning and not is_obvious))

    blocks = ["\n".join([heading, *map(line, rows)]) for heading, rows in sections(formulas, leading).items()]
    if instance is not None:
        blocks.insert(2 if leading else 0, _filled(instance_sentence(instance)).replace("\n" + " " * 8, "\n"))
    return "\n\n".join(blocks)
