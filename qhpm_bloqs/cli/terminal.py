"""Standard output and error, whatever their encoding and wherever they lead."""

import codecs
import errno
import re
import sys
import unicodedata

_RAISED = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵀ]+")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)")
# Where the nearest look-alike would say something else.
_SIGNS = (
    {"√": "sqrt ", "∞": "inf", "⊗": "(x)", "†": "^H", "∂": "d", "‖": "||", "·": "*", "⋯": "...", "←": "<-"}
    | {"⌈": "ceil(", "⌉": ")", "⌊": "floor(", "⌋": ")", "ũ": "u~", "Õ": "O~", "Â": "A^", "ₙ": "_n", "±": "+-"}
    | {"≤": "<=", "≥": ">=", "├": "|", "└": "`", "¬": "not "}
)


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """In ASCII, the first character that the encoding lacks, and the place to go on from."""
    from anyascii import anyascii

    assert isinstance(error, UnicodeEncodeError)
    text, place = error.object, error.start
    if raised := _RAISED.match(text, place):
        return "^" + anyascii(raised[0]), raised.end()
    if greek := _GREEK.fullmatch(unicodedata.name(text[place], "")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        gap = " " * text[place + 1 : place + 2].isalpha()
        return (name.lower() if greek[1] == "SMALL" else name.title()) + gap, place + 1
    return _SIGNS.get(text[place]) or anyascii(text[place]) or "?", place + 1


def spell_missing_characters() -> None:
    """Windows gives redirected output a legacy code page, which has no Greek and few signs."""
    codecs.register_error("qhpm", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="qhpm")


def tell(message: str) -> None:
    """A line on standard error, above any progress that is shown."""
    from tqdm import tqdm

    tqdm.write(f"qhpm: {message}", file=sys.stderr)


def show(text: str, end: str = "\n") -> None:
    """Print at once. A closed pipe raises BrokenPipeError, even on Windows, which reports it as EINVAL."""
    from qhpm_bloqs.progress import clear_status

    clear_status()
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:
            raise BrokenPipeError(errno.EPIPE, error.strerror) from None
        raise
