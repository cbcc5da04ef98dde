"""How the circuit reaches F1, F2 and u(0). With these, a plan needs nothing more from its problem."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import attrs
import sympy

from qhpm_bloqs.errors import InputError
from qhpm_bloqs.planning.normalisations import size_of, sparse_alpha, structured_alpha
from qhpm_bloqs.planning.oracles.sources import SOURCES, Source, paired_linear, paired_quadratic
from qhpm_bloqs.planning.oracles.states import State
from qhpm_bloqs.problems.problem import BlackBoxProblem, ExplicitProblem, OracleCost, Pivot, Problem
from qhpm_bloqs.problems.systems.pairing import paired_dimension
from qhpm_bloqs.problems.systems.system import System
from qhpm_bloqs.problems.systems.tables import Entries, Tables
from qhpm_bloqs.symbolic import Count, Real, bits, exact, is_symbolic, largest
from qhpm_bloqs.work import remembered


@attrs.frozen(kw_only=True, eq=False)
class Inputs:
    """F1, F2 and u(0) under one kind of access.

    Attributes:
        dimension: n, with any added variables.
        outputs: how many of the first coordinates are the user's own; None when all are.
        pivot: added to the output, if the system is that of u - p.
        measured: for a stage, by the name of a matrix, how far its entries are from those of its table.
    """

    dimension: Count
    outputs: int | None
    is_sparse: bool
    linear: Source
    quadratic: Source
    state: State
    pivot: Pivot | None = None
    measured: Mapping[str, Entries] = attrs.field(factory=dict)

    @property
    def values(self) -> tuple[Real, ...]:
        """Those that the normalisation of A depends on."""
        names = ("peak", "sparsity") if self.is_sparse else ("alpha",)
        return tuple(getattr(source, name) for source in (self.linear, self.quadratic) for name in names)

    @property
    def entries(self) -> int:
        """Those that the circuit looks up in tables."""
        parts = (part for whole in (self.linear, self.quadratic) for part in whole.parts or (whole,))
        return sum(len(part.table.values) for part in parts if part.table is not None)

    @property
    def slot_bitsize(self) -> Count:
        return bits(largest(self.linear.sparsity, self.quadratic.sparsity))

    def shifted(self, shift: Real) -> Inputs:
        """With F1 + shift·I in the place of F1. Budget with these: the shift can change what is rounded."""
        return attrs.evolve(self, linear=self.linear.shifted(shift))

    def is_rounded(self, order: Count) -> bool:
        return self.is_sparse or self.linear.is_rounded or (order != 0 and self.quadratic.is_rounded)

    def entry_bound(self, order: Count, scale: Real, shift: Real) -> Real:
        """At least the largest entry of A + σI."""
        linear, quadratic = _like(scale, self.linear.peak, self.quadratic.peak)
        return (order + 1) * linear + size_of(shift) + (quadratic / scale if order != 0 else 0) or 1

    def alpha(self, order: Count, scale: Real, shift: Real, embedding: str) -> Real:
        """The normalisation of the block encoding of A + σI."""
        if self.is_sparse:
            return sparse_alpha(order, embedding, self.slot_bitsize, self.entry_bound(order, scale, shift))
        linear, quadratic = _like(scale, self.linear.alpha, self.quadratic.alpha)
        return structured_alpha(order, linear, quadratic, scale, shift)


def _like(scale: Real, *values: Real) -> tuple[Real, ...]:
    """The values in the arithmetic that `scale` is in."""
    return values if isinstance(scale, int | float) else tuple(map(exact, values))


@remembered(16)
def describe_inputs(problem: Problem, access: str) -> Inputs:
    assert isinstance(problem, ExplicitProblem | BlackBoxProblem)
    sparse = access == "sparse"
    if sparse and problem.bloqs.keys() & {"F1", "F2"}:
        raise InputError("sparse access cannot use your block encodings of F1 or F2; choose structured access")
    outputs = getattr(problem, "outputs", problem.dimension)
    return Inputs(
        dimension=problem.dimension,
        outputs=None if outputs == problem.dimension else outputs,
        is_sparse=sparse,
        linear=_source(problem, "F1", sparse),
        quadratic=_source(problem, "F2", sparse),
        state=_state(problem),
        pivot=problem.pivot,
    )


def inputs_within(ranges: Tables, pivot: Pivot | None) -> Inputs:
    """For a system whose entries will be measured. Each is a centre, with its slack as the imaginary part."""
    return Inputs(
        dimension=paired_dimension(ranges.dimension) if ranges.is_cubic else ranges.dimension,
        outputs=ranges.outputs,
        is_sparse=False,
        linear=_of_system(ranges, 1),
        quadratic=_of_system(ranges, 2),
        state=State(kind="values", system=ranges),
        pivot=pivot,
    )


def oracle_cost(problem: BlackBoxProblem, name: str) -> OracleCost:
    """The user's numbers, or symbols named for the oracle."""
    t_count, ancillas = attrs.astuple(problem.oracles.get(name, OracleCost()))
    return OracleCost(
        sympy.Symbol(f"T_{name}") if t_count is None else t_count,
        sympy.Symbol(f"a_{name}") if ancillas is None else ancillas,
    )


def _source(problem: ExplicitProblem | BlackBoxProblem, name: str, sparse: bool) -> Source:
    source = partial(Source, name=name, dimension=problem.dimension)
    if name in problem.bloqs:
        bloq = problem.bloqs[name]
        error = 0.0 if is_symbolic(bloq.epsilon, bloq.alpha) else float(bloq.epsilon / bloq.alpha)
        alpha = bloq.alpha if is_symbolic(bloq.alpha) else float(bloq.alpha)
        return source(kind="bloq", alpha=alpha, bloq=bloq, error=max(error, problem.bloq_errors.get(name, 0.0)))
    if isinstance(problem, BlackBoxProblem):
        norm, alpha, cost = (
            getattr(problem, f"norm_{name}"),
            getattr(problem, f"alpha_{name}"),
            oracle_cost(problem, name),
        )
        if alpha is not None and not sparse:
            return source(kind="encoding", alpha=alpha, cost=cost)
        product = problem.sparsity * (exact(norm) if is_symbolic(problem.sparsity) else norm)
        return source(kind="oracles", alpha=product, peak=norm, sparsity=problem.sparsity, cost=cost)
    return _of_system(problem.quadratic if sparse else problem.system, int(name[1]), sparse)


def _of_system(system: System, degree: int, sparse: bool = False) -> Source:
    terms = partial(SOURCES[type(system)], system, sparse=sparse)
    if not system.is_cubic:
        return terms(degree)
    if degree == 1:
        return paired_linear(terms(1))
    return paired_quadratic(terms(2) if system.counts[1] else None, terms(3), system.norm_initial)


def _state(problem: ExplicitProblem | BlackBoxProblem) -> State:
    if "u" in problem.bloqs:
        cost = oracle_cost(problem, "u") if isinstance(problem, BlackBoxProblem) else OracleCost()
        return State(kind="bloq", bloq=problem.bloqs["u"], cost=cost)
    if isinstance(problem, BlackBoxProblem):
        return State(kind="oracle", cost=oracle_cost(problem, "u"))
    return State(kind="values", system=problem.system)
