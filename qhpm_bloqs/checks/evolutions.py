"""Every evolution's T-count against the time, the error and the dimension, around `reference`."""

from collections.abc import Iterator

import attrs

from qhpm_bloqs.checks.laws import Law, law_of
from qhpm_bloqs.checks.scalings import Verdict, measure_scalings
from qhpm_bloqs.planning.plan import Choices
from qhpm_bloqs.problems.loading import load
from qhpm_bloqs.problems.problem import BlackBoxProblem


@attrs.frozen
class EvolutionCheck:
    choices: Choices
    law: Law
    verdicts: tuple[Verdict, ...]


def _cases() -> Iterator[tuple[BlackBoxProblem, Choices]]:
    """One for each law. The last splits F1 as a diffusion stencil does, with μ = -λ."""
    box = load("reference")
    assert isinstance(box, BlackBoxProblem)
    yield box, Choices()
    yield box, Choices(evolution="lchs", embedding="homotopy")
    yield box, Choices(evolution="lchs", embedding="carleman")
    yield box, Choices(evolution="duhamel")
    diagonal = (box.norm_F1 + box.decay) / 2
    yield attrs.evolve(box, diagonal=diagonal, alpha_B=diagonal - box.decay), Choices(evolution="duhamel")


def check_evolutions(known: EvolutionCheck) -> tuple[EvolutionCheck, ...]:
    """`known` is measured already, and takes the place of the case with its law."""
    checks = []
    for problem, choices in _cases():
        law = law_of(problem, choices)
        assert law is not None
        if law.label == known.law.label:
            found = [
                v.scaling for v in known.verdicts if v.scaling.quantity == "t_count" and v.scaling.variable != "eta"
            ]
            choices, law = known.choices, known.law
        else:
            found = [*measure_scalings(problem, choices, [v for v in law.variables if v.name != "eta"], ["t_count"])]
        checks.append(EvolutionCheck(choices, law, tuple(map(law.judge, found))))
    return tuple(checks)
