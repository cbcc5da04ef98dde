"""The point at which a formula is given a size."""

import attrs
import sympy

from qhpm_bloqs.planning.evolutions.taylor.paper import growth_bound
from qhpm_bloqs.problems.loading import load
from qhpm_bloqs.problems.problem import BlackBoxProblem, Problem
from qhpm_bloqs.symbolic import exact


def reference_like(general: Problem) -> Problem:
    """The example `reference`, without what `general` leaves unstated: its normalisations make it a cheaper problem."""
    fields = attrs.asdict(general, recurse=False)
    unstated = {name: fields[name] for name in fields if fields[name] is None}
    return attrs.evolve(load("reference"), **unstated)


def reference_values() -> dict[str, sympy.Expr]:
    """The theorem's variables at the example `reference`."""
    p = load("reference")
    assert isinstance(p, BlackBoxProblem)
    K = 4 * p.norm_initial * p.norm_F2 / p.decay
    values = {"T": p.time, "epsilon": p.error, "n": p.dimension, "s": p.sparsity, "eta": p.eta, "K": K}
    values |= {"norm_F1": p.norm_F1, "norm_F2": p.norm_F2, "norm_u": p.norm_initial}
    values["g"] = growth_bound(K, p.eta, p.norm_initial, p.error)
    return {name: exact(value) for name, value in values.items()}
