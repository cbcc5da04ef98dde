"""The Taylor linear system C_{m,k,p}(Ah), as the paper has it and with weights on its terms.

Weights rescale the unknown x_{i,j} by 1/d_j and its row to match. That leaves the unknowns x_{i,0}, and so
the answer, as they were. With z = αh and Â = A/α, the rows of a step become

    x_{i,j} - links[j-1] Â x_{i,j-1} = 0,      x_{i+1,0} - Σ_j sums[j] x_{i,j} = 0.
"""

import math
from typing import Any

import scipy.sparse

from qhpm_bloqs.symbolic import Count

LINK_RATIO = 0.6
"""Every link after the first is this fraction of it, which is within 3% of the best weights at z = 1."""


def block_count(steps: Count, taylor_order: Count, padding: Count) -> Count:
    """The block rows of C."""
    return steps * (taylor_order + 1) + padding + 1


def coefficients(reach: float, taylor_order: int, weight: float) -> tuple[list[float], list[float]]:
    """The lists `links` (k of them) and `sums` (k + 1). `reach` is z; a weight of zero gives the paper's."""
    orders = range(1, taylor_order + 1)
    if not weight:
        return [reach / j for j in orders], [1.0] * (taylor_order + 1)
    links = [weight if j == 1 else weight * LINK_RATIO for j in orders]
    sums = [1.0]
    for j, link in zip(orders, links):
        sums.append(sums[-1] * reach / (j * link))
    return links, sums


def coupling_norm(links: list[float], sums: list[float]) -> float:
    """ν, the norm of one step's off-diagonal coefficients: the root of Σ sums[j]² / (ν² - links[j]²) = 1."""
    poles = [link * link for link in links] + [0.0]
    squares = [value * value for value in sums]
    # The sum is convex and falling in ν², so Newton's steps from a point left of the root climb to it.
    square = max(max(p + s for p, s in zip(poles, squares)), max(poles) * (1 + 1e-15))
    for _ in range(100):
        excess, slope = -1.0, 0.0
        for pole, value in zip(poles, squares):
            term = value / (square - pole)
            excess += term
            slope += term / (square - pole)
        if excess <= 1e-15 * slope * square:
            break
        square += excess / slope
    return math.sqrt(square)


def taylor_system(
    generator: Any, steps: int, padding: int, links: list[float], sums: list[float], first_row: float = 1.0
) -> scipy.sparse.csr_array:
    """C, with block i(k+1) + j for x_{i,j} as in the paper. `generator` is Â."""
    width = len(sums)
    size = block_count(steps, len(links), padding)
    scalars, linked = scipy.sparse.lil_array((size, size)), scipy.sparse.lil_array((size, size))
    scalars.setdiag(1.0)
    scalars[0, 0] = first_row
    for start in range(0, steps * width, width):
        for j, link in enumerate(links):
            linked[start + j + 1, start + j] = -link
        for j, value in enumerate(sums):
            scalars[start + width, start + j] = -value
    for row in range(steps * width + 1, size):
        scalars[row, row - 1] = -1.0
    identity = scipy.sparse.eye_array(generator.shape[0])
    return scipy.sparse.csr_array(
        scipy.sparse.kron(scalars, identity, "csr") + scipy.sparse.kron(linked, generator, "csr")
    )
