"""What an evolution is given to plan with, and what it must offer."""

from collections.abc import Callable, Iterable, Mapping

import attrs

from qhpm_bloqs.planning.anchoring.scaling import Scaling
from qhpm_bloqs.planning.bounds.truncation import Bounds
from qhpm_bloqs.planning.derivation import Derivation
from qhpm_bloqs.planning.inputs import Inputs
from qhpm_bloqs.planning.parameters import Parameter
from qhpm_bloqs.planning.plan import Choices, EvolutionPlan, RunPlan
from qhpm_bloqs.problems.problem import Problem
from qhpm_bloqs.symbolic import Real


@attrs.frozen(eq=False)
class Specification:
    """`pins` are the parameters that the user fixed."""

    bounds: Bounds
    inputs: Inputs
    choices: Choices
    pins: Mapping[str, Real]


@attrs.frozen(kw_only=True)
class Evolution:
    """How one way to evolve y' = Ay is planned.

    Attributes:
        parameters: its own, beside the shared ones.
        check: refuses pins that do not go with the choices.
        values: those of the inputs that it plans with. A symbol among them rules out the search.
        finalists: the best few plans of one order, when every value is a number.
        closed: the plan by formulas, in exact arithmetic.
        scaled: a searched run's own numbers in the user's symbols, and its N, which is given as it was searched.
        split: another problem's inputs as that run would take them, and any further norms that `scaled` needs.
        is_slow_to_plan: whether its search has many parameters, so that it is tried only where it might win.
        sums_paths: whether its normalisation grows with the entries of F1, and not with its logarithmic norm.
    """

    parameters: Mapping[str, Parameter]
    check: Callable[[Choices, Mapping[str, Real]], None] = lambda choices, pins: None
    values: Callable[[Specification], Iterable[Real]] = lambda spec: spec.inputs.values
    finalists: Callable[[Specification, int], list[RunPlan]]
    closed: Callable[[Derivation, Specification], RunPlan]
    scaled: Callable[[Scaling, RunPlan, float], tuple[EvolutionPlan, Real]]
    split: Callable[[Problem, Inputs, RunPlan], tuple[Inputs, dict[str, Real]]] = lambda problem, inputs, run: (
        inputs,
        {},
    )
    is_slow_to_plan: bool = False
    sums_paths: bool = False
