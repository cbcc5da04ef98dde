"""CSV and plain text: what parts the cells. A comma may do that, or mark decimals."""

import csv
import re
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.errors import InputError, excerpt, warn
from qhpm_bloqs.problems.files.cells import Misfit, numbering
from qhpm_bloqs.problems.files.grid import Grid, read_grid, trimmed
from qhpm_bloqs.problems.files.request import Request
from qhpm_bloqs.problems.files.tables import fitting_array, unfitting_array
from qhpm_bloqs.problems.language.syntax import MINUS_SIGNS

# A spreadsheet's #N/A or #DIV/0! is a faulty cell, not a comment.
_COMMENT = re.compile(r'^((?:[^"#]++|"[^"]*+"|#(?=N/A|[A-Z/0]+[!?]))*+)#.*')
_BLANK = re.compile(r'[\s,;"]*+(%.*)?|sep=.\W*')
_BRACKETED = re.compile(r"\s*+(?:\w++ *+= *+)?\[([^\[\]]*+)\];?\s*+")
_SPACED_COMPLEX = re.compile(r"(?<=[0-9.]) ([-+]) (?=[0-9.]++(?:[eE][-+]?[0-9]++)?[ij])")
_WITH_COMMA = re.compile(r"(?<![\w.,+-])[-+]?[0-9]++(?:(?:\.[0-9]{3})*+,[0-9]++|(?:,[0-9]{3})++\.[0-9]++)(?![.,])")
# A number left inside a label shows that the line was cut at the wrong mark.
_MISCUT = re.compile(r"[;,\t][-+0-9.e ]*+$|^[-+0-9.e]++[;\t]", re.I)

Line = tuple[int, str]


def read_delimited(text: str, request: Request) -> Any:
    """The reading whose shape fits; or else one that does not, for the caller to refuse."""
    lines, empty = _lines(text)
    grids: dict[str, Grid] = {}
    faults: list[Misfit] = []
    for delimiter in [mark for mark in ";,\t|" if mark in text] + [" "] + [mark for mark in "=:" if mark in text]:
        try:
            grids[delimiter] = _grid(lines, empty, delimiter)
        except Misfit as fault:
            faults.append(fault)
            continue
        if grids[delimiter].width > 1 and (delimiter != "," or grids[delimiter].width > 2):
            break
    fitting = {mark: array for mark, grid in grids.items() if (array := fitting_array(grid, request)) is not None}
    if fitting:
        mark = _choose(list(fitting), grids, lines)
        _check_choice(fitting[mark], mark, grids, lines, request)
        for number, line in empty.items():
            # As pandas writes a missing value in a single column. Above the values, it may only space a title.
            if line == '""' and not 1 < number < grids[mark].rows[0][0] and 1 in grids[mark].values.shape:
                raise InputError(f"line {number}: an empty cell is not a number; correct or remove it")
        return fitting[mark]
    worst = max(faults, key=lambda fault: fault.reached, default=None)
    if worst and all(worst.reached >= grid.values.size for grid in grids.values()):
        raise InputError(str(worst))
    return unfitting_array(max(grids.values(), key=lambda grid: grid.values.size), request)


def _lines(text: str) -> tuple[list[Line], dict[int, str]]:
    """Those with something in them; and by their numbers, those that have only empty cells."""
    for sign in MINUS_SIGNS:
        text = text.replace(sign, "-")
    if bracketed := _BRACKETED.fullmatch(text):
        text = re.sub(r"; *+\n?", "\n", bracketed[1])
    lines, empty = [], {}
    for number, line in enumerate(_SPACED_COMPLEX.sub(r"\1", text).split("\n"), 1):
        line = _COMMENT.sub(r"\1", line) if "#" in line else line
        if not _BLANK.fullmatch(line):
            lines.append((number, line.rstrip("; \t")))
        elif line.strip(" ") and not line.strip(' \t,;"'):
            empty[number] = line
    return lines, empty


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split() if delimiter == " " else line.split(delimiter)
    elif delimiter != "," and re.search('[0-9]",[0-9]', line):
        cells = [line]  # csv would drop the quotes of "1",5 and leave a decimal.
    else:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return trimmed([cell.strip().strip("'") for cell in cells])


