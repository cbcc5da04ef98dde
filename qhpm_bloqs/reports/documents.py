"""Results as JSON documents. `docs/json.md` lists the keys."""

from __future__ import annotations

import sys
from fractions import Fraction
from typing import Any

import attrs

from qhpm_bloqs.costs.estimate import Estimate
from qhpm_bloqs.planning.evolutions import PARAMETERS
from qhpm_bloqs.planning.plan import Leg
from qhpm_bloqs.reports.formatting.numbers import for_json
from qhpm_bloqs.studies.cheaper import Cheaper
from qhpm_bloqs.studies.instance import Instance

_LARGEST = Fraction(sys.float_info.max)


def _leg(leg: Leg) -> dict[str, Any]:
    reading = leg.plan.reading
    sizes = {"start": leg.start, "stages": leg.stages, "length": leg.plan.time, "parameters": leg.plan.parameters}
    return sizes | {"tolerance": reading and reading.observable.tolerance, "scales": leg.scales.tolist()}


def cheaper_document(cheaper: Cheaper) -> dict[str, Any]:
    return attrs.asdict(cheaper) | {"saving": float(min(cheaper.saving, _LARGEST))}


def estimate_document(estimate: Estimate, instance: Instance | None = None) -> dict[str, Any]:
    formulas = estimate.formulas
    document = {
        "problem": estimate.problem.name,
        "choices": attrs.asdict(estimate.plan.choices) | {"pivot": estimate.plan.pivot},
        "method": estimate.plan.method or None,
        "t_count": estimate.t_count,
        "toffoli_count": estimate.toffoli_count,
        "rotation_count": estimate.rotation_count,
        "t_per_rotation": formulas.expand(estimate.t_per_rotation),
        "qubits": estimate.qubits,
        "queries": estimate.queries,
        "logical_counts": estimate.logical_counts,
        "alpha_A": estimate.alpha_A,
        "normalisation": estimate.normalisation,
        "parameters": estimate.parameters | {name: None for name in PARAMETERS if name not in estimate.parameters},
        "error_budget": estimate.error_budget,
        "readout": estimate.readout,
        "success_probability": estimate.success_probability,
        "basis": estimate.basis,
        "notes": estimate.notes,
        "caveats": estimate.caveats,
        "replay": estimate.replay,
        "legs": [_leg(leg) for leg in estimate.plan.legs],
        "added_variables": getattr(estimate.problem, "added", ()),
        "formulas": dict(formulas.counts),
        "leading": estimate.leading and attrs.asdict(estimate.leading),
        "instance": instance and attrs.asdict(instance) | {"ratio": float(min(instance.ratio, _LARGEST))},
        "definitions": [
            {
                "symbol": definition.symbol,
                "value": definition.value,
                "meaning": definition.meaning,
                "subroutine": definition.subroutine,
            }
            for definition in formulas.needed_by(formulas.counts.values())
        ],
    }
    return for_json(document)
