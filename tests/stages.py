"""A stage of a restart, worked out from its plan's own tables."""

import functools
import math

import numpy as np
import pytest

from qhpm_bloqs.symbolic import index_bits


def dense_table(plan, source, copies):
    size, table = (
        2 ** index_bits(source.dimension),
        source.table.moved(plan.inputs.measured[source.name], source.dimension),
    )
    matrix = np.zeros((size, size**copies))
    matrix[table.rows, table.columns] = table.values
    return matrix


def dense_pass(plan):
    """N times what a pass of Duhamel's series leaves, from the plan's own tables, unrounded."""
    B, F2 = dense_table(plan, plan.inputs.linear, 1), dense_table(plan, plan.inputs.quadratic, 2)
    start, n, d = plan.inputs.state.system.initial, len(B), plan.evolution.diagonal_part
    start, shift = np.pad(start, (0, n - len(start))), max(d, (plan.order + 1) * d)

    def on_each(matrix, level, factors):
        return sum((matrix @ level.reshape(n**factor, matrix.shape[1], -1)).ravel() for factor in range(factors))

    levels, total = [functools.reduce(np.kron, [start] * j) for j in range(1, plan.order + 2)], start
    for step in range(1, plan.evolution.slots + 1):
        merged = [on_each(F2, level, j) for j, level in enumerate(levels[1:], 1)] + [0]
        levels = [
            (on_each(B, level, j) + (shift - j * d) * level + merged[j - 1]) * plan.time / step
            for j, level in enumerate(levels, 1)
        ]
        total = total + levels[0]
    return total * math.exp(-shift * plan.time)


def assert_allowed(segment, time, start):
    """No entry is cut to fit its table, and the start and the pivot have the norms that were planned."""
    inputs = segment.at(time, start).inputs
    for source in (inputs.linear, inputs.quadratic):
        changes = inputs.measured[source.name]
        moved = source.table.moved(changes, source.dimension).values - source.table.values
        assert np.abs(moved).sum() == pytest.approx(np.abs(changes.values).sum(), rel=1e-9, abs=1e-12)
    assert inputs.state.system.norm_initial == pytest.approx(segment.run.norm_initial, rel=1e-12)
    assert inputs.pivot is None or inputs.pivot.point.norm <= inputs.pivot.ceiling