def _grid(lines: list[Line], empty: dict[int, str], delimiter: str) -> Grid:
    grid = read_grid([(number, _cells(line, delimiter)) for number, line in lines], delimiter)
    body = [line for _, line in lines[-len(grid.rows) :]]
    if grid.width > 1:
        # An empty row would have its separators. A line without them only spaces the others.
        grid = attrs.evolve(grid, blank_rows=sum(number > grid.rows[0][0] for number in empty))
    if delimiter == "," and re.search(r"\S[;\t]\S", _above(grid, lines)) and _may_be_decimals(grid, lines):
        raise Misfit("its commas may mark decimals; use decimal points", -1)
    if delimiter == ";" or len(grid.numeric) == grid.width:
        return grid
    if delimiter == " " and re.fullmatch(r"\S*,\S+", _above(grid, lines)):
        raise Misfit("its header is parted by commas and its rows by spaces; part all cells with the same mark", -1)
    for column in grid.text_columns:
        miscut = (
            (_MISCUT.search(cell) or (delimiter in " =:" and re.search("[,;]", cell))) and f'"{cell}"' not in line
            for cell, line in zip(column, body)
        )
        if all(miscut):
            raise Misfit(f"{excerpt(column[0])} may hold several cells; part all cells with the same mark", -1)
    if delimiter == "," and _may_be_decimals(grid, lines):
        _check_labels_end_before_the_number(grid, body[0])
        raise Misfit("its commas may mark decimals; use decimal points", -1)
    return grid


def _above(grid: Grid, lines: list[Line]) -> str:
    return lines[-len(grid.rows) - 1][1] if len(lines) > len(grid.rows) else ""


def _may_be_decimals(commas: Grid, lines: list[Line]) -> bool:
    """Whether each comma stands inside what could be one number, as in "x 0,5", and no header speaks against it.

    A title may hold a comma too, but a space follows that.
    """
    if commas.header[:1] not in ([], [" "]) and re.search(r",\S|^\S+, \S+$", _above(commas, lines)):
        return False
    return not any("," in _WITH_COMMA.sub("", line.rstrip(", ")) for _, line in lines[-len(commas.rows) :])


def _check_labels_end_before_the_number(grid: Grid, line: str) -> None:
    """In "site 1,5" above "site 2,7", the label may well take the first number."""
    parts = [cell.rpartition(" ") for cell in grid.column(0)]
    stems, ends = [part[0] for part in parts], [part[2] for part in parts]
    if (
        grid.width == 2
        and len(parts) > 1
        and all(stems)
        and (len(set(stems)) < len(stems) or (numbering(ends) and ends[0] == "1"))
    ):
        raise InputError(
            f"in {excerpt(line)} the comma may mark decimals, or end the label; use decimal points, or put the "
            "labels in quotes"
        )


def _choose(marks: list[str], grids: dict[str, Grid], lines: list[Line]) -> str:
    """Two readings fit when "1,5" above "2,7" is two decimals, or two numbered rows."""
    others = [mark for mark in marks if mark != ","]
    if "," not in marks or not others or grids[","].width == 1:
        return marks[0]
    commas, other = grids[","], grids[others[0]]
    if np.array_equal(commas.values, other.values) or not _may_be_decimals(commas, lines):
        return ","
    if other.header or len(other.rows) == 1 or not other.values.all():
        return others[0]
    raise InputError(
        f"{','.join(commas.rows[0][1])} may be a decimal, or a row's number and then its value; use decimal points, "
        "and no row numbers"
    )


def _check_choice(array: Any, mark: str, grids: dict[str, Grid], lines: list[Line], request: Request) -> None:
    """The like, where only one reading fits: "4,156" above "8,737", or "101,5" above "104,7"."""
    commas = grids.get(",")
    if commas is None or commas.values.shape[1] != 2 or not _may_be_decimals(commas, lines):
        return
    if array.shape not in ((len(commas.rows), 1), (len(commas.rows),)):
        return
    doubt = f"{','.join(commas.rows[0][1])} may be one number, or a row's number and then its value"
    if mark == "," and len(grids) == 1:
        raise InputError(f"{doubt}; use decimal points, or name both columns")
    ids = commas.values[:, 0].real
    if mark != "," and not grids[mark].header and len(ids) > 1 and ids[0] > 0 and (np.diff(ids) > 0).all():
        warn(f"{request.key}: {doubt}, and is read as one; use decimal points, or name both columns")
