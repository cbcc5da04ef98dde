"""The plan of one stage, for every start in a stretch's tube."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.classical.integrating.flow import Flow
from qhpm_bloqs.classical.integrating.trajectory import Sum
from qhpm_bloqs.planning.evolutions import EVOLUTIONS
from qhpm_bloqs.planning.facts import Facts
from qhpm_bloqs.planning.inputs import inputs_within
from qhpm_bloqs.planning.measuring import quadratic_norms
from qhpm_bloqs.planning.oracles.states import State
from qhpm_bloqs.planning.plan import Choices, Leg, Plan
from qhpm_bloqs.planning.restarts.ranges import Ranges
from qhpm_bloqs.planning.restarts.schedule import source_rate
from qhpm_bloqs.planning.search import plan_run
from qhpm_bloqs.planning.setting import Setting
from qhpm_bloqs.problems.problem import Problem
from qhpm_bloqs.problems.systems.expansion import DEGREES, Expansion
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.problems.systems.vectors import Listed
from qhpm_bloqs.symbolic import Real

_BASIS = (
    "Integrating the ODE gave the path and its sensitivity to errors. Each stage's bounds are proved for every start "
    "near that path."
)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class StageFacts(Facts):
    """`start_norms` bound the norm of the measured pivot, if the stage adds it to its output."""

    ranges: Ranges
    start_norms: tuple[float, float] = (0.0, 0.0)

    @property
    def basis(self) -> tuple[str, str]:
        return "computed", _BASIS

    def summed(self, order: int) -> Sum:
        length, bounds = np.array(self.problem.time), self.ranges.whole
        tail = float(bounds.tail(order, length) if self.problem.pivot else self.ranges.miss(order, length))
        moved = float(bounds.reach(length) + bounds.tail(0, length))
        low = self.start_norms[0] - moved
        return Sum(min(tail / low, 1.0) if low > 0 else 1.0, tail, low, self.start_norms[1] + moved)


@attrs.frozen(eq=False)
class Stager:
    """Plans the legs of one problem."""

    flow: Flow
    expansion: Expansion
    choices: Choices
    pins: Mapping[str, Real]

    @property
    def by_paths(self) -> bool:
        return EVOLUTIONS[self.choices.evolution].sums_paths

    def leg(self, goal: Problem, ranges: Ranges, order: int, start: float, stages: int, **known: Any) -> Leg:
        """`goal` is one stage's time and what it must deliver. `known` are further facts."""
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
        facts = StageFacts(problem=goal, ranges=ranges, eta=1.0, **found, **known)
        setting = Setting(facts, inputs_within(tables, goal.pivot), self.choices, {**self.pins, "order": order})
        plan = plan_run(setting, lambda plan: plan.passes * plan.evolution.calls)

        def at(time: float, u: np.ndarray) -> Plan:
            # The added variables come from the measured values, so they cannot drift.
            point = self.flow.problem.model.lowered.lift(time, u)
            values = [expansion.values(point[None], d)[0] * expansion.rescaling(ranges.scales, d) for d in DEGREES]
            changes = expansion.entries([value - centre for value, centre in zip(values, ranges.centres)], 0.0)
            # One idle variable keeps the norm of the start as it was planned.
            sources = values[0] / pull
            start = np.r_[np.zeros(len(expansion.kept)), sources, math.sqrt(max(constant**2 - sources @ sources, 0))]
            inputs = attrs.evolve(
                plan.inputs,
                measured=dict(zip(("F1", "F2", "F3"), changes)),
                state=State(kind="values", system=attrs.evolve(tables, initial=start)),
                pivot=goal.pivot and attrs.evolve(goal.pivot, point=Listed(point[: system.outputs])),
            )
            return attrs.evolve(plan, inputs=inputs)

        places = system.own(np.arange(system.dimension))
        scales = ranges.scales[places]
        return Leg(start=start, stages=stages, plan=plan, scales=scales, places=places, at=at, predicted=self.flow.at)
