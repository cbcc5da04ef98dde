"""A stencil's terms of one degree as a weighted sum of shifts.

Terms that differ only in the direction of an offset share a slot, and a qubit in superposition picks the direction.
At a mirror that qubit flips, so the two directions must always be chosen with one amplitude.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum

import attrs

from qhpm_bloqs.planning.oracles.weights import Edge, Weights, weigh
from qhpm_bloqs.problems.systems.stencil import Axis, Factor, Stencil, Term
from qhpm_bloqs.symbolic import bits

Signed = dict[tuple[int, ...], float]
"""Coefficients by their offsets: one for each lane, which is an axis of a copy. The lowest copy comes first."""


class Way(Enum):
    """Where a slot moves a point on one lane. Forward is toward higher indices, and reads a negative offset."""

    FORWARD = "forward"
    BACKWARD = "backward"
    EVEN = "both ways, with one coefficient"
    ODD = "both ways, with opposite coefficients"
    UNEVEN = "both ways, with any coefficients"


BOTH_WAYS = (Way.EVEN, Way.ODD, Way.UNEVEN)


@attrs.frozen
class Slot:
    """For each copy, the bits in which its field differs from the target; for each lane, a distance and a way."""

    masks: tuple[int, ...]
    distances: tuple[int, ...]
    ways: tuple[Way, ...]


@attrs.frozen(cache_hash=True)
class ShiftSum:
    """F1, F2 or F3 of a stencil.

    Attributes:
        turning: the lanes that have a direction qubit. In `weights.rows` those qubits lie above the slot.
        weights: a source is the fields of all copies, side by side, and a target is a field.
    """

    stencil: Stencil
    degree: int
    slots: tuple[Slot, ...]
    turning: tuple[int, ...]
    weights: Weights


def _nearest(axis: Axis, offset: int) -> int:
    """The shortest offset that reads the same points."""
    if axis.ends == "zero":
        return offset
    period = axis.points * (2 if axis.ends == "mirror" and axis.points > 1 else 1)
    return offset % period - period * (offset % period > period // 2)


def _families(stencil: Stencil, degree: int) -> dict[tuple[int, tuple[int, ...], tuple[int, ...]], Signed]:
    """The coefficients by target, fields read and distances."""
    parts, lanes = defaultdict(list), stencil.axes * degree
    for term in stencil.of_degree(degree):
        factors = term.factors[::-1]
        offsets = tuple(map(_nearest, lanes, (int(offset) for factor in factors for offset in factor.offsets)))
        if all(axis.ends != "zero" or abs(offset) < axis.points for axis, offset in zip(lanes, offsets)):
            parts[term.target, tuple(factor.field for factor in factors), offsets].append(term.coefficient)
    families: dict[tuple[int, tuple[int, ...], tuple[int, ...]], Signed] = defaultdict(dict)
    for (target, fields, offsets), values in sorted(parts.items()):
        if total := math.fsum(values):
            families[target, fields, tuple(map(abs, offsets))][offsets] = total
    return families


def _symmetry(family: Signed, lane: int, axis: Axis) -> Way | None:
    """None if each direction needs a slot of its own."""
    if next(iter(family))[lane] == 0:
        return Way.FORWARD
    turned = {(*key[:lane], -key[lane], *key[lane + 1 :]): value for key, value in family.items()}
    for way, sign in ((Way.EVEN, 1), (Way.ODD, -1)):
        if all(turned.get(key) == sign * value for key, value in family.items()):
            return way
    return Way.UNEVEN if axis.ends == "mirror" else None


def _members(family: Signed, lanes: tuple[Axis, ...]) -> Iterator[tuple[tuple[Way, ...], list[int], float]]:
    """For each coefficient that no symmetry implies: its ways, the uneven lanes on which it goes backward, and its
    value with the Hadamards' factors made up for."""
    symmetries = [_symmetry(family, lane, axis) for lane, axis in enumerate(lanes)]
    factor = 2 ** (symmetries.count(Way.EVEN) + symmetries.count(Way.ODD) + symmetries.count(Way.UNEVEN) / 2)
    for offsets, value in family.items():
        backward = [lane for lane, offset in enumerate(offsets) if offset > 0]
        if not any(symmetries[lane] in (Way.EVEN, Way.ODD) for lane in backward):
            ways = tuple(way or (Way.BACKWARD if o > 0 else Way.FORWARD) for way, o in zip(symmetries, offsets))
            yield ways, [lane for lane in backward if ways[lane] is Way.UNEVEN], factor * value


def shift_sum(stencil: Stencil, degree: int) -> ShiftSum:
    lanes, terms = stencil.axes * degree, defaultdict(list)
    for (target, fields, distances), family in _families(stencil, degree).items():
        source = sum(field << copy * stencil.field_bitsize for copy, field in enumerate(fields))
        for ways, backward, value in _members(family, lanes):
            slot = Slot(tuple(field ^ target for field in fields), distances, ways)
            terms[source, target, slot].append((backward, value))
    slots = {slot: index for index, slot in enumerate(dict.fromkeys(slot for *_, slot in terms))}
    turning = tuple(lane for lane in range(len(lanes)) if any(slot.ways[lane] in BOTH_WAYS for slot in slots))

    def end(slot: Slot, backward: list[int]) -> int:
        return slots[slot] + sum(1 << bits(len(slots)) + turning.index(lane) for lane in backward)

    edges = [
        Edge(source, target, slots[slot], tuple((end(slot, backward), value) for backward, value in ends))
        for (source, target, slot), ends in terms.items()
    ]
    return ShiftSum(stencil, degree, tuple(slots), turning, weigh(edges))


def with_diagonal(stencil: Stencil, value: float) -> Stencil:
    """The stencil whose F1 has `value` added to its diagonal."""
    here = (0,) * len(stencil.axes)
    added = (Term(field, (Factor(field, here),), value) for field in range(stencil.fields))
    return attrs.evolve(stencil, terms=(*stencil.terms, *added))


def least_diagonal(stencil: Stencil) -> float:
    """The least coefficient by which a field acts on itself at the same point."""
    families, here = _families(stencil, 1), (0,) * len(stencil.axes)
    return min(families.get((field, (field,), here), {}).get(here, 0.0) for field in range(stencil.fields))
