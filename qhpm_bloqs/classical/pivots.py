"""Where to put a pivot. No point of the solution after its start goes into the choice."""

from collections.abc import Callable

import numpy as np
import scipy.optimize
import scipy.sparse

from qhpm_bloqs.classical.analyses import analysis_of
from qhpm_bloqs.classical.equilibria import nearest_root
from qhpm_bloqs.errors import InputError, LimitError
from qhpm_bloqs.problems.pivoting import about_point, tabulated
from qhpm_bloqs.problems.problem import ExplicitProblem
from qhpm_bloqs.work import remembered, spend

_MAX_NEWTON = 300
"""Values, for an equilibrium that is not uniform."""


def _at_start(problem: ExplicitProblem) -> ExplicitProblem:
    uniform = analysis_of(problem.system).about_uniform_start(problem, problem.system)
    return uniform or about_point(problem, "initial", tabulated(problem).initial)


@np.errstate(all="ignore")
def _at_rest(problem: ExplicitProblem) -> ExplicitProblem:
    model = problem.model
    if pivoted := analysis_of(problem.system).about_uniform_rest(problem, problem.system):
        return pivoted

    def slope(u: np.ndarray) -> np.ndarray:
        spend(10 * model.seconds + 1e-9 * model.size**3)
        return scipy.sparse.csr_array(model.jacobian(0.0, u)).toarray()

    if model.size > _MAX_NEWTON:
        limit = f"past {_MAX_NEWTON} values only uniform ones are sought"
        raise LimitError(f"no equilibrium was found near u(0); {limit}. Use --pivot initial", limit)
    root = nearest_root(lambda u: model.rate(0.0, u), slope, model.start())
    if root is None or not np.isfinite(point := problem.lift(0.0, root)).all():
        raise InputError("no equilibrium was found near u(0); use --pivot initial")
    return about_point(problem, "equilibrium", point)


_PIVOTS: dict[str, Callable[[ExplicitProblem], ExplicitProblem]] = {"initial": _at_start, "equilibrium": _at_rest}


@remembered(4)
def pivoted(problem: ExplicitProblem, name: str) -> ExplicitProblem:
    return problem if name == "none" else _PIVOTS[name](problem)
