"""Matrices in the files that people keep them in."""

import gzip
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qhpm_bloqs as qhpm

F1 = np.array([[-1.5, 0.25], [0.5, -2.0]])
F2 = np.array([[0, 0.125, 0, 0], [-0.75, 0, 0, 1.0]])
U = np.array([0.5, -0.25])


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_reads(**paths):
    problem = qhpm.from_matrices(**{"F1": F1, "F2": F2, "initial": U} | paths, time=1, error=0.1)
    assert (problem.F1.toarray() == F1).all() and (problem.F2.toarray() == F2).all() and (problem.initial == U).all()


WRITERS = {
    "a.npy": np.save,
    "dense.npz": np.savez_compressed,
    "sparse.npz": lambda path, array: scipy.sparse.save_npz(path, scipy.sparse.csc_array(array)),
    "array.mtx": scipy.io.mmwrite,
    "coordinate.mtx": lambda path, array: scipy.io.mmwrite(path, scipy.sparse.coo_array(array)),
    "a.txt": np.savetxt,
    "a.csv": lambda path, array: np.savetxt(path, array, delimiter=",", header="my matrix"),
    "ascii.mat": np.savetxt,
    "a.csv.gz": lambda path, array: np.savetxt(path, array, delimiter=","),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("vector", [U[None, :], U[:, None]])
def test_every_format(name, vector):
    for key, array in (("F1", F1), ("F2", F2), ("initial", vector)):
        WRITERS[name](f"{key}-{name}", array)
    assert_reads(**{key: f"{key}-{name}" for key in ("F1", "F2", "initial")})


@pytest.mark.parametrize("options", [{"do_compression": True}, {"format": "4"}])
def test_one_matlab_file_holds_all(options):
    cube = F2.reshape(2, 2, 2) if "format" not in options else F2
    scipy.io.savemat("m.mat", {"A": scipy.sparse.csc_array(F1), "f2": cube, "u0": U, "note": "hello"}, **options)
    assert_reads(F1="m.mat:A", F2="m.mat", initial="m.mat")
    with pytest.raises(qhpm.InputError, match="'A', 'f2', 'u0'.*:name"):
        assert_reads(F1="m.mat")


def test_fields_of_a_matlab_struct():
    scipy.io.savemat("m.mat", {"model": {"A": scipy.sparse.csc_array(F1), "F2": F2, "title": "x", "start": {"u0": U}}})
    assert_reads(F1="m.mat:model.A", F2="m.mat", initial="m.mat")


def test_paths_start_from_the_problem_file():
    Path("model/data").mkdir(parents=True)
    np.savez("model/data/all.npz", F1=F1, F2=F2.reshape(2, 2, 2), initial=U, F0=[1, 0])
    keys = "".join(f"{key} = 'data/all.npz'\n" for key in ("F1", "F2", "initial", "F0"))
    Path("model/p.toml").write_text(f"time = 1\nerror = 0.1\n[matrices]\n{keys}")
    problem = qhpm.load("model/p.toml")
    assert (problem.F1 @ problem.initial)[:2] == pytest.approx(F1 @ U + [1, 0])


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("sign", [1, -1])
def test_symmetric_matrix_market(layout, sign):
    half = np.arange(9.0).reshape(3, 3) ** 2
    scipy.io.mmwrite("s.mtx", layout(half + sign * half.T), symmetry="symmetric" if sign > 0 else "skew-symmetric")
    assert (qhpm.from_matrices("s.mtx", 0, [1, 1, 1], time=1, error=0.1).F1.toarray() == half + sign * half.T).all()


@pytest.mark.parametrize(
    "key, text",
    [
        ("F1", "Rates for 2 species\r\n\r\nx,y\r\n-1.5,0.25\r\n\r\n0.5,-2\r\n,\r\n"),
        ("F1", "\x1f\n-1.5,0.25\n\f\n0.5,-2"),
        ("F1", "sep=;\n-1,5;0,25\n0,5;-2\n"),
        ("F1", "-1,5\t0,25\n0,5\t-2,0"),
        ("F1", '"-1,5","0,25"\n"0,5","-2"'),
        ("F1", '"−1.5", "0.25",\n"0.5", "−2",'),
        ("F1", "  -1.5D+00   2.5D-01\n   5.0D-01  -2.0D+00"),
        ("F1", ",0,1\n0,-1.5,0.25\n1,0.5,-2"),
        ("F1", "name,x,y\nx,-1.5,0.25\ny,0.5,-2"),
        ("F1", "%%MatrixMarket matrix array real general\n% by columns\n\n2 2\n-1,5\n0,5\n0,25\n−2"),
        ("initial", "u0\n0,5\n-0,25"),
        ("initial", "x,0.5\ny,-0.25"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables_as_people_save_them(key, text, encoding):
    Path("a.csv").write_bytes(text.encode(encoding))
    assert_reads(**{key: "a.csv"})


BANNER = "%%MatrixMarket matrix coordinate real"


@pytest.mark.parametrize(
    "key, text, words",
    [
        ("F1", "1,2x\n3,4", "line 1: '2x' is not a number"),
        ("F1", "1,2\n3,4\ntotal,7", "F1: a.csv"),
        ("F1", "1,,2\n3,4,5\n6,7,8", "line 1: an empty cell"),
        ("F1", "1,2\n3", "line 2 has 1 numbers"),
        ("F1", "nan,1\n2,3", "NaN"),
        ("F1", "1.000;0,5\n2;3", "decimals or thousands"),
        ("F1", '"1,000",2\n3,4', "decimals or thousands"),
        ("F1", "N/A,1,2\n3,4,5\n6,7,8", "'N/A' is not a number"),
        ("F1", ",y,x\nx,1,2\ny,3,4", "different orders"),
        ("F1", "x,1\n'\ny,2", "line 2 has 0 numbers"),
        ("F1", "row,col,value\n0,0,-1\n1,1,-2\n2,2,-3", "no room"),
        ("F1", "", "no table of numbers"),
        ("initial", "1,5\n2,7", "row's number"),
        ("F1", f"{BANNER} general\n2 2 3\n1 1 1.0\n", "cut short"),
        ("F1", f"{BANNER} general\n2 2 1\n0 1 1.0\n", "from 1"),
        ("F1", f"{BANNER} symmetric\n2 2 2\n1 2 1\n2 1 1\n", "both sides"),
        ("F1", f"{BANNER} general\n99999999999 99999999999 1\n1 1 1\n", "above the limit"),
        ("F1", "MATLAB 7.3 MAT-file", "-v7"),
        ("F1", "MATLAB 5.0 MAT-file, and then nothing", "not a sound MATLAB file"),
    ],
)
def test_refusals(key, text, words):
    Path("a.csv").write_text(text)
    with pytest.raises(qhpm.InputError, match=words):
        assert_reads(**{key: "a.csv"})


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_pickles_are_never_loaded():
    Path("a.bin").write_bytes(pickle.dumps(Trap()))
    np.save("a.npy", np.array([Trap()]))
    np.savez("a.npz", F1=np.array([Trap()]))
    for name in ("a.bin", "a.npy", "a.npz"):
        with pytest.raises(qhpm.InputError, match="pickle"):
            assert_reads(F1=name)
    assert not Path("sprung").exists()


def test_a_small_file_that_unpacks_past_the_limit(monkeypatch):
    for name in ("MAX_BYTES", "MAX_TEXT_BYTES"):
        monkeypatch.setattr(f"qhpm_bloqs.problems.files.arrays.{name}", 1 << 20)
    np.savez_compressed("a.npz", np.zeros((600, 600)))
    Path("a.gz").write_bytes(gzip.compress(b"0 " * 10**6))
    for name in ("a.npz", "a.gz"):
        with pytest.raises(qhpm.InputError, match="limit of 1 MB"):
            assert_reads(F1=name)


def test_only_text_has_the_lower_limit_when_packed(monkeypatch):
    monkeypatch.setattr("qhpm_bloqs.problems.files.arrays.MAX_TEXT_BYTES", 100)
    np.save("a.npy", F1)
    np.savetxt("a.csv.gz", F2)
    Path("a.npy.gz").write_bytes(gzip.compress(Path("a.npy").read_bytes()))
    assert_reads(F1="a.npy.gz")
    with pytest.raises(qhpm.InputError, match="more than the limit"):
        assert_reads(F2="a.csv.gz")


@pytest.mark.parametrize("name", ["a.npy", "sparse.npz", "coordinate.mtx", "a.csv"])
def test_a_damaged_file_is_read_or_refused(name):
    WRITERS[name](name, F1)
    rng, sound, refused = random.Random(0), Path(name).read_bytes(), 0
    for _ in range(200):
        place = rng.randrange(len(sound))
        Path(name).write_bytes(sound[:place] + rng.randbytes(1) + sound[place + rng.choice([1, 1, 9, 999]) :])
        try:
            qhpm.from_matrices(name, F2, U, time=1, error=0.1)
        except qhpm.InputError:
            refused += 1
    assert refused > 50


def test_a_sparse_system_of_a_hundred_thousand_variables():
    n, rng = 100_000, np.random.default_rng(0)
    columns = rng.integers(0, n * n, n)
    scipy.io.mmwrite("F2.mtx", scipy.sparse.coo_array((rng.uniform(-0.1, 0.1, n), (np.arange(n), columns)), (n, n * n)))
    problem = qhpm.from_matrices(-scipy.sparse.eye_array(n), "F2.mtx", np.full(n, n**-0.5), time=1, error=1e-3)
    assert (problem.F2.indices == columns).all()
    estimate = qhpm.estimate(problem)
    assert 4 * n < estimate.t_count / estimate.queries["A"] < 100 * n
