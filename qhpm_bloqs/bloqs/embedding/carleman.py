"""The layout of Carleman's embedding."""

from typing import ClassVar

import attrs

from qhpm_bloqs.bloqs.embedding.layout import Layout
from qhpm_bloqs.bloqs.embedding.sites import Sites
from qhpm_bloqs.bloqs.framework.wires import Qubit, Wires
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.bloqs.logic import below, flag_unless_below, hadamards, xor_parity
from qhpm_bloqs.symbolic import Count, bits


@attrs.frozen
class Carleman(Layout):
    """Level i fills the top i + 1 sites. Neighbours merge, and the sites below them move up."""

    name: ClassVar[str] = "carleman"

    def level_sites(self, occupied: Wires) -> Wires:
        return occupied.part(self.order - 1, self.order, -1)

    def finish_levels(self, c: Wiring, occupied: Wires) -> None:
        c.x(occupied[self.order])

    @property
    def note_bitsize(self) -> Count:
        return bits(self.order) + 1

    def choose_merge(self, c: Wiring, sites: Sites, notes: Wires) -> None:
        lower, missing = notes.split(bits(self.order), 1)
        hadamards(c, lower)
        flag_unless_below(c, missing[0], lower, self.order)

    def noted_merge(self, c: Wiring, notes: Wires) -> tuple[Wires, Wires, Qubit | None]:
        lower = self._noted(c, notes.part(0, bits(self.order)))
        return lower, lower, None

    def forget_merge(self, c: Wiring, sites: Sites, notes: Wires) -> None:
        hadamards(c, notes.part(0, bits(self.order)))

    def slot_kind(self, c: Wiring, partner: Wires, site: Wires) -> tuple[Qubit, Qubit]:
        enabled = c.enabled()
        return c.both(enabled, partner[0], (1, 0)), c.both(c.both(enabled, partner[0]), below(c, site, 1), (1, 0))

    def slot_merge(
        self, c: Wiring, sites: Sites, partner: Wires, upper: Wires, notes: Wires
    ) -> tuple[Wires, Qubit | None]:
        return upper, None

    def close_gap(self, c: Wiring, sites: Sites, lower: Wires) -> None:
        with c.only_if(None):
            sinking = c.flag()
            for turn in c.each(self.order - 1):
                site = self.order - 1 - turn
                c.x(sinking, lower[site])
                with c.only_if(sinking):
                    c.swap(sites.cell(site), sites.cell(site - 1))
            xor_parity(c, sinking, lower.part(1, self.order - 1))
