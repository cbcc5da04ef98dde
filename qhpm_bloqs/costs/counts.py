"""Logical counts of any bloq, from its call graph."""

from __future__ import annotations

from collections import Counter

import attrs
from qualtran import Bloq
from qualtran.resource_counting import QECGatesCost, QubitCount, get_bloq_callee_counts, get_cost_value

from qhpm_bloqs.symbolic import Count, Real, ceil, exact, is_symbolic, log, plain

T_PER_TOFFOLI = 4
QUERIES = ("A", "F1", "F2", "u")
SYNTHESIS = "ceil(0.53 log2(1/e) + 4.86) T gates at precision e: mixed fallback synthesis (Kliuchnikov et al., 2023)"


def t_per_rotation(error: Real) -> Count:
    """The mean T-count of one rotation within `error` in the diamond norm."""
    precision, two = (exact(error), exact(2)) if is_symbolic(error) else (error, 2)
    return plain(ceil((53 * log(1 / precision) / log(two) + 486) / 100))


@attrs.frozen
class Counts:
    """Gates of one call. `t_gates` holds plain T gates and the price of black-box queries."""

    t_gates: Count
    toffolis: Count
    rotations: Count

    def t_count(self, per_rotation: Count) -> Count:
        return self.t_gates + T_PER_TOFFOLI * self.toffolis + per_rotation * self.rotations


class Accountant:
    """Counts bloqs, and remembers their callees."""

    def __init__(self) -> None:
        self._gates: dict[Bloq, object] = {}
        self._queries: dict[Bloq, Counter[str]] = {}

    def gates(self, bloq: Bloq) -> Counts:
        gates = get_cost_value(bloq, QECGatesCost(), costs_cache=self._gates)
        return Counts(gates.t, gates.toffoli + gates.and_bloq + gates.cswap, gates.rotation)

    def queries(self, bloq: Bloq) -> Counter[str]:
        """Calls to each oracle: plain, inverse and controlled alike. A query's own parts are not queries to it."""
        if bloq not in self._queries:
            total: Counter[str] = Counter()
            role = getattr(bloq, "query", None)
            if hasattr(bloq, "query") and role in (None, "A"):
                for callee, calls in get_bloq_callee_counts(bloq):
                    for name, count in self.queries(callee).items():
                        total[name] += calls * count
            if role is not None:
                total[role] = 1
            self._queries[bloq] = total
        return self._queries[bloq]

    @staticmethod
    def qubits(bloq: Bloq) -> Count:
        return get_cost_value(bloq, QubitCount())
