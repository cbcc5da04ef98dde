"""A sum of terms that each lead from one block of a matrix's columns to one block of its rows.

A term is chosen given its source, and unchosen given its target. With W the summed weights between the blocks, the
normalisation is then |W| in the 2-norm, where one choice among all terms would cost the sum of W's entries.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np

Amplitudes = tuple[tuple[int, int, float], ...]
"""Triples of a block, a slot and an amplitude. Those of one block stand for a unit vector."""

_ROUNDING = 2e-15


@attrs.frozen
class Edge:
    """A term. It is chosen as `slot`, and may end in several: `ends` pairs each with its coefficient."""

    source: int
    target: int
    slot: int
    ends: tuple[tuple[int, float], ...]

    @property
    def weight(self) -> float:
        return math.hypot(*(value for _, value in self.ends))


@attrs.frozen(cache_hash=True)
class Weights:
    """A coefficient is `alpha` times its source's share in `kept`, and its amplitudes in `columns` and `rows`."""

    alpha: float
    kept: tuple[tuple[int, float], ...] = ()
    columns: Amplitudes = ()
    rows: Amplitudes = ()


def _leading(gram: np.ndarray) -> np.ndarray:
    """A positive vector that the matrix stretches nowhere by more than its norm, even if it is reducible."""
    resolvent = np.linalg.eigvalsh(gram)[-1] * (1 + 1e-13) * np.eye(len(gram)) - gram
    vector = np.abs(np.linalg.solve(resolvent, np.linalg.solve(resolvent, np.ones(len(gram)))))
    return vector / vector.max()


def weigh(edges: Sequence[Edge]) -> Weights:
    """By Schur's test. Any positive vector gives a right encoding; the leading one gives the least `alpha`."""
    if not edges:
        return Weights(1e-30)
    sources, column = np.unique([edge.source for edge in edges], return_inverse=True)
    targets, row = np.unique([edge.target for edge in edges], return_inverse=True)
    weights = np.array([edge.weight for edge in edges])
    blocks = np.zeros((len(targets), len(sources)))
    np.add.at(blocks, (row, column), weights)
    unit = float(blocks.max())
    blocks /= unit
    right = _leading(blocks.T @ blocks)
    left = blocks @ right
    reach = np.sqrt(blocks.T @ left / right)
    shares = np.where(reach > reach.max() * (1 - _ROUNDING), 1.0, reach / reach.max())
    roots = (np.sqrt(weights) * np.sqrt(left[row] / right[column])).tolist()
    return Weights(
        alpha=unit * float(reach.max()),
        kept=tuple(zip(sources.tolist(), shares.tolist())),
        columns=tuple((edge.source, edge.slot, root) for edge, root in zip(edges, roots)),
        rows=tuple((edge.target, slot, value / root) for edge, root in zip(edges, roots) for slot, value in edge.ends),
    )
