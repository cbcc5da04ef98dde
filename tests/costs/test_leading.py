"""Leading terms against the exact counts that they are derived from."""

from fractions import Fraction

import pytest
import sympy

import qhpm_bloqs as qhpm
from qhpm_bloqs.costs.evaluation import Evaluator
from qhpm_bloqs.costs.formulas import Formulas
from qhpm_bloqs.costs.leading import leading_terms
from qhpm_bloqs.planning.plan import Definition

REFERENCE = {"T": 1, "s": 3, "eta": 3, "K": 0.4, "norm_F1": 4, "norm_F2": 0.25, "norm_u": 0.4, "g": 5.4}


@pytest.mark.parametrize("options", [{}, {"solver": "qsvt"}, {"bounds": "paper", "access": "sparse"}])
def test_the_ratio_to_the_exact_count_tends_to_one(options):
    estimate = qhpm.estimate(**options)
    fixed = REFERENCE | {f"{letter}_{oracle}": 7 for letter in "Ta" for oracle in ("F1", "F2", "u")}
    assert set(estimate.leading.counts) == {"t_count", "qubits", "queries_A"}
    for name, term in estimate.leading.counts.items():
        leading, exact = Evaluator(term, estimate.formulas.definitions), estimate.formulas.evaluator(name)
        points = (fixed | {"epsilon": Fraction(1, 2**bits), "n": 2**bits} for bits in (20, 200, 2000))
        near, far, farthest = (abs(Fraction(leading(**point), exact(**point)) - 1) for point in points)
        assert near > far > farthest and farthest < 0.03, (name, float(near), float(far), float(farthest))


def test_a_circuit_of_another_shape():
    M, J, w, T, error, price = sympy.symbols("M J w_node T epsilon T_F1")
    definitions = (
        Definition(J, sympy.ceiling(3 * sympy.log(1 / error)) + 1, ""),
        Definition(M, 2 * sympy.ceiling(5 * T * (J + 2) / error) + 1, ""),
        Definition(w, sympy.ceiling(sympy.log(J + 1, 2)), ""),
    )
    counts = {"t_count": M * (7 * J + 90 * w + price + 11) + J, "qubits": 2 * J + w + 5, "queries_A": 3 * M + 1}
    leading = leading_terms(Formulas(counts, definitions), [], [], error, [M], False)
    assert leading.counts == {"t_count": M * (7 * J + price), "qubits": 2 * J, "queries_A": 30 * T * J / error}


def test_numbers_have_no_leading_term():
    assert qhpm.estimate("reference").leading is None
