"""Octave's text format, which its `save` writes by default. No Python library reads it without Octave."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse

from qhpm_bloqs.problems.files.request import Request

VARIABLE = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)$", re.M)

_FIELD = re.compile(r"^[#%] *+(\w++): *+(.*)$", re.M)
_NUMERIC = re.compile(r"(?:\w+ )*(?:matrix|scalar|range)|double_range|bool")

Block = tuple[str, str, dict[str, str], list[str]]


def read_octave(text: str, request: Request) -> Any:
    """Raises ValueError, KeyError or the like if the text is damaged."""
    parts = VARIABLE.split(text)[1:]
    blocks = (
        (name.strip(), kind.strip(), dict(_FIELD.findall(body)), re.sub(r"(?m)^[#%].*", "", body).split())
        for name, kind, body in zip(parts[::3], parts[1::3], parts[2::3])
    )
    arrays = dict(pair for block in blocks for pair in _numeric(block, blocks))
    return _array(*arrays[request.pick(list(arrays))][1:])


def _numeric(block: Block, rest: Iterator[Block]) -> list[tuple[str, Block]]:
    """The block if it holds numbers; from a struct, its fields, which are the blocks that follow it."""
    name, kind, fields, words = block
    if kind in ("scalar struct", "struct", "class", "cell"):
        count = math.prod(_shape(fields, words)) if kind == "cell" else int(fields["length"])
        inner = [pair for _ in range(count) for pair in _numeric(next(rest), rest)]
        return [(f"{name}.{field}", value) for field, value in inner if kind == "scalar struct"]
    return [(name, block)] if _NUMERIC.fullmatch(kind) else []


def _shape(fields: dict[str, str], words: list[str]) -> tuple[int, ...]:
    if "ndims" in fields:
        return tuple(map(int, words[: int(fields["ndims"])]))
    return int(fields.get("rows", fields.get("size", 1))), int(fields.get("columns", fields.get("size", 1)))


def _number(word: str) -> float | complex:
    return complex(*map(float, word.strip("()").split(","))) if word[0] == "(" else float(word.replace("NA", "nan"))


def _array(kind: str, fields: dict[str, str], words: list[str]) -> Any:
    shape = _shape(fields, words)
    values = np.array([_number(word) for word in words[int(fields.get("ndims", 0)) :]])
    if kind.endswith("range"):
        first, last, step = values[:3]
        count = math.floor((last - first) / step * (1 + 1e-15)) + 1
        if count > 1 << 24:
            raise ValueError("a range is too long")
        return first + step * np.arange(count)
    if kind.startswith("sparse"):
        table = values.reshape(int(fields["nnz"]), 3)
        return scipy.sparse.coo_array((table[:, 2], tuple(table[:, :2].real.astype(np.int64).T - 1)), shape=shape)
    if "diagonal" in kind:
        return scipy.sparse.coo_array((values, (np.arange(min(shape)),) * 2), shape=shape)
    if kind.startswith("permutation"):
        places = (values.astype(np.int64), np.arange(len(values)))
        return scipy.sparse.coo_array((np.ones(shape[0]), places[:: 1 if fields["orient"] == "c" else -1]), shape=shape)
    return values.reshape(shape, order="F" if "ndims" in fields else "C")
