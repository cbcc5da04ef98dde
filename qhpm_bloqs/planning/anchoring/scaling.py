"""What an evolution is given to carry its searched parameters from the anchor to other values."""

from collections.abc import Iterable, Mapping

import sympy

from qhpm_bloqs.planning.derivation import Names
from qhpm_bloqs.planning.normalisations import lifted_norm
from qhpm_bloqs.planning.plan import RunPlan
from qhpm_bloqs.symbolic import Count, Real, ceil, exact, exp, is_symbolic, largest, log


class Scaling(Names):
    """Each parameter keeps the ratio to its closed form that the search found at the anchor.

    Attributes:
        norms: of the problem, in symbols. `allowed` is the absolute error that a pass may make.
        values: of the user's symbols at the anchor, and of each quantity that is named here.
        parameters: those that change no count, and so stay numbers in the circuit that is counted.
    """

    def __init__(self, given: Iterable[Real], values: Mapping[sympy.Symbol, float]) -> None:
        super().__init__([*given, *values])
        self.values = {symbol: sympy.Float(value, 30) for symbol, value in values.items()}
        self.norms: dict[str, sympy.Expr] = {}
        self.parameters: dict[str, Real] = {}

    def number(self, value: Real) -> sympy.Float:
        """At the anchor."""
        return exact(value).xreplace(self.values).evalf(30)

    def let(self, name: str, value: Real, meaning: str) -> Real:
        if (named := self.name(name, exact(value), meaning)).is_Symbol and named not in self.values:
            self.values[named] = self.number(value)
        return named

    def like(self, searched: Real, form: Real) -> sympy.Expr:
        """The multiple of a closed form that is the searched value at the anchor."""
        if not is_symbolic(form) or not (at_anchor := self.number(form)):
            return exact(searched)
        return exact(float(searched / at_anchor)) * form

    def count(self, name: str, searched: int, form: Real, meaning: str, step: int = 1, least: int = 1) -> Count:
        """A whole number that follows a closed form. It differs from the searched one by a multiple of `step`."""
        if not is_symbolic(form) or not searched:
            return searched
        rest = searched % step
        rounded = step * ceil((self.like(searched - step / 2, form) - rest) / step) + rest
        return self.let(name, largest(rounded, least) if least > step else rounded, meaning)

    def span(self, rate: Real) -> sympy.Expr:
        """The integral of exp(rate · t) over the time."""
        time = self.norms["time"]
        return time if abs(self.number(rate * time)) < 1e-3 else (exp(exact(rate * time)) - 1) / rate

    def depth(self, normalisation: Real) -> Real:
        return self.let("ell", log(3 + normalisation / self.norms["allowed"]), "log of the precision of a pass")

    def embedded(self, run: RunPlan, decay: Real) -> tuple[Real, Real]:
        """α_A T, and |y_in| exp(-σT) over the scale, for an evolution of A + σ.

        ζ|u(0)| follows the strength of the nonlinearity, so that the links between levels stay as weak as they were.
        What those add to σT is held, and the rest follows F1's `decay`: that of the top level, if F1 grows.
        """
        norms, order, time = self.norms, run.order, self.norms["time"]
        pull = exact(0.3) + norms["norm_initial"] * norms["norm_F2"] * self.span(-decay)
        size = self.let("rho", self.like(run.scale * run.norm_initial, pull if order else 1), "|u(0)| after scaling")
        fading = decay * time * (order + 1 if self.number(decay) < 0 else 1)
        fading += exact(float(run.shift * run.time - self.number(fading)))
        self.parameters |= {"scale": size / norms["norm_initial"], "shift": fading / time}
        alpha = (order + 1) * norms["alpha_1"] + order * norms["alpha_2"] * norms["norm_initial"] / size
        length = self.let("tau", self.like(run.alpha_A * run.time, alpha * time), "normalisation of A, times T")
        return length, norms["norm_initial"] * exact(lifted_norm(order, size, run.euler)) * exp(-fading)
