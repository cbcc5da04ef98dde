"""How the counts of a circuit grow with one variable, from the formulas of its call graph."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import attrs
import sympy

from qhpm_bloqs.api import estimate_with
from qhpm_bloqs.checks.asymptotics import Asymptotics, NotPolynomial, X
from qhpm_bloqs.costs.formulas import Formulas
from qhpm_bloqs.planning.plan import Choices
from qhpm_bloqs.problems.black_box import ORACLES
from qhpm_bloqs.problems.problem import BlackBoxProblem, OracleCost
from qhpm_bloqs.symbolic import exact, plain

QUANTITIES = ("queries_F1", "queries_F2", "queries_u", "t_count", "qubits")

SLOPE_DECADES = (1000, 2000)
"""Between 10^1000 and 10^2000 a factor (log x)^10 adds only 0.003 to a slope."""
_SLOPE_TOLERANCE = 0.02
_EXPONENT_TOLERANCE = 1e-5
"""An irrational exponent is kept as a nearby fraction."""


@attrs.frozen
class Variable:
    """How the open symbols follow a variable x, and what is held fixed meanwhile.

    Attributes:
        outgrows_powers: the counts have no exponent, but grow slowly enough to have their slopes taken.
    """

    name: str
    moves: Callable[[sympy.Expr], dict[str, sympy.Expr]]
    held: str = ""
    outgrows_powers: bool = False


VARIABLES = (
    Variable("T", lambda x: {"T": x}, "eta, T*decay and T*norm_F2"),
    Variable("eta", lambda x: {"eta": x}),
    Variable("1/epsilon", lambda x: {"epsilon": 1 / x}),
    Variable("n", lambda x: {"n": x}),
)


@attrs.frozen(kw_only=True)
class Scaling:
    """How one quantity grows with one variable: as x^exponent (log x)^log_degree (log log x)^log_log_degree.

    Attributes:
        exponent: None if the growth is not polynomial.
        is_constant: whether it stays bounded, without even a deeper logarithm.
        slope: of the quantity itself on a log-log plot, at very large arguments.
    """

    quantity: str
    variable: str
    exponent: Fraction | None = None
    log_degree: Fraction = Fraction(0)
    log_log_degree: Fraction = Fraction(0)
    is_constant: bool = False
    slope: float | None = None


@attrs.frozen
class Verdict:
    """A scaling, whose exponent must lie between `required` and `allowed`."""

    scaling: Scaling
    required: float
    allowed: float

    @property
    def fault(self) -> str | None:
        """What is wrong, if anything is."""
        s = self.scaling
        if s.exponent is None or s.slope is None:
            return "no power bounds it"
        if s.exponent > self.allowed + _EXPONENT_TOLERANCE:
            return f"{self.allowed:.4g} is allowed"
        if s.exponent < self.required - _EXPONENT_TOLERANCE:
            return f"{self.required:.4g} must be there"
        if abs(s.slope - s.exponent) >= _SLOPE_TOLERANCE:
            return f"its slope is {s.slope:.3f}"
        if s.variable == "n" and s.quantity.startswith("queries"):
            return None if s.is_constant else "it must not depend on n"
        if s.variable == "n" and s.log_degree < 1:
            return "an index takes log n"
        return None

    @property
    def holds(self) -> bool:
        return self.fault is None


class SlopeVerdict(Verdict):
    """A scaling that no power bounds, and whose slope must therefore be the one claimed."""

    @property
    def fault(self) -> str | None:
        slope = self.scaling.slope
        if slope is not None and abs(slope - self.allowed) < _SLOPE_TOLERANCE:
            return None
        return f"its slope should be {self.allowed:.3f}"


def _far_out(variable: Variable, decades: int) -> dict[str, sympy.Expr]:
    moves = variable.moves(X)
    with sympy.evaluate(False):  # Simplifying the root of so long a number would mean factorising it.
        values = {name: value.xreplace({X: sympy.Integer(10**decades)}) for name, value in moves.items()}
        # K must be so near √2/2 that 1 - 2K² keeps its size.
        digits = 2 * max(SLOPE_DECADES) + 50
        return {name: v if v.is_Rational else sympy.Rational(v.evalf(digits)) for name, v in values.items()}


def scalings_along(
    formulas: Formulas, base: Mapping[str, sympy.Expr], variable: Variable, quantities: Sequence[str] = QUANTITIES
) -> Iterator[Scaling]:
    """Each quantity as `variable` grows, with the other symbols at `base`."""
    path = {sympy.Symbol(name): value for name, value in {**base, **variable.moves(X)}.items()}
    limits = Asymptotics(formulas.definitions, path)
    points = [{**base, **_far_out(variable, decades)} for decades in SLOPE_DECADES]
    for quantity in quantities:
        scaling = Scaling(quantity=quantity, variable=variable.name)
        with suppress(NotPolynomial):
            powers = limits.of(formulas.counts[quantity]).powers
            scaling = attrs.evolve(
                scaling, exponent=powers[0], log_degree=powers[1], log_log_degree=powers[2], is_constant=not any(powers)
            )
        if scaling.exponent is not None or variable.outgrows_powers:
            evaluate = formulas.evaluator(quantity)
            near, far = (math.log10(evaluate(**point) or 1) for point in points)
            scaling = attrs.evolve(scaling, slope=(far - near) / (SLOPE_DECADES[1] - SLOPE_DECADES[0]))
        yield scaling


def measure_scalings(
    problem: BlackBoxProblem,
    choices: Choices,
    variables: Sequence[Variable] | None = None,
    quantities: Sequence[str] = QUANTITIES,
) -> tuple[Scaling, ...]:
    """How any circuit's counts grow, by default in `VARIABLES`, from a problem in numbers. Oracles cost nothing.

    The decay and F2 weaken as T grows. That leaves η and the series' ratio as they are, so only the length of
    the evolution changes. A negative μ = α_B - d weakens too, since it cannot be below -λ.
    """
    symbols = {"time": "T", "eta": "eta", "error": "epsilon", "dimension": "n"}
    base = {symbol: exact(getattr(problem, name)) for name, symbol in symbols.items()}
    changes = {name: sympy.Symbol(symbol) for name, symbol in symbols.items()}
    for name in ("decay", "norm_F2", "alpha_F2"):
        if (rate := getattr(problem, name)) is not None:
            changes[name] = plain(exact(rate) * base["T"] / changes["time"])
    if problem.alpha_B is not None and problem.alpha_B < problem.diagonal:
        growth = exact(problem.alpha_B) - exact(problem.diagonal)
        changes["alpha_B"] = exact(problem.diagonal) + growth * base["T"] / changes["time"]
    general = attrs.evolve(problem, g=None, oracles=dict.fromkeys(ORACLES, OracleCost(0, 0)), **changes)
    formulas = estimate_with(general, choices).formulas
    variables = VARIABLES if variables is None else variables
    return tuple(scaling for variable in variables for scaling in scalings_along(formulas, base, variable, quantities))
