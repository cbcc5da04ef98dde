"""The search for the cheapest Taylor system that the tight bounds allow. It is deterministic."""

import math
from typing import cast

import attrs
import numpy as np

from qhpm_bloqs.classical.bounds.norms import span
from qhpm_bloqs.planning.derivation import Derivation
from qhpm_bloqs.planning.evolutions.taylor.design import Shape, TaylorPlan, complete
from qhpm_bloqs.planning.evolutions.taylor.tight import TightBounds
from qhpm_bloqs.planning.optimisation import Optimiser
from qhpm_bloqs.planning.plan import RunPlan
from qhpm_bloqs.planning.specification import Specification

_COORDINATES = ("scale", "shift", "steps", "taylor_weight", "padding", "first_row")
_TAYLOR_SHARE = 0.25
_COST_PER_TERM = 0.01
"""Roughly what one more Taylor term adds to the T-count of a call. The finalists are priced exactly."""


def finalists(spec: Specification, order: int) -> list[RunPlan]:
    search = _TaylorOptimiser(spec, order)
    if (best := search.minimise(np.zeros(len(search.free)))) is None:
        return []
    return [best[1], *(search.plan(search.shape(best[0]), share) for share in (0.03, 0.8))]


class _TaylorOptimiser(Optimiser):
    """In its coordinates zero is a fair guess for any problem."""

    descents, aims, steepness, seconds = ((0.5, 180), (-0.3, 90), (-0.25, 100)), (0, -2), 3, 8e-4

    def __init__(self, spec: Specification, order: int) -> None:
        super().__init__(spec, order)
        self.tight = TightBounds(spec.bounds, spec.inputs, spec.choices.embedding, order)
        self.pins = dict(spec.pins) if spec.choices.precondition else {"first_row": 1.0, **spec.pins}
        self.free = [name for name in _COORDINATES if name not in self.pins]

    def shape(self, point: np.ndarray) -> Shape:
        bounds, pins = self.bounds, self.pins
        at = dict.fromkeys(_COORDINATES, 0.0) | dict(zip(self.free, point.tolist()))
        time = bounds.problem.time
        decay = max(rate for _, rate in bounds.envelopes)
        # A larger u weakens the couplings between levels, but puts more of y_in outside y_0.
        pull = bounds.norm_initial * bounds.norm_F2 * span(decay, time)
        scale = pins.get("scale", min(0.3 + pull, 1.2) * math.exp(at["scale"]) / bounds.norm_initial)
        shift = pins.get("shift", decay + at["shift"] / time)
        alpha_A = self.tight.alpha_A(scale, shift)
        looseness = alpha_A / max(self.tight.growth.generator_norm(scale, shift), alpha_A * 1e-3, 1e-3 / time)
        steps = pins.get("steps", max(1, round(alpha_A * time / math.sqrt(looseness) * math.exp(at["steps"]))))
        return Shape(
            scale=scale,
            shift=shift,
            steps=steps,
            taylor_weight=pins.get(
                "taylor_weight", max(alpha_A * time / steps, 1e-6) ** 0.75 * math.exp(at["taylor_weight"])
            ),
            padding=pins.get("padding", max(0, round(1.3 * steps * math.exp(at["padding"])))),
            first_row=pins.get("first_row", min(1.0, math.exp(at["first_row"]) / math.sqrt(1.5 * steps))),
            taylor_order=pins.get("taylor_order"),
        )

    def plan(self, shape: Shape, taylor_share: float) -> RunPlan:
        design = self.tight.design(shape, taylor_share)
        design = attrs.evolve(design, inverse_norm=max(design.inverse_norm, 2 / design.alpha))
        return complete(Derivation(self.pins), self.spec, design)

    def evaluate(self, point: np.ndarray) -> tuple[RunPlan, float, float]:
        plan = self.plan(self.shape(point), _TAYLOR_SHARE)
        per_pass = math.log(plan.evolution.calls) + _COST_PER_TERM * plan.evolution.parameters["taylor_order"]
        rank = per_pass + math.log(plan.passes)
        if self.pins.keys() & {"kappa", "degree"}:
            per_pass += math.log(cast(TaylorPlan, plan.evolution).alpha / plan.amplitude)
        allowed = plan.reading.observable.tolerance if plan.reading else self.bounds.problem.error
        return plan, rank, per_pass + math.log(max(sum(plan.error_budget.values()) / allowed, 1))
