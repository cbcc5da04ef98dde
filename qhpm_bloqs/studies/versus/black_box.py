"""Both sides of a black box as its dimension grows, and its norms stay as they are."""

import math
from collections.abc import Callable
from fractions import Fraction

import attrs

from qhpm_bloqs.classical.baseline.formula import SPEED, Count
from qhpm_bloqs.costs.estimate import NOMINAL
from qhpm_bloqs.problems.problem import BlackBoxProblem, OracleCost, Problem
from qhpm_bloqs.studies.versus.sides import Curve, Quantum, Scaling
from qhpm_bloqs.symbolic import is_symbolic

_ROUNDS = 6
MAX_SIZE = 10**200


def with_nominals(problem: BlackBoxProblem) -> BlackBoxProblem:
    """A symbol for the dimension becomes its nominal value, and one for a price is left to `nominal`."""
    oracles = {
        name: OracleCost(*(None if is_symbolic(price) else price for price in attrs.astuple(cost)))
        for name, cost in problem.oracles.items()
    }
    dimension = NOMINAL["other"] if is_symbolic(problem.dimension) else problem.dimension
    return attrs.evolve(problem, dimension=dimension, oracles=oracles)


def box_scaling(own: Quantum, count: Count, cost: Callable[[Problem], Quantum]) -> Scaling:
    """The crossover solves n = SPEED · t(n) / W, where W is the operations for each value. The quantum time t(n)
    grows only as log n, so repeating that formula on real estimates settles in a few rounds."""
    problem, circuits, last = own.estimate.problem, {own.size: own}, own
    assert isinstance(problem, BlackBoxProblem)
    for _ in range(_ROUNDS):
        size = min(max(math.ceil(Fraction(last.seconds) * int(SPEED) / count.per_value), 2), MAX_SIZE)
        # The user's own bloqs fit one dimension only.
        if size in circuits or abs(size - last.size) < size // 50 or problem.bloqs:
            break
        last = circuits[size] = cost(attrs.evolve(problem, dimension=size))
    ordered = tuple(circuits[size] for size in sorted(circuits))
    ends = min(own.size, max(size // 100, 1)), max(own.size, 100 * size)
    points = [(each.size, each.seconds) for each in ordered]
    return Scaling(
        circuits=ordered,
        quantum=Curve.through(points, [(ends[1], ordered[-1].seconds)]),
        classical=Curve.through([], [(end, end / SPEED * count.per_value) for end in ends]),
        crossover=size,
    )
