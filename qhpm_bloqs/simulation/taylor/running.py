"""The work of running a Taylor system's circuit, and that circuit around the measured block of C."""

from qhpm_bloqs.bloqs.assembly import evolution_of
from qhpm_bloqs.bloqs.evolution import Evolution
from qhpm_bloqs.classical.embeddings.table import EMBEDDINGS
from qhpm_bloqs.classical.taylor import block_count
from qhpm_bloqs.planning.evolutions.taylor.design import TaylorPlan
from qhpm_bloqs.planning.plan import RunPlan
from qhpm_bloqs.simulation.blocks import measured, updates_per_row
from qhpm_bloqs.simulation.limits import check_system_size, check_work


def check_solver_work(
    level: str, solver: str, rows: int, degree: float, passes: float, per_row: float = 1, runs: int = 1
) -> None:
    """`per_row` is how many amplitudes a call to C updates for each row of C, at the level of gates."""
    side_by_side = degree / 2 if solver == "cks" else 2
    per_call = 2.5 * rows * per_row if level == "gates" else rows * (60 + rows * (0.1 + 4 / side_by_side))
    ways = (
        ["--level blocks"] * (level == "gates")
        + ["--solver qsvt"] * (solver == "cks")
        + ["--no-amplify"] * (passes > 1)
    )
    check_work(rows, runs * degree * passes, side_by_side * per_call, ways)


def check_limits(plan: RunPlan, level: str, runs: int) -> None:
    taylor = plan.evolution
    assert isinstance(taylor, TaylorPlan)
    size = EMBEDDINGS[plan.choices.embedding].dimension(plan.inputs.dimension, plan.order)
    rows = size * block_count(taylor.steps, taylor.taylor_order, taylor.padding)
    check_system_size(rows, plan.inputs.dimension, plan.order)
    solver = evolution_of(plan).prepare
    per_row = updates_per_row(solver.matrix, solver.prepare) if level == "gates" else 1
    check_solver_work(level, plan.choices.solver, rows, taylor.degree, plan.passes, per_row, runs)


def with_measured_block(evolution: Evolution) -> Evolution:
    solver = evolution.prepare
    solver = solver.replace(matrix=measured(solver.matrix, solver.prepare))
    return Evolution(solver, evolution.finished.replace(ancilla_bitsize=solver.ancilla_bitsize), evolution.final_clock)
