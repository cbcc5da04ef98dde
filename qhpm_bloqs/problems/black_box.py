"""The [black_box] form: a problem known through its norms."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.observables.table import read_request
from qhpm_bloqs.problems.observables.weights import with_weights
from qhpm_bloqs.problems.problem import BlackBoxProblem, OracleCost, Unlisted
from qhpm_bloqs.problems.values import located, read_count, read_goal, read_real, read_table
from qhpm_bloqs.symbolic import is_symbolic

ORACLES = ("F1", "F2", "u")
_COUNTS = ("dimension", "sparsity")
_REALS: dict[str, dict[str, Any]] = {
    "decay": {},
    "norm_F1": {"least": 0},
    "norm_F2": {"least": 0},
    "norm_initial": {"above": 0},
    "eta": {"above": 0},
    "g": {"least": 1},
    "alpha_F1": {"least": 0},
    "alpha_F2": {"least": 0},
    "diagonal": {},
    "alpha_B": {"least": 0},
}
REQUIRED = (*_COUNTS, "decay", "norm_F1", "norm_F2", "norm_initial", "eta")
_PRICES = tuple(f"{cost}_{o}" for cost in ("t_count", "ancillas") for o in ORACLES)
OPTIONAL = ("g", "alpha_F1", "alpha_F2", "diagonal", "alpha_B", *_PRICES)
PRICE_SYMBOLS = {
    f"{letter}_{o}": f"{key}_{o}" for letter, key in (("T", "t_count"), ("a", "ancillas")) for o in ORACLES
}
"""The symbol that stands for each oracle cost that is not given, and its key."""


def black_box(
    *,
    time: Any,
    error: Any = None,
    observable: Mapping[str, Any] | None = None,
    success: Any = 0.9,
    name: str = "problem",
    **values: Any,
) -> BlackBoxProblem:
    """A problem from the keys of a [black_box] table. A value may be a number, a name or a sympy symbol.

    `observable` has `norm_weights` or the `value` "norm", `tolerance` and `confidence`; `error` is then not needed.
    """
    values = read_table(values, REQUIRED, OPTIONAL)
    fields = {key: read_count(key, values[key], least=1, symbols=True) for key in _COUNTS}
    fields |= {
        key: read_real(key, values[key], symbols=True, **limits) for key, limits in _REALS.items() if key in values
    }

    def cost(key: str) -> Any:
        return read_count(key, values[key], least=0, symbols=True) if key in values else None

    oracles = {oracle: OracleCost(cost(f"t_count_{oracle}"), cost(f"ancillas_{oracle}")) for oracle in ORACLES}
    problem = BlackBoxProblem(
        name=name, oracles=oracles, **fields, **read_goal(time, error, success, observable, symbols=True)
    )
    _check_consistent(problem)
    _check_split(problem)
    return _observing(problem, observable)


def read_form(tables: dict[str, Any], header: dict[str, Any], folder: Path) -> BlackBoxProblem:
    with located("[black_box]"):
        problem = black_box(**read_table(tables["black_box"], REQUIRED, OPTIONAL), **header)
    return _observing(problem, tables.get("observable"))


def _observing(problem: BlackBoxProblem, table: Any) -> BlackBoxProblem:
    """The problem with the observable of this table, if there is one."""
    if table is None:
        return problem
    with located("[observable]"):
        asked, key, value = read_request(table, "norm_weights", symbols=True)
        if key == "norm_weights":
            asked = with_weights(asked, Unlisted(read_real(key, value, above=0, symbols=True)))
        elif asked.text.lower().replace(" ", "") not in ("norm", "norm(u)"):
            raise InputError('value: a black box has no variables to name; write "norm", or give norm_weights instead')
    return attrs.evolve(problem, observable=asked)


def _check_consistent(p: BlackBoxProblem) -> None:
    if not is_symbolic(p.decay, p.norm_F1) and abs(p.decay) > p.norm_F1:
        raise InputError(
            f"decay = {p.decay} exceeds norm_F1 = {p.norm_F1} in size, which no matrix allows; correct one"
        )
    if not is_symbolic(p.sparsity, p.dimension) and p.sparsity > p.dimension**2:
        raise InputError(f"sparsity = {p.sparsity} is more than a row holds at dimension = {p.dimension}; lower it")
    for matrix, alpha, norm in (("F1", p.alpha_F1, p.norm_F1), ("F2", p.alpha_F2, p.norm_F2)):
        if alpha is not None and not is_symbolic(alpha, norm) and alpha < norm:
            raise InputError(
                f"alpha_{matrix} = {alpha} is below norm_{matrix} = {norm}, which no block encoding allows; raise it"
            )
    if is_symbolic(p.decay, p.time, p.norm_initial, p.norm_F2, p.eta) or abs(p.decay * p.time) > 700:
        return
    # |u(T)| is at most the solution of v' = -λv + |F2| v², so η has a floor.
    span = -math.expm1(-p.decay * p.time) / p.decay if p.decay else p.time
    floor = math.exp(p.decay * p.time) * (1 - p.norm_initial * p.norm_F2 * span)
    if p.eta < floor * (1 - 1e-4):
        raise InputError(
            f"eta = {p.eta} contradicts the other values: with decay = {p.decay} and time = {p.time} the solution "
            f"shrinks by a factor of at least {floor:.5g}; raise eta to that or more"
        )


def _check_split(p: BlackBoxProblem) -> None:
    """B = F1 + d has a norm of at least |d - λ|, and of at least |F1| - |d|."""
    if p.alpha_B is None and p.diagonal != 0:
        raise InputError("diagonal needs alpha_B, the normalisation of your block encoding of F1 + diagonal; give both")
    if p.alpha_B is None or is_symbolic(p.alpha_B, p.diagonal):
        return
    floors = {"decay": abs(p.diagonal - p.decay), "norm_F1": p.norm_F1 - abs(p.diagonal)}
    for key, floor in floors.items():
        if not is_symbolic(floor) and p.alpha_B < floor - 1e-14 * (abs(p.diagonal) + abs(getattr(p, key))):
            raise InputError(
                f"alpha_B = {p.alpha_B} contradicts diagonal = {p.diagonal} and {key} = {getattr(p, key)}: "
                f"F1 + diagonal has a norm of at least {floor:.12g}; raise alpha_B to that or more"
            )
