"""Bringing the chosen sites to where F1 and F2 act, and back."""

from collections.abc import Iterator
from contextlib import contextmanager

import attrs

from qhpm_bloqs.bloqs.embedding.layout import Layout
from qhpm_bloqs.bloqs.embedding.sites import Sites, masked
from qhpm_bloqs.bloqs.framework.wires import Qubit, Wires
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.bloqs.logic import flag_unless_equal


@attrs.frozen
class Merge:
    """`active` says that the term is a merge, of the one-hot site `lower`; `stays` that it lands in y_0."""

    active: Qubit
    lower: Wires
    stays: Qubit | None


@contextmanager
def routed(
    c: Wiring, layout: Layout, sites: Sites, upper: Wires, acting: Qubit, merge: Merge | None, failures: Wires
) -> Iterator[None]:
    """Inside, the one-hot site `upper` is at the top and a merge's lower site is at the bottom.

    Sets failures[0] if a term is `acting` on an empty site. Sets failures[1] unless a merge leaves its lower
    site empty, which is also what picks out the block of F2 from its encoding.
    """
    sites.swap_with_top(c, upper)
    with c.only_if(acting):
        flag_unless_equal(c, failures[0], sites.occupied.part(sites.order, 1), 1)
    if merge is None:
        yield
        sites.swap_with_top(c, upper)
        return
    sites.swap_with_bottom(c, merge.lower)
    yield
    with c.only_if(merge.active):
        c.x(sites.occupied[0])
        flag_unless_equal(c, failures[1], sites.cell(0))
    sites.swap_with_bottom(c, merge.lower)
    with c.scope():
        returning = upper.part(0, sites.order)
        sites.swap_with_top(c, returning if merge.stays is None else masked(c, returning, merge.stays, 0))
    layout.close_gap(c, sites, merge.lower)
