"""Tables and lists of entries as other programs write them, and the ones that could mean two things."""

import bz2
import io
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import xlsxwriter

import qhpm_bloqs as qhpm
from qhpm_bloqs.errors import InputWarning

FAULTS = Path(__file__).parents[1] / "faults"
F1 = np.array([[-1.5, 0.25], [0.5, -2.0]])
F2 = np.array([[0, 0.125, 0, 0], [-0.75, 0, 0, 1.0]])
U = np.array([0.5, 0.25])
ARRAYS = {"F1": F1, "F2": F2, "initial": U}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(**given):
    return qhpm.from_matrices(**ARRAYS | given, time=1, error=0.1)


def assert_reads(**paths):
    problem = read(**paths)
    assert (problem.F1.toarray() == F1).all() and (problem.F2.toarray() == F2).all() and (problem.initial == U).all()


def saved(text):
    Path("a.csv").write_text(text, encoding="utf-8")
    return "a.csv"


def test_labels_with_decimal_commas():
    assert list(qhpm.load(FAULTS / "labelled_commas.toml").initial) == [0.5, 0.25]


def test_a_list_of_three_entries():
    assert (qhpm.load(FAULTS / "triplets.toml").F1.toarray() == np.diag([-1, -2, -3])).all()


@pytest.mark.parametrize("key", ARRAYS)
@pytest.mark.parametrize("options", [{}, {"index": False}, {"index_label": "id"}, {"header": False}])
@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, None])
def test_pandas(key, options, style):
    frame = pd.DataFrame(ARRAYS[key])
    frame.to_excel("a.xlsx", **options) if style is None else frame.to_csv("a.csv", **options, **style)
    assert_reads(**{key: "a.xlsx" if style is None else "a.csv"})


@pytest.mark.parametrize(
    "key, text",
    [
        ("initial", "x;mol;0,5\ny;mol;0,25"),
        ("initial", "x 0,5\ny 0,25"),
        ("initial", "name value\nx 0,5\ny 0,25"),
        ("initial", "x = 0,5\ny = 0,25"),
        ("initial", "x\t0,5\tmol\ny\t0,25\tmol"),
        ("initial", "species,value,unit\nx,0.5,mol/l\ny,0.25,mol/l"),
        ("initial", "13C,0.5\n14C,0.25"),
        ("initial", "1-butene;0,5\n2-butene;0,25"),
        ("initial", '"x"\n"1" 0.5\n"2" 0.25'),
        ("initial", "1/2\n1/4"),
        ("initial", 'Rates\n""\n0.5\n0.25'),
        ("initial", "Table 1: rates, per day\nx 0,5\ny 0,25"),
        ("initial", "Table 1: rates, per day\nu0\n0,5\n0,25"),
        ("initial", "name,weight,u0\nx,12,0.5\ny,14,0.25"),
        ("F1", '"V1" "V2"\n"1" -1.5 0.25\n"2" 0.5 -2'),
        ("F1", '"","V1","V2"\n"1",-1.5,0.25\n"2",0.5,-2'),
        ("F1", ",2a,3b\n2a,-1.5,0.25\n3b,0.5,-2"),
        ("F1", "x,y,note\n-1.5,0.25,prey\n0.5,-2,"),
        ("F1", "-3/2, 1/4;\n1/2, -2;"),
        ("F1", "-1.5 0.25;\n0.5 -2;"),
        ("F1", "A = [-1.5 0.25; 0.5 -2];"),
        ("F1", "1 1 -1.5\n1 2 0.25\n2 1 0.5\n2 2 -2"),
        ("F1", "value,col,row\n-1.5,0,0\n0.25,1,0\n0.5,0,1\n-2,1,1"),
        ("F1", ",row,col,data\n0,0,0,-1.5\n1,0,1,0.25\n2,1,0,0.5\n3,1,1,-2"),
        ("F2", "1 2 0.125\n2 1 -0.75\n2 4 1"),
        ("F2", "1 1 2 0.125\n2 1 1 -0.75\n2 2 2 1"),
        ("F2", "i,j,k,v\n0,0,1,0.125\n1,0,0,-0.75\n1,1,1,1"),
    ],
)
def test_ordinary_tables(key, text):
    assert_reads(**{key: saved(text)})


