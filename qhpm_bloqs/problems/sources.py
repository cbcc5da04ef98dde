"""Constant terms, as linear terms in added variables that never change."""

import math

import attrs
import numpy as np
import scipy.sparse

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.systems.tables import Tables

_MAX_SHARED_SOURCES = 16
"""One constant feeds up to this many equations. Beyond that its column of F1 would be dense, so each gets its own."""


def rounded(value: float) -> float:
    """To two digits, so that a report can state it exactly."""
    return float(f"{value:.2g}")


def typical_size(F1: scipy.sparse.csr_array, source: np.ndarray, initial: np.ndarray, time: float) -> float:
    """Roughly |u|: the start, and what the source adds before F1 has damped it."""
    push = float(np.linalg.norm(source))
    rate = abs(float(source @ (F1 @ source))) / push**2 if push else 0.0
    return damped_size(float(np.linalg.norm(initial)), push, rate, time)


def damped_size(start: float, push: float, rate: float, time: float) -> float:
    return math.hypot(start, push * time / (1 + rate * time))


def source_coupling(system: Tables, source: np.ndarray, time: float) -> float:
    """The norm of the block of F1 through which constant variables feed a source. They have norm |source| over it."""
    with np.errstate(all="ignore"):
        size = typical_size(system.F1, source, system.initial, time)
        coupling = rounded(float(np.sqrt(np.linalg.norm(source) / (size * time))))
    if not 1e-100 < coupling < 1e100:
        raise InputError("the constant term is out of all proportion to the initial state; change its units")
    return coupling


def with_source(system: Tables, source: np.ndarray, time: float) -> tuple[Tables, tuple[str, ...]]:
    """The system with a constant vector added to z', and a line for what that added."""
    fed, n = np.flatnonzero(source), system.dimension
    if not len(fed):
        return system, ()
    coupling = source_coupling(system, source, time)
    if len(fed) > _MAX_SHARED_SOURCES:
        line = f"{len(fed):,} constants, each a source over {coupling:g}"
        return with_constants(system, source[fed] / coupling, (fed, n + np.arange(len(fed))), coupling), (line,)
    constant = rounded(float(np.linalg.norm(source)) / coupling)
    places = fed, np.full(len(fed), n)
    return with_constants(system, np.array([constant]), places, source[fed] / constant), (
        f"the constant {constant:g}, a source",
    )


def with_constants(
    system: Tables, constants: np.ndarray, places: tuple[np.ndarray, np.ndarray], entries: np.ndarray | float
) -> Tables:
    """The system with more variables that never change, and new `entries` of F1 at `places`."""
    n, old = system.dimension + len(constants), system.F1.tocoo()
    entries = np.r_[old.data, np.broadcast_to(entries, len(places[0]))]
    F1 = scipy.sparse.csr_array((entries, (np.r_[old.row, places[0]], np.r_[old.col, places[1]])), shape=(n, n))
    return attrs.evolve(system, F1=F1, initial=np.r_[system.initial, constants])
