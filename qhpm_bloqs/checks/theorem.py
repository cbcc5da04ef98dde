"""Theorem 1 against the formulas that the composed bloqs give."""

import math

import attrs
import sympy

from qhpm_bloqs.api import estimate_with
from qhpm_bloqs.checks.scalings import QUANTITIES, Scaling, Variable, Verdict, scalings_along
from qhpm_bloqs.costs.formulas import Formulas
from qhpm_bloqs.planning.plan import PAPER, Choices
from qhpm_bloqs.problems.black_box import ORACLES
from qhpm_bloqs.problems.generic import generic_problem
from qhpm_bloqs.studies.reference import reference_values

VARIABLES = (
    Variable("g", lambda x: {"g": x}),
    Variable("eta", lambda x: {"eta": x}, "g"),
    Variable("s", lambda x: {"s": x}),
    Variable("T", lambda x: {"T": x}, "g and eta"),
    Variable("norm_F1+norm_F2", lambda x: {"norm_F1": 16 * x / 17, "norm_F2": x / 17}, "K, norm_u and F1:F2"),
    Variable("1/norm_u", lambda x: {"norm_u": 1 / x}, "K and norm_F2"),
    Variable("1/sqrt(1-2K^2)", lambda x: {"K": sympy.sqrt((1 - 1 / x**2) / 2)}, "g, norm_u and norm_F2"),
    Variable("1/epsilon", lambda x: {"epsilon": 1 / x}),
    Variable("n", lambda x: {"n": x}),
)

_LOGARITHMIC = ("1/epsilon", "n")
_WITHIN_A_PASS = ("s", "T", "norm_F1+norm_F2")
"""These lengthen a pass, so they need not reach the queries to u. The others set the number of passes."""


@attrs.frozen
class TheoremCheck:
    """`unit` is the theorem's bound at `reference` without its logarithms; `constants` are the counts over it."""

    choices: Choices
    verdicts: tuple[Verdict, ...]
    unit: float
    constants: dict[str, float]

    @property
    def holds(self) -> bool:
        return all(verdict.holds for verdict in self.verdicts)


def theorem_formulas(choices: Choices = PAPER) -> Formulas:
    """The counts in the theorem's own variables, with the oracles themselves free of cost."""
    problem = generic_problem({"g": "g"} | {f"{cost}_{o}": 0 for cost in ("t_count", "ancillas") for o in ORACLES})
    return estimate_with(problem, choices).formulas


def _judge(scaling: Scaling, choices: Choices) -> Verdict:
    if (choices.access, scaling.quantity, scaling.variable) == ("structured", "t_count", "s"):
        # The theorem is about sparse access. A structured call weighs each of the s slots with a rotation.
        return Verdict(scaling, 2, 2)
    allowed = int(scaling.quantity != "qubits" and scaling.variable not in _LOGARITHMIC)
    spared = scaling.quantity == "queries_u" and scaling.variable in _WITHIN_A_PASS
    return Verdict(scaling, 0 if spared else allowed, allowed)


def check_theorem(choices: Choices = PAPER) -> TheoremCheck:
    formulas, base = theorem_formulas(choices), reference_values()
    verdicts = [_judge(found, choices) for variable in VARIABLES for found in scalings_along(formulas, base, variable)]
    v = {name: float(value) for name, value in base.items()}
    unit = v["g"] * v["eta"] * v["s"] * v["T"] * (v["norm_F1"] + v["norm_F2"])
    unit /= math.sqrt(1 - 2 * v["K"] ** 2) * v["norm_u"]
    constants = {quantity: formulas.evaluator(quantity)(**base) / unit for quantity in QUANTITIES[:-1]}
    return TheoremCheck(choices, tuple(verdicts), unit, constants)
