"""What an observable may say beyond an equation: points, ranges, `mean`, `sum` and `norm`."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from qhpm_bloqs.errors import InputError, excerpt, suggest
from qhpm_bloqs.problems.language import complexes, hints, nodes
from qhpm_bloqs.problems.language.complexes import Value, data_at
from qhpm_bloqs.problems.language.nodes import Index, Node, moved, node, number
from qhpm_bloqs.problems.language.scope import DERIVATIVE, Scope
from qhpm_bloqs.problems.language.syntax import Syntax, pieces
from qhpm_bloqs.problems.observables.regions import Region, carried, nearest, size
from qhpm_bloqs.problems.systems.stencil import Axis
from qhpm_bloqs.problems.systems.vectors import Box

_REDUCTIONS = ("mean", "sum", "norm")


@attrs.frozen
class Norm:
    """What a read stands for when it is no field: the norm of some boxes, whose first range is one field."""

    boxes: tuple[Box, ...]


def not_linear() -> InputError:
    return InputError(
        "is not linear in the variables, and a read-out gives only a weighted sum or a norm; "
        "read its parts one by one, or add it as a variable with an equation of its own"
    )


@attrs.frozen(kw_only=True)
class ObservableScope(Scope):
    """The names of an observable.

    Attributes:
        stated: the grid that the text was written for. Its points and sums are carried over to `grid`.
        shape, place: inside a mean or a sum, the shape of its variables, and the subscripts of the point it is at.
    """

    stated: tuple[Index, ...] = ()
    shape: tuple[int, ...] = ()
    place: tuple[Node, ...] = ()

    def _shape(self, name: str) -> list[int]:
        """Of a family, a field or a field's derivative. Anything else has none."""
        if name in self.unknowns:
            return [index.count for index in self.stated or self.unknowns[name].indices]
        match = None if self._is_own(name) else DERIVATIVE.fullmatch(name)
        return [index.count for index in self.stated] if match and match[1] in self.unknowns else []

    def _here(self) -> tuple[Node, ...]:
        return tuple(nodes.add(at, number(self.offsets.get(index, 0))) for index, at in zip(self.grid, self.place))

    def _named(self, name: str, subscripts: tuple[Syntax, ...]) -> Value:
        if self._shape(name) and not _is_spread(subscripts):
            if self.grid:
                return self._total(self._region(name, subscripts), Syntax("name", name))
        elif self._shape(name):
            if not self.place:
                point = f"{name}{[0] * len(self._shape(name))}"
                raise InputError(f"'{name}' is many values; write mean({name}), sum({name}), norm({name}) or {point}")
            return super()._named(name, ()) if self.grid else self._read(name, self.place)
        elif not self._is_own(name):
            if name.lower() == "norm" and not subscripts:
                return self._norm(tuple(Syntax("name", own) for own in self.unknowns))
            if not self.place and any(index.name == name for index in self.grid):
                raise InputError(f"the coordinate '{name}' has a value only inside mean(...) or sum(...)")
        elif isinstance(array := self.constants.get(name), np.ndarray) and not subscripts:
            if not self.place:
                raise InputError(f"'{name}' is a list; give it a subscript, or use it inside mean(...) or sum(...)")
            if not self.grid and array.shape == self.shape:
                return data_at(array, self.place)
        return super()._named(name, subscripts)

    def _read(self, name: str, subscripts: tuple[Node, ...]) -> Value:
        if subscripts == self.place:
            # A region lies inside the ends, so what is past them cannot matter.
            return Value(*(node("read", subscripts, field) for field in self.unknowns[name].fields))
        return super()._read(name, subscripts)

    def _unknown(self, name: str) -> InputError:
        if name.rstrip("'") in self.unknowns:
            return InputError(f"{name} is not part of the state; write out what it equals")
        if name in (*_REDUCTIONS, *complexes.FUNCTIONS):
            return InputError(f"'{name}' needs an argument; write {name}({next(iter(self.unknowns))})")
        return InputError(f"unknown name {excerpt(name)}. {suggest(name, [*self.unknowns, *self.constants, 'norm'])}")

    def _called(self, name: str, arguments: tuple[Syntax, ...]) -> Value:
        if not self._is_own(name) and name.lower() in ("min", "max", "var", "std"):
            names = (piece.head for argument in arguments for piece in pieces(argument) if piece.kind == "name")
            if any(other in self.unknowns or self._shape(other) for other in names):
                raise not_linear()
        if not self._is_own(name) and name not in (*_REDUCTIONS, *complexes.FUNCTIONS, "diff", "d/d"):
            raise hints.unknown_function(name, (*_REDUCTIONS, *complexes.FUNCTIONS))
        if self._is_own(name) or name not in _REDUCTIONS:
            return super()._called(name, arguments)
        if name == "norm":
            return self._norm(arguments)
        if arguments[1:]:
            if arguments[2:] or arguments[0].kind != "name" or arguments[0].head not in self.indices:
                raise InputError(f"write {name}(u), {name}(u[2:6]) or, with an index, {name}(i, x[i])")
            total, count = self._sum(arguments), self.indices[arguments[0].head].count
        else:
            if len(regions := set(self._regions(arguments[0]))) > 1:
                raise InputError(f"one {name}(...) runs over one region; write a {name} for each")
            shape, region = regions.pop() if regions else ((), ())
            total, count = attrs.evolve(self, shape=shape)._total(region, arguments[0]), size(region)
        return complexes.combination([(1 / count if name == "mean" else 1, total)])

    def _regions(self, syntax: Syntax) -> Iterator[tuple[tuple[int, ...], Region]]:
        """The shape and the region of each variable in an expression that stands for many values."""
        if syntax.kind == "name":
            if self._shape(syntax.head) and _is_spread(syntax.parts):
                yield tuple(self._shape(syntax.head)), self._region(syntax.head, syntax.parts)
        elif syntax.kind != "call" or syntax.head not in _REDUCTIONS:
            for part in syntax.parts:
                yield from self._regions(part)

    def _region(self, name: str, subscripts: tuple[Syntax, ...]) -> Region:
        shape = self._shape(name)
        if subscripts and len(subscripts) != len(shape):
            self._subscripts(name, subscripts, shape)
        return tuple(self._span(name, *pair) for pair in zip(subscripts, shape)) or tuple(map(range, shape))

    def _span(self, name: str, syntax: Syntax, count: int) -> range:
        def whole(part: Syntax) -> int:
            value = count if part.kind == "end" else self.value(part).number
            if value is None or isinstance(value, complex) or abs(value - round(value)) > 1e-9:
                raise InputError(f"a subscript of '{name}' is not a whole number; count its points from 0")
            return round(value)

        start = whole(syntax.parts[0] if syntax.kind == "range" else syntax)
        stop = whole(syntax.parts[1]) if syntax.kind == "range" else start + 1
        text = f"range {start:.15g}:{stop:.15g}" if syntax.kind == "range" else f"subscript {start:.15g}"
        if not (0 <= start < count and 0 <= stop <= count):
            raise InputError(f"the {text} is out of range: those of '{name}' run from 0 to {count - 1}; correct it")
        if start >= stop:
            raise InputError(f"the {text} is empty, since a range stops before its second number; raise that")
        return range(start, stop)

    def _total(self, region: Region, body: Syntax) -> Value:
        """The sum of an expression over a region."""
        is_carried = region and self.stated != self.grid
        parts = []
        for box in carried(region, self.stated, self.grid) if is_carried else [Box(region, 1)]:
            indices = [Index("", Axis(len(span), "zero")) for span in box.ranges]
            place = tuple(moved(index, span.start) for index, span in zip(indices, box.ranges))
            value = attrs.evolve(self, place=place).value(body)
            for index in indices:
                value = Value(*(nodes.summed(index, part) for part in value))
            parts.append((box.value, value))
        return complexes.combination(parts)

    def _norm(self, arguments: tuple[Syntax, ...]) -> Value:
        boxes, before, after = [], 0, 0
        for argument in arguments:
            if argument.kind == "name" and argument.head not in self.unknowns and not self._is_own(argument.head):
                raise self._unknown(argument.head)
            if argument.kind != "name" or argument.head not in self.unknowns:
                raise InputError("a norm is of variables or of a range of one; write norm, norm(u) or norm(u[2:6])")
            stated = self._region(argument.head, argument.parts)
            region = nearest(stated, self.stated, self.grid) if self.stated != self.grid else stated
            boxes += [Box((range(field, field + 1), *region), 1) for field in self.unknowns[argument.head].fields]
            before, after = before + size(stated), after + size(region)
        return Value(nodes.scaled(math.sqrt(before / after), node("read", (), Norm(tuple(boxes)))))


def _is_spread(subscripts: tuple[Syntax, ...]) -> bool:
    return not subscripts or any(part.kind == "range" for part in subscripts)
