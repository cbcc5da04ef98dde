"""The norms and normalisations that a plan rests on, as expressions in the user's symbols.

A black box states them. For equations they are sums of coefficients, and so a few powers of the points and the
constants. Those powers are found by lowering the equations at a few other values. Nothing is planned or priced there.
"""

import itertools
import math
from collections.abc import Collection, Mapping
from contextlib import suppress

import attrs
import numpy as np
import sympy

from qhpm_bloqs.classical.analyses import measure
from qhpm_bloqs.classical.bounds.norms import DENSE_LIMIT
from qhpm_bloqs.classical.bounds.system_norms import SystemNorms
from qhpm_bloqs.classical.pivots import pivoted
from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.bounds.evaluation import envelopes_of, quadratic_norms
from qhpm_bloqs.planning.evolutions import EVOLUTIONS
from qhpm_bloqs.planning.inputs import Inputs, describe_inputs
from qhpm_bloqs.planning.plan import Plan
from qhpm_bloqs.problems.problem import BlackBoxProblem, ExplicitProblem, Problem, rescaled
from qhpm_bloqs.problems.symbols import Family, Variable
from qhpm_bloqs.symbolic import Real, exact

GOALS = ("error", "tolerance", "success", "confidence")
"""They change no coefficient."""

_WHOLE, _HALVES = [0, 1, 2, -1, -2, 3, 4, -3, -4], [0.5, 1.5, -0.5, 2.5, -1.5]
"""The powers that are tried. The second come from norms of vectors, so a rate has none."""

_EXACT, _CLOSE, _FAIR, _FAR = 1e-6, 0.02, 0.1, 0.3
"""Relative misses. No term is added to a close law, and only an exact one replaces a fair one. A far one is refused."""

_LOW_PEAK = 3.0
"""The shift of A takes out a peak up to about this, so the cost does not follow it."""

_LARGE = 2**14
"""Values. A larger problem is probed on coarser grids only, and its rate at the start is not taken."""


@attrs.frozen(eq=False)
class Probe:
    """A member of the family, as the anchor's plan would treat it. `ratios` are of its variables to the anchor's."""

    ratios: dict[Variable, float]
    problem: Problem
    inputs: Inputs
    norms: dict[str, Real]


def _peak(problem: ExplicitProblem, sizes: SystemNorms) -> float:
    """How far the bound on exp(F1 t) rises above the growth of its eigenvalues, as a wave's does; NaN if hardly."""
    if problem.system.dimension > DENSE_LIMIT or not (found := envelopes_of(problem)):
        return math.nan
    exponents = (
        math.log(peak) - (decay + sizes.abscissa) * problem.time for peak, decay in [(1, -sizes.growth), *found]
    )
    return peak if (peak := math.exp(min(exponents))) > _LOW_PEAK else math.nan


def probe(problem: Problem, plan: Plan, ratios: dict[Variable, float], has_rate: bool = False) -> Probe:
    run = plan.last
    if isinstance(problem, BlackBoxProblem):
        solved: Problem = problem
        norms = {name: getattr(problem, name) for name in ("decay", "norm_F1", "norm_F2", "norm_initial")}
        norms |= {"abscissa": -problem.decay, "peak": 1, "length": exact(problem.norm_initial) / exact(problem.eta)}
    else:
        assert isinstance(problem, ExplicitProblem)
        solved = problem if plan.stages > 1 else rescaled(pivoted(problem, plan.pivot), run.added_scale)
        sizes, system, u = measure(solved.system, problem.time), solved.system, problem.model.start()
        cubic, envelopes = sizes.cubic if system.is_cubic else None, [(1.0, -sizes.growth), (1.0, -sizes.abscissa)]
        norms = quadratic_norms(sizes.linear, sizes.quadratic, cubic, system.norm_initial, envelopes)
        norms |= {"abscissa": -norms.pop("envelopes")[1][1], "length": float(np.linalg.norm(u)) or system.norm_initial}
        is_normal = sizes.growth - sizes.abscissa < 0.2 / problem.time or run.choices.evolution != "taylor"
        norms["peak"] = math.nan if is_normal else _peak(solved, sizes) ** (1 + system.is_cubic)
        norms["rate"] = -float(u @ problem.model.rate(0.0, u)) / norms["length"] ** 2 if has_rate else 0.0
    inputs, own = EVOLUTIONS[run.choices.evolution].split(solved, describe_inputs(solved, run.choices.access), run)
    linear, quadratic = (
        part.peak * part.sparsity if inputs.is_sparse else part.alpha for part in (inputs.linear, inputs.quadratic)
    )
    norms |= own | {"alpha_1": linear, "alpha_2": quadratic, "time": problem.time}
    norms |= {
        "pivot": solved.pivot.ceiling if solved.pivot else 0,
        "gain": problem.observable.gain if problem.observable else 1,
    }
    return Probe(ratios, solved, inputs, norms)


