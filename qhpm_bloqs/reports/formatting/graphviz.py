"""Pictures from DOT, by the Graphviz that the pygraphviz wheel carries."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from qhpm_bloqs.errors import InputError


def render(dot: str, kind: str, arguments: str = "") -> bytes:
    try:
        import pygraphviz
    except ImportError:
        raise InputError("drawing a graph needs pygraphviz; run `pip install 'pygraphviz>=2'`, or write .dot") from None
    with _quiet():
        return bytes(pygraphviz.AGraph(string=dot).draw(format=kind, prog="dot", args=arguments))


@contextmanager
def _quiet() -> Iterator[None]:
    """The old fontconfig in pygraphviz's wheel complains, from C, of every setting newer than itself."""
    saved = os.dup(2)
    try:
        with open(os.devnull, "w") as sink:
            os.dup2(sink.fileno(), 2)
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
