"""Choosing a term of A in superposition: F1 at one of the sites, the shift, or a merge."""

import math
from collections.abc import Callable, Sequence

import attrs

from qhpm_bloqs.bloqs.framework.wires import Qubit, Wires
from qhpm_bloqs.bloqs.framework.wiring import Wiring
from qhpm_bloqs.bloqs.logic import bit_of, decoded
from qhpm_bloqs.symbolic import Count, Real, bits


@attrs.frozen
class Term:
    """Flags that account for the control. `site` is one-hot where `linear` is set. Order 0 has no `merging`."""

    linear: Qubit
    site: Wires
    shifting: Qubit
    merging: Qubit | None


def term_bitsize(order: Count) -> Count:
    return 1 + bits(order + 1)


def _angle(zero: Real, one: Real) -> float:
    """The rotation that gives 0 and 1 these weights."""
    return 2 * math.atan2(math.sqrt(one), math.sqrt(zero))


def _tilt(c: Wiring, target: Qubit, flag: Qubit, angle: Callable[[], float]) -> None:
    """From zero to the weights of that angle if `flag` is set, and to equal weights if not. It leaves phases."""
    c.h(target)
    c.rz(target, c.numbers(angle))
    with c.only_if(flag):
        c.h(target)


def choose_term(c: Wiring, register: Wires, order: Count, weights: Sequence[Real]) -> Term:
    """Prepare a term until the scope ends. `weights` are those of F1 on all sites, of the shift and of the merges.

    The sites weigh the same, so their tree forks evenly except on the way to the last site. That leaves one
    rotation for each qubit of `register`, not one for each term. The lowest fork is always even, and its
    qubit also tells a merge from the shift.
    """
    other, site = register[0], register.part(1, register.size - 1)
    enabled = c.enabled()
    with c.undone():
        c.ry(other, c.numbers(lambda: _angle(weights[0], weights[1] + weights[2])))
        if order != 0:
            _tilt(c, site[0], other, lambda: _angle(weights[1], weights[2]))
            on_the_way, above, value = c.one(), other, 0
            for turn in c.each(site.size - 1):
                place = site.size - 1 - turn
                on_the_way = c.compute_and(on_the_way, above, (1, value))
                above, value = site[place], bit_of(order, place)
                _tilt(c, above, on_the_way, lambda: _angle(2**place, value * (order % 2**place + 1)))  # noqa: B023
    linear, rest = decoded(c, Wires.of(other), 2, enabled).split(1, 1)
    sites = decoded(c, site, order + 1, linear[0])
    if order == 0:
        return Term(linear[0], sites, rest[0], None)
    kinds = decoded(c, site, 2, rest[0])
    return Term(linear[0], sites, kinds[0], kinds[1])
