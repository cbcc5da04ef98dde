"""Each segment's stages, order and tolerance. A rough cost steers the choice; the bounds alone make it safe."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.planning.parameters import MAX_STAGES
from qhpm_bloqs.planning.spans.restarts.ranges import Ranges
from qhpm_bloqs.work import spend

_COUNTS = np.unique(np.rint(np.geomspace(1, MAX_STAGES / 10, 100)).astype(int))
_ORDERS = range(9)
TOLERANCE_PER_TAIL = 3.5
"""The bias takes a third of a tolerance, and the truncation most of the bias."""


@attrs.frozen
class Step:
    """`tolerance` is in units of each value's size. `cost` is in proportion to the segment's T gates."""

    stages: int
    order: int
    tolerance: float
    cost: float


def source_rate(length: Any, by_paths: bool) -> Any:
    """The entry of F1 through which a stage's constant variables feed w."""
    return (1 if by_paths else 0.7) / length


class Options:
    """Every pair of a number of stages and an order for one segment, as flat arrays.

    Args:
        weight: the mean norm of an error of one size in every value.
        by_paths: whether the evolution's normalisation grows with the entries of F1, not with its logarithmic norm.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, ranges: Ranges, duration: float, weight: float, by_paths: bool, stages: int | None, order: int | None
    ) -> None:
        counts, orders = _COUNTS if stages is None else np.array([stages]), _ORDERS if order is None else [order]
        length = duration / counts
        constant = ranges.whole.source / source_rate(length, by_paths) + 1e-100
        growth = np.exp((ranges.each.growth * 1.5 * length + 1) if by_paths else (ranges.whole.growth * length + 0.4))
        ratio = constant * growth * length * (ranges.each.quadratic + 2 * constant * ranges.each.cubic)
        ratio += 0 if by_paths else growth - 1
        passes = [constant * growth * sum(ratio**level for level in range(c + 1)) for c in orders]
        calls = [((c + 1) * (ranges.row_sum * length + 1) + 5) * (c + 1.5) for c in orders]
        self.stages, self.orders = np.tile(counts, len(orders)), np.repeat(orders, len(counts))
        self.costs = np.nan_to_num(self.stages * np.ravel(passes) * np.ravel(calls), nan=np.inf, posinf=np.inf)
        self.floors = TOLERANCE_PER_TAIL * np.ravel([ranges.miss(c, length) for c in orders])
        self.weights = self.stages * weight

    @np.errstate(all="ignore")
    def best(self, rate: float) -> Step:
        """When error is worth `rate` in cost."""
        tolerances = np.maximum(np.sqrt(self.costs / (rate * self.weights)), self.floors)
        totals = np.nan_to_num(self.costs / tolerances + rate * self.weights * tolerances, nan=np.inf, posinf=np.inf)
        at = int(np.argmin(totals))
        return Step(int(self.stages[at]), int(self.orders[at]), float(tolerances[at]), self.costs[at] / tolerances[at])


def share_error(segments: Sequence[Options], weights: Sequence[float], allowed: float) -> list[Step] | None:
    """The cheapest steps whose errors sum to at most `allowed`, by bisection on a Lagrange multiplier."""

    def spent(steps: list[Step]) -> float:
        return sum(step.stages * weight * step.tolerance for step, weight in zip(steps, weights))

    spend(1.5e-3 * len(segments))
    low, high = -150.0, 150.0
    for _ in range(24):
        middle = (low + high) / 2
        low, high = (
            (low, middle) if spent([segment.best(10**middle) for segment in segments]) <= allowed else (middle, high)
        )
    steps = [segment.best(10**high) for segment in segments]
    return steps if spent(steps) <= allowed else None
