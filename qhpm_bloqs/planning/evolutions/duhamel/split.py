"""The ways to write F1 as B - d that are worth trying."""

from functools import lru_cache

import attrs
import numpy as np

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.inputs import Inputs, oracle_cost
from qhpm_bloqs.planning.oracles.sources import Source
from qhpm_bloqs.planning.plan import RunPlan
from qhpm_bloqs.planning.specification import Specification
from qhpm_bloqs.problems.problem import BlackBoxProblem, Problem
from qhpm_bloqs.symbolic import Real, is_symbolic

_FEW_ENTRIES = 1000
"""A longer table takes too long to colour again for the sake of a few entries."""

_DROWNS = 1000
"""A d this many times F1 gains nothing, and begins to cost B the digits of F1."""


def splits(spec: Specification) -> dict[Real, Inputs]:
    """For each d, the inputs with B in the place of F1."""
    return _splits(spec.bounds.problem, spec.inputs, spec.pins.get("diagonal_part"))


def split_like(problem: Problem, inputs: Inputs, run: RunPlan) -> tuple[Inputs, dict[str, Real]]:
    """The split that lets the weights grow least, unless the run was searched without one; and μ."""
    is_whole = run.parameters["diagonal_part"] == 0 and not isinstance(problem, BlackBoxProblem)
    options = _splits(problem, inputs, 0.0 if is_whole else None)
    diagonal = (
        min(options, key=lambda d: (round(options[d].linear.alpha - d, 9), abs(d)))
        if len(options) > 1
        else next(iter(options))
    )
    return options[diagonal], {"growth": options[diagonal].linear.alpha - diagonal}


def _splits(problem: Problem, inputs: Inputs, pinned: float | None) -> dict[Real, Inputs]:
    is_open = "F1" not in problem.bloqs and pinned in (None, getattr(problem, "diagonal", None))
    if is_open and isinstance(problem, BlackBoxProblem) and problem.alpha_B is not None:
        cost = oracle_cost(problem, "F1")
        given = Source(name="F1", kind="encoding", dimension=problem.dimension, alpha=problem.alpha_B, cost=cost)
        return {problem.diagonal: attrs.evolve(inputs, linear=given)}
    if pinned is None:
        return {d: _shifted(inputs, d) for d in sorted({0.0, *_promising(inputs.linear)}, key=abs)}
    time, alpha = problem.time, inputs.linear.alpha
    if not is_symbolic(time, alpha) and abs(pinned) > (most := _DROWNS * max(alpha, 1 / time)):
        raise InputError(
            f"diagonal_part: F1 would be lost in the rounding of {pinned:g}; keep its size below {most:.3g}"
        )
    return {float(pinned): _shifted(inputs, float(pinned))}


@lru_cache(maxsize=16)
def _shifted(inputs: Inputs, diagonal: float) -> Inputs:
    return inputs.shifted(diagonal)


def _promising(linear: Source) -> list[float]:
    """The d that centres the diagonal of B, which makes it least; and those that empty its extremes."""
    if linear.kind == "paired F1":
        return [2 * diagonal for diagonal in _promising(linear.parts[0])]
    if (table := linear.table) is None:
        return [linear.damping, linear.damping / 2]
    on_diagonal = table.values[table.rows == table.columns]
    entries = -np.r_[on_diagonal, [0.0] * (len(on_diagonal) < linear.dimension)]
    ends = [float(entries.min()), float(entries.max())]
    return [sum(ends) / 2, *ends * (len(table.values) <= _FEW_ENTRIES)]
