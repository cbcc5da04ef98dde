"""The linear embedding y' = Ay, built from the paper's labels and from nothing the circuits use."""

from functools import reduce
from typing import Any

import numpy as np
import scipy.sparse

from qhpm_bloqs.classical.embeddings.table import EMBEDDINGS

Label = tuple[int, ...]


def embedded_matrix(F1: Any, F2: Any, order: int, embedding: str = "homotopy") -> scipy.sparse.csr_array:
    """A, by the product rule applied to each block of y."""
    n = F1.shape[0]
    names = EMBEDDINGS[embedding].labels(order)
    position = {label: index for index, label in enumerate(names)}
    blocks: list[list[Any]] = [[None] * len(names) for _ in names]

    def add(row: Label, column: Label, matrix: Any, factor: int) -> None:
        before, after = (scipy.sparse.eye_array(n**count) for count in (factor, len(row) - factor - 1))
        term = scipy.sparse.kron(scipy.sparse.kron(before, scipy.sparse.csr_array(matrix), "csr"), after, "csr")
        old = blocks[position[row]][position[column]]
        blocks[position[row]][position[column]] = term if old is None else old + term

    for label in names:
        for factor in range(len(label)):
            add(label, label, F1, factor)
            for source in EMBEDDINGS[embedding].sources(order, label, factor):
                add(label, source, F2, factor)
    return scipy.sparse.block_array(blocks, format="csr")


def embedded_initial(initial: np.ndarray, order: int, embedding: str = "homotopy") -> np.ndarray:
    """y_in: a power of u(0) in each block whose label is all zeros."""
    labels = EMBEDDINGS[embedding].labels(order)
    return np.concatenate([reduce(np.kron, [initial] * len(label)) * (not any(label)) for label in labels])
