"""The last step of lowering: from z to v = z - p. The user's own system stays as it is, and stays the truth."""

import itertools
import math
from collections import Counter
from functools import partial

import attrs
import numpy as np

from qhpm_bloqs.errors import InputError, LimitError
from qhpm_bloqs.problems.problem import ExplicitProblem, Pivot, checked
from qhpm_bloqs.problems.systems.expansion import DEGREES, Expansion
from qhpm_bloqs.problems.systems.grid import Affine, Grid, Profile
from qhpm_bloqs.problems.systems.stencil import Factor, Term
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.problems.systems.vectors import Box, Boxes, Listed

MAX_TABULATED = 4096
"""Values, for a pivot that varies from point to point."""


def _constant(source: float, start: float, pivot: float, time: float) -> float:
    """The norm of the variables that carry the source, or zero if none is needed. All arguments are norms.

    At about the distance that the source moves v, they neither crowd the state nor make F1 large.
    """
    if source * time < 1e-11 * start:
        return 0.0
    return max(source * time, start / 10, 1e-6 * pivot) or 1.0


def about_point(problem: ExplicitProblem, name: str, point: np.ndarray) -> ExplicitProblem:
    """The problem about a point of its lowered system, as tables."""
    system = problem.system.tables
    expansion, own = Expansion(system), Listed(point[: system.outputs])
    values, start = [expansion.values(point[None], degree)[0] for degree in DEGREES], system.initial - point
    start = np.where(expansion.moves, start, 0)[expansion.kept]
    source = float(np.linalg.norm(values[0]))
    constant = _constant(source, float(np.linalg.norm(start)), own.norm, problem.time)
    if constant:
        start = np.r_[start, values[0] * (constant / source) if source else [constant]]
    parts = expansion.entries(values, source / constant if constant else 0.0)
    linear, quadratic, cubic = (Entries.joined(len(part.factors), [part]) for part in parts)
    shifted = attrs.evolve(system, F1=linear.matrix(len(start)), quadratic=quadratic, cubic=cubic, initial=start)
    return attrs.evolve(problem, system=checked(shifted), regrid=None, pivot=Pivot(name, own, own.norm))


def levels(grid: Grid) -> list[float | None]:
    """The value that each field starts with, where that is the same at every point."""
    found: list[float | None] = []
    for profile in grid.profiles:
        first = float(np.ravel(profile(next(grid.slabs())))[0])
        found.append(first if all(np.all(profile(index) == first) for index in grid.slabs()) else None)
    return found


def _expanded(grid: Grid, point: list[float], idle: set[int]) -> Counter[tuple[int, tuple[Factor, ...]]] | None:
    """The terms about a uniform point, by target and factors; None if a zero end would break their uniformity."""
    terms: Counter[tuple[int, tuple[Factor, ...]]] = Counter()
    for term in grid.stencil.terms:
        for factor in term.factors:
            if point[factor.field] and any(by and a.ends == "zero" for a, by in zip(grid.stencil.axes, factor.offsets)):
                return None
        for kept in itertools.product((True, False), repeat=len(term.factors)):
            factors = tuple(itertools.compress(term.factors, kept))
            if not any(factor.field in idle for factor in factors):
                at_point = (point[factor.field] for factor, is_kept in zip(term.factors, kept) if not is_kept)
                terms[term.target, factors] += term.coefficient * math.prod(at_point)
    return terms


def about_levels(problem: ExplicitProblem, name: str, point: list[float]) -> ExplicitProblem | None:
    """The problem about a value for each field of its grid, still as a stencil; None where that cannot be."""
    grid = problem.system
    assert isinstance(grid, Grid)
    stencil, own, root = grid.stencil, sum(grid.parts), math.sqrt(grid.stencil.points)
    moving = {term.target for term in stencil.terms}
    idle = {field for field, level in enumerate(levels(grid)) if field not in moving and level == point[field]}
    if (terms := _expanded(grid, point, idle)) is None:
        return None

    profiles: list[Profile] = [Affine(profile, level=-level) for profile, level in zip(grid.profiles, point)]
    sources = {target: value for (target, factors), value in terms.items() if not factors}
    moved = [Term(target, factors, value) for (target, factors), value in terms.items() if factors and value]
    start = attrs.evolve(grid, profiles=tuple(profiles)).norm_initial / root
    if constant := _constant(math.hypot(*sources.values()), start, math.hypot(*point[:own]), problem.time):
        field = min((field for field in idle if field >= own), default=len(profiles))
        profiles[field : field + 1] = [Affine(grid.profiles[0], 0.0, constant)]
        here = (Factor(field, (0,) * len(stencil.axes)),)
        moved += [Term(target, here, value / constant) for target, value in sources.items() if value]
    stencil = attrs.evolve(stencil, fields=len(profiles), terms=tuple(moved))
    boxes = (Box((range(f, f + 1), *map(range, stencil.shape)), point[f]) for f in range(own) if point[f])
    vector = Boxes((grid.stencil.field_bitsize, *stencil.axis_bitsizes), tuple(boxes))
    system, pivot = attrs.evolve(grid, stencil=stencil, profiles=tuple(profiles)), Pivot(name, vector, vector.norm)
    regrid = problem.regrid and partial(_regridded, problem, name, point)
    return attrs.evolve(problem, system=system, regrid=regrid, pivot=pivot)


def _regridded(problem: ExplicitProblem, name: str, point: list[float], points: tuple[int, ...]) -> ExplicitProblem:
    assert problem.regrid is not None
    if (coarse := about_levels(attrs.evolve(problem.regrid(points), time=problem.time), name, point)) is None:
        raise InputError("this pivot does not suit a coarser grid; use --pivot none")
    return coarse


def about_uniform_start(problem: ExplicitProblem, grid: Grid) -> ExplicitProblem | None:
    if None in (found := levels(grid))[: sum(grid.parts)]:
        return None
    return about_levels(problem, "initial", [level or 0.0 for level in found])


def tabulated(problem: ExplicitProblem) -> Tables:
    if problem.model.size > MAX_TABULATED:
        raise LimitError(
            f"this pivot varies from point to point, which takes tables, and their limit is {MAX_TABULATED:,} values; "
            "use fewer points, or --pivot none",
            f"limited to {MAX_TABULATED:,} values unless it is uniform",
        )
    return problem.system.tables
