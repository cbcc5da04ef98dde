"""Where u(0) comes from, and how many modes of a grid's state to keep."""

import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from qhpm_bloqs.classical.analyses import analysis_of
from qhpm_bloqs.classical.oracles.fourier import FourierModes
from qhpm_bloqs.classical.oracles.schmidt import SchmidtModes
from qhpm_bloqs.content import ByContent
from qhpm_bloqs.problems.problem import OracleCost
from qhpm_bloqs.problems.systems.system import System


@attrs.frozen(kw_only=True, eq=False, slots=False)
class State(ByContent):
    """Where u(0) comes from.

    Attributes:
        kind: "values", "oracle" (a black box) or "bloq" (the user's).
        system: whose start z(0) the values are. If it is cubic, the state holds the pairs too.
        cost: of a query to a black box.
    """

    kind: str
    system: System | None = attrs.field(default=None, repr=False)
    cost: OracleCost = OracleCost()
    bloq: Any = None

    @property
    def is_paired(self) -> bool:
        return self.system is not None and self.system.is_cubic

    @cached_property
    def modes(self) -> FourierModes | SchmidtModes | None:
        """The series that stands for z(0) on a grid."""
        return None if self.system is None else analysis_of(self.system).modes(self.system)

    def distance(self, modes: int) -> float:
        """At least that between the unit vectors of the state and of its first modes."""
        assert self.modes is not None
        return 2 * math.sin(math.asin(min(self.modes.sine(modes), 1)) / 2) * (2 if self.is_paired else 1)

    def values(self) -> np.ndarray:
        """z(0), written out."""
        assert self.system is not None
        return self.system.initial
