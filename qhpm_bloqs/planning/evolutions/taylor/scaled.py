"""A searched Taylor system at other values of the user's symbols."""

import attrs

from qhpm_bloqs.planning.anchoring.scaling import Scaling
from qhpm_bloqs.planning.evolutions.taylor.design import TaylorPlan
from qhpm_bloqs.planning.plan import EvolutionPlan, RunPlan
from qhpm_bloqs.symbolic import Real, log, sqrt


def scaled(scaling: Scaling, run: RunPlan, searched: float) -> tuple[EvolutionPlan, Real]:
    """The steps follow α_A T. κ follows them, and the peak of exp(A t) once the shift takes out its growth."""
    own = run.evolution
    assert isinstance(own, TaylorPlan)
    length, start = scaling.embedded(run, -scaling.norms["abscissa"])
    peak = scaling.norms["peak"] ** (run.order + 1)
    bare = scaling.let(
        "N_pass", scaling.like(searched, start * peak), "normalisation of a pass, at the anchor's precision"
    )
    depth = scaling.depth(bare * (1 + length))
    steps = scaling.count("m", own.steps, length, "steps")
    padding = scaling.count("p", own.padding, length, "padding")
    scaling.parameters["kappa"] = kappa = scaling.like(own.kappa, (1 + length) * peak)
    scaling.parameters["first_row"] = scaling.like(own.first_row, 1 / sqrt(1 + length))
    degree = scaling.count("d", own.degree, kappa * depth, "degree", 2, 3)
    terms = scaling.count("k", own.taylor_order, depth / log(2 + depth), "Taylor order")
    loss = scaling.like(1, sqrt(depth)) if run.choices.solver == "cks" else 1
    return attrs.evolve(own, steps=steps, padding=padding, taylor_order=terms, degree=degree), bare * loss
