"""The search for the cheapest sum, over the scale and the cutoff. It is deterministic."""

import math
from contextlib import suppress

import numpy as np

from qhpm_bloqs.planning.bounds.growth import Growth
from qhpm_bloqs.planning.budget import Budget
from qhpm_bloqs.planning.derivation import Derivation
from qhpm_bloqs.planning.evolutions.lchs.design import Design, complete
from qhpm_bloqs.planning.evolutions.lchs.kernel import cutoff_error, damping_for, mass, outside
from qhpm_bloqs.planning.normalisations import lifted_norm
from qhpm_bloqs.planning.optimisation import Optimiser
from qhpm_bloqs.planning.plan import RunPlan
from qhpm_bloqs.planning.specification import Specification

_KERNEL_SHARE = 0.8
"""Of the error that truncation leaves. A smaller error costs the kernel far more than it costs the walk."""

_MIN_RATIO = 1e-100


def finalists(spec: Specification, order: int) -> list[RunPlan]:
    search = _SumOptimiser(spec, order)
    return [best[1]] if (best := search.minimise(search.start())) else []


class _SumOptimiser(Optimiser):
    """Its coordinates are the logarithms of the scale and of the cutoff less 1."""

    descents, aims, steepness, seconds = ((0.3, 70), (-0.2, 70)), (2, 0, -2), 10, 5e-4

    def __init__(self, spec: Specification, order: int) -> None:
        super().__init__(spec, order)
        self.pins = spec.pins
        self.growth = Growth(self.bounds, order, spec.choices.embedding)
        self.truncation = self.bounds.truncation(order)
        budget = Budget(Derivation(self.pins), spec)
        self.kernel_error = _KERNEL_SHARE * max(
            budget.total - self.truncation.error - 4 * budget.small, budget.small / 2
        )
        self.fixed = dict(self.pins) if order else {"scale": 1 / self.bounds.norm_initial, **self.pins}
        self.free = [name for name in ("scale", "cutoff") if name not in self.fixed]

    def alpha_A(self, scale: float) -> float:
        return self.spec.inputs.alpha(self.order, scale, 0.0, self.spec.choices.embedding)

    def gain(self, scale: float, shift: float) -> float:
        """exp(σT) |y_0(T)| / |y_in|, over |ũ(T)| / |u(0)|."""
        lifted = lifted_norm(self.order, scale * self.bounds.norm_initial, self.bounds.euler)
        return math.exp(shift * self.bounds.problem.time) / lifted

    def plan(self, scale: float, cutoff: float) -> RunPlan:
        derived, most = Derivation(self.pins), -self.growth.log_norm(scale)
        shift = derived.prefer("shift", "sigma", most)
        derived.require(shift, most, f"the pinned shift = {shift} is at most the {most:.6g} that leaves A no growth")
        alpha_A, gain = self.alpha_A(scale), self.gain(scale, shift)
        norm_ratio = gain * self.truncation.low
        if norm_ratio < _MIN_RATIO:
            raise OverflowError
        damping = derived.prefer("damping", "Delta", damping_for(cutoff, self.kernel_error * norm_ratio))
        design = Design(
            order=self.order,
            scale=scale,
            shift=shift,
            alpha_A=alpha_A,
            stiffness=max(min(self.growth.generator_norm(scale, 0.0), alpha_A) - shift, 0) * self.bounds.problem.time,
            norm_ratio=norm_ratio,
            highest_ratio=gain * self.truncation.high,
            cutoff=cutoff,
            damping=damping,
            height=math.exp(outside(cutoff) * damping),
            mass=mass(cutoff, damping),
            truncation=self.truncation.error,
            kernel=cutoff_error(cutoff, damping) / norm_ratio,
        )
        return complete(derived, self.spec, design)

    def start(self) -> np.ndarray:
        """The best scale on a coarse grid, and near the cutoff that makes βR least at that scale."""
        tried = [(math.inf, self.fixed.get("scale", 1.0), 1.0)]
        for power in range(-8, 41) if "scale" in self.free else [0]:
            scale = self.fixed.get("scale", 2.0 ** (power / 2) / self.bounds.norm_initial)
            with suppress(ArithmeticError, ValueError):
                gain = self.gain(scale, self.pins.get("shift", -self.growth.log_norm(scale)))
                tried.append((self.alpha_A(scale) / gain, scale, gain))
        _, scale, gain = min(tried)
        depth = -math.log(min(max(self.kernel_error * gain * self.truncation.low, 1e-300), 0.1))
        guess = {"scale": scale, "cutoff": depth / 2}
        return np.log([guess[name] for name in self.free])

    def evaluate(self, point: np.ndarray) -> tuple[RunPlan, tuple[int, int], float]:
        values = self.fixed | {name: math.exp(x) + (name == "cutoff") for name, x in zip(self.free, point.tolist())}
        plan = self.plan(values["scale"], values["cutoff"])
        # The degree goes up in steps, which would stall the descent.
        tau = plan.alpha_A * plan.time * math.hypot(1, values["cutoff"])
        rank = plan.evolution.calls * plan.passes, plan.evolution.parameters["nodes"]
        return plan, rank, math.log(tau + 3 * math.cbrt(tau))
