"""The plan of one stage, for every start in a tube."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.classical.integration.flow import Flow
from qhpm_bloqs.classical.integration.path import Path
from qhpm_bloqs.classical.integration.trajectory import Sum
from qhpm_bloqs.planning.bounds.evaluation import quadratic_norms
from qhpm_bloqs.planning.bounds.truncation import Bounds
from qhpm_bloqs.planning.evolutions import EVOLUTIONS
from qhpm_bloqs.planning.inputs import Inputs, inputs_within
from qhpm_bloqs.planning.oracles.states import State
from qhpm_bloqs.planning.plan import Choices, Segment
from qhpm_bloqs.planning.runs import searched_runs, with_bias
from qhpm_bloqs.planning.spans.restarts.ranges import Ranges
from qhpm_bloqs.planning.spans.restarts.schedule import source_rate
from qhpm_bloqs.planning.specification import Specification
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem
from qhpm_bloqs.problems.systems.expansion import DEGREES, Expansion
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.problems.systems.vectors import Listed
from qhpm_bloqs.symbolic import Real

_BASIS = (
    "Integrating the ODE gave the path and its sensitivity to errors. Each stage's bounds are proved for every start "
    "near that path."
)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class StageBounds(Bounds):
    """`start_norms` bound the norm of the measured pivot, if the stage adds it to its output."""

    ranges: Ranges
    start_norms: tuple[float, float] = (0.0, 0.0)

    @property
    def basis(self) -> tuple[str, str]:
        return "computed", _BASIS

    def summed(self, order: int) -> Sum:
        length, riccati = np.array(self.problem.time), self.ranges.whole
        tail = float(riccati.tail(order, length) if self.problem.pivot else self.ranges.miss(order, length))
        moved = float(riccati.linear_bound(length) + riccati.tail(0, length))
        low = self.start_norms[0] - moved
        return Sum(min(tail / low, 1.0) if low > 0 else 1.0, tail, low, self.start_norms[1] + moved)


@attrs.frozen(eq=False)
class StageTables:
    """The values of a stage's tables, from its start.

    Attributes:
        planned: the system that holds the range of each entry.
        pull: the entry of F1 through which the constant variables feed the stage.
    """

    problem: ExplicitProblem
    path: Path
    expansion: Expansion
    ranges: Ranges
    planned: Tables
    pull: float

    @property
    def places(self) -> np.ndarray:
        return self.expansion.system.own(np.arange(self.expansion.system.dimension))

    @property
    def scales(self) -> np.ndarray:
        return self.ranges.scales[self.places]

    def predicted(self, time: float) -> np.ndarray:
        return self.path.at(time)

    def inputs(self, planned: Inputs, time: float, start: np.ndarray) -> Inputs:
        # The added variables come from the measured values, so they cannot drift.
        point, expansion = self.problem.model.lowered.lift(time, start), self.expansion
        values = [expansion.values(point[None], d)[0] * expansion.rescaling(self.ranges.scales, d) for d in DEGREES]
        changes = expansion.entries([value - centre for value, centre in zip(values, self.ranges.centres)], 0.0)
        # One idle variable keeps the norm of the start as it was planned.
        sources = values[0] / self.pull
        idle = math.sqrt(max(self.planned.initial[-1] ** 2 - sources @ sources, 0))
        system = attrs.evolve(self.planned, initial=np.r_[np.zeros(len(expansion.kept)), sources, idle])
        return attrs.evolve(
            planned,
            measured=dict(zip(("F1", "F2", "F3"), changes)),
            state=State(kind="values", system=system),
            pivot=planned.pivot and attrs.evolve(planned.pivot, point=Listed(point[: system.outputs])),
        )


@attrs.frozen(eq=False)
class StagePlanner:
    """Plans the segments of one problem."""

    flow: Flow
    expansion: Expansion
    choices: Choices
    pins: Mapping[str, Real]

    @property
    def by_paths(self) -> bool:
        return EVOLUTIONS[self.choices.evolution].sums_paths

    def segment(self, goal: Problem, ranges: Ranges, order: int, start: float, stages: int, **known: Any) -> Segment:
        """`goal` is one stage's time and what it must deliver. `known` are further bounds."""
        expansion, system, length = self.expansion, self.expansion.system, goal.time
        pull, growth = source_rate(length, self.by_paths), ranges.whole.growth
        constant, n = ranges.whole.source / pull * (1 + 1e-9) + 1e-100, len(expansion.kept) + len(expansion.rows[0]) + 1
        within = [centre + 1j * slack for centre, slack in zip(ranges.centres, ranges.slacks)]
        linear, two, three = (Entries.joined(len(part.factors), [part]) for part in expansion.entries(within, pull))
        initial = np.r_[np.zeros(n - 1), constant]
        tables = Tables(F1=linear.matrix(n), quadratic=two, cubic=three, initial=initial, outputs=system.outputs)
        envelopes = [
            (1.0, -(growth + math.hypot(growth, pull)) / 2),
            ((pull * length + math.hypot(2, pull * length)) / 2, -growth),
        ]
        cubic = ranges.whole.cubic if tables.is_cubic else None
        found = quadratic_norms(math.hypot(ranges.linear, pull), ranges.whole.quadratic, cubic, constant, envelopes)
        bounds = StageBounds(problem=goal, ranges=ranges, eta=1.0, **found, **known)
        spec = Specification(bounds, inputs_within(tables, goal.pivot), self.choices, {**self.pins, "order": order})
        spec = with_bias(spec)
        run = min(searched_runs(spec, [(spec.bounds, order)]), key=lambda run: run.passes * run.evolution.calls)

        return Segment(
            run, stages, start, StageTables(self.flow.problem, self.flow.path, expansion, ranges, tables, pull)
        )
