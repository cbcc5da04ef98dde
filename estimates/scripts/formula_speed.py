"""The T-count at many parameter points: by the formula, by rebuilding the bloq, and by Bartiq."""

from __future__ import annotations

import time
from collections.abc import Callable

import attrs
import bartiq
import numpy as np
import qref

import qhpm_bloqs as qhpm
from estimates.scripts.common import table
from qhpm_bloqs.bloqs.assembly import assemble
from qhpm_bloqs.costs.counts import Accountant, t_per_rotation
from qhpm_bloqs.costs.estimate import in_symbols
from qhpm_bloqs.reports.export.qref import qref_program

Point = dict[str, int]


def section() -> list[str]:
    estimate, rng = qhpm.estimate("lorenz"), np.random.default_rng(0)
    general, plan = in_symbols(estimate)[0], estimate.plan.last
    ranges = {"L": 200, "d": 10**5, "m": 10**5, "k": 30, "p": 10**5}
    points = [{name: int(rng.integers(3, top)) | (name in "Ld") for name, top in ranges.items()} for _ in range(1000)]
    formula = general.formulas.evaluator()
    routine = bartiq.compile_routine(qref.SchemaV1(**qref_program(general))).routine

    def rebuilt(at: Point) -> int:
        evolution = attrs.evolve(plan.evolution, degree=at["d"], steps=at["m"], taylor_order=at["k"], padding=at["p"])
        gates = Accountant().gates(
            assemble(estimate.plan.ending(attrs.evolve(plan, passes=at["L"], evolution=evolution)))
        )
        return gates.t_count(t_per_rotation(plan.synthesis_error / gates.rotations))

    ways: dict[str, tuple[Callable[[Point], int], int]] = {
        "`formulas.evaluator()`": (lambda at: formula(**at), 1000),
        "rebuilding the bloq for `get_cost_value`": (rebuilt, 1000),
        "Bartiq's `evaluate`": (lambda at: bartiq.evaluate(routine, at).routine.resources["t_count"].value, 20),
    }
    results, seconds = [], []
    for way, count in ways.values():
        start = time.perf_counter()
        results.append([way(at) for at in points[:count]])
        seconds.append((time.perf_counter() - start) / count)
        assert results[-1] == results[0][:count]
    rows = [
        [name, f"{count:,}", f"{1000 * each:.3g}", f"{each / seconds[0]:,.0f}"]
        for (name, (_, count)), each in zip(ways.items(), seconds)
    ]
    return [
        "## The T-count at 1,000 parameter points",
        """The circuit of `lorenz` with random passes, degree, steps, Taylor order and padding. All three ways give the
        same integers. Compiling is not timed, and Bartiq runs the first points only.""",
        table(["way", "points", "ms a point", "times the formula"], rows),
    ]