@pytest.mark.parametrize(
    "key, text, words",
    [
        ("initial", "9.990;1.500", "decimals or thousands"),
        ("initial", "x\t1,500\ny\t2,250", "decimals or thousands"),
        ("initial", "site 1,5\nsite 2,7", "mark decimals, or end the label"),
        ("initial", "name,a,b\nx,1,2\ny,3,4", "Pick one"),
        ("initial", "1/0\n1", "divides by zero"),
        ("initial", "#DIV/0!\n1\n2", "line 1"),
        ("F2", "1 1 2 0.5\n2 1 2 -0.5", ":dense or :entries"),
        ("initial", "V1\n4,156\n8,737", "one number, or a row's number"),
        ("initial", '"101",7\n"104",5', "found shape 2 × 2"),
        ("initial", '0\n0.5\n""', "line 3: an empty cell"),
        ("initial", "Run 2\n0\t1\n2160\t0.5", "Pick one"),
        ("initial", "0\n\n0.5", "blank row"),
        ("initial", "id,value\n0,\n1,", "empty cells under 'value'"),
        ("initial", "prey;fox\n5,93;", "found shape 1 × 1"),
        ("F1", "0,1\n0.5,2\n,", "blank row"),
        ("F1", "id,x\n1,0.5\n2,0.25", "a column short"),
        ("F1", "1,0,0\n0,1,7", ":dense or :entries"),
        ("F1", ",1\n0.5,2\n0.25,3", "first cell is empty"),
        ("F1", "V2,V1\n1,2\n3,4", "out of order"),
        ("F1", "i,j,v\n1,1,-1", "from 0 or from 1"),
    ],
)
def test_ambiguous_tables(key, text, words):
    with pytest.raises(qhpm.InputError, match=words):
        read(**{key: saved(text)})


def test_labels_that_end_in_a_number_under_a_numbered_header():
    assert list(read(initial=saved("id,0\nsite 1,72\nsite 2,25")).initial) == [72, 25]


def test_decimals_that_rise_as_ids_would():
    with pytest.warns(InputWarning, match="101,5 may be one number"):
        assert list(read(initial=saved("101,5\n104,25")).initial) == [101.5, 104.25]


def test_double_spacing_is_no_blank_row():
    assert read(F1=saved("0,1\r\r\n-1,0\r\r\n")).F1.toarray().tolist() == [[0, 1], [-1, 0]]


def test_three_entries_without_a_header_need_a_word():
    def linear(path):
        return read(F1=path, F2=0, initial=[1, 1, 1]).F1.toarray()

    with pytest.raises(qhpm.InputError, match=":dense or :entries"):
        linear(saved("1 1 -1\n2 2 -2\n3 3 -3"))
    assert (linear("a.csv:entries") == np.diag([-1, -2, -3])).all()
    assert (linear("a.csv:dense") == np.loadtxt("a.csv")).all()
    assert linear(saved("S,I,C\n-1,0,0\n1,-2,0\n0,2,-3"))[1, 0] == 1


def test_two_arrays_that_could_be_the_initial_state():
    scipy.io.savemat("m.mat", {"u": 2 * U, "x0": U})
    with pytest.raises(qhpm.InputError, match="'x0', 'u'.*:name"):
        read(initial="m.mat")
    assert_reads(initial="m.mat:x0")


@pytest.mark.parametrize("name", ["test.csv", "new.csv", "u0.csv", "F1.csv"])
def test_a_windows_path(name):
    Path("data").mkdir()
    np.savetxt(f"data/{name}", F1)
    Path("p.toml").write_text(f'time = 1\nerror = 0.1\n[matrices]\nF1 = "data\\{name}"\nF2 = 0\ninitial = [1, 1]')
    assert (qhpm.load("p.toml").F1.toarray() == F1).all()


def test_octave_text():
    blocks = [
        "# Created by Octave 9.2.0",
        "# name: title\n# type: string\n# elements: 1\n# length: 2\nab",
        "# name: F1\n# type: matrix\n# rows: 2\n# columns: 2\n -1.5 0.25\n 0.5 -2",
        "# name: F2\n# type: sparse matrix\n# nnz: 3\n# rows: 2\n# columns: 4\n2 1 -0.75\n1 2 0.125\n2 4 1",
        "# name: cube\n# type: matrix\n# ndims: 3\n 2 2 2\n" + "\n".join(map(str, F2.reshape(2, 2, 2).ravel("F"))),
        "# name: u0\n# type: double_range\n# base, limit, increment\n0.5 0.25 -0.25",
    ]
    path = saved("\n\n\n".join(blocks))
    assert_reads(F1=path, F2=path, initial=path)
    assert_reads(F2=f"{path}:cube")


def test_unsigned_matrix_market_in_bzip2():
    stream = io.BytesIO()
    scipy.io.mmwrite(stream, np.array([[1, 2], [3, 4]], dtype=np.uint32))
    Path("a.mtx.bz2").write_bytes(bz2.compress(stream.getvalue()))
    assert b"unsigned" in stream.getvalue() and read(F1="a.mtx.bz2").F1.toarray().tolist() == [[1, 2], [3, 4]]


def test_big_endian_matlab_4():
    Path("m.mat").write_bytes(struct.pack(">5i2s4d", 1000, 2, 2, 0, 2, b"A", *F1.ravel("F")))
    assert_reads(F1="m.mat")


