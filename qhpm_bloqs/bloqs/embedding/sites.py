"""The register that holds y, and moving its factors to where F1 and F2 act.

There are c + 1 sites, each a copy of u's register with an `occupied` bit above it. Factor q of the label
(a_0, .., a_i) sits at site (a_0 + 1) + .. + (a_q + 1) - 1, so a label is a mask and needs no ranking.
y_0 sits alone at the top site. An empty site holds zero.
"""

import attrs

from qhpm_bloqs.bloqs.framework.wires import Qubit, Wires
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.symbolic import Count


@attrs.frozen
class Sites:
    wires: Wires
    order: Count
    width: Count

    def cell(self, site: Count) -> Wires:
        return self.wires.part(site * (self.width + 1), self.width + 1)

    def value(self, site: Count) -> Wires:
        return self.wires.part(site * (self.width + 1), self.width)

    @property
    def occupied(self) -> Wires:
        return self.wires.part(self.width, self.order + 1, self.width + 1)

    @property
    def top(self) -> Wires:
        return self.value(self.order)

    @property
    def pair(self) -> Wires:
        """Where F2 acts: the bottom site is its first factor, and the top site its second and its result."""
        return self.top + self.value(0)

    def swap_with_top(self, c: Wiring, chosen: Wires) -> None:
        """`chosen` is one-hot over the sites, and must account for the control."""
        for site in c.each(self.order):
            with c.only_if(chosen[site]):
                c.swap(self.cell(site), self.cell(self.order))

    def swap_with_bottom(self, c: Wiring, chosen: Wires) -> None:
        for site in c.each(self.order - 1):
            with c.only_if(chosen[site + 1]):
                c.swap(self.cell(site + 1), self.cell(0))


def site_bitsize(order: Count, width: Count) -> Count:
    return (order + 1) * (width + 1)


def next_occupied(c: Wiring, occupied: Wires, starts: Wires | Qubit) -> Wires:
    """One-hot: the first set qubit of `occupied` at or after the one-hot `starts`; all zeros if there is none.

    A single qubit in place of `starts` starts at the first position.
    """
    searching, hits = c.flag(), []
    with c.undone():
        if isinstance(starts, int):
            c.x(searching, starts)
        for place in c.each(occupied.size):
            if isinstance(starts, Wires):
                c.x(searching, starts[place])
            hits.append(c.compute_and(searching, occupied[place]))
            c.x(searching, hits[-1])
    return Wires.gathered(hits, occupied.size)


def masked(c: Wiring, wires: Wires, qubit: Qubit, value: int = 1) -> Wires:
    """A copy of `wires` where `qubit` holds `value`, and zeros elsewhere."""
    with c.undone():
        copies = [c.compute_and(qubit, wires[place], (value, 1)) for place in c.each(wires.size)]
    return Wires.gathered(copies, wires.size)


def overlap(c: Wiring, a: Wires, b: Wires) -> Qubit:
    """Whether two one-hot groups are set at the same position."""
    result = c.flag()
    with c.undone():
        for place in c.each(a.size):
            c.x(result, c.compute_and(a[place], b[place]))
    return result
