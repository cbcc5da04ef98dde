"""One array from a file, whose content and not whose suffix tells its format. Pickles are never loaded."""

import bz2
import gzip
import io
import lzma
import math
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from qhpm_bloqs.errors import InputError, InputWarning, excerpt, warn
from qhpm_bloqs.problems.files.delimited import read_delimited
from qhpm_bloqs.problems.files.matrix_market import read_matrix_market
from qhpm_bloqs.problems.files.octave import VARIABLE, read_octave
from qhpm_bloqs.problems.files.request import Request, Shape
from qhpm_bloqs.problems.files.spreadsheet import read_spreadsheet
from qhpm_bloqs.problems.files.text import check_size, decode, read_bytes, split_name

MAX_BYTES = 512 << 20
MAX_TEXT_BYTES = 128 << 20

_SAVE_AS = "save it as .npy, .npz, .mtx, .mat, .xlsx or .csv"
_PACKED: dict[str, tuple[tuple[bytes, ...], Callable[..., Any]]] = {
    "gzip": ((b"\x1f\x8b",), gzip.open),
    "bzip2": (tuple(b"BZh%d1AY&SY" % level for level in range(1, 10)), bz2.open),
    "xz": ((b"\xfd7zXZ\0",), lzma.open),
}
_REFUSED = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which could run code and is never loaded",
    (b"\x89HDF",): "plain HDF5, which does not say whether rows or columns come first",
    (b"Octave-1-",): "in Octave's binary format, and not its -text or -v7",
    (b"\xd0\xcf\x11\xe0",): "an .xls workbook, or one with a password",
}


def read_array(
    path: Path, key: str, fits: Callable[[Shape], bool], dimension: Callable[[], int] = lambda: 0, shape: Shape = ()
) -> Any:
    """A dense or sparse array, real or complex. The caller still checks its shape, and that it is finite.

    Args:
        path: the file. From one of several arrays, `file:name` picks one; otherwise `key` does.
        key: what the problem calls the array.
        fits: whether a shape would do. It decides between the readings of a table.
        dimension: the problem's n, or 0. A list of entries needs it when its last rows are empty.
        shape: the one that is needed, if that is known. It serves a list of entries likewise.
    """
    path, name = split_name(path)
    request = Request(key, name, fits, dimension, shape)
    data = read_bytes(path, MAX_BYTES)
    for kind, (marks, unpack) in _PACKED.items():
        if data.startswith(marks):
            with _damage(kind), unpack(io.BytesIO(data)) as stream:
                data = stream.read(MAX_BYTES + 1)
            check_size(len(data), MAX_BYTES)
    for marks, what in _REFUSED.items():
        if data.startswith(marks) or (what.startswith("a pickle") and path.suffix.lower() in (".pkl", ".pickle")):
            raise InputError(f"is {what}; {_SAVE_AS}")
    if data.startswith((b"MATLAB 5", b"MATLAB 7.")) or _is_matlab_4(data):
        data = _from_matlab(data)
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
        with _damage(".xlsx" if path.suffix.lower() == ".xlsx" else "NumPy"):
            return _from_numpy(data) if data.startswith(b"\x93") else _from_zip(data, request)
    check_size(len(data), MAX_TEXT_BYTES)
    text = decode(data)
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return read_matrix_market(text)
    if ".mtx" in map(str.lower, path.suffixes):
        raise InputError("does not start with '%%MatrixMarket'; put that line first, or rename a plain table to .txt")
    if VARIABLE.search(text, 0, 2000):
        with _damage("Octave"):
            return read_octave(text, request)
    return read_delimited(text, request)


def _is_matlab_4(data: bytes) -> bool:
    """Its first word is a type: below 53 if little-endian, and 1000 more if big-endian. Its fourth is 0 or 1."""
    little = int.from_bytes(data[:4], "little") <= 52 and data[12:16] in (b"\0\0\0\0", b"\1\0\0\0")
    return little or (1000 <= int.from_bytes(data[:4]) <= 1052 and data[12:15] == b"\0\0\0")


@contextmanager
def _damage(kind: str) -> Iterator[None]:
    """These readers raise almost any exception on a damaged file, and warn of what does not bear on the numbers."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is not a sound {kind} file ({excerpt(str(error), 90)}); save it again") from None
    for warning in caught:
        if warning.category is InputWarning:
            warn(str(warning.message))


@lru_cache(maxsize=1)
def _from_matlab(data: bytes) -> bytes:
    command = [sys.executable, "-P", str(Path(__file__).with_name("matlab.py")), str(MAX_BYTES)]
    result = subprocess.run(command, input=data, capture_output=True)
    if result.returncode:
        raise InputError("is not a sound MATLAB file; save it again, with -v7")
    return result.stdout


def _from_numpy(data: bytes) -> np.ndarray:
    stream = io.BytesIO(data)
    first = np.lib.format.read_magic(stream) == (1, 0)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError("holds Python objects as a pickle, which is never loaded; save numbers, or use save_npz")
    check_size(math.prod(shape) * max(dtype.itemsize, 1), MAX_BYTES)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _from_zip(data: bytes, request: Request | None) -> Any:
    """An array of a NumPy archive, or a sheet of a workbook. Without a request, only a sparse matrix."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    check_size(size, MAX_BYTES)
    members = {member.removesuffix(".npy"): member for member in archive.namelist()}
    if request is None or {"format", "shape", "data"} <= members.keys():
        matrix = scipy.sparse.load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix
    if "xl/workbook.xml" in members:
        check_size(size, MAX_TEXT_BYTES)
        return read_spreadsheet(data, request)
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise InputError(f"is a document, or a spreadsheet in another format than .xlsx; {_SAVE_AS}")
    member = archive.read(members[request.pick(list(members))])
    check_size(len(member) or MAX_BYTES + 1, MAX_BYTES)  # matlab.py leaves an array past the limit empty.
    return _from_zip(member, None) if member.startswith(b"PK") else _from_numpy(member)
