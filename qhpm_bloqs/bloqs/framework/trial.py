"""A short list of gates run on a basis state, to check a user's bloq."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache

import cirq
import numpy as np
from qualtran import Bloq
from qualtran._infra.gate_with_registers import split_qubits
from qualtran.bloqs.basic_gates import GlobalPhase, TwoBitCSwap
from qualtran.bloqs.bookkeeping import Allocate, Free
from qualtran.bloqs.mcmt import And

from qhpm_bloqs.bloqs.framework.operations import Call
from qhpm_bloqs.symbolic import is_symbolic

MAX_UPDATES = 1_000_000
_MAX_LEAF_QUBITS = 6


@lru_cache(maxsize=256)
def _unitary(leaf: Bloq) -> np.ndarray | None:
    if isinstance(leaf, And):
        order, on = np.arange(8), 4 * leaf.cv1 + 2 * leaf.cv2
        order[[on, on + 1]] = on + 1, on
        return np.eye(8)[order]
    if isinstance(leaf, GlobalPhase):
        return None if is_symbolic(leaf.exponent) else np.array([[leaf.coefficient]])
    if isinstance(leaf, TwoBitCSwap):
        return cirq.unitary(cirq.CSWAP)
    if not leaf.signature.thru_registers_only or leaf.signature.n_qubits() > _MAX_LEAF_QUBITS:
        return None
    # Cirq has the matrices of the standard gates at hand; Qualtran's tensors take seconds to compile.
    qubits = cirq.LineQubit.range(leaf.signature.n_qubits())
    try:
        operation, _ = leaf.as_cirq_op(cirq.SimpleQubitManager(), **split_qubits(leaf.signature, qubits))
        return cirq.Circuit([] if operation is None else operation).unitary(qubits)
    except (NotImplementedError, TypeError, ValueError):
        return None


def run(calls: Sequence[Call], start: int = 0, most: int = MAX_UPDATES) -> dict[int, complex] | None:
    """The amplitude of each basis state, in which qubit q is bit q. None if the gates cannot be run in `most`
    updates of an amplitude."""
    state, updates = {start: 1 + 0j}, 0
    for leaf, qubits in calls:
        if isinstance(leaf, Allocate | Free):
            continue
        updates += len(state)
        if updates > most or (matrix := _unitary(leaf)) is None:
            return None
        patterns = [0]
        for qubit in reversed(qubits):
            patterns += [pattern | 1 << qubit for pattern in patterns]
        moves = {
            pattern: [(patterns[row], complex(column[row])) for row in np.flatnonzero(column)]
            for pattern, column in zip(patterns, matrix.T)
        }
        following: dict[int, complex] = defaultdict(complex)
        for key, amplitude in state.items():
            for pattern, entry in moves[key & patterns[-1]]:
                following[key & ~patterns[-1] | pattern] += entry * amplitude
        state = {key: amplitude for key, amplitude in following.items() if abs(amplitude) > 1e-13}
    return state


def junk_probability(calls: Sequence[Call], output: Collection[int]) -> float | None:
    """The chance that a qubit outside `output`, freed ones included, ends as 1. None if the gates cannot be run."""
    if all(qubit in output for call in calls for qubit in call.qubits):
        return 0.0
    if (state := run(calls)) is None:
        return None
    kept = sum(1 << qubit for qubit in output)
    return sum(abs(amplitude) ** 2 for key, amplitude in state.items() if key & ~kept)
