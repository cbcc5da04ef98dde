"""Objects that are their content: they are pickled without their caches, and compared by what they hold."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import scipy.sparse


class Uncached:
    """Pickled without its cached properties. They may be large, and a hash holds only in its own process."""

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self)
        return {k: v for k, v in vars(self).items() if not isinstance(getattr(kind, k, None), cached_property)}


class ByContent(Uncached):
    """Equal to another that holds the same, arrays and dictionaries included. It must not change once it is made.
    With attrs, pass `eq=False`."""

    @cached_property
    def _content(self) -> tuple[Any, ...]:
        return tuple(_flattened(self))

    @cached_property
    def _hash(self) -> int:
        return hash(self._content)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, type(self)) and self._content == other._content)


def _flattened(root: ByContent) -> Iterator[Any]:
    """Everything in it, with a digest for each array. What other packages define keeps its own equality."""
    pending: list[Any] = [root]
    met: dict[int, int] = {}
    while pending:
        kind = type(value := pending.pop())
        if isinstance(value, np.ndarray):
            yield value.dtype.str, value.shape, hashlib.sha256(np.ascontiguousarray(value).data).digest()
        elif isinstance(value, tuple | list | Mapping):
            yield kind, len(value)
            pending.extend(value.items() if isinstance(value, Mapping) else value)
        elif isinstance(value, partial):
            pending.append((value.func, value.args, value.keywords))
        elif scipy.sparse.issparse(value):
            # scipy sorts a matrix in place when it sees fit.
            (matrix := value.tocsr(copy=True)).sum_duplicates()
            pending.append((matrix.shape, matrix.indptr, matrix.indices, matrix.data))
        elif not kind.__module__.startswith(__package__) or isinstance(value, Enum):
            yield frozenset(value) if kind is set else value
        elif isinstance(value, ByContent) and value is not root:
            yield value
        elif id(value) in met:
            yield kind, met[id(value)]
        else:
            # Expressions share their parts, and two indices may differ in nothing but identity.
            if kind.__eq__ is object.__eq__:
                met[id(value)] = len(met)
            yield kind
            fields = attrs.fields(kind) if attrs.has(kind) else None
            pending.append(value.__getstate__() if fields is None else [getattr(value, f.name) for f in fields if f.eq])
