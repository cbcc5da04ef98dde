"""An estimate in the user's symbols: search at their numbers, and carry what was chosen to other values."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import sympy

from qhpm_bloqs.bloqs.assembly import assemble
from qhpm_bloqs.costs.anchor import Anchor
from qhpm_bloqs.costs.counts import Accountant, Counts
from qhpm_bloqs.costs.estimate import Estimate, Excess, cost_plan, nominal, price
from qhpm_bloqs.costs.tree import find_subroutine
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.anchoring.norms import GOALS, Probe, cannot_follow, law, probe, probes
from qhpm_bloqs.planning.anchoring.plans import scaled_plan, with_norms
from qhpm_bloqs.planning.anchoring.scaling import Scaling
from qhpm_bloqs.planning.plan import Plan, Segment
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem
from qhpm_bloqs.problems.symbols import Family, Variable
from qhpm_bloqs.symbolic import Count, Real, bits, exact


def _goals(problem: Problem, family: Family) -> dict[str, Any]:
    asked = problem.observable
    found = {"error": problem.error, "success": problem.success}
    found |= {"tolerance": asked.tolerance, "confidence": asked.confidence} if asked else {}
    found |= {each.key.lower(): each.expression for each in family.variables if each.key.lower() in GOALS}
    return {name: exact(value) for name, value in found.items()}


def _typical(plan: Plan) -> Segment | None:
    """The segment whose stages cost most nearly the mean, with the passes that bring them to it."""
    if not (read := plan.segments[:-1]):
        return None
    costs = [segment.run.passes * segment.run.evolution.calls * (1 + segment.run.order) for segment in read]
    mean = sum(cost * segment.count for cost, segment in zip(costs, read)) / (plan.stages - 1)
    nearest = min(zip(read, costs), key=lambda pair: abs(math.log(pair[1] / mean)))[0]
    alike = attrs.evolve(plan, segments=(attrs.evolve(nearest, count=plan.stages - 1), plan.segments[-1]))
    last = price(Plan.of(plan.last))
    passes = round(nearest.run.passes * (price(plan) - last) / (price(alike) - last)) | 1
    return attrs.evolve(nearest, run=attrs.evolve(nearest.run, passes=max(passes, 3)))


def _counted(plan: Plan, other: Probe | None, subroutine: str | None) -> list[Count]:
    """The gates and the qubits of the same circuit around another problem's inputs."""
    if other is not None:
        reading, asked = plan.last.reading, other.problem.observable
        reading = attrs.evolve(reading, observable=asked) if reading and asked else None
        plan = plan.ending(attrs.evolve(plan.last, inputs=other.inputs, reading=reading))
    bloq = assemble(plan) if subroutine is None else find_subroutine(assemble(plan), subroutine)
    return [*attrs.astuple(Accountant().gates(bloq)), Accountant.qubits(bloq)]


def _shapes(size: Real, own: float) -> list[list[Real]]:
    """What the gates of the oracles may be sums of, less their values at the anchor. A stencil adds the same gates for
    each further bit of an axis, and a table adds a power of it."""
    width, ratio = exact(bits(size) - bits(math.ceil(own))), exact(size) / exact(own)
    return [[width], *([width, other] for other in (ratio - 1, ratio**2 - 1, ratio**3 - 1, width**2))]


def _excess(
    plan: Plan,
    searched: Plan,
    sizes: Mapping[Variable, list[Probe]],
    numbers: Mapping[Variable, float],
    subroutine: str | None,
) -> tuple[Excess, float]:
    """What the oracles add on other grids; and by how much that misses on the grids that it was not read from."""
    added, misses = sympy.zeros(1, 4), [0.0]
    for variable, others in sizes.items():
        own = numbers[variable]
        grids = [_shapes(round(own * other.ratios[variable]), own) for other in others]
        counted = [_counted(searched, other, subroutine) for other in (None, *others)]
        here, *totals = (Counts(*counts[:3]).t_count(30) for counts in counted)
        changes, tried = sympy.Matrix(totals) - sympy.ones(len(others), 1) * here, []
        for place, shapes in enumerate(_shapes(variable.expression, own)):
            values, count = sympy.Matrix([grid[place] for grid in grids]), len(shapes)
            if count < len(others) and values[:count, :].det():
                inverse = values[:count, :].inv()
                gaps = values * inverse * changes[:count, :] - changes
                tried.append((max(abs(gap / total) for gap, total in zip(gaps, totals)), place, shapes, inverse))
        if not tried:
            raise cannot_follow(variable, "the size of the problem does not follow it")
        miss, _, shapes, inverse = min(tried)
        first, *rest = (sympy.Matrix([_counted(plan, other, subroutine)]) for other in (None, *others[: len(shapes)]))
        weights = (inverse * sympy.Matrix([counts - first for counts in rest])).expand()
        added[:, :3] += sympy.Matrix([shapes]) * weights[:, :3]
        added[3] += (counted[1][3] - counted[0][3]) * shapes[0] / grids[0][0][0]
        misses.append(float(miss))
    return Excess(Counts(*added[:3]), added[3]), max(misses)


def anchored_estimate(problem: Problem, search: Callable[[Problem], Plan], subroutine: str | None) -> Estimate | None:
    """None for a black box that has no number for a value that its plan needs."""
    family = problem.family
    assert family is not None
    numbers = family.numbers(values := family.anchor)
    if isinstance(problem, ExplicitProblem) and (missing := [s.name for s in family.symbols if s not in values]):
        raise InputError(f"the file gives {missing[0]} no number to anchor the formula at; add --at {missing[0]}=VALUE")
    numeric = family.member(numbers)
    if (searched := search(numeric)).has_symbols:
        return None
    scaling, sizes = Scaling([*problem.values, *family.symbols], values), {}
    if isinstance(numeric, ExplicitProblem):
        found = probes(family, numbers, numeric, searched)
        norms = {name: law(name, found, numbers) for name in found[0].norms}
        for variable in family.variables:
            others = [each for each in found if each.ratios.keys() == {variable}]
            if any(each.inputs.dimension != found[0].inputs.dimension for each in others):
                sizes[variable] = others
        if sizes and searched.stages > 1:
            raise cannot_follow(
                next(iter(sizes)), "the anchor takes restarts, which read every value; try --restart never"
            )
        problem, run = attrs.evolve(numeric, family=family), searched.last
    else:
        general = probe(problem, searched, {})
        norms, run = general.norms, attrs.evolve(searched.last, inputs=general.inputs)
    with_norms(scaling, norms | _goals(problem, family), searched.last)
    plan = scaled_plan(scaling, searched.ending(run), _typical(searched))
    excess, miss = _excess(plan, searched, sizes, numbers, None)
    part = excess if subroutine is None else _excess(plan, searched, sizes, numbers, subroutine)[0]
    estimate = cost_plan(problem, plan, subroutine, excess, part)
    t_count = price(searched) if subroutine is None else nominal(cost_plan(numeric, searched, subroutine).t_count)
    anchor = Anchor(
        {s.name: v for s, v in values.items()},
        searched,
        int(t_count),
        scaling.norms,
        scaling.parameters,
        miss if sizes else None,
    )
    return attrs.evolve(estimate, anchor=anchor)
