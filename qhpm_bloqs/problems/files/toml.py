"""TOML, and what people type in its place: Greek keys, and expressions or paths without quotes."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.files.text import decode, read_bytes
from qhpm_bloqs.problems.language.syntax import MINUS_SIGNS

MAX_BYTES = 8 << 20

_STRING = r"""(?:"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_PIECES = re.compile(
    r"""^[ \t]*+(?P<key>[^\s=#"'\[\],][^\s=#"\[\],]*+)(?=[ \t]*+=)"""
    rf"""|"{{3}}[\s\S]*?(?:"{{3}}|\Z)|'{{3}}[\s\S]*?(?:'{{3}}|\Z)|{_STRING}|["'#].*+|\{{[^}}\n]*+\}}?"""
    r"""|(?<==)[ \t]*+(?P<value>[^\s"'\[{#][^#\n]*+)|(?P<item>[^\s,\[\]#"'=]++)""",
    re.MULTILINE,
)
_LITERAL = re.compile(r"[-+]?(?:0|[1-9][0-9_]*)(?:\.[0-9_]+)?(?:[eE][-+]?[0-9]+)?|true|false")
_TYPOGRAPHY = str.maketrans(dict.fromkeys("“”„", '"') | dict.fromkeys("‘’", "'") | dict.fromkeys(MINUS_SIGNS, "-"))
# tomllib takes time and memory quadratic in the parts of a dotted key.
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+(?:[\w-]++|{_STRING})[ \t]*+){{30}}")
_TEXTS = re.compile(rf""""{{3}}[\s\S]*?(?:"{{3}}|\Z)|'{{3}}[\s\S]*?(?:'{{3}}|\Z)|(?P<line>{_STRING})|["'#].*+""")
_FILE_ENDING = re.compile(r'\.[A-Za-z][A-Za-z0-9]{0,4}(?::[^\\:]*+){0,2}"$')
_ESCAPE = re.compile(r'(\\[\\"]|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})|\\([btnfr]?)')


def read_toml(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, MAX_BYTES))
    text = _TEXTS.sub(_with_backslashes, text)
    try:
        if _DEEP_KEY.search(text):
            raise RecursionError
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_PIECES.sub(_quoted, _TEXTS.sub(_with_backslashes, text.translate(_TYPOGRAPHY))))
    except RecursionError:
        raise InputError("its brackets or dotted keys are nested too deeply; flatten them") from None
    except ValueError as error:
        raise InputError(f"is not TOML: {error}. Mend that line; `qhpm examples lorenz` prints a model") from None


def _with_backslashes(piece: re.Match[str]) -> str:
    """A Windows path keeps its backslashes, where TOML would see a tab or a faulty escape."""
    text = piece[0]
    if not piece["line"] or text[0] != '"' or "\\" not in text:
        return text
    if _FILE_ENDING.search(text) or ("", "") in _ESCAPE.findall(text):
        return _ESCAPE.sub(lambda escape: escape[1] or "\\" + escape[0], text)
    return text


def _quoted(piece: re.Match[str]) -> str:
    """The piece in quotes, unless TOML already reads it as it was meant."""
    text = piece[piece.lastgroup].strip() if piece.lastgroup else ""
    if not text or (re.fullmatch(r"[A-Za-z0-9_.-]+", text) if piece["key"] else _LITERAL.fullmatch(text)):
        return piece[0]
    return json.dumps(text, ensure_ascii=False)
