"""A user's state preparation must leave nothing behind."""

import math

import attrs
import numpy as np
import pytest
from qualtran import Bloq, Signature
from qualtran.bloqs.basic_gates import CNOT, Ry, XGate
from qualtran.bloqs.block_encoding import Unitary
from qualtran.bloqs.state_preparation import (
    PrepareUniformSuperposition,
    StatePreparationAliasSampling,
    StatePreparationViaRotations,
)

import qhpm_bloqs as qhpm
from qhpm_bloqs.bloqs import AmplitudeAmplification, CKSSolver
from tests.support import prepared


@attrs.frozen
class Copying(Bloq):
    """Rotates a qubit, and copies it to a register or to a qubit that it allocates."""

    copies: int
    allocates: bool = False

    @property
    def signature(self):
        return Signature.build(spare=int(not self.allocates), system=1)

    def build_composite_bloq(self, bb, system, spare=None):
        system, spare = bb.add(Ry(0.8), q=system), bb.allocate(1) if self.allocates else spare
        for _ in range(self.copies):
            system, spare = bb.add(CNOT(), ctrl=system, target=spare)
        if self.allocates:
            bb.free(spare)
        return {"system": system} | ({} if self.allocates else {"spare": spare})


ALIAS = StatePreparationAliasSampling.from_probabilities([0.3, 0.7], precision=0.05)


@pytest.mark.parametrize(
    "bloq, words",
    [
        (ALIAS, "junk in its registers sigma_mu"),
        (ALIAS.as_composite_bloq(), "junk outside its register selection"),
        (StatePreparationViaRotations(state_coefficients=(0.6, 0.8), phase_bitsize=4), "phase-gradient"),
        (Copying(1), f"probability {math.sin(0.4) ** 2:.2g}"),
        (Copying(1, allocates=True), f"probability {math.sin(0.4) ** 2:.2g}"),
    ],
)
def test_junk_is_refused(bloq, words):
    with pytest.raises(qhpm.InputError, match=words):
        qhpm.with_bloqs(qhpm.load("two_species"), u=bloq)
    with pytest.raises(qhpm.InputError, match=words):
        CKSSolver(Unitary(XGate()), bloq, 2, 3)


@pytest.mark.parametrize(
    "bloq, state",
    [
        (Copying(2), [math.cos(0.4), math.sin(0.4)]),
        (Copying(2, allocates=True), [math.cos(0.4), math.sin(0.4)]),
        (PrepareUniformSuperposition(3), [3**-0.5] * 3 + [0]),
    ],
)
def test_ancillas_that_end_clean_are_taken(bloq, state):
    problem = qhpm.with_bloqs(qhpm.from_matrices(-np.eye(len(state)), 0, state, time=0.1, error=0.1), u=bloq)
    assert abs(prepared(qhpm.build(problem, subroutine="your u", evolution="duhamel"))) == pytest.approx(state)


def test_amplification_still_takes_ancillas_as_its_flag():
    found = prepared(AmplitudeAmplification(Copying(1), 3, None))
    assert abs(found) == pytest.approx([abs(math.cos(3 * 0.4)), 0])
