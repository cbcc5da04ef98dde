"""From a list of operations to Qualtran's compute graph."""

from collections.abc import Iterable, Iterator

import numpy as np
from qualtran import BloqBuilder, QBit, Register, Side, Signature, Soquet, SoquetT

from qhpm_bloqs.bloqs.framework.operations import Call, growth, workspace
from qhpm_bloqs.bloqs.framework.wires import Qubit

Group = tuple[Qubit, ...]


def groups_of(registers: Iterable[Register], qubits: Iterable[Qubit]) -> Iterator[tuple[Register, list[Group]]]:
    """Deal qubits out to registers: one group for each element of a register's shape."""
    supply = iter(qubits)
    for register in registers:
        yield register, [tuple(next(supply) for _ in range(register.bitsize)) for _ in register.all_idxs()]


def build_composite(
    bb: BloqBuilder, signature: Signature, soqs: dict[str, SoquetT], calls: Iterable[Call]
) -> dict[str, SoquetT]:
    """Add the calls to `bb`. The qubits of the signature are numbered from zero, in order."""
    builder = _Builder(bb)
    outer = list(groups_of(signature, range(signature.n_qubits())))
    for register, groups in outer:
        builder.put(groups, soqs[register.name])
    for call in calls:
        builder.add(call)
    return {register.name: builder.take(register, groups) for register, groups in outer}


class _Builder:
    """Keeps registers whole while it can, and splits and joins them when a callee cuts across."""

    def __init__(self, bb: BloqBuilder) -> None:
        self.bb = bb
        self.soquets: dict[Group, Soquet] = {}
        self.group_of: dict[Qubit, Group] = {}
        self.latest: set[Qubit] = set()

    def put(self, groups: list[Group], soquets: SoquetT) -> None:
        for group, soquet in zip(groups, np.ravel(soquets)):
            self.soquets[group] = soquet
            self.group_of.update(dict.fromkeys(group, group))

    def single(self, qubit: Qubit) -> Soquet:
        group = self.group_of[qubit]
        if self.soquets[group].reg.dtype != QBit():
            self.put([(member,) for member in group], self.bb.split(self.soquets.pop(group)))
        return self.soquets.pop((qubit,))

    def take(self, register: Register, groups: list[Group]) -> SoquetT:
        soquets = []
        for group in groups:
            if group in self.soquets and self.soquets[group].reg.dtype == register.dtype:
                soquets.append(self.soquets.pop(group))
            elif register.dtype == QBit():
                soquets.append(self.single(group[0]))
            else:
                soquets.append(self.bb.join([self.single(qubit) for qubit in group], register.dtype))
        return np.reshape(soquets, register.shape) if register.shape else soquets[0]

    def link(self, qubit: Qubit) -> None:
        """Make whatever next touches `qubit` come after the latest operation that changed the width.

        Qualtran reorders independent operations when it counts qubits, and would then count a circuit
        other than the one that is simulated. A join and a split cost nothing and fix the order.
        """
        if qubit not in self.latest and self.latest:
            pair = (min(self.latest), qubit)
            self.put([(member,) for member in pair], self.bb.split(self.bb.join(list(map(self.single, pair)))))
            self.latest = set(pair)

    def add(self, call: Call) -> None:
        registers = list(groups_of(call.bloq.signature, call.qubits))
        inputs, outputs = (
            [qubit for register, groups in registers if register.side & side for group in groups for qubit in group]
            for side in (Side.LEFT, Side.RIGHT)
        )
        ordered = growth(call.bloq) != 0 or workspace(call.bloq) != 0
        if ordered and inputs:
            if not outputs and not self.latest - set(inputs):
                self.latest = {min(self.group_of.keys() - set(inputs))}
            if not outputs:
                self.latest -= set(inputs)
            if not self.latest & set(inputs):
                self.link(inputs[0])
        taken = {
            register.name: self.take(register, groups) for register, groups in registers if register.side & Side.LEFT
        }
        results = self.bb.add_d(call.bloq, **taken)
        for qubit in set(inputs) - set(outputs):
            del self.group_of[qubit]
        for register, groups in registers:
            if register.side & Side.RIGHT:
                self.put(groups, results[register.name])
        if ordered and not inputs:
            self.latest = self.latest or {0}
            self.link(outputs[0])
        elif ordered:
            self.latest = set(outputs) or self.latest - set(inputs)
