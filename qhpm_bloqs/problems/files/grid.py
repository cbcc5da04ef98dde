"""Rows of cells, parted into a header, columns of text and a block of numbers."""

import re

import attrs
import numpy as np

from qhpm_bloqs.errors import InputError, excerpt
from qhpm_bloqs.problems.files.cells import FAULTY, ID_NAME, NUMBER, Misfit, check_marks, numbering, value_of

MAX_HEADING_LINES = 100

_GAP = re.compile(r"n/a|#?N/A|#[A-Z/0]+[!?]")

Row = tuple[int, list[str]]


@attrs.frozen(eq=False)
class Grid:
    """`values` holds the `numeric` columns of `rows`. `header` has a cell for each column, or none at all.

    `blank_rows` counts those below the first row, which `rows` leaves out.
    """

    header: list[str]
    rows: list[Row]
    numeric: list[int]
    values: np.ndarray
    width: int
    blank_rows: int

    def column(self, place: int) -> list[str]:
        return _column(self.rows, place)

    @property
    def names(self) -> list[str]:
        return [self.header[place] for place in self.numeric] if self.header else []

    @property
    def text_columns(self) -> list[list[str]]:
        return [self.column(place) for place in sorted(set(range(self.width)) - set(self.numeric))]


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_grid(rows: list[Row], delimiter: str) -> Grid:
    start = _first_of_numbers(rows)
    body, width = rows[start:], max(len(cells) for _, cells in rows[start:])
    if width * len(body) > 20 * sum(len(cells) + 1 for _, cells in body):
        raise Misfit("its rows have very different lengths; give each the same", 0)
    header = _header([cells for _, cells in rows[:start]], width)
    first, *others = (rows[start - 1][1] if start else []) or [""]
    if width == 1 and others and (not first or ID_NAME.fullmatch(first)) and all(map(str.isdecimal, _column(body, 0))):
        raise InputError(f"has only row numbers, and empty cells under {excerpt(others[0])}; fill them in")
    numeric = [place for place in range(width) if _holds_values(body, place, header)]
    if not numeric:
        raise Misfit("holds labels and no numbers; check how its cells are parted", -1)
    flat: list[str] = []
    for number, cells in body:
        if len(cells) <= numeric[-1]:
            count = sum(place < len(cells) for place in numeric)
            fault = f"line {number} has {count} numbers, and others have {len(numeric)}; give each the same"
            raise Misfit(fault, len(flat))
        for cell in (cells[place] for place in numeric):
            if not NUMBER.fullmatch(cell):
                shown = excerpt(cell) if cell else "an empty cell"
                raise Misfit(f"line {number}: {shown} is not a number; correct or remove it", len(flat))
            flat.append(cell)
    check_marks(flat, delimiter)
    values = np.array(list(map(value_of, flat))).reshape(len(body), -1)
    return Grid(header, body, numeric, values, width, body[-1][0] - body[0][0] + 1 - len(body))


def _column(rows: list[Row], place: int) -> list[str]:
    return [cells[place] if place < len(cells) else "" for _, cells in rows]


def _first_of_numbers(rows: list[Row]) -> int:
    """The last row with numbers shows where the first has its own."""
    last = next((cells for _, cells in reversed(rows) if any(map(NUMBER.fullmatch, cells))), [])
    places = [place for place, cell in enumerate(last) if NUMBER.fullmatch(cell)]
    for start, (_, cells) in enumerate(rows[:MAX_HEADING_LINES] if places else []):
        heads_others = start + 1 < len(rows) and _numbers_columns(cells, last)
        if not heads_others and _is_data(cells, places):
            return start
    raise Misfit("holds no table of numbers; part them with commas, semicolons, tabs or spaces", -1)


def _numbers_columns(cells: list[str], last: list[str]) -> bool:
    """The headers that pandas and R write above row labels, when the columns have numbers for names."""
    if len(cells) == len(last) - 1 and len(cells) > 1:
        return numbering(cells)
    if len(cells) != len(last) or len(cells) < 2 or not last[0]:
        return False
    is_word = not (NUMBER.fullmatch(cells[0]) or FAULTY.fullmatch(cells[0]) or cells[0][:1].isdigit())
    return all(map(str.isdecimal, cells[1:])) and (
        not cells[0] or bool(is_word and NUMBER.fullmatch(last[0]) and numbering(cells[1:]))
    )


def _is_data(cells: list[str], places: list[int]) -> bool:
    """Whether a row is numbers, mistyped or not, rather than a title or a header."""
    own = [cells[place] for place in places if place < len(cells)]
    numbers = sum(bool(NUMBER.fullmatch(cell) or _GAP.fullmatch(cell)) for cell in own)
    if all(map(NUMBER.fullmatch, cells)) or (len(own) == len(places) and 2 * numbers > len(own)):
        return bool(cells)
    has_words = any(re.search(r"(?<![\w.])[^\W\d]", cell) for cell in cells)
    return not has_words and numbers > 0


def _header(heading: list[list[str]], width: int) -> list[str]:
    """The last line above the numbers that is as wide as they are. R leaves out the cell above its row labels."""
    for cells in reversed(heading):
        if len(cells) == width:
            return cells
    last = heading[-1] if heading else []
    if len(last) == width - 1 > 0:
        return [" ", *last]
    return last[:width] if len(last) > width and not any(map(NUMBER.fullmatch, last)) and width > 1 else []


def _holds_values(body: list[Row], place: int, header: list[str]) -> bool:
    cells = [cell for cell in _column(body, place) if cell]
    if not cells:
        return False
    if place == 0 and any(NUMBER.fullmatch(cell) for cell in body[-1][1][1:]):
        # pandas and R leave the header's first cell empty above their row labels.
        if header[:1] == [""] or (not NUMBER.fullmatch(cells[-1]) and re.match(r"[^\W\d]", cells[-1])):
            return False
        words = sum(not (NUMBER.fullmatch(cell) or FAULTY.fullmatch(cell)) for cell in cells)
        return 2 * words <= len(cells)
    return any(map(NUMBER.fullmatch, cells)) or all(map(FAULTY.fullmatch, cells))
