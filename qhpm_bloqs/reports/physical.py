"""A hardware cost as text."""

from qhpm_bloqs.costs.physical import PhysicalCost
from qhpm_bloqs.reports.formatting.numbers import short
from qhpm_bloqs.reports.formatting.text import field

_UNITS = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60}


def duration(seconds: float) -> str:
    unit = next((unit for unit, size in _UNITS.items() if seconds >= 2 * size), "seconds")
    return f"{seconds / _UNITS.get(unit, 1):.3g} {unit}"


def physical_text(cost: PhysicalCost) -> str:
    levels = ", ".join(map(str, cost.factory_distances))
    return "\n".join(
        [
            f"On the surface code, at physical error {cost.physical_error:g} and {cost.cycle_time_us:g} µs a cycle",
            field("Distance", str(cost.code_distance)),
            field("Factories", f"{cost.factories}, with levels of distance {levels}"),
            field(
                "Qubits", f"{short(cost.physical_qubits)} physical, {short(cost.factory_qubits)} of them in factories"
            ),
            field("Run time", f"{duration(cost.seconds)}  ({short(cost.cycles)} cycles)"),
            field("Failure", f"at most {cost.failure_probability:.2g}, within the budget of {cost.failure_budget:g}"),
        ]
    )
