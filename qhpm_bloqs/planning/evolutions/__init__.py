"""The ways to evolve y' = Ay. Each owns its parameters, its share of the error and its search."""

from collections.abc import Mapping
from typing import Any

from qhpm_bloqs.errors import InputError, excerpt, suggest
from qhpm_bloqs.planning.evolutions.duhamel import DUHAMEL
from qhpm_bloqs.planning.evolutions.lchs import LCHS
from qhpm_bloqs.planning.evolutions.taylor import TAYLOR
from qhpm_bloqs.planning.parameters import SHARED
from qhpm_bloqs.planning.plan import Choices
from qhpm_bloqs.problems.problem import Problem
from qhpm_bloqs.symbolic import Real

EVOLUTIONS = {"taylor": TAYLOR, "lchs": LCHS, "duhamel": DUHAMEL}

PARAMETERS = SHARED | {name: kind for entry in EVOLUTIONS.values() for name, kind in entry.parameters.items()}
"""Every parameter that some circuit has."""


def read_pins(pins: Mapping[str, Any]) -> dict[str, Real]:
    """Pinned parameters as numbers or symbols. None pins nothing."""
    for name in pins.keys() - PARAMETERS.keys():
        raise InputError(f"{excerpt(name)} is not a parameter. {suggest(name, PARAMETERS)}")
    return {name: PARAMETERS[name].read(name, value) for name, value in pins.items() if value is not None}


def takes(evolution: str, pins: Mapping[str, Real]) -> bool:
    """Whether an evolution has every parameter that is pinned."""
    return pins.keys() <= {*SHARED, *EVOLUTIONS[evolution].parameters}


def check_pins(problem: Problem, choices: Choices, pins: Mapping[str, Real]) -> None:
    evolution = EVOLUTIONS[choices.evolution]
    for name in sorted(pins.keys() - SHARED.keys() - evolution.parameters.keys()):
        raise InputError(f"the parameter {name} does not apply to --evolution {choices.evolution}; drop one of the two")
    if "fixed_point" in pins and problem.observable is not None:
        raise InputError("fixed_point: an observable is read without amplification; leave it unpinned")
    if "phase_bits" in pins and problem.observable is None:
        raise InputError("phase_bits: only a read-out has them; add an [observable], or leave it unpinned")
    evolution.check(choices, pins)
