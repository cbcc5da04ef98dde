"""The keys of [observable], which every form shares."""

from typing import Any

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.problem import Observable
from qhpm_bloqs.problems.values import read_real, read_table

QUANTITIES = ("value", "weights", "norm_weights")
"""Each says what is read."""

KEYS = (*QUANTITIES, "tolerance", "confidence")
MAX_CONFIDENCE = 0.999999999

_OWNERS = {"weights": "[matrices]", "norm_weights": "[black_box]"}


def read_request(table: Any, other: str = "", *, symbols: bool = False) -> tuple[Observable, str, Any]:
    """An observable that has no weights yet, then the key that says what is read, and its value.

    Args:
        other: the key that this form takes in the place of `value`.
    """
    entries = read_table(table, ("tolerance",), KEYS)
    given = [key for key in QUANTITIES if key in entries]
    for key in set(given) - {"value", other}:
        raise InputError(f"'{key}' belongs to {_OWNERS[key]}; give {' or '.join(filter(None, ('value', other)))}")
    if not given:
        raise InputError("'value' is missing; add it" + f", or {other}" * bool(other))
    if given[1:]:
        raise InputError(f"'{other}' takes the place of 'value'; keep one")
    confidence = read_real("confidence", entries.get("confidence", 0.95), above=0, below=1, symbols=symbols)
    asked = Observable(
        text=" ".join(str(entries.get("value", "w·u")).split()),
        tolerance=read_real("tolerance", entries["tolerance"], above=0, symbols=symbols),
        confidence=read_real("confidence", confidence, most=MAX_CONFIDENCE, symbols=symbols),
    )
    if isinstance(asked.tolerance, int | float) and not 1e-100 <= asked.tolerance <= 1e100:
        raise InputError("tolerance: is outside the limits of 1e-100 to 1e100; change the units")
    return asked, given[0], entries[given[0]]
