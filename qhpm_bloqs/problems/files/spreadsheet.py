"""A sheet of an .xlsx workbook, read as a text table is. A formula gives the value that was saved with it."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import attrs

from qhpm_bloqs.errors import InputError, warn
from qhpm_bloqs.problems.files.cells import NUMBER
from qhpm_bloqs.problems.files.grid import Row, read_grid, trimmed
from qhpm_bloqs.problems.files.request import Request
from qhpm_bloqs.problems.files.tables import fitting_array, unfitting_array
from qhpm_bloqs.problems.language.syntax import MINUS_SIGNS
from qhpm_bloqs.problems.values import read_complex

MAX_CELLS = 5_000_000

_SIGNS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-") | {"\u200b": "", "\ufeff": ""})
# A library that cannot calculate leaves this request for the next program. openpyxl reports it even where it is absent.
_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")
_ARITHMETIC = re.compile(r"=[-+*/()0-9.eE ]+")
_RECALCULATE = "recalculate the workbook (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it"


def read_spreadsheet(data: bytes, request: Request) -> Any:
    """`:name` picks a sheet; `:sheet:name` or a name that no sheet has is passed on to the table."""
    import openpyxl

    book, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    sheets = [sheet.title for sheet in formulas.worksheets if next(_values(sheet), None)]
    title, _, name = request.name.partition(":")
    if title in ("dense", "entries") or (len(sheets) == 1 and not request.matches(sheets) and not name):
        title, name = "", title
    if not title and not request.matches(sheets):
        sheets = [sheet for sheet in sheets if _has_numbers(formulas[sheet])] or sheets
    title = attrs.evolve(request, name=title).pick(sheets)
    is_calculated = not _UNCALCULATED.search(zipfile.ZipFile(io.BytesIO(data)).read("xl/workbook.xml"))
    rows = list(_rows(book[title], formulas[title], is_calculated, request.key))
    grid, request = read_grid(rows, "\t"), attrs.evolve(request, name=name)
    array = fitting_array(grid, request)
    return unfitting_array(grid, request) if array is None else array


def _values(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    count = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        count += len(values) + 1
        if count > MAX_CELLS:
            raise InputError(f"has more than the limit of {MAX_CELLS:,} cells in a sheet; save it as .npz or .mtx")
        if any(value is not None for value in values):
            yield number, values


def _has_numbers(sheet: Any) -> bool:
    cells = (_text(value) for _, values in _values(sheet) for value in values)
    return any(NUMBER.fullmatch(cell) or cell.startswith("=") for cell in cells)


def _rows(sheet: Any, formulas: Any, is_calculated: bool, key: str) -> Iterator[Row]:
    from openpyxl.utils import get_column_letter

    saved, zeros, has_results = dict(_values(sheet)), [], False
    for number, written in _values(formulas):
        values = saved.get(number, (None,) * len(written))
        for place, (value, formula) in enumerate(zip(values, written), 1):
            if value == formula:
                continue
            cell, has_results = f"{get_column_letter(place)}{number}", has_results or bool(value)
            # A formula that holds "" may well give an empty cell.
            if value is None and not (is_calculated and '""' in str(formula)):
                raise InputError(f"{cell} is a formula with no saved value; {_RECALCULATE}")
            if value == 0 and (size := _size(str(formula))) != 0:
                # LibreOffice keeps a false 0 and drops the request. Excel rounds a difference near 0 to 0.
                if size is not None and size > 1e-9:
                    raise InputError(f"{cell} is a formula that was never worked out, saved as 0; {_RECALCULATE}")
                zeros += [] if is_calculated else [cell]
        cells = trimmed([_text(value) for value in values])
        if cells and not cells[0].startswith("# "):
            yield number, cells
    if zeros and not has_results:
        raise InputError(f"{zeros[0]} is a formula that was never worked out, saved as 0; {_RECALCULATE}")
    if zeros:
        warn(f"{key}: the formula in {zeros[0]} is read as its saved 0, which may be a placeholder; {_RECALCULATE}")


def _size(formula: str) -> float | None:
    """The absolute value, if the formula is plain arithmetic."""
    with suppress(InputError):
        if _ARITHMETIC.fullmatch(formula):
            return abs(read_complex(formula[1:]))
    return None


def _text(value: Any) -> str:
    return "" if value is None else str(value).translate(_SIGNS).strip().strip("'")
