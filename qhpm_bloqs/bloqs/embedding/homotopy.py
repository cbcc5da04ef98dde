"""The layout of the paper's embedding."""

from typing import ClassVar

import attrs

from qhpm_bloqs.bloqs.embedding.layout import Layout, one_hot
from qhpm_bloqs.bloqs.embedding.sites import Sites, next_occupied, overlap
from qhpm_bloqs.bloqs.framework.wires import Qubit, Wires
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.bloqs.logic import encode, equals, exceeds, flag_unless, hadamards, parity
from qhpm_bloqs.symbolic import Count, bits


@attrs.frozen
class Homotopy(Layout):
    """A site merges with the next occupied one above it. A merge of the only two sites lands in y_0."""

    name: ClassVar[str] = "homotopy"

    def level_sites(self, occupied: Wires) -> Wires:
        return occupied.part(1, self.order)

    def finish_levels(self, c: Wiring, occupied: Wires) -> None:
        if self.order != 0:
            c.x(occupied[0], occupied[1])
            c.x(occupied[self.order], occupied[0])
        c.x(occupied[self.order])

    @property
    def note_bitsize(self) -> Count:
        return 2 * bits(self.order) + 2

    def _notes(self, notes: Wires) -> tuple[Wires, Wires, Qubit, Qubit]:
        lower, upper, last, missing = notes.split(bits(self.order), bits(self.order), 1, 1)
        return lower, upper, last[0], missing[0]

    def _above(self, c: Wiring, sites: Sites, lower: Wires) -> Wires:
        return next_occupied(c, sites.occupied.part(1, self.order), lower)

    def _mark_last(self, c: Wiring, sites: Sites, last: Qubit) -> tuple[Wires, Qubit]:
        """Flip `last` unless three sites are occupied. Return whether they are, after the lowest occupied
        site. That is c - 1 if none below it is occupied."""
        enabled, span = c.enabled(), self.order - 1
        first = next_occupied(c, sites.occupied.part(0, span), enabled)
        second = next_occupied(c, sites.occupied.part(1, span), first)
        several = parity(c, next_occupied(c, sites.occupied.part(2, span), second))
        flag_unless(c, last, several)
        return first + Wires.of(parity(c, first + Wires.of(enabled))), several

    def choose_merge(self, c: Wiring, sites: Sites, notes: Wires) -> None:
        # A last merge has no choice to make. Its lower site goes into the note as it is, which saves the
        # factor that forgetting its upper site will cost. A uniform note is not changed by that.
        lower, upper, last, missing = self._notes(notes)
        with c.scope():
            first, several = self._mark_last(c, sites, last)
            with c.only_if(several):
                hadamards(c, lower)
            with c.only_if(None):
                encode(c, first, lower)
        with c.scope():
            above = self._above(c, sites, one_hot(c, lower, self.order))
            flag_unless(c, missing, parity(c, above))
            with c.only_if(None):
                encode(c, above, upper)

    def noted_merge(self, c: Wiring, notes: Wires) -> tuple[Wires, Wires, Qubit | None]:
        lower, upper, last, _ = self._notes(notes)
        return self._noted(c, lower), self._noted(c, upper), c.both(c.enabled(), last)

    def forget_merge(self, c: Wiring, sites: Sites, notes: Wires) -> None:
        lower, upper, last, _ = self._notes(notes)
        with c.when(last, 0):
            above = self._above(c, sites, self._noted(c, lower))
            with c.only_if(None):
                encode(c, above, upper)
        with c.when(last):
            hadamards(c, upper)
        hadamards(c, lower)
        with c.scope(), c.only_if(self.landed(c, sites)):
            c.x(last)

    def slot_kind(self, c: Wiring, partner: Wires, site: Wires) -> tuple[Qubit, Qubit]:
        linear, merge = c.flag(), c.flag()
        with c.undone(controlled=True):
            with c.scope():
                c.x(merge, exceeds(c, site, partner))
            with c.scope():
                c.x(linear, exceeds(c, partner, site))
            c.x(linear)
            with c.only_if(merge):
                c.x(linear)
        return linear, merge

    def slot_merge(
        self, c: Wiring, sites: Sites, partner: Wires, upper: Wires, notes: Wires
    ) -> tuple[Wires, Qubit | None]:
        lower = one_hot(c, partner, self.order)
        with c.scope():
            flag_unless(c, notes[1], overlap(c, self._above(c, sites, lower), upper))
        with c.scope():
            self._mark_last(c, sites, notes[0])
        return lower, notes[0]

    def landed(self, c: Wiring, sites: Sites) -> Qubit | None:
        return equals(c, sites.occupied.part(0, self.order))

    def close_gap(self, c: Wiring, sites: Sites, lower: Wires) -> None:
        """The gap is part of the label."""
