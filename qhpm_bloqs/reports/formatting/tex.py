"""Formulas and words as lines of LaTeX that fit one column of a two-column paper. All of it is ASCII."""

import re
import textwrap
import unicodedata

import sympy
from anyascii import anyascii
from sympy.core.alphabets import greeks

from qhpm_bloqs.reports.formatting.breaking import Notation

_COLUMN = 235
"""Points: 8.5 cm, less a margin for what `_width` misjudges."""
_LETTERS = 48
"""Of the text that a column holds."""
_INDENT = r"\quad {}"

_NAMES = {
    "norm_F1": r"\|F_1\|",
    "norm_F2": r"\|F_2\|",
    "norm_u": r"\|u_{\mathrm{in}}\|",
    "norm_uT": r"\|u(T)\|",
    "ell": r"\ell",
    "eta_prime": r"\eta'",
    "eps_rot": r"\epsilon_{\mathrm{rot}}",
    "t_count": r"\text{T-count}",
    "toffoli_count": r"\text{Toffolis}",
    "rotation_count": r"\text{rotations}",
    "queries_A": r"\text{calls to\ }A",
}
_MARKS = {
    **{sign: sign for sign in "+-,="},
    "~": r"\sim",
    "≈": r"\approx",
    "×": r"\times",
    "(": r"\bigl(",
    ")": r"\bigr)",
    "|": r"\big|",
    "⌈": r"\bigl\lceil",
    "⌉": r"\bigr\rceil",
    "⌊": r"\bigl\lfloor",
    "⌋": r"\bigr\rfloor",
    "Õ": r"\tilde{O}",
}
_ESCAPES = {letter: "\\" + letter for letter in "#%&_{}"} | {letter: rf"\symbol{{{ord(letter)}}}" for letter in "$^~"}
_ESCAPES |= {letter: f"${letter}$" for letter in "<>|"} | {"\\": r"$\backslash$"}
_WIDTHS = {
    **dict.fromkeys(["+", "-", "=", r"\sim", r"\approx", r"\times"], 13),
    **dict.fromkeys([r"\sqrt", r"\ln", r"\quad", "m", "w", "M", "N", "W"], 10),
    **dict.fromkeys([r"\log", r"\exp", r"\max", r"\min", r"\operatorname"], 19),
    **dict.fromkeys([r"\left", r"\right", r"\bigl", r"\bigr", r"\,"], 1.7),
    **dict.fromkeys([r"\mathrm", r"\text", r"\tilde"], 0),
    **dict.fromkeys(".ilt", 3.5),
    **dict.fromkeys("0123456789cers", 5),
}
"""In points, at 10 pt. Any other capital takes 8, and anything else 6."""


def _width(latex: str) -> float:
    tokens = iter(re.findall(r"\\[a-zA-Z]+|\\.|\S", latex))

    def measure(token: str) -> float:
        if token == "{":
            return sum(map(measure, iter(tokens.__next__, "}")))
        if token == r"\frac":
            return max(measure(next(tokens)), measure(next(tokens))) + 3
        if token in "^_":
            return 0.8 * measure(next(tokens))
        return _WIDTHS.get(token, 8 if token.isupper() else 6)

    return sum(map(measure, tokens))


def _greek(letter: str) -> str | None:
    """Its name, as sympy spells it."""
    found = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
    if not found or (name := found[2].lower().replace("lamda", "lambda")) not in greeks:
        return None
    return name.title() if found[1] == "CAPITAL" else name


def _latin(text: str) -> str:
    return "".join(_ESCAPES.get(letter, letter) for letter in anyascii(text))


def escaped(text: str) -> str:
    """For running text."""
    return "".join(f"${_name(c)}$" if _greek(c) else _latin(c) for c in text).replace("--", "-{}-")


def _name(name: str) -> str:
    if name in _NAMES:
        return _NAMES[name]
    stem, _, index = name.partition("_")
    stem = (len(stem) == 1 and _greek(stem)) or stem
    letter = (len(stem) == 1 and stem.isascii()) or stem.lower() in greeks
    if letter and re.fullmatch(r"[A-Za-z0-9_]*", index) and not name.endswith("_"):
        return sympy.latex(sympy.Symbol(stem)) + (rf"_{{\mathrm{{{index.replace('_', ',')}}}}}" if index else "")
    return rf"\text{{{_latin(name)}}}"


def _write(value: sympy.Expr) -> str:
    names = {symbol: _name(symbol.name) for symbol in value.free_symbols}
    latex = sympy.latex(value, symbol_names=names, ln_notation=True, mul_symbol=r"\,")
    return re.sub(r"(?<=\d)\.0(?!\d)", "", latex).replace("Õ", _MARKS["Õ"])


_NOTATION = Notation(
    _write,
    lambda sign: f" {_MARKS[sign]} " if sign in _MARKS else rf" \operatorname{{{sign}}}",
    lambda base, exponent: f"{base.rstrip()}^{{{exponent}}}",
    lambda latex: _width(_INDENT + latex) <= _COLUMN,
)


def equation(name: str, sign: str, value: sympy.Expr) -> list[str]:
    lines = [f"{_name(name)} {_MARKS[sign]}"]
    whole = _write(value)
    for piece in [whole] if _width(f"{lines[0]} {whole}") <= _COLUMN else filter(None, _NOTATION.pieces(value)):
        if _width(f"{lines[-1]} {piece}") > _COLUMN:
            lines.append(_INDENT)
        lines[-1] += " " + piece
    return [" ".join(line.split()) for line in lines]


def words(text: str) -> list[str]:
    return [rf"\text{{{escaped(line)}}}" for line in textwrap.wrap(text, _LETTERS)]


def display(lines: list[str]) -> str:
    """Flush left, since aligning the signs would waste a fifth of the column."""
    return "\\begin{align*}\n" + " \\\\\n".join(f"&{line}" for line in lines) + "\n\\end{align*}"
