"""The [matrices] form: F1, F2, the initial state and a source, as arrays or files of arrays."""

import itertools
import math
import os
import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import scipy.sparse

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.problems.arrays import finite_array
from qhpm_bloqs.problems.files.arrays import read_array
from qhpm_bloqs.problems.files.request import Shape
from qhpm_bloqs.problems.language.nodes import Index
from qhpm_bloqs.problems.language.scope import Scope
from qhpm_bloqs.problems.models.model import MatrixModel, Variable
from qhpm_bloqs.problems.observables.table import read_request
from qhpm_bloqs.problems.observables.weights import with_value, with_weights
from qhpm_bloqs.problems.problem import ExplicitProblem, checked
from qhpm_bloqs.problems.sources import with_source
from qhpm_bloqs.problems.systems.stencil import Axis
from qhpm_bloqs.problems.systems.tables import MAX_DIMENSION, Entries, Tables
from qhpm_bloqs.problems.systems.vectors import Listed
from qhpm_bloqs.problems.values import located, read_goal, read_table

KEYS = ("F1", "F2", "initial", "F0")


def from_matrices(
    F1: Any,
    F2: Any,
    initial: Any,
    *,
    time: float,
    error: float | None = None,
    F0: Any = None,
    observable: Mapping[str, Any] | None = None,
    success: float = 0.9,
    name: str = "problem",
) -> ExplicitProblem:
    """The problem du/dt = F0 + F1 u + F2 (u ⊗ u), u(0) = initial, from arrays, scipy sparse arrays or paths.

    F2 is n × n², with column i·n + j for u_i u_j; or n × n × n; or 0. If any entry is complex, so is u.
    `observable` has `weights` or `value`, `tolerance` and `confidence`; `error` is then not needed.
    """
    header = {"name": name, **read_goal(time, error, success, observable)}
    if _is_zero(F1) and isinstance(initial, list | tuple | np.ndarray):
        F1 = scipy.sparse.coo_array((len(initial), len(initial)))
    linear = _read_linear(F1, initial)
    n = linear.shape[0]
    if n > MAX_DIMENSION:
        raise InputError(f"F1: the dimension {n:,} is above the limit of {MAX_DIMENSION:,}; use [black_box]")

    wanted = f"shape {n} × {n * n} or {n} × {n} × {n}, to match F1"
    F2 = scipy.sparse.coo_array((n, n * n)) if _is_zero(F2) else F2
    quadratic = _read("F2", F2, wanted, lambda shape: shape in ((n, n * n), (n, n, n)), lambda: n)
    one, two = _csr(linear), Entries.of(_csr(quadratic), 2)
    start, source = _vector("initial", initial, n), np.zeros(n) if F0 is None else _vector("F0", F0, n)
    if is_complex := any(map(np.iscomplexobj, (one.data, two.values, start, source))):
        one, two = _in_parts(Entries.of(one, 1)).matrix(2 * n), _in_parts(two)
        start, source = (part.astype(complex).view(float) for part in (start, source))
    system, added = with_source(Tables(F1=one, quadratic=two, initial=start), source, header["time"])
    model = MatrixModel(checked(system), (Variable("u", (n,), is_complex),), added)
    return _observing(ExplicitProblem(model=model, **header), observable, Path())


def read_form(tables: dict[str, Any], header: dict[str, Any], folder: Path) -> ExplicitProblem:
    with located("[matrices]"):
        entries = read_table(tables["matrices"], KEYS[:3], KEYS[3:])
        paths = {key: folder / value.replace("\\", "/") for key, value in entries.items() if _is_path(value, folder)}
        problem = from_matrices(**entries | paths, **header)
    return _observing(problem, tables.get("observable"), folder)


