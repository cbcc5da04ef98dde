"""The normalisations of A's block encoding and of y_in. The planner and the bloqs both take them from here."""

from qhpm_bloqs.classical.embeddings.table import EMBEDDINGS
from qhpm_bloqs.classical.euler import euler_weights
from qhpm_bloqs.symbolic import Count, Real, bits, index_bits, is_symbolic, largest, sqrt


def size_of(shift: Real) -> Real:
    """|σ|. A shift that is a symbol is taken to be at least zero."""
    return shift if is_symbolic(shift) else abs(shift)


def structured_weights(order: Count, linear: Real, quadratic: Real, scale: Real, shift: Real) -> tuple[Real, ...]:
    """The weights of F1 on all sites, of the shift and of the merges, from the normalisations of F1 and F2."""
    return (order + 1) * linear, size_of(shift), 2 ** bits(order) * quadratic / scale if order != 0 else 0


def structured_alpha(order: Count, linear: Real, quadratic: Real, scale: Real, shift: Real) -> Real:
    """Any positive number serves for the zero matrix."""
    return sum(structured_weights(order, linear, quadratic, scale, shift)) or 1


def slot_parts(order: Count, embedding: str, inner_bitsize: Count) -> tuple[Count, Count, Count]:
    """The qubits of a slot of A under sparse access: a partner, a site, and a slot of F1 or F2."""
    return EMBEDDINGS[embedding].partner_bitsize(order), index_bits(order + 1), inner_bitsize


def sparse_alpha(order: Count, embedding: str, inner_bitsize: Count, unit: Real) -> Real:
    """`unit` is the entry of A that an amplitude of 1 stands for."""
    return 2 ** sum(slot_parts(order, embedding, inner_bitsize)) * unit


def lifted_norm(order: Count, size: Real, euler: float = 1.0) -> Real:
    """|y_in| over `size`, which is |u(0)| after scaling. For an order that is a symbol, a bound that is exact at 1."""
    if euler != 1:
        return sqrt(
            sum((weight * size**level) ** 2 for level, weight in enumerate(euler_weights(order, euler).tolist()))
        )
    if not is_symbolic(order):
        return sqrt(sum(size ** (2 * level) for level in range(order + 1)))
    return sqrt(order + 1) * largest(1, size) ** order
