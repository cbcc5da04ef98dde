"""A searched series at other values of the user's symbols."""

import attrs

from qhpm_bloqs.classical.euler import euler_weights
from qhpm_bloqs.planning.anchoring.scaling import Scaling
from qhpm_bloqs.planning.evolutions.duhamel.design import DuhamelPlan
from qhpm_bloqs.planning.plan import EvolutionPlan, RunPlan
from qhpm_bloqs.symbolic import Real, exact, exp, largest, sqrt


def scaled(scaling: Scaling, run: RunPlan, searched: float) -> tuple[EvolutionPlan, Real]:
    own, norms, order = run.evolution, scaling.norms, run.order
    assert isinstance(own, DuhamelPlan)
    growth, time, linear = norms["growth"], norms["time"], norms["alpha_1"]
    x = scaling.let("x_B", norms["norm_initial"] * norms["alpha_2"] * scaling.span(growth), "ratio of the levels")
    levels = sum(exact(weight) * x**level for level, weight in enumerate(euler_weights(order, run.euler).tolist()))
    total = scaling.like(searched, norms["norm_initial"] * exp(growth * time) * levels)
    normalisation = scaling.let("N_pass", total, "normalisation of a pass")
    each = linear if own.diagonal_part >= 0 and scaling.number(growth) >= 0 else linear - growth
    mean = scaling.let("tau", (linear + order * (each if own.diagonal_part >= 0 else growth)) * time, "mean steps")
    depth = scaling.depth(normalisation)
    scaling.parameters["diagonal_part"] = linear - growth
    # The slots must pass the mean however large it is, so only the tail keeps its searched ratio.
    tail, spare = sqrt(2 * mean * depth) + depth / 3, own.slots - 0.5 - order - scaling.number(mean)
    tail = largest(scaling.like(spare, tail), tail + exact(float(spare - scaling.number(tail)))) if spare > 0 else tail
    slots = scaling.count("D", own.slots, order + mean + tail, "slots")
    return attrs.evolve(own, slots=slots), normalisation
