"""The table [constants]. The indices that an array is used with decide how its file is read."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.errors import InputError, warn
from qhpm_bloqs.problems.arrays import has_shape, is_array, is_file, read_values
from qhpm_bloqs.problems.files.request import Shape
from qhpm_bloqs.problems.language.scope import Scope
from qhpm_bloqs.problems.models.declarations import read_grid, read_indices, read_names
from qhpm_bloqs.problems.models.shapes import Need, needs
from qhpm_bloqs.problems.values import located, read_complex

Read = Callable[[Shape], np.ndarray]

_NAME_THEM = "remove it if it only numbers the others, or else put names above the columns"


def read_constants(tables: Mapping[str, Any], folder: Path) -> Scope:
    """Named numbers and arrays, each of which may use those above it."""
    constants: dict[str, Any] = {}
    scope = Scope(constants=constants)
    with located("[constants]"):
        entries = read_names(tables.get("constants", {}))
        arrays = {name for name, value in entries.items() if is_array(value)}
        wanted = needs(arrays, tables, _preview(entries, tables, folder)) if arrays else {}
        for name, value in entries.items():
            with located(name):
                read = partial(read_values, value, name, scope, folder)
                if name not in wanted:
                    constants[name] = read(()) if name in arrays else read_complex(value, scope)
                elif is_file(value):
                    constants[name] = _from_file(name, Path(value).name, read, wanted[name])
                else:
                    constants[name] = _whole_or_longer(name, read(()), wanted[name])
    return scope


def _preview(entries: dict[str, Any], tables: Mapping[str, Any], folder: Path) -> Scope:
    """The indices and the grid, whose counts may be constants. Files are read only if a count comes from one."""
    for with_files in (False, True):
        constants: dict[str, Any] = {}
        scope = Scope(constants=constants)
        for name, value in entries.items():
            with suppress(InputError):
                if not is_array(value):
                    constants[name] = read_complex(value, scope)
                elif with_files or not is_file(value):
                    constants[name] = read_values(value, name, scope, folder)
        with suppress(InputError):
            scope = attrs.evolve(scope, indices=read_indices(tables.get("indices", {}), scope))
            return attrs.evolve(scope, grid=read_grid(tables["grid"], scope) if "grid" in tables else ())
    return Scope()


def _text(shape: Shape) -> str:
    return " × ".join(f"{size:,}" if size else "any" for size in shape)


def _surplus(found: Shape, need: Need) -> list[int]:
    """Over the largest shape, on each axis. Empty unless the array could serve with its end left out."""
    surplus = [size and own - size for own, size in zip(found, need.shapes[-1])]
    return surplus if len(found) == len(need.reach) and min(surplus) >= 0 else []


def _whole_or_longer(name: str, array: np.ndarray, need: Need) -> np.ndarray:
    found, wanted = _text(array.shape), _text(need.shapes[-1])
    if not need.reach and array.shape != need.shapes[0]:
        raise InputError(f"has {found} values, and is used whole where there are {wanted}; make them agree")
    if any(_surplus(array.shape, need)):
        warn(f"the constant '{name}' has {found} values, and only the first {wanted} are used; check the counts")
    return array


def _fitting(read: Read, shape: Shape) -> np.ndarray | None:
    with suppress(InputError):
        if has_shape((array := read(shape)).shape, shape) or not shape:
            return array
    return None


def _numbering(read: Read, found: Shape, reach: Shape) -> str:
    """The first "row" or "column", if the table can be read without it and is still long enough."""
    for axis, size in enumerate(found):
        if size > max(reach[axis], 1) and _fitting(read, (*found[:axis], size - 1, *found[axis + 1 :])) is not None:
            return "column" if axis else "row"
    return ""


def _from_file(name: str, file: str, read: Read, need: Need) -> np.ndarray:
    fitting = [array for shape in need.shapes if (array := _fitting(read, shape)) is not None]
    wanted = " or ".join(map(_text, need.shapes))
    # A list of entries fits any shape that has room, and gains only zeros from a larger one.
    if any(not np.array_equal(np.argwhere(array), np.argwhere(fitting[0])) for array in fitting[1:]):
        raise InputError(f"{file}: may hold {wanted} values, as its first row or column counts or not; {_NAME_THEM}")
    if fitting:
        array = fitting[0]
        if 0 in need.shapes[0] and (part := _numbering(read, array.shape, need.reach)):
            warn(f"the first {part} of {file} is read as values of '{name}'; {_NAME_THEM}")
        return array
    longer = _fitting(read, ())
    if longer is not None and any(surplus := _surplus(longer.shape, need)):
        if 1 in surplus or _numbering(read, longer.shape, need.reach):
            raise InputError(
                f"{file}: has {_text(longer.shape)} values where the indices take {wanted}. That is ambiguous, since "
                "the extra may be a header, ids or totals; remove it, or correct the count"
            )
        return _whole_or_longer(name, longer, need)
    found = _text(read(need.shapes[0]).shape)
    raise InputError(
        f"{file}: has {found} values where {wanted} are needed; look for a blank cell, or a row or a column too many "
        "or too few"
    )
