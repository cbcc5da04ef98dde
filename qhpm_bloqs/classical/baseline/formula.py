"""A stated count of classical operations for a black box, which cannot be run."""

from __future__ import annotations

import math

import attrs

from qhpm_bloqs.problems.problem import BlackBoxProblem

SPEED = 1e9
"""Operations a second: about what one core keeps up on sparse matrices."""

_STABLE = 2.78


@attrs.frozen
class Count:
    """The classical Runge-Kutta method of order four, in equal steps."""

    steps: int
    sparsity: int

    @classmethod
    def of(cls, problem: BlackBoxProblem) -> Count:
        """A step of z = Λh misses e^z by z^5/120, and is stable up to z = 2.78. Λ bounds the Jacobian at the start."""
        span = (problem.norm_F1 + 2 * problem.norm_F2 * problem.norm_initial) * problem.time
        asked = problem.observable
        error = asked.tolerance / (asked.gain * problem.norm_initial) if asked else problem.error
        return cls(max(math.ceil(span * max(1 / _STABLE, (span / (120 * error)) ** 0.25)), 1), problem.sparsity)

    @property
    def per_value(self) -> int:
        """A step has four evaluations, at 2s operations for F1 and 3s for F2, and 13 operations of its own."""
        return self.steps * (20 * self.sparsity + 13)
