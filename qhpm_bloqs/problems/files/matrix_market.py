"""Matrix Market files. scipy's reader stops silently at a decimal comma, and sums a symmetric file's two halves."""

import io
import warnings

import numpy as np
import scipy.sparse

from qhpm_bloqs.errors import InputError, excerpt
from qhpm_bloqs.problems.language.syntax import MINUS_SIGNS

_VALUES = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def read_matrix_market(text: str) -> scipy.sparse.coo_array:
    banner, _, body = text.lstrip().partition("\n")
    kind, layout, field, symmetry = (banner.lower().split()[1:] + [""] * 4)[:4]
    if kind != "matrix" or layout not in ("coordinate", "array") or field not in _VALUES or symmetry not in _MIRRORS:
        raise InputError(
            f"its first line is {excerpt(banner)}; expected one like '%%MatrixMarket matrix coordinate real general'"
        )
    for sign, plain in {**dict.fromkeys(MINUS_SIGNS, "-"), ",": ".", "D": "e", "d": "e", '"': ""}.items():
        body = body.replace(sign, plain)
    lines, indices = io.StringIO(body), 2 * (layout == "coordinate")
    sizes = next((words for line in lines if (words := line.partition("%")[0].split())), [])
    if len(sizes) != 2 + indices // 2 or not all(size.isdecimal() and len(size) < 16 for size in sizes):
        raise InputError(f"expected the line of sizes, found {excerpt(' '.join(sizes))}; correct it")
    height, width, mirror = int(sizes[0]), int(sizes[1]), _MIRRORS[symmetry]
    if mirror and height != width:
        raise InputError(f"is declared {symmetry}, but is {height} × {width}; declare it general")
    count = int(sizes[2]) if indices else height * (height + mirror) // 2 if mirror else height * width
    table = _entries(lines, count, indices + _VALUES[field])
    values = table[:, indices:] @ [1, 1j][: _VALUES[field]] if _VALUES[field] else np.ones(count)
    if indices:
        places = table[:, :2]
        if not ((places == np.floor(places)) & (places >= 1) & (places <= [height, width])).all():
            raise InputError(f"an index is not a whole number from 1 to the size {height} × {width}; correct it")
        rows, columns = places.astype(np.int64).T - 1
    else:
        columns, rows = np.triu_indices(height, mirror < 0) if mirror else np.divmod(np.arange(count), max(height, 1))
    if mirror:
        if (rows > columns).any() and (rows < columns).any():
            raise InputError(f"is declared {symmetry}, but has entries on both sides of the diagonal; keep one side")
        off = rows != columns
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        values = np.r_[values, mirror * (values[off].conj() if symmetry == "hermitian" else values[off])]
    return scipy.sparse.coo_array((values, (rows, columns)), shape=(height, width))


def _entries(lines: io.StringIO, count: int, columns: int) -> np.ndarray:
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(lines, comments="%", ndmin=2)
    except ValueError as error:
        raise InputError(f"among the entries, {str(error).partition(';')[0].rstrip('.')}; correct it") from None
    if table.shape != (count, columns) and (count or table.size):
        raise InputError(
            f"announces {count:,} entries of {columns} numbers, and holds {len(table):,} of {table.shape[1]}; "
            "it may be cut short, so save it again"
        )
    return table.reshape(count, columns)
