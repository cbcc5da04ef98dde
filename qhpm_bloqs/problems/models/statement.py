"""A model as real equations of the first order, still over its indices."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.problems.language.evaluation import Points, everywhere, known_value
from qhpm_bloqs.problems.language.nodes import Index, Node
from qhpm_bloqs.problems.models.model import Variable
from qhpm_bloqs.problems.values import located


@attrs.frozen(kw_only=True, eq=False)
class Field:
    """A real variable, or one part of a complex one.

    Attributes:
        place, start_place: where its equation and its initial value stand, for messages.
        first, stride: its values lie in u from `first` on, `stride` apart.
    """

    name: str
    indices: tuple[Index, ...]
    rate: Node
    start: Node
    place: str
    start_place: str
    first: int
    stride: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(index.count for index in self.indices)

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + self.stride * math.prod(self.shape), self.stride)

    def initial(self, points: Points) -> Any:
        with located(self.start_place):
            return known_value(self.start, points)


@attrs.frozen(kw_only=True, eq=False)
class Statement:
    """The fields of the user's variables, in order.

    Attributes:
        equations: as the user wrote them.
        grid: its axes, for a PDE.
    """

    variables: tuple[Variable, ...]
    fields: tuple[Field, ...]
    equations: tuple[str, ...]
    grid: tuple[Index, ...]

    @property
    def size(self) -> int:
        return sum(variable.size for variable in self.variables)

    def locate(self, number: int, subscripts: Sequence[Any]) -> Any:
        """The places in u of a field's values; -1 past an end that holds zeros."""
        field, flat, inside = self.fields[number], 0, True
        for index, subscript in zip(field.indices, subscripts):
            point, there = index.axis.moved(subscript, 0)
            flat, inside = flat * index.count + point, inside & there
        return (field.first + field.stride * flat + 1) * inside - 1

    def start(self) -> np.ndarray:
        u = np.empty(self.size)
        for field in self.fields:
            u[field.span] = np.broadcast_to(field.initial(everywhere(field.indices)), field.shape).ravel()
        return u
