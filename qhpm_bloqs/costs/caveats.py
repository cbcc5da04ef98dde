"""What a reader of a count must also be told: what the circuit was handed, and what it leaves undone."""

from qhpm_bloqs.planning.plan import Plan
from qhpm_bloqs.problems.problem import ExplicitProblem, Problem

_SIGN_ONLY = "With one variable the output state is ±1, which says little. Add an [observable] to cost its value."


def _is_nonlinear(problem: Problem) -> bool:
    if not isinstance(problem, ExplicitProblem):
        return bool(getattr(problem, "norm_F2", 0) != 0)
    stencil, system = problem.stencil, problem.system
    return system.is_cubic or bool(stencil.of_degree(2) if stencil else len(system.tables.quadratic))


def caveats_of(problem: Problem, plan: Plan) -> dict[str, str]:
    """From a code, which `docs/json.md` lists, to a sentence."""
    size = problem.model.size if isinstance(problem, ExplicitProblem) else plan.inputs.dimension
    point = {"initial": "the start", "equilibrium": "an equilibrium that Newton's method found"}.get(plan.pivot)
    unchecked = " and ".join(name for name in problem.bloqs if name not in problem.bloq_errors)
    sentences = {
        "pivot_is_answer": plan.pivot_is_answer
        and f"The circuit is handed its answer: it loads {point}, which alone is within the error of u(T).",
        "linear": plan.parameters["order"] == 0
        and _is_nonlinear(problem)
        and "The circuit never uses the nonlinear terms (F2): linearised equations are enough at this error.",
        "sign_only": size == 1 and problem.observable is None and _SIGN_ONLY,
        "reads_every_value": plan.stages > 1
        and "Every value is read out after each stage, and the classical work that fills the next stage's tables is "
        "not counted.",
        "your_word": unchecked
        and f"That your bloq for {unchecked} matches the problem is your word: it could not be run to check.",
    }
    return {code: sentence for code, sentence in sentences.items() if sentence}
