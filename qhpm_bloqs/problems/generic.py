"""The problem in which every value is a symbol."""

from collections.abc import Mapping
from typing import Any

import attrs

from qhpm_bloqs.errors import InputError, excerpt, suggest
from qhpm_bloqs.problems.black_box import OPTIONAL, PRICE_SYMBOLS, black_box
from qhpm_bloqs.problems.problem import BlackBoxProblem
from qhpm_bloqs.problems.values import read_real
from qhpm_bloqs.symbolic import exact, plain

_SYMBOLS = {
    "time": "T",
    "error": "epsilon",
    "dimension": "n",
    "sparsity": "s",
    "norm_F1": "norm_F1",
    "norm_F2": "norm_F2",
    "norm_initial": "norm_u",
    "eta": "eta",
}
_OBSERVED = ("value", "norm_weights", "tolerance", "confidence")
"""Setting one of these gives the problem an observable."""


def generic_problem(overrides: Mapping[str, Any] | None = None) -> BlackBoxProblem:
    """A black box in the paper's symbols. The decay is 4|u||F2|/K, unless it is given.

    Args:
        overrides: values by their key in a problem file, or by their symbol's name.
    """
    keys = {key: key for key in (*_SYMBOLS, *OPTIONAL, "decay", "success", "K", *_OBSERVED)}
    keys |= {f"observable.{key}": key for key in _OBSERVED} | {"delta": "tolerance", "norm_w": "norm_weights"}
    keys |= {symbol: key for key, symbol in _SYMBOLS.items()} | PRICE_SYMBOLS
    values: dict[str, Any] = dict(_SYMBOLS)
    for name, value in (overrides or {}).items():
        if name not in keys:
            raise InputError(f"cannot set {excerpt(name)}. {suggest(name, keys)}")
        values[keys[name]] = value
    if asked := {key: values.pop(key) for key in _OBSERVED if key in values}:
        values["observable"] = {"tolerance": "delta"} | ({} if "value" in asked else {"norm_weights": "norm_w"}) | asked
    if "decay" in values:
        if "K" in values:
            raise InputError("K and decay determine each other; set only one")
        return black_box(name="any problem", **values)
    K = exact(read_real("K", values.pop("K", "K"), above=0, symbols=True))
    problem = black_box(name="any problem", decay="decay", **values)
    return attrs.evolve(problem, decay=plain(4 * exact(problem.norm_initial) * exact(problem.norm_F2) / K))
