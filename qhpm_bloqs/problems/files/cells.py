"""One cell of a table: a number in any of its spellings, a faulty number, or text."""

import re

from qhpm_bloqs.errors import InputError, excerpt

_REAL = r"(?:(?:[0-9]++(?:[.,][0-9]++|\.)?|[.,][0-9]++)(?:[ed][-+]?[0-9]++)?|nan|inf(?:inity)?)"
_COMPLEX = rf"(?:[-+]?{_REAL} *+(?:\+-?|-) *+|[-+]?){_REAL}(?:im?|j)"
NUMBER = re.compile(rf"[-+]?{_REAL}(?: */ *{_REAL})?|{_COMPLEX}|\( *{_COMPLEX}\)", re.I | re.A)
# What stands in a column of values without being one: a gap, an error, a lone sign, 5%, $5, 1,000.5, 0.5 kg.
FAULTY = re.compile(
    r"n/?a|null|none|#.*[!?]|#n/a|[-+?]+|\W*+[0-9][0-9.,' ]*+\W*|\W*+[0-9]*+[.,][0-9]++(?![.,]).*", re.I
)
ID_NAME = re.compile(r"id|idx|index|no\.?|node|row|label|name|species|variable|unnamed: 0", re.I)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}") for mark in ",."}


class Misfit(InputError):
    """One reading of a table fails. `reached` is how many numbers it got through."""

    def __init__(self, message: str, reached: int) -> None:
        super().__init__(message)
        self.reached = reached


def value_of(cell: str) -> float | complex:
    """The value of a cell that `NUMBER` matches."""
    try:
        return float(cell)
    except ValueError:
        text = cell.lower().replace(",", ".").replace("d", "e").replace(" ", "").replace("+-", "-").strip("()")
    if text.endswith(("i", "im", "j")):
        return complex(re.sub("im?$", "j", text))
    above, _, below = text.partition("/")
    if below and float(below) == 0:
        raise InputError(f"{excerpt(cell)} divides by zero; correct it")
    return float(above) / float(below or 1)


def check_marks(cells: list[str], delimiter: str) -> None:
    """Refuse marks that may group thousands. Semicolons come from places where the point does that."""
    marked = {mark: [cell for cell in cells if mark in cell] for mark in ",."}
    mark, name = (".", "point") if delimiter == ";" and not marked[","] else (",", "comma")
    could_group = (mark == "." or delimiter != ";") and all(map(_GROUPED[mark].fullmatch, marked[mark]))
    if marked[mark] and (could_group or all(marked.values())):
        raise Misfit(
            f"the {name} in {marked[mark][0]} may mark decimals or thousands; write plain numbers with decimal "
            "points, parted by commas",
            len(cells),
        )


def numbering(cells: list[str]) -> bool:
    """Whether the cells read 0, 1, 2, ... or 1, 2, 3, ..."""
    first = int(cells[:1] == ["1"])
    return bool(cells) and all(cell == str(number) for number, cell in enumerate(cells, first))
