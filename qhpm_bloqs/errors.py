"""The one exception that means "this input cannot be used", and the one warning."""

import difflib
import warnings
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input, or input past a stated limit. The message names the cause and the way out."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Without `__init__`, which in a subclass may take other arguments than the message."""
        return ValueError.__new__, (type(self), *self.args), vars(self)


class LimitError(InputError):
    """Input past a limit of one method. `limit` states it in a few words, for when another method is taken."""

    def __init__(self, message: str, limit: str = "") -> None:
        super().__init__(message)
        self.limit = limit


class InputWarning(UserWarning):
    """Input that is read as it always was, but was probably meant otherwise."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them when none is near."""
    words = list(known)
    by_lower = {candidate.lower(): candidate for candidate in words}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"Known: {', '.join(words[:24])}{', ...' if len(words) > 24 else ''}."


def excerpt(value: object, length: int = 60) -> str:
    """A user's value, quoted and short enough for one line of a message."""
    text = repr(value)
    return text if len(text) <= length else text[: length - 3] + "..."
