"""Arrays of finite numbers, real or complex, from lists, NumPy, scipy or files."""

import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.files.arrays import read_array
from qhpm_bloqs.problems.files.request import Shape
from qhpm_bloqs.problems.language.scope import Scope
from qhpm_bloqs.problems.values import located, read_complex

MAX_VALUES = 2**24

# No expression has a letter after a point, but for 1.e5 and 1.j.
_FILE_ENDING = re.compile(r"\.(?![eE][0-9]+$|[jJ]$)[A-Za-z][A-Za-z0-9]*(?::[^:]*)?$")


def is_file(value: Any) -> bool:
    return isinstance(value, os.PathLike) or (isinstance(value, str) and bool(_FILE_ENDING.search(value[-300:])))


def is_array(value: Any) -> bool:
    """Whether a constant or an initial value is a list or a path, and not one expression."""
    return is_file(value) or isinstance(value, list | tuple) or len(getattr(value, "shape", ())) > 0


def has_shape(found: Shape, wanted: Shape) -> bool:
    """A wanted 0 stands for any size."""
    return len(found) == len(wanted) > 0 and all(size in (0, own) for own, size in zip(found, wanted))


def read_values(value: Any, key: str, scope: Scope, folder: Path, shape: Shape = ()) -> np.ndarray:
    """A dense array. A file's one row or column is a vector.

    `shape`, if known, decides how a table is read. A 0 in it stands for any size.
    """

    def fits(found: Shape) -> bool:
        is_flat = math.prod(found) == max(found)
        return not shape or has_shape(found, shape) or (is_flat and has_shape((max(found),), flat))

    flat = (math.prod(shape),) if all(shape) or len(shape) == 1 else ()
    if from_file := is_file(value):
        path = folder / os.fspath(value).replace("\\", "/")
        with located(path.name):
            value = finite_array(read_array(path, key, fits, lambda: shape[0] if shape else 0, shape))
    array = finite_array(value, scope)
    if not 0 < math.prod(array.shape) <= MAX_VALUES:
        raise InputError(f"a list has 1 to {MAX_VALUES:,} values; this has {math.prod(array.shape):,}")
    array = array.toarray() if scipy.sparse.issparse(array) else array
    is_vector = from_file and not has_shape(array.shape, shape) and array.size == max(array.shape, default=1)
    return array.ravel() if is_vector else array


def _numbers(value: Any, scope: Scope | None, depth: int = 0) -> Any:
    if isinstance(value, list | tuple) and depth < 6:
        return [_numbers(item, scope, depth + 1) for item in value]
    if type(value) is float and math.isfinite(value):
        return value
    return finite_array(value) if isinstance(value, np.ndarray) else read_complex(value, scope)


def finite_array(value: Any, scope: Scope | None = None) -> Any:
    """Sparse if it came so, and real unless an entry is not."""
    if scipy.sparse.issparse(value):
        array = scipy.sparse.coo_array(value)
        return scipy.sparse.coo_array((finite_array(array.data), array.coords), shape=array.shape)
    if not isinstance(value, list | tuple) and hasattr(value, "__array__"):
        value = np.asarray(value)
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufc":
        rows = _numbers(value.tolist() if isinstance(value, np.ndarray) else value, scope)
        try:
            value = np.array(rows, dtype=complex)
        except ValueError:
            raise InputError("the rows have different lengths; give each the same") from None
    if not np.isfinite(value).all():
        raise InputError("has an entry that is NaN or infinite; replace it with a number")
    return np.array(value, dtype=complex) if np.iscomplexobj(value) and value.imag.any() else value.real.astype(float)
