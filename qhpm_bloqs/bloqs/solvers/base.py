"""What the solvers share."""

import abc
from typing import ClassVar, Self

import attrs
from qualtran import Bloq

from qhpm_bloqs.bloqs.framework.circuit import Encoding, Preparation, circuit
from qhpm_bloqs.bloqs.framework.foreign import as_encoding, as_preparation
from qhpm_bloqs.bloqs.framework.wires import Wires
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.planning.evolutions.taylor.solvers import SOLVERS
from qhpm_bloqs.planning.parameters import Parameter
from qhpm_bloqs.problems.values import read_real
from qhpm_bloqs.symbolic import Count, Real, is_symbolic, largest

_DEGREE = Parameter(whole=True, odd=True, least=1)


def _as_degree(degree: Count) -> Count:
    return degree if is_symbolic(degree) else _DEGREE.read("degree", degree)


def _as_kappa(kappa: Real) -> Real:
    return kappa if is_symbolic(kappa) else read_real("kappa", kappa, least=1)


@circuit
class Solver(Preparation):
    r"""Where `ancilla` is all zeros, leave a multiple of $M^{-1}|b\rangle$ in `system`.

    Alternating the block encoding's adjoint and itself applies an odd polynomial to the singular values, so
    M need not be Hermitian.

    Attributes:
        matrix: any block encoding of M.
        prepare: any preparation of b that leaves no junk. If it is narrower than the matrix, it acts on the low qubits.
        kappa: at least the block encoding's normalisation times |M⁻¹|, and at least 2.
        degree: odd: the number of calls to `matrix`.
    """

    name: ClassVar[str]

    matrix: Encoding = attrs.field(converter=as_encoding)
    prepare: Preparation = attrs.field(converter=as_preparation)
    kappa: Real = attrs.field(converter=_as_kappa)
    degree: Count = attrs.field(converter=_as_degree)

    @classmethod
    def for_error(cls, matrix: Bloq, prepare: Bloq, kappa: Real, error: Real) -> Self:
        """A solver whose result is within `error` · κ/α of M⁻¹b, before normalising; that is at most
        `error` · κ relative to the solution."""
        kappa = largest(kappa if is_symbolic(kappa) else read_real("kappa", kappa, above=0), 2)
        error = error if is_symbolic(error) else read_real("error", error, above=0)
        return cls(matrix, prepare, kappa, largest(SOLVERS[cls.name].degree(kappa, error), 3))

    @property
    @abc.abstractmethod
    def own_bitsize(self) -> Count:
        """Ancillas of the polynomial itself."""

    @abc.abstractmethod
    def invert(self, c: Wiring, system: Wires, block: Wires, own: Wires) -> None: ...

    @property
    def system_bitsize(self) -> Count:
        return self.matrix.system_bitsize

    @property
    def _ancillas(self) -> tuple[Count, Count, Count]:
        return self.matrix.ancilla_bitsize, self.own_bitsize, self.prepare.ancilla_bitsize

    @property
    def ancilla_bitsize(self) -> Count:
        return sum(self._ancillas)

    def wire(self, c: Wiring, system: Wires, ancilla: Wires) -> None:
        block, own, spare = ancilla.split(*self._ancillas)
        c.call(self.prepare, system=system.part(0, self.prepare.system_bitsize), ancilla=spare)
        self.invert(c, system, block, own)
