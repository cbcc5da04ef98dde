"""Vectors over the indices of a lowered system, in the forms that a circuit can prepare."""

import math

import attrs
import numpy as np

from qhpm_bloqs.content import ByContent


@attrs.frozen(eq=False)
class Listed(ByContent):
    """The first entries, one by one. The rest are zero."""

    entries: np.ndarray = attrs.field(repr=False)

    @property
    def norm(self) -> float:
        return float(np.linalg.norm(self.entries))

    def values(self, length: int) -> np.ndarray:
        return np.pad(self.entries, (0, length - len(self.entries)))


@attrs.frozen
class Box:
    """One value, wherever each part of an index lies in its range."""

    ranges: tuple[range, ...]
    value: float

    @property
    def amplitude(self) -> float:
        return self.value * math.sqrt(math.prod(map(len, self.ranges)))


@attrs.frozen
class Boxes:
    """Boxes that do not overlap. `bitsizes` cuts an index into parts, the highest first: a field, then the axes."""

    bitsizes: tuple[int, ...]
    boxes: tuple[Box, ...]

    @property
    def norm(self) -> float:
        return math.hypot(*(box.amplitude for box in self.boxes))

    def values(self, length: int) -> np.ndarray:
        result = np.zeros([2**size for size in self.bitsizes])
        for box in self.boxes:
            result[tuple(slice(part.start, part.stop) for part in box.ranges)] = box.value
        return Listed(result.ravel()[:length]).values(length)
