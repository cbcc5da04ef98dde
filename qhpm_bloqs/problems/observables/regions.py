"""Regions, each a range on every axis: sums of them without overlap, and their place on another grid."""

import itertools
import math
from collections.abc import Sequence

from qhpm_bloqs.problems.language.nodes import Index
from qhpm_bloqs.problems.systems.vectors import Box

Region = tuple[range, ...]


def size(region: Region) -> int:
    return math.prod(map(len, region))


def disjoint(boxes: Sequence[Box]) -> list[Box]:
    """The same sum, in boxes that do not overlap and are not zero. Neighbours that agree are joined."""
    if not boxes or not boxes[0].ranges:
        return [Box((), total)] if (total := math.fsum(box.value for box in boxes)) else []

    def section(at: int) -> list[Box]:
        return disjoint([Box(box.ranges[1:], box.value) for box in boxes if at in box.ranges[0]])

    cuts = sorted({end for box in boxes for end in (box.ranges[0].start, box.ranges[0].stop)})
    result: list[Box] = []
    for inner, run in itertools.groupby(itertools.pairwise(cuts), lambda ends: section(ends[0])):
        spans = list(run)
        result += [Box((range(spans[0][0], spans[-1][1]), *box.ranges), box.value) for box in inner]
    return result


def _covered(span: range, old: Index, new: Index) -> tuple[float, float]:
    """The ends of a range in cells of the new axis, where cell j runs from j to j + 1. It covers at least one."""
    if len(span) == old.count:
        return 0, new.count
    middle = ((span.start + span[-1]) / 2 + old.inset) * old.spacing / new.spacing - new.inset + 0.5
    width = max(len(span) * old.spacing / new.spacing, 1) if len(span) > 1 else 1
    low, high = round(middle - width / 2, 6), round(middle + width / 2, 6)
    if new.axis.ends == "periodic":
        return low, high
    return min(max(low, 0), new.count - 1), max(min(high, new.count), 1)


def _shares(span: range, old: Index, new: Index) -> list[tuple[range, float]]:
    """A cell counts as far as it is covered, so that a point is interpolated between its two neighbours."""
    low, high = _covered(span, old, new)
    first, last, n = math.ceil(low), math.floor(high), new.count
    pieces = [(first - 1, first, first - low), (first, last, 1), (last, last + 1, high - last)]
    return [
        (cells, share * len(span) / (high - low))
        for start, stop, share in pieces
        for turn in (-n, 0, n)
        if share and (cells := range(max(start + turn, 0), min(stop + turn, n)))
    ]


def carried(region: Region, old: Sequence[Index], new: Sequence[Index]) -> list[Box]:
    """Weights on the new grid that stand for the sum over a region of the old one."""
    return [
        Box(tuple(cells for cells, _ in choice), math.prod(share for _, share in choice))
        for choice in itertools.product(*map(_shares, region, old, new))
    ]


def nearest(region: Region, old: Sequence[Index], new: Sequence[Index]) -> Region:
    """The whole cells of the new grid that come nearest to a region of the old one."""

    def cells(span: range, before: Index, after: Index) -> range:
        low, high = (math.floor(end + 0.5) for end in _covered(span, before, after))
        return range(min(max(low, 0), after.count - 1), min(max(high, 1), after.count))

    return tuple(map(cells, region, old, new))
