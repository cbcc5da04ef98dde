"""Duhamel's series, summed path by path: no linear system, no clock and no scale."""

from qhpm_bloqs.planning.evolutions.duhamel.design import PARAMETERS, closed, finalists
from qhpm_bloqs.planning.evolutions.duhamel.scaled import scaled
from qhpm_bloqs.planning.evolutions.duhamel.split import split_like, splits
from qhpm_bloqs.planning.specification import Evolution, Specification
from qhpm_bloqs.symbolic import Real


def _values(spec: Specification) -> list[Real]:
    return [value for diagonal, inputs in splits(spec).items() for value in (diagonal, *inputs.values)]


DUHAMEL = Evolution(
    parameters=PARAMETERS,
    values=_values,
    finalists=finalists,
    scaled=scaled,
    split=split_like,
    closed=closed,
    sums_paths=True,
)
