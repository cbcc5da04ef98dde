"""A sparse array as a list of entries: on each line its indices, and then a value."""

import re

import numpy as np
import scipy.sparse

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.files.request import Request, Shape

_INDICES = [
    re.compile(rf"(?:{names})(?:[ _.]?(?:ind|idx|index|indices|id|no|number))?", re.I)
    for names in ("i|ii|r|rows?|irow|index|idx", "j|jj|c|cols?|columns?|[ij]col", "k|kk")
]


def index_columns(names: list[str]) -> list[int]:
    """Where a header puts the indices, in their order. Empty unless that leaves one column, for the values."""
    places = []
    for pattern in _INDICES[: len(names) - 1]:
        places += [place for place, name in enumerate(names) if pattern.fullmatch(name)][:1]
    return places if len(places) == len(names) - 1 else []


def are_indices(columns: np.ndarray) -> bool:
    return bool(((columns == np.floor(columns.real)) & (columns.real >= 0) & (columns.real < 2**53)).all())


def is_tidy(table: np.ndarray) -> bool:
    """No place twice, and no zero but the last, with which MATLAB's spconvert states the size."""
    return bool(table[:-1, -1].all()) and len(np.unique(table[:-1, :-1], axis=0)) == len(table) - 1


def shape_for(indices: np.ndarray, request: Request) -> Shape | None:
    """The shape that the problem needs, if it has room for these indices."""
    reach = [int(top) + int(indices.real.min() == 0) for top in indices.real.max(axis=0)]

    def with_dimension(n: int) -> Shape | None:
        shapes: list[Shape] = [(n,), (n, n), (n, n * n), (n, 1), (1, n), (n, n, n)]
        for shape in shapes:
            if (
                n
                and len(shape) == len(reach)
                and all(top <= size for top, size in zip(reach, shape))
                and request.fits(shape)
            ):
                return shape
        return None

    if len(reach) == len(request.shape) and all(top <= size for top, size in zip(reach, request.shape)):
        return request.shape
    return with_dimension(max(reach)) or with_dimension(request.dimension())


def from_entries(indices: np.ndarray, values: np.ndarray, shape: Shape) -> scipy.sparse.coo_array:
    """Entries at one place add up. An n × n × n array comes back as n × n²."""
    places = indices.real.astype(np.int64)
    if places.min() > 0:
        if not (places == shape).any():
            zeros, sizes = (" ".join(map(str, line)) for line in ([0] * len(shape), shape))
            raise InputError(
                f"lists entries whose indices may count from 0 or from 1; show which with one more entry, "
                f"{zeros} 0 or {sizes} 0"
            )
        places = places - 1
    if len(shape) == 3:
        places, shape = np.c_[places[:, 0], places[:, 1] * shape[2] + places[:, 2]], (shape[0], shape[1] * shape[2])
    elif len(shape) == 1:
        places, shape = np.c_[places, 0 * places], (shape[0], 1)
    return scipy.sparse.coo_array((values, tuple(places.T)), shape=shape)
