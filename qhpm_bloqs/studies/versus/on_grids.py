"""Both sides of a PDE as its grid is refined."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from qhpm_bloqs.classical import grids
from qhpm_bloqs.classical.baseline.timing import Baseline
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem
from qhpm_bloqs.progress import progress
from qhpm_bloqs.studies.versus.sides import Curve, Quantum, Scaling

FARTHEST = 10**30
"""No crossing is sought past this many values."""

_MAX_PLANNED = 2**20
_MAX_LISTED = 2**12
_LEAST_POWER = 0.15
"""A cause that grows more slowly than this may be a logarithm."""


def grid_scaling(own: Quantum, baseline: Baseline, cost: Callable[[Problem], Quantum], count: int) -> Scaling | None:
    """From real estimates on up to `count` other grids; None if there is none."""
    problem, growth = own.estimate.problem, baseline.growth
    assert isinstance(problem, ExplicitProblem) and growth is not None
    circuits = sorted([own, *_others(own, problem, cost, count)], key=lambda circuit: circuit.size)
    if len(circuits) < 2:
        return None
    power, factors = _powers(circuits[-2], circuits[-1], growth.stiffness.power)
    last, finest = circuits[-1], baseline.measured[-1]

    def extrapolated(size: int) -> float:
        return math.exp(min(math.log(last.seconds) + power * math.log(size / last.size), 700))

    beyond = [(size, extrapolated(size)) for size in _doublings(last.size)]
    quantum = Curve.through([(each.size, each.seconds) for each in circuits], beyond)
    runs = [growth.at(size) for size in _doublings(finest.size)]
    classical = Curve.through(*([(run.size, run.seconds) for run in part] for part in (baseline.measured, runs)))
    return Scaling(
        circuits=tuple(circuits),
        quantum=quantum,
        classical=classical,
        crossover=crossing(quantum, classical),
        quantum_power=power,
        classical_power=math.log2(runs[-1].operations / runs[-2].operations),
        factors=factors,
    )


def _doublings(size: int) -> Iterator[int]:
    while size < FARTHEST:
        yield (size := 2 * size)


def _others(own: Quantum, problem: ExplicitProblem, cost: Callable[[Problem], Quantum], count: int) -> list[Quantum]:
    """Finer grids while they are quick to plan, then coarser ones. Restarts are planned on small grids only."""
    plan, shape = own.estimate.plan, problem.model.shape
    is_listed = plan.choices.access == "sparse" or problem.system.is_listed or plan.pivot == "initial"
    most, stride = _MAX_LISTED if is_listed else _MAX_PLANNED, {1: 3, 2: 2, 3: 1}[grids.axes_of(problem)]
    if plan.stages > 1:
        most, stride, count = own.size, 1, min(count, 2)
    every = grids.shapes(problem, max(most, own.size))
    at, found = every.index(shape), list[Quantum]()
    finer, coarser = every[at::stride][1 : count + 1], every[at::-stride][1 : count + 1]
    with progress(total=count, unit="grid", desc="estimating") as bar:
        for side in (finer, coarser or every[:at][:1]):
            for points in side[: count - len(found)]:
                try:
                    circuit = (other := grids.on_grid(problem, points)) and cost(other)
                except InputError:
                    break
                if not circuit or (circuit.estimate.basis == "unproved" and plan.basis != "unproved"):
                    break
                found.append(circuit)
                bar.update()
    return found


def _powers(small: Quantum, large: Quantum, stiffness: float) -> tuple[float, dict[str, float]]:
    """The power of n at which the time grows, and the part of each cause.

    Two estimates give a slope. But a cause may be hidden on them and still rule a finer grid, so the power is at
    least the sum of those that the method is known to have.
    """

    def slope(quantity: Callable[[Quantum], float]) -> float:
        return (math.log(quantity(large)) - math.log(quantity(small))) / math.log(large.size / small.size)

    def gain(circuit: Quantum) -> float:
        asked = circuit.estimate.problem.observable
        return asked.gain * math.sqrt(circuit.size) if asked else 1

    plan = large.estimate.plan
    known = {"stiffness": stiffness}
    if plan.stages > 1:
        known["restarts"] = 1
    else:
        known |= {"norm": plan.last.order / 2, "readout": max(slope(gain), 0)}
    per_call = slope(lambda circuit: circuit.t_count / max(circuit.estimate.queries["A"], 1))
    power = max(slope(lambda circuit: circuit.seconds), sum(known.values()) + max(per_call, 0))
    factors = known | {"tables": per_call if per_call > 0.4 else 0}
    ranked = sorted(factors.items(), key=lambda item: -item[1])
    return power, {name: value for name, value in ranked if value > _LEAST_POWER}


def crossing(quantum: Curve, classical: Curve) -> int | None:
    """The least n, among those that both curves reach, at which the quantum computer is the quicker."""
    first = max(quantum.sizes[0], classical.sizes[0])
    sizes = sorted({size for size in quantum.sizes + classical.sizes if first <= size <= FARTHEST})
    logs = np.log(np.array(sizes, float))
    lead = quantum.log_seconds(logs) - classical.log_seconds(logs)
    if not (lead <= 0).any():
        return None
    at = int(np.argmax(lead <= 0))
    if at == 0:
        return first
    return math.ceil(math.exp(np.interp(0, lead[[at, at - 1]], logs[[at, at - 1]])))
