"""Progress, shown only on a terminal and only from the second second."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

_status: list[tqdm] = []


def progress(items: Iterable[Any] | None = None, **options: Any) -> tqdm:
    """A bar for a loop of known length."""
    return tqdm(items, delay=1, leave=False, disable=not sys.stderr.isatty(), **options)


def doing(activity: str) -> None:
    """Name what the status line waits for."""
    for line in _status:
        line.set_description_str(activity, refresh=False)
        line.n = 0


def advance(share: float) -> None:
    """How far an integration has come."""
    for line in _status:
        line.n = share


@contextmanager
def status() -> Iterator[None]:
    """A line that a thread keeps up to date, even during an import or one long call, until `clear_status`."""

    def tick(line: tqdm) -> None:
        while not finished.wait(0.25) and line in _status:
            line.update(0)

    finished, shape = threading.Event(), "{desc} {bar:20} {elapsed}"
    if sys.stderr.isatty():
        _status.append(progress(total=1, desc="loading", bar_format=shape, miniters=0))
        threading.Thread(target=tick, args=_status[-1:], daemon=True).start()
    try:
        yield
    finally:
        finished.set()
        clear_status()


def clear_status() -> None:
    while _status:
        _status.pop().close()