def test_matlab_7_beside_an_object():
    def element(kind, data):
        return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)

    scipy.io.savemat("handle.mat", {"h": np.ones((6, 1), np.uint32)})
    scipy.io.savemat("m.mat", {"A": F1})
    # MATLAB saves a string as class 17, opaque: flags, three names, and a handle.
    parts = [element(6, struct.pack("<2I", 17, 0)), *(element(1, name) for name in (b"title", b"MCOS", b"string"))]
    string, plain = element(14, b"".join(parts) + Path("handle.mat").read_bytes()[128:]), Path("m.mat").read_bytes()
    Path("m.mat").write_bytes(plain[:128] + string + plain[128:])
    assert_reads(F1="m.mat")


def test_matlab_7_3():
    sparse = scipy.sparse.csc_array(F2)
    with h5py.File("m.mat", "w", userblock_size=512) as file:
        file["F1"], file["u0"], file["title"] = F1.T, U[None, :], np.array([[97]], np.uint16)
        file["F2/data"], file["F2/ir"], file["F2/jc"] = sparse.data, sparse.indices, sparse.indptr
        file["F2"].attrs["MATLAB_sparse"] = 2
        for name in file:
            file[name].attrs["MATLAB_class"] = np.bytes_("char" if name == "title" else "double")
    with open("m.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_reads(F1="m.mat", F2="m.mat", initial="m.mat")


def test_the_sheets_of_a_workbook():
    book = openpyxl.Workbook()
    for title, array in {"rates": F1, "F2": F2, "u0": U[:, None]}.items():
        sheet = book.create_sheet(title)
        for row in [["My model"], [], *([None, *values] for values in array.tolist())]:
            sheet.append(row)
    book.save("a.xlsx")
    assert_reads(F1="a.xlsx:rates", F2="a.xlsx", initial="a.xlsx")
    with pytest.raises(qhpm.InputError, match="'rates'.*:name"):
        read(F1="a.xlsx")


def test_a_sheet_of_notes_is_passed_over():
    with pd.ExcelWriter("a.xlsx") as book:
        pd.DataFrame(["About this model"]).to_excel(book, sheet_name="Notes", index=False, header=False)
        pd.DataFrame(F1).to_excel(book)
    assert_reads(F1="a.xlsx")


def test_zero_in_quotes():
    assert read(F2="0").F2.nnz == 0


def test_a_formula_that_was_never_calculated():
    book = openpyxl.Workbook()
    for row in ([0.5], ["=1/8"], [0.25]):
        book.active.append(row)
    book.save("a.xlsx")
    with pytest.raises(qhpm.InputError, match="A2.*formula"):
        read(initial="a.xlsx")


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
@pytest.mark.parametrize("formula", ["=3/10", "=-0.3*A1", '=IF(A1>0,"",0.3)'])
def test_formulas_that_pandas_wrote(engine, formula):
    pd.DataFrame([[-1, formula], [formula, -1]]).to_excel("a.xlsx", header=False, index=False, engine=engine)
    with pytest.raises(qhpm.InputError, match="B1 is a formula.*recalculate"):
        read(F1="a.xlsx")


def workbook(*formulas, saved_again=False):
    """[[-1, a], [b, -1]] from two formulas with their values. A spreadsheet program drops the request to calculate."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for row, (formula, value) in enumerate(formulas):
            sheet.write(row, row, -1)
            sheet.write_formula(row, 1 - row, formula, None, value)
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile("a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b' fullCalcOnLoad="1"' * saved_again, b""))
    return read(F1="a.xlsx").F1.toarray().tolist()


@pytest.mark.filterwarnings("error::qhpm_bloqs.errors.InputWarning")
def test_a_computed_zero_loads():
    assert workbook(("=A1+1", 0), ("=0.3-0.1-0.2", 0), saved_again=True) == [[-1, 0], [0, -1]]
    assert workbook(("=1-1", 0), ("=3/10", 0.3)) == [[-1, 0], [0.3, -1]]
    with pytest.warns(InputWarning, match="B1"):
        assert workbook(("=A1+1", 0), ("=3/10", 0.3)) == [[-1, 0], [0.3, -1]]


def test_a_false_zero_that_was_saved_again():
    with pytest.raises(qhpm.InputError, match="A2 is a formula that was never worked out"):
        workbook(("=1-1", 0), ("=3/10", 0), saved_again=True)


@pytest.mark.parametrize(
    "text", ["1+2i,-3i\n4,0.5-1i", " (1+2j) (0-3j)\n (4+0j) (0.5-1j)", "1 + 2i  0 - 3i\n4 + 0i  0.5 - 1i"]
)
def test_complex_tables(text):
    tables = {"constants": {"w": saved(text)}, "indices": {"m": 2, "n": 2}}
    problem = qhpm.from_equations({"x[m,n]": "0"}, {"x[m,n]": "w[m,n]"}, time=1, error=0.1, **tables)
    assert qhpm.solve(problem).by_variable()["x"][0].tolist() == [[1 + 2j, -3j], [4, 0.5 - 1j]]
