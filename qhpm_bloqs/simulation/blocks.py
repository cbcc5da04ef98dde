"""Measuring a block encoding's block from its gates, and standing a small unitary in its place."""

from __future__ import annotations

from typing import Any

import cirq
import numpy as np
import scipy.sparse
from qualtran import Bloq

from qhpm_bloqs.bloqs.framework.circuit import Circuit, Encoding, Preparation, circuit
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.simulation import kernel
from qhpm_bloqs.simulation.conversion import as_gate
from qhpm_bloqs.simulation.limits import MAX_SYSTEM
from qhpm_bloqs.simulation.program import SubspaceUnitary, compile_gate, inlined, post_selecting
from qhpm_bloqs.simulation.sparse import SparseState, run_from_zeros

_BATCH_AMPLITUDES = 200_000


def block_columns(bloq: Bloq, system_bitsize: int, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Entries (rows, columns, amplitudes) of the block in which all but the first qubits are zero.

    Every gate is applied to each of the basis states `columns`, many at a time: spare qubits say which is which.
    """
    gate = as_gate(bloq)
    width = cirq.num_qubits(gate)
    instructions = post_selecting(inlined(compile_gate(gate)), range(system_bitsize, bloq.signature.n_qubits()))
    found = []
    batch = max(1, _BATCH_AMPLITUDES >> min(bloq.signature.n_qubits() - system_bitsize, 14))
    for start in range(0, len(columns), batch):
        chosen = columns[start : start + batch]
        tags = range(width, width + len(chosen).bit_length())
        state = SparseState.zeros(tags.stop, len(chosen))
        state.write(range(system_bitsize), chosen)
        state.write(tags, np.arange(len(chosen)))
        state.apply(instructions, np.arange(width))
        found.append((state.read(range(system_bitsize)), chosen[state.read(tags)], state.amplitudes))
    rows, picked, amplitudes = map(np.concatenate, zip(*found))
    return rows, picked, amplitudes


def measure_block(encoding: Encoding, start: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """The least set of basis states that holds `start` and that the block and its adjoint keep to; the block on it."""
    states, fresh, entries = np.unique(start), np.unique(start), []
    while len(fresh):
        if len(states) > limit:
            raise InputError(f"the linear system reaches more than {limit:,} basis states; shrink the problem")
        entries.append(block_columns(encoding, encoding.system_bitsize, fresh))
        backward = block_columns(encoding.adjoint(), encoding.system_bitsize, fresh)[0]
        fresh = np.setdiff1d(np.r_[entries[-1][0], backward], states)
        states = np.union1d(states, fresh)
    rows, columns, amplitudes = map(np.concatenate, zip(*entries))
    places = np.searchsorted(states, rows), np.searchsorted(states, columns)
    block = scipy.sparse.coo_array((amplitudes, places), shape=(len(states), len(states))).toarray()
    return states, block if np.abs(block.imag).max() > 1e-13 else block.real


@circuit
class StandIn(Circuit):
    """A matrix with one ancilla, in the place of a circuit. `backward` is its adjoint."""

    forward: SubspaceUnitary
    backward: SubspaceUnitary

    @property
    def stand_in(self) -> SubspaceUnitary:
        gate = self.backward if self.is_adjoint else self.forward
        return SubspaceUnitary(gate.width + 1, gate.states + 2**gate.width, gate.matrix) if self.is_controlled else gate

    @property
    def system_bitsize(self) -> int:
        return self.forward.width - 1

    @property
    def ancilla_bitsize(self) -> int:
        return 1

    @property
    def workspace(self) -> int:
        return 0

    def wire(self, c: Wiring, **registers: Any) -> None:
        raise NotImplementedError("a stand-in is a matrix, and has no gates")


@circuit
class Dilation(StandIn, Encoding):
    """The unitary with one ancilla that has a measured block."""

    normalisation: float

    @classmethod
    def of(cls, encoding: Encoding, states: np.ndarray, block: np.ndarray) -> Dilation:
        left, values, right = np.linalg.svd(block)
        rest = np.sqrt(np.maximum(1 - values**2, 0))
        matrix = np.empty((2 * len(states),) * 2, dtype=block.dtype)
        matrix[::2, ::2], matrix[1::2, 1::2] = block, -block.conj().T
        matrix[::2, 1::2], matrix[1::2, ::2] = left * rest @ left.conj().T, right.conj().T * rest @ right
        with_ancilla = (2 * states[:, None] + np.arange(2)).ravel()
        gates = (
            SubspaceUnitary(encoding.system_bitsize + 1, with_ancilla, m) for m in (matrix, matrix.conj().T.copy())
        )
        return cls(next(gates), next(gates), encoding.alpha)

    @property
    def alpha(self) -> float:
        return self.normalisation


def measured(encoding: Encoding, prepare: Preparation) -> Dilation:
    """A stand-in for a block encoding, on all the states that it can reach from a prepared one."""
    return Dilation.of(encoding, *measure_block(encoding, _support(prepare), 2 * MAX_SYSTEM))


def updates_per_row(encoding: Encoding, prepare: Preparation) -> float:
    """What a call costs for each row, gate by gate: the basis states that it makes of one, times its gates that mix."""
    gate = as_gate(encoding)
    instructions, state = inlined(compile_gate(gate)), SparseState.zeros(cirq.num_qubits(gate))
    state.write(range(encoding.system_bitsize), _support(prepare)[:1])
    state.apply(instructions, np.arange(cirq.num_qubits(gate)))
    return len(state.amplitudes) * float(np.sum(instructions.rows[:, 0] == kernel.MIX))


def _support(prepare: Preparation) -> np.ndarray:
    return run_from_zeros(as_gate(prepare))[0].read(range(prepare.system_bitsize))
