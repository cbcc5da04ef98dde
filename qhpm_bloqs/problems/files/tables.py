"""The array that a grid of cells stands for. The shape that the problem needs decides between its readings."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from qhpm_bloqs.errors import InputError, excerpt
from qhpm_bloqs.problems.files import entries
from qhpm_bloqs.problems.files.cells import ID_NAME, NUMBER, numbering
from qhpm_bloqs.problems.files.grid import Grid
from qhpm_bloqs.problems.files.request import Request, Shape


def fitting_array(grid: Grid, request: Request) -> Any:
    """None if no reading fits."""
    if request.name not in ("", "dense", "entries"):
        return grid.values[:, grid.names.index(request.pick(grid.names))]
    values, named = grid.values, entries.index_columns(grid.names)
    if len(named) > 1 and request.name != "dense" and entries.are_indices(values[:, named]):
        return _listed(grid, named, request)
    dense = None if request.name == "entries" else next(_dense(grid, request), None)
    if dense is None and len(named) == 1 and entries.are_indices(values[:, named]):
        return _listed(grid, named, request)
    if request.name == "entries":
        return _listed(grid, list(range(values.shape[1] - 1)), request)
    if not request.name and (shape := _shape_as_entries(grid, request, dense is not None)):
        is_named = grid.header and not numbering(grid.header) and not _numbered(grid.header)
        if dense is not None or is_named or _is_nearly_full(values, request):
            raise InputError(
                "may be a full table, or a list of entries as indices and then a value; end the path with "
                ":dense or :entries"
            )
        return entries.from_entries(values[:, :-1], values[:, -1], shape)
    if dense is None and len(found := request.matches(grid.names)) == 1 and request.fits((len(values),)):
        return values[:, grid.names.index(found[0])]
    return dense


def unfitting_array(grid: Grid, request: Request) -> np.ndarray:
    """The numbers as they stand, for the caller to refuse; unless there is more to say than their shape."""
    height, width = grid.values.shape
    if width < grid.width and request.fits((height, grid.width)):
        cell = grid.text_columns[-1][0]
        if NUMBER.fullmatch(cell) and grid.header[:1] == [""]:
            raise InputError("the first cell is empty, which makes the first column labels; fill it in")
        raise InputError(
            f"line {grid.rows[0][0]}: {excerpt(cell) if cell else 'an empty cell'} is not a number; mend it"
        )
    if grid.names and width > 1 and request.fits((height,)):
        raise InputError(f"has the columns {excerpt(grid.names, 100)}. Pick one by ending the path with :name")
    return grid.values


def _shape_as_entries(grid: Grid, request: Request, fits_in_full: bool) -> Shape | None:
    """The shape of the matrix, if the grid could list its entries without a header that says so."""
    indices = grid.values[:, :-1]
    if grid.numeric[0] > 0 or indices.shape[1] not in (2, 3) or not entries.are_indices(indices):
        return None
    # A full F2 of two variables is mostly zeros, which three indices from 0 would too often resemble.
    if fits_in_full and not (entries.is_tidy(grid.values) and (indices.shape[1] == 2 or indices.all())):
        return None
    shape = entries.shape_for(indices, request)
    return shape if shape and (1 not in shape or shape == (1, 1)) else None


def _is_nearly_full(table: np.ndarray, request: Request) -> bool:
    """Whether what could be entries could as well be the full table, with a row or a column too many."""
    height, width = table.shape
    is_near = request.fits((height - 1, width)) or request.fits((height, width - 1))
    return is_near and (bool(request.shape) or not entries.is_tidy(table))


def _listed(grid: Grid, places: list[int], request: Request) -> Any:
    indices = grid.values[:, places]
    if not 1 <= len(places) <= 3 or not entries.are_indices(indices):
        raise InputError(
            "as a list of entries, each line needs whole indices from 0 or 1 and then a value; correct it, or end "
            "the path with :dense if it is a full table"
        )
    shape = entries.shape_for(indices, request)
    if shape is None:
        reach = ", ".join(f"{top:.0f}" for top in indices.real.max(axis=0))
        raise InputError(
            f"lists entries with indices up to {reach}, which the other arrays leave no room for; mend one"
        )
    return entries.from_entries(indices, np.delete(grid.values, places, axis=1)[:, 0], shape)


def _dense(grid: Grid, request: Request) -> Iterator[np.ndarray]:
    """The whole block; then without a first row, or a first column, that only numbers the others."""
    top = [grid.rows[0][1][place] for place in grid.numeric]
    has_top = len(grid.rows) > 1 and not grid.header and (numbering(top) or _names_rows(top, grid)) and top != ["1"]
    for down, across in ((0, 0), (1, 0), (0, 1)):
        if (down and not has_top) or (across and not _first_column_labels(grid)):
            continue
        if request.fits(grid.values[down:, across:].shape):
            if not down and not across:
                _check_whole(grid, request, has_top)
            labels = [column[down:] for column in grid.text_columns] + ([grid.column(0)] if across else [])
            _check_order(top if down else grid.names[across:], labels)
            _check_values(grid.values[down:, across:], labels)
            yield grid.values[down:, across:]


def _check_whole(grid: Grid, request: Request, has_top: bool) -> None:
    """A header or a column of ids must not make up for values that are missing."""
    height, width = grid.values.shape
    if has_top and grid.blank_rows == 1:
        raise InputError(
            f"has a blank row, so line {grid.rows[0][0]} may be a header or values; fill in that row, or remove it"
        )
    has_ids = grid.header and ID_NAME.fullmatch(grid.names[0]) and _first_column_labels(grid)
    if has_ids and not request.fits((height, width - 1)):
        raise InputError(
            f"is a column short, unless {excerpt(grid.names[0])} holds values; add the column, or rename that one"
        )


def _names_rows(top: list[str], grid: Grid) -> bool:
    return grid.numeric[0] > 0 and top == grid.column(0)[1:]


def _first_column_labels(grid: Grid) -> bool:
    cells = grid.column(grid.numeric[0])
    if len(grid.numeric) < 2 or (grid.numeric[0] > 0 and any(map(any, grid.text_columns[: grid.numeric[0]]))):
        return False
    if numbering(cells):
        return len(cells) > 1 or bool(grid.header)
    rising = all(map(str.isdecimal, cells)) and bool((np.diff(grid.values[:, 0].real) > 0).all())
    if grid.names[:1] == [" "] and numbering(grid.rows[0][1]):
        return False  # What passed for R's header is a title above pandas'.
    is_named = bool(grid.header) and (grid.names[0] in (" ", "i", "I") or bool(ID_NAME.fullmatch(grid.names[0])))
    return cells == grid.names[1:] or (rising and is_named)


def _numbered(names: list[str]) -> list[tuple[int, ...]]:
    """The numbers in names that differ in nothing else, such as V1, V2 or u1*u1, u1*u2."""
    if len({re.sub("[0-9]{1,9}", "0", name) for name in names}) != 1:
        return []
    return [tuple(map(int, re.findall("[0-9]{1,9}", name))) for name in names]


def _check_order(names: list[str], labels: list[list[str]]) -> None:
    """Columns count by position, so names that tell of another order are a contradiction."""
    if names in labels:
        return
    if any(sorted(names) == sorted(column) for column in labels):
        raise InputError("its rows and its columns have the same labels in different orders; sort both alike")
    order: list[Any] = _numbered(names)
    if order and min(order)[:1] not in ((0,), (1,), (11,)):
        return
    letters = "".join(sorted(set("".join(names).lower()) - set("*_ ")))
    if not order and letters in ("xy", "xyz", "uvw", "abc", "abcd") and len(set(map(len, names))) == 1:
        order = [name.lower() for name in names]
    if order != sorted(order):
        raise InputError(
            f"its columns are headed {excerpt(names, 80)}, out of order, and columns count by position; sort them, "
            "or remove the header if this order is meant"
        )


def _check_values(values: np.ndarray, labels: list[list[str]]) -> None:
    """Row numbers must not pass for the values when those, with a unit or a typing error, passed for text."""
    if values.shape[1] == 1 and len(values) > 1 and values[0, 0] in (0, 1) and (np.diff(values[:, 0]) == 1).all():
        for column in labels:
            if all(re.match(r"\W*[0-9]", cell) for cell in column):
                raise InputError(f"{excerpt(column[0])} may be a label or a value; keep only the column of values")
