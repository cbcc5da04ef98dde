"""How each evolution's closed forms should grow. These are the proofs' formulas, written apart from the planner's."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import attrs
import numpy as np
import sympy

from qhpm_bloqs.checks import scalings
from qhpm_bloqs.checks.scalings import SLOPE_DECADES, Scaling, SlopeVerdict, Variable, Verdict
from qhpm_bloqs.classical.bounds.norms import span
from qhpm_bloqs.planning.plan import Choices
from qhpm_bloqs.problems.problem import BlackBoxProblem
from qhpm_bloqs.symbolic import exact, is_symbolic

_MAX_RATIO, _MAX_GAMMA, _MAX_LEVELS = 0.9, 2, 9
"""Past these the counts at which slopes are taken have too many digits to be quick."""

EXPONENTIAL = "exp(mu T)"


@attrs.frozen(kw_only=True)
class Law:
    """What the proofs say of one circuit around one problem.

    Attributes:
        formula: the growth of the T-count, up to logarithms.
        gamma: the power of η/ε that amplification pays; where no power does, its slope at `SLOPE_DECADES`.
        passes, calls: the exponent of each variable in the number of passes, and in the calls of one.
        replaced: variables that stand in for the usual ones, by the names of those.
    """

    label: str
    formula: str
    gamma: float
    passes: Mapping[str, float]
    calls: Mapping[str, float]
    replaced: Mapping[str, Variable] = attrs.Factory(dict)

    @property
    def variables(self) -> list[Variable]:
        return [self.replaced.get(variable.name, variable) for variable in scalings.VARIABLES]

    def judge(self, scaling: Scaling) -> Verdict:
        passes, calls = self.passes.get(scaling.variable, 0), self.calls.get(scaling.variable, 0)
        claimed = {"qubits": 0, "queries_u": passes}.get(scaling.quantity, passes + calls)
        is_slope = any(v.name == scaling.variable and v.outgrows_powers for v in self.replaced.values())
        return (SlopeVerdict if is_slope else Verdict)(scaling, claimed, claimed)


def _passes(gamma: float) -> dict[str, float]:
    return {"eta": 1 + gamma, "1/epsilon": gamma}


def _ratio(p: BlackBoxProblem) -> float:
    return p.norm_initial * p.norm_F2 * span(p.decay, p.time)


def _order(p: BlackBoxProblem, log_precision: float) -> int:
    """That of the closed forms, from log(η/ε)."""
    x = _ratio(p)
    return max(1, math.ceil((log_precision + math.log(4 / (1 - x)) - p.decay * p.time) / math.log(1 / x)) - 1)


def _taylor(p: BlackBoxProblem, norm: int) -> Law:
    """The bound on exp(At) grows as (η/ε)^γ, by this norm of a step, and enters both the passes and the degree."""
    x = _ratio(p)
    pair = np.array([[1, x], [0, math.exp(-p.decay * p.time)]])
    gamma = math.log(np.linalg.norm(pair, norm)) / math.log(1 / x)
    calls = {"T": 1, "eta": gamma, "1/epsilon": gamma}
    return Law(label="taylor", formula="T eta (eta/epsilon)^(2 gamma)", gamma=gamma, passes=_passes(gamma), calls=calls)


def _lchs_carleman(p: BlackBoxProblem) -> Law:
    """The passes carry exp(-σT), and σ falls in proportion to the order."""
    gamma = max(p.norm_initial * p.norm_F2 - p.decay, 0) * p.time / math.log(1 / _ratio(p))
    formula = "T eta (eta/epsilon)^gamma"
    return Law(label="lchs, carleman", formula=formula, gamma=gamma, passes=_passes(gamma), calls={"T": 1})


def _lchs_homotopy(p: BlackBoxProblem) -> Law:
    """The passes carry exp(-σT), and σ falls as the power 3/2 of the order."""
    coupling = p.norm_initial * p.norm_F2

    def slope(log_other: float) -> float:
        orders = (_order(p, decades * math.log(10) + log_other) for decades in SLOPE_DECADES)
        near, far = (c * (math.sqrt(p.decay**2 + (c + 1) * coupling**2 / 2) - p.decay) * p.time / 2 for c in orders)
        return (far - near) / math.log(10) / (SLOPE_DECADES[1] - SLOPE_DECADES[0])

    passes = {"eta": 1 + slope(-math.log(p.error)), "1/epsilon": slope(math.log(p.eta))}
    return Law(
        label="lchs, homotopy",
        formula="T eta exp(O(log(eta/epsilon)^1.5))",
        gamma=passes["1/epsilon"],
        passes=passes,
        calls={"T": 1},
        replaced={v.name: attrs.evolve(v, outgrows_powers=True) for v in scalings.VARIABLES if v.name in passes},
    )


def _duhamel(p: BlackBoxProblem) -> Law | None:
    """The passes carry N = |u(0)| exp(μT) (1 + x + ⋯ + x^c), and that x grows with exp(μT) too."""
    linear = p.sparsity * p.norm_F1 if p.alpha_F1 is None else p.alpha_F1
    quadratic = p.sparsity * p.norm_F2 if p.alpha_F2 is None else p.alpha_F2
    mu, levels = linear if p.alpha_B is None else p.alpha_B - p.diagonal, _order(p, math.log(p.eta / p.error)) + 1
    if abs(mu * p.time) > 100 or (levels > _MAX_LEVELS if mu > 0 else p.diagonal <= 0):
        return None
    gamma = math.log(max(1, p.norm_initial * quadratic * span(-mu, p.time))) / math.log(1 / _ratio(p))
    if mu <= 0:
        formula = "T eta (eta/epsilon)^gamma"
        return Law(label="duhamel, mu <= 0", formula=formula, gamma=gamma, passes=_passes(gamma), calls={"T": 1})
    exponential = Variable(EXPONENTIAL, lambda x: {"T": sympy.log(x) / exact(mu)}, "mu, eta, T*decay and T*norm_F2")
    return Law(
        label="duhamel, mu > 0",
        formula="exp((c+1) mu T) eta (eta/epsilon)^gamma",
        gamma=gamma,
        passes=_passes(gamma) | {EXPONENTIAL: levels},
        calls={},
        replaced={"T": exponential},
    )


_LAWS: dict[tuple[str, str], Callable[[BlackBoxProblem], Law | None]] = {
    ("taylor", "homotopy"): partial(_taylor, norm=2),
    ("taylor", "carleman"): partial(_taylor, norm=1),
    ("lchs", "homotopy"): _lchs_homotopy,
    ("lchs", "carleman"): _lchs_carleman,
    ("duhamel", "carleman"): _duhamel,
}


def law_of(problem: BlackBoxProblem, choices: Choices) -> Law | None:
    """None where no growth is proved, or it cannot be measured around this problem."""
    if is_symbolic(*attrs.astuple(problem, recurse=False)) or abs(problem.decay * problem.time) > 100:
        return None
    proved = _LAWS.get((choices.evolution, choices.embedding))
    law = proved(problem) if proved and 0 < _ratio(problem) <= _MAX_RATIO else None
    return law if law is not None and law.gamma <= _MAX_GAMMA else None
