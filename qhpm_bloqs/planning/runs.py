"""The plans of one run that are worth pricing, from its bounds."""

from collections.abc import Iterable

import attrs
from sympy.core.evalf import PrecisionExhausted

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.bounds.truncation import Bounds
from qhpm_bloqs.planning.derivation import Derivation
from qhpm_bloqs.planning.evolutions import EVOLUTIONS
from qhpm_bloqs.planning.plan import RunPlan
from qhpm_bloqs.planning.specification import Specification
from qhpm_bloqs.symbolic import exact, is_symbolic

OVERFLOW = (
    "the bounds overflow: the solution grows or decays too strongly over this time, or a pinned parameter is far out "
    "of range; shorten the time or unpin it"
)


def with_bias(spec: Specification) -> Specification:
    """With an observable, all the errors of a pass may move it by a third of its tolerance."""
    if (observable := spec.bounds.problem.observable) is None:
        return spec
    third = exact(observable.tolerance) / 3 if is_symbolic(observable.tolerance) else observable.tolerance / 3.001
    bias = third if spec.bounds.bias is None else spec.bounds.bias
    return attrs.evolve(spec, bounds=spec.bounds.for_bias(bias, spec.choices.bounds == "paper"))


def is_searched(spec: Specification) -> bool:
    """Whether parameters are searched. Otherwise they come from closed forms."""
    values = *spec.bounds.values, *EVOLUTIONS[spec.choices.evolution].values(spec), *spec.pins.values()
    return spec.choices.bounds == "tight" and not is_symbolic(*values)


def searched_runs(spec: Specification, sums: Iterable[tuple[Bounds, int]]) -> list[RunPlan]:
    """The evolution's finalists for each sum of the series: its bounds and its order. Those with the fewest failed
    hypotheses are kept."""
    finalists = EVOLUTIONS[spec.choices.evolution].finalists
    runs = [run for bounds, c in sums for run in finalists(attrs.evolve(spec, bounds=_tightened(bounds, c)), c)]
    if not runs:
        raise InputError(OVERFLOW)
    fewest = min(run.violations for run in runs)
    return list({tuple(run.parameters.values()): run for run in runs if run.violations == fewest}.values())


def _tightened(bounds: Bounds, order: int) -> Bounds:
    """With no more bias than this order needs. The pass's other errors are cheap to lower, and a reading's is not."""
    if (asked := bounds.problem.observable) is None:
        return bounds
    return bounds.for_bias(min(bounds.bias, 1.1 * bounds.summed(order).miss * asked.gain + asked.tolerance / 25))


def closed_run(spec: Specification) -> RunPlan:
    bounds, problem = spec.bounds, spec.bounds.problem
    if bounds.euler != 1 or problem.pivot is not None:
        raise InputError("Euler's weights and pivots take the tight bounds, and a number for every value and pin")
    derived = Derivation(spec.pins, is_exact=True, given=(*problem.values, bounds.bias))
    if problem.observable is not None and is_symbolic(problem.error):
        error = derived.let("epsilon", problem.error, "relative error of a pass, from a third of the tolerance")
        derived.require(error, 0.1, "epsilon is at most 0.1")
        bounds = attrs.evolve(bounds, problem=attrs.evolve(problem, error=error))
    try:
        return EVOLUTIONS[spec.choices.evolution].closed(derived, attrs.evolve(spec, bounds=bounds))
    except (OverflowError, PrecisionExhausted):
        raise InputError("a parameter passes the limit of about 1e100; shorten the time, or lower eta or g") from None