def probes(family: Family, numbers: Mapping[Variable, float], problem: ExplicitProblem, plan: Plan) -> list[Probe]:
    """The anchor; each variable at three other values, the nearest first; and some pairs of them together."""
    variables = [variable for variable in family.variables if variable.key.lower() not in GOALS]
    is_large = problem.model.size > _LARGE
    found, steps = [probe(problem, plan, {}, not is_large)], dict[Variable, list[float]]()

    def add(factors: dict[Variable, float]) -> None:
        moved = {
            v: round(numbers[v] * f) if v.is_whole or (type(numbers[v]) is int and numbers[v] > 7) else numbers[v] * f
            for v, f in factors.items()
        }
        with suppress(InputError):
            other = family.member({**numbers, **moved})
            found.append(probe(other, plan, {v: moved[v] / numbers[v] for v in moved}, not is_large))

    for variable in variables:
        if not numbers[variable]:
            raise InputError(f"{variable.key} is zero at the anchor, so its powers cannot be told; move it with --at")
        count, is_coarser = len(found), is_large and numbers[variable] >= 64 and type(numbers[variable]) is int
        # On a few points a stencil is a special case.
        is_finer = variable.is_whole and numbers[variable] < 16 and problem.model.size <= 64
        for factor in (1 / 2, 1 / 4, 1 / 8) if is_coarser else (2, 4, 8 if is_finer else 1 / 2, 1 / 4):
            if len(found) < count + 3:
                add({variable: factor})
        steps[variable] = [each.ratios[variable] for each in found[count:]]
        if len(found) < count + 2:
            raise cannot_follow(variable, "the problem is refused at other values of it")
    for one, other in itertools.combinations(variables, 2):
        add({one: steps[one][0], other: steps[other][-1]})
    # Past a size there is only a bound on the eigenvalues, which would read as their growth.
    bounded = [
        each
        for each in found
        if each.norms["abscissa"] >= -each.norms["decay"] and each.inputs.dimension > found[0].inputs.dimension
    ]
    if found[0].norms["abscissa"] < -found[0].norms["decay"]:
        for each in bounded:
            each.norms["abscissa"] = math.nan
    return found


def cannot_follow(variable: Variable, cause: str) -> InputError:
    return InputError(
        f"no formula can follow {variable.key} = {variable.expression}: {cause}. "
        f"Compare values with `qhpm sweep --over {variable.key}=...`"
    )


def _best(
    columns: np.ndarray, values: np.ndarray, most: int, close: float = _CLOSE, steep: Collection[int] = ()
) -> tuple[tuple[int, ...], np.ndarray, float]:
    """The fewest columns that give the values, their coefficients, and the largest miss. Each row has its own unit."""
    best: tuple[tuple[int, ...], np.ndarray, float] = (), np.zeros(0), float(np.abs(values).max())
    for count in range(1, most + 1):
        if best[2] <= close:
            break
        before = best
        every = range(columns.shape[1])
        tried = (
            itertools.combinations(every, count)
            if math.comb(len(every), count) < 400
            else [(*before[0], k) for k in every]
        )
        for chosen in sorted(tried, key=sum):
            weights = np.linalg.lstsq(columns[:, chosen], values)[0]
            # Terms that cancel would agree here and nowhere else.
            is_stable = np.abs(columns[:, chosen] * weights).max() < 4 * max(np.abs(values).max(), 1)
            miss = float(np.abs(columns[:, chosen] @ weights - values).max())
            # Three terms, or a steep one that is small at the anchor, come near any four values by chance.
            is_odd = any(k in steep and abs(weight * columns[0, k]) < 0.3 for k, weight in zip(chosen, weights))
            needs_exact = is_odd or best[2] < _FAIR or (count > 2 and len(values) <= 4)
            if is_stable and miss < 0.8 * best[2] and (miss < _EXACT or not needs_exact):
                best = chosen, weights, miss
    return best


def law(name: str, found: list[Probe], numbers: Mapping[Variable, float]) -> sympy.Expr:
    """One of the probes' norms as a sum of products of powers. It is the anchor's own value there.

    A probe whose norm is NaN is left out.
    """
    if math.isnan(found[0].norms[name]):
        return exact(1)
    found = [each for each in found if not math.isnan(each.norms[name])]
    values = np.array([float(each.norms[name]) for each in found])
    is_rate = name in ("decay", "abscissa", "rate", "growth")
    units = np.maximum(np.abs(values), 1 / found[0].problem.time if is_rate else 1e-300)
    variables = list(dict.fromkeys(variable for each in found for variable in each.ratios))
    ratios = np.array([[each.ratios.get(variable, 1.0) for variable in variables] for each in found])
    if np.abs((values - values[0]) / units).max() <= _CLOSE:
        return exact(float(values[0]) * bool(abs(values[0]) > 1e-9 * units[0]))
    powers, tried = [], _WHOLE if is_rate else _WHOLE + _HALVES
    for at, variable in enumerate(variables):
        rows = [row for row, each in enumerate(found) if each.ratios.keys() <= {variable}]
        most = 1 if name == "peak" else len(rows) - 1
        # The time moves the coefficients only through the sizes of added variables, which follow no exact law.
        close = _FAR / 2 if variable.key == "time" else _CLOSE
        columns = ratios[rows, at, None] ** tried / units[rows, None]
        chosen, _, miss = _best(
            columns, (values / units)[rows], most, close, [k for k, p in enumerate(tried) if abs(p) > 2]
        )
        if name == "rate" and miss > _CLOSE / (10 if len(chosen) > 1 else 1):
            return exact(0)
        if miss > _FAR and name not in ("abscissa", "peak"):
            raise cannot_follow(variable, "it enters the coefficients through a function or a table, not by its powers")
        powers.append([tried[k] for k in chosen] or [0])
    terms = np.array(list(itertools.product(*powers)), float)
    columns = (ratios[:, None, :] ** terms).prod(axis=2) / units[:, None]
    chosen, weights, _ = _best(columns, values / units, min(4, len(found) - 1))
    weights = weights * values[0] / weights.sum() if abs(values[0]) >= units[0] and weights.sum() else weights
    bases = [variable.expression / exact(numbers[variable]) for variable in variables]
    products = (sympy.Mul(*(base ** exact(float(p)) for base, p in zip(bases, terms[k]))) for k in chosen)
    return sympy.Add(*(exact(float(f"{weight:.6g}")) * product for weight, product in zip(weights, products)))
