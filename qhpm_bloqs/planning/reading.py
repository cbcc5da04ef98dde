"""How many passes read an observable within its tolerance."""

from typing import Any

from qhpm_bloqs.classical.windows import half_width
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.amplification import odd_above
from qhpm_bloqs.planning.bounds.truncation import Bounds
from qhpm_bloqs.planning.derivation import Derivation
from qhpm_bloqs.planning.plan import Reading, RunPlan
from qhpm_bloqs.symbolic import Real, bits, ceil, exact, is_symbolic, largest, plain

_GRID = 9
"""A phase register of K values changes the chance of failure by at most this times passes / K."""


def read_out(derived: Derivation, bounds: Bounds, normalisation: Real, shares: dict[str, Real]) -> dict[str, Any]:
    """The fields of a plan that reads its observable. `shares` are the parts of the bias that each source takes.

    The window takes 98% of the chance of failure, and the phase register's grid and the rotations 1% each.
    """
    observable, number = bounds.problem.observable, exact if derived.is_exact else float
    assert observable is not None
    tolerance, confidence, bias = map(number, (observable.tolerance, observable.confidence, bounds.bias))
    failure, left = 1 - confidence, tolerance - bias
    normalisation = derived.let("N", normalisation, "normalisation of a pass")
    unit = normalisation * number(observable.gain) * (1 if observable.weights is None else 2)
    constant = half_width(plain(98 * failure / 100))
    needed = derived.let("C", constant, "half-width of the window") * unit / left
    passes = derived.at_least(
        "passes", "L", odd_above(needed) if is_symbolic(needed) else largest(3, odd_above(needed))
    )
    values = 100 * _GRID * passes / failure
    phase_bits = derived.at_least("phase_bits", "w_phase", bits(values if is_symbolic(values) else ceil(values)))
    if not is_symbolic(passes, phase_bits) and not 3 <= passes <= 2**phase_bits:
        raise InputError(f"passes: a read-out takes from 3 to 2^phase_bits; found {passes}")
    return {
        "normalisation": normalisation,
        "passes": passes,
        "fixed_point": False,
        "amplified_to": None,
        "passes_needed": needed,
        "success_probability": confidence,
        "synthesis_error": failure / 100,
        "error_budget": {name: plain(share * bias) for name, share in shares.items()} | {"statistical": plain(left)},
        "reading": Reading(observable=observable, resolution=plain(left / unit), phase_bits=plain(phase_bits)),
    }


def scale_of(plan: RunPlan) -> tuple[float, float]:
    """The amplitude a stands for the first of these, plus a times the second."""
    assert plan.reading is not None
    asked, normalisation = plan.reading.observable, float(plan.normalisation)
    if asked.weights is None:
        return asked.offset, asked.factor * normalisation
    return asked.offset - asked.gain * normalisation, 2 * asked.gain * normalisation
