"""What sets one embedding's circuit apart from another's: which sites merge, and where the result goes.

In each, F2 merges a lower site into an upper one. `lower` and `upper` below are one-hot over the sites.
"""

import abc
from typing import ClassVar

import attrs

from qhpm_bloqs.bloqs.embedding.sites import Sites
from qhpm_bloqs.bloqs.framework.wires import Qubit, Wires
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.bloqs.logic import (
    decoded,
)
from qhpm_bloqs.symbolic import Count


def one_hot(c: Wiring, address: Wires, size: Count) -> Wires:
    """The address decoded, if the control is on and the address is below `size`."""
    return decoded(c, address, 2**address.size, c.enabled()).part(0, size)


@attrs.frozen
class Layout(abc.ABC):
    """Methods that write gates act under the control, which says that the term is a merge."""

    name: ClassVar[str]

    order: Count

    @abc.abstractmethod
    def level_sites(self, occupied: Wires) -> Wires:
        """The occupied bits that say a block of y_in has level at least 1, 2, .., c."""

    @abc.abstractmethod
    def finish_levels(self, c: Wiring, occupied: Wires) -> None:
        """Complete the mask once `level_sites` are set."""

    @property
    @abc.abstractmethod
    def note_bitsize(self) -> Count:
        """Ancillas in which structured access notes the merge it makes."""

    @abc.abstractmethod
    def choose_merge(self, c: Wiring, sites: Sites, notes: Wires) -> None:
        """Note a merge in superposition. With `forget_merge`, each one has amplitude 2^-⌈log c⌉."""

    @abc.abstractmethod
    def noted_merge(self, c: Wiring, notes: Wires) -> tuple[Wires, Wires, Qubit | None]:
        """`lower` over sites 0 .. c-1, `upper` over sites 1 .. c, and whether the result stays at the top."""

    @abc.abstractmethod
    def forget_merge(self, c: Wiring, sites: Sites, notes: Wires) -> None: ...

    @abc.abstractmethod
    def slot_kind(self, c: Wiring, partner: Wires, site: Wires) -> tuple[Qubit, Qubit]:
        """Whether a sparse slot is for F1, and whether for F2. Partner 1 with site 0 is for neither."""

    @abc.abstractmethod
    def slot_merge(
        self, c: Wiring, sites: Sites, partner: Wires, upper: Wires, notes: Wires
    ) -> tuple[Wires, Qubit | None]:
        """For a slot's merge into `upper` (sites 1 .. c): `lower`, and whether the result stays at the top.
        It sets one of the two `notes` if the column has no such merge."""

    def _noted(self, c: Wiring, note: Wires) -> Wires:
        """A noted site, one-hot. A note past the last site may read as any, since `choose_merge` has flagged it."""
        return decoded(c, note, self.order, c.enabled())

    def landed(self, c: Wiring, sites: Sites) -> Qubit | None:
        """Whether a merge left its result at the top, judged from the row."""
        return None

    @abc.abstractmethod
    def close_gap(self, c: Wiring, sites: Sites, lower: Wires) -> None:
        """Tidy the sites after a merge has emptied `lower`."""
