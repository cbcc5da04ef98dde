"""The paper's evolution: a Taylor linear system, and a solver for it."""

from collections.abc import Mapping

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.derivation import Derivation
from qhpm_bloqs.planning.evolutions.taylor.closed import closed_design
from qhpm_bloqs.planning.evolutions.taylor.design import PARAMETERS, complete
from qhpm_bloqs.planning.evolutions.taylor.optimisation import finalists
from qhpm_bloqs.planning.evolutions.taylor.paper import paper_design
from qhpm_bloqs.planning.evolutions.taylor.scaled import scaled
from qhpm_bloqs.planning.parameters import EMBEDDED
from qhpm_bloqs.planning.plan import Choices, RunPlan
from qhpm_bloqs.planning.specification import Evolution, Specification
from qhpm_bloqs.symbolic import Real


def _check(choices: Choices, pins: Mapping[str, Real]) -> None:
    if not choices.precondition and pins.get("first_row", 1) != 1:
        raise InputError("first_row is pinned, but preconditioning is off; drop one of the two")


def _closed(derived: Derivation, spec: Specification) -> RunPlan:
    design = paper_design if spec.choices.bounds == "paper" else closed_design
    return complete(derived, spec, design(derived, spec))


TAYLOR = Evolution(
    parameters=EMBEDDED | PARAMETERS,
    check=_check,
    finalists=finalists,
    scaled=scaled,
    closed=_closed,
    is_slow_to_plan=True,
)