def _observing(problem: ExplicitProblem, table: Any, folder: Path) -> ExplicitProblem:
    """The problem with the observable of this table, if there is one."""
    if table is None:
        return problem
    (u,) = problem.model.variables
    with located("[observable]"):
        asked, key, value = read_request(table, "weights")
        if key == "value":
            with located(key):
                indices = [(Index("", Axis(u.shape[0], "periodic")),)]
                return attrs.evolve(problem, observable=with_value(asked, value, problem, Scope(), indices))
        if isinstance(value, str) and _is_path(value, folder):
            value = folder / value.replace("\\", "/")
        reason = "a real and an imaginary part for each of the complex u" if u.is_complex else "to match F1"
        weights = _vector(key, value, u.size, reason)
        with located(key):
            if np.iscomplexobj(weights):
                raise InputError("are complex, and a read-out gives one real number; give one of their parts")
            return attrs.evolve(problem, observable=with_weights(asked, Listed(weights)))


def _vector(key: str, value: Any, length: int, reason: str = "to match F1") -> np.ndarray:
    wanted = f"one row or column of {length:,} values, {reason}"
    return _read(key, value, wanted, lambda shape: _is_vector(shape, length), lambda: length).toarray().ravel()


def _is_path(value: Any, folder: Path = Path()) -> bool:
    """Text that is no file's name, and starts as a number does, is a number in quotes."""
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return os.path.exists(folder / value) or not re.fullmatch(r"(?:[^\w]|[0-9eE]|(?<=[0-9.])[jJ])+", value)


def _is_zero(value: Any) -> bool:
    return isinstance(value, int | float | str) and value in (0, "0", "0.0")


def _is_vector(shape: Shape, length: int = 0) -> bool:
    return math.prod(shape) == max(shape) == (length or max(shape))


def _read_linear(F1: Any, initial: Any) -> scipy.sparse.coo_array:
    """F1 sets the dimension. Where its file can be read in several ways, the initial state's length decides."""

    @cache
    def length(wanted: int = 0) -> int:
        try:
            return math.prod(
                _read("initial", initial, "", lambda shape: _is_vector(shape, wanted), lambda: wanted).shape
            )
        except InputError:
            return 0

    def is_square(shape: Shape) -> bool:
        return len(shape) == 2 and shape[0] == shape[1] > 0

    def agrees(shape: Shape) -> bool:
        return is_square(shape) and (length(shape[0]) > 0 or not length())

    return _read("F1", F1, "a square matrix", is_square, length, agrees)


def _read(
    key: str,
    value: Any,
    wanted: str,
    fits: Callable[[Shape], bool],
    dimension: Callable[[], int],
    preferred: Callable[[Shape], bool] | None = None,
) -> scipy.sparse.coo_array:
    """A finite array of a shape that `fits`. A single number counts as 1 × 1, and a list as one row."""

    def lifted(shape: Shape) -> Shape:
        return (1,) * (2 - len(shape)) + tuple(shape)

    with located(f"{key}: {Path(value).name}" if _is_path(value) else key):
        if _is_path(value):
            value = read_array(Path(value), key, lambda shape: (preferred or fits)(lifted(shape)), dimension)
        array = finite_array(value)
        if not fits(lifted(array.shape)):
            found = f"shape {' × '.join(map(str, array.shape))}" if array.shape else "a single number"
            advice = "transpose it" if fits(lifted(array.shape[::-1])) else "correct the one that is wrong"
            raise InputError(f"expected {wanted}, found {found}; {advice}")
    shape = lifted(array.shape)
    return scipy.sparse.coo_array(array.reshape((shape[0], math.prod(shape[1:]))))


def _in_parts(entries: Entries) -> Entries:
    """Complex terms as real ones, on a state that holds each value's real part and then its imaginary part."""
    degree, parts = len(entries.factors), []
    for chosen in itertools.product((0, 1), repeat=degree):
        values, factors = entries.values * 1j ** sum(chosen), 2 * entries.factors + np.array(chosen)[:, None]
        parts += [Entries(2 * entries.rows, factors, values.real), Entries(2 * entries.rows + 1, factors, values.imag)]
    return Entries.joined(degree, parts)


def _csr(array: scipy.sparse.coo_array) -> scipy.sparse.csr_array:
    matrix = scipy.sparse.csr_array(array)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix
