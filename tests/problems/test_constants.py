"""The subscripts of a constant decide how its file is read."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qhpm_bloqs as qhpm
from qhpm_bloqs.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::qhpm_bloqs.errors.InputWarning")

W = np.array([[0.5, -1.25], [2.0, 0.75], [-3.5, 4.0]])
GRID = {"points": [3, 2], "domain": [0, 1], "boundary": "periodic"}
OPEN = {"count": 3, "outside": 0}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text):
    Path("w.csv").write_text(text)
    return "w.csv"


def stated(key, side, w, start=1, **tables):
    tables = tables if "grid" in tables else {"indices": {"i": "n", "j": 2}} | tables
    return qhpm.from_equations({key: side}, {key: start}, time=1, error=0.1, constants={"w": w, "n": 3}, **tables)


def values(key, side, w, **tables):
    """Of the expression `side` at each member, as the rate of x' = side·x at x = 1."""
    model = stated(key, f"({side})*{key}", w, **tables).model
    return list(model.rate(0, np.ones(model.size)))


def test_a_header_of_numbers():
    model = qhpm.load(Path(__file__).parents[1] / "faults/header_in_constant.toml").model
    assert model.rate(0, np.zeros(3)) == pytest.approx([0.6, 1.5, 2.45])


@pytest.mark.parametrize("options", [{}, {"index": False}, {"index_label": "id"}, {"header": False}])
@pytest.mark.parametrize("name", ["w.csv", "w.xlsx"])
def test_every_use_guides_the_reader(options, name):
    def written(array):
        frame = pd.DataFrame(array)
        (frame.to_csv if name == "w.csv" else frame.to_excel)(name, **options)
        return name

    assert values("x[i,j]", "w[i,j]", written(W)) == values("u", "w", name, grid=GRID) == list(W.ravel())
    assert values("x[j,i]", "w[i,j]", name) == list(W.T.ravel())
    assert list(stated("x[i]", "-x[i]", name, "sum(j, w[i,j])").model.start()) == list(W.sum(axis=1))
    assert values("x[i]", "w[i]", written(W[:, 0])) == list(W[:, 0])
    assert values("x[i]", "w[i-1]", name) == [-3.5, 0.5, 2]
    assert values("x[i]", "w[n-1-i]", name) == [-3.5, 2, 0.5]
    for value in ("sum(w*x)", "sum(i, w[i]*x[i])"):
        problem = stated("x[i]", "-x[i]", name, [1, 2, 3], observable={"value": value, "tolerance": 0.1})
        assert qhpm.solve(problem).value == pytest.approx((0.5 + 4 - 10.5) / np.e, rel=1e-5)


@pytest.mark.parametrize(
    "side, text, index, expected",
    [
        ("w[i]", "id,rate\n101,5\n104,6\n107,8", 3, [5, 6, 8]),
        ("w[i]", "mass,w\n9,5\n7,6\n3,8", 3, [5, 6, 8]),
        ("w[i]", "0\n5\n6", 3, [0, 5, 6]),
        ("w[i+1]", "5\n6\n8", 3, [6, 8, 5]),
        ("w[i+1]", "5\n6\n8\n9", 3, [6, 8, 9]),
        ("w[i+1] - w[i]", "0\n5\n6\n8", OPEN, [5, 1, 2]),
        ("w[i+1] - w[i]", "0\n5\n6\n8\n12", OPEN, [1, 2, 4]),
        ("w[2*i]", "2\n3\n4\n5\n6\n7", 3, [2, 4, 6]),
        ("w[i,1]", "0,1\n5,6\n7,8\n9,3", 3, [6, 8, 3]),
        ("sum(j, w[i,j])", "row,col,value\n0,1,5\n1,0,7", 3, [5, 7, 0]),
        ("w[i]", "5\n6\n3", "w[2]", [5, 6, 3]),
    ],
)
def test_sound_files(side, text, index, expected):
    assert values("x[i]", side, saved(text), indices={"i": index, "j": 2}) == expected


@pytest.mark.parametrize(
    "side, text, words",
    [
        ("w[i]", "2024\n5\n6\n8", "has 4 values where the indices take 3. That is ambiguous"),
        ("w[i]", "0\n5\n6\n8\n9\n7", "ambiguous"),
        ("w[i]", '0\n5\n""\n8', "blank row"),
        ("w[i]", "5\n\n8", "2 values where 3 are needed; look for a blank cell"),
        ("w[i+1]", "0\n5\n6\n8", "may hold 3 or 4 values"),
        ("sum(j, w[i,j])", "101,0.5,2\n104,1,2\n107,1,2", "3 × 3 values where the indices take 3 × 2"),
        ("sum(j, w[i,j])", "0.5,1\n3,4\n5,6\n8.5,11", "4 × 2 values where the indices take 3 × 2"),
        ("sum(j, w[i,j])", "1,0,5\n0,1,7\n2,1,3", ":dense or :entries"),
        ("sum(j, w[i,j])", "1.5,2\n,4\n5,6", "line 2: an empty cell"),
    ],
)
def test_ambiguous_files(side, text, words):
    with pytest.raises(qhpm.InputError, match=f"w: w.csv: .*{words}"):
        values("x[i]", side, saved(text))


@pytest.mark.parametrize("w", [[5, 6, 8, 9], np.array([5, 6, 8, 9]), "w.csv"])
def test_a_longer_list_loads_with_a_warning(w):
    saved("rate\n5\n6\n8\n9\n7")
    with pytest.warns(InputWarning, match="'w' has [45] values, and only the first 3 are used"):
        assert values("x[i]", "w[i]", w) == [5, 6, 8]


def test_a_first_column_that_no_index_decides():
    with pytest.warns(InputWarning, match="first column of w.csv"):
        assert values("x[i]", "w[i,1]", saved("0,5.5,1\n1,6,1\n2,8,1")) == [5.5, 6, 8]


def test_a_field_of_another_shape():
    with pytest.raises(qhpm.InputError, match="2 × 3 values, and is used whole where there are 3 × 2"):
        values("u", "w", W.T, grid=GRID)
