"""What an embedding offers, and the embeddings by name."""

from typing import Protocol

import numpy as np

from qhpm_bloqs.classical.embeddings import carleman, homotopy
from qhpm_bloqs.symbolic import Count, Real


class Embedding(Protocol):
    """The functions of an embedding's module. Level i of y holds products of i + 1 factors, up to the order c."""

    def labels(self, order: int) -> list[tuple[int, ...]]:
        """The blocks of y in order, y_0 first. A label has an entry for each factor, and is zeros if y_in fills it."""

    def sources(self, order: int, label: tuple[int, ...], factor: int) -> list[tuple[int, ...]]:
        """The blocks that F2 merges into this factor of a block."""

    def dimension(self, n: int, order: int) -> int:
        """The length of y."""

    def level_links(self, order: int) -> np.ndarray:
        """|A_{i,i+1}| / |F2|, at most, for i < c."""

    def growth(self, order: Count, fading: Real, coupling: Real) -> tuple[Real, Real]:
        """From exp(-λT) and |F2| S(T) / ζ to a factor and a base, with |exp((A + λ) t)| ≤ factor · base^c up to T."""

    def log_norm(self, order: Count, decay: Real, coupling: Real) -> Real:
        """From λ and |F2|/ζ to a bound on the largest eigenvalue of A's symmetric part."""

    def partner_bitsize(self, order: Count) -> Count:
        """Under sparse access, the qubits of a slot that say which site merges with the slot's own."""


EMBEDDINGS: dict[str, Embedding] = {"homotopy": homotopy, "carleman": carleman}
