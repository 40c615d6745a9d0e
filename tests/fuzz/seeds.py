"""Writes small valid files for each parser, into folders under the one named, to start fuzzing."""

import gzip
import io
import sys
from pathlib import Path

import numpy as np
import scipy.sparse

ROOT = Path(__file__).parents[2]
sys.dont_write_bytecode = True
sys.path.insert(0, str(ROOT / "tests/driver"))
from petsc_files import petsc_bytes  # noqa: E402

A = np.array([[2, 0, -1], [0, 3, 0], [1, 0, 4.5]])
SPEEDS = np.full((3, 2), 1500, "f4")
BANNER = b"%%MatrixMarket matrix "


def saved(save, array, **options):
    file = io.BytesIO()
    save(file, array, **options)
    return file.getvalue()


def savez(file, arrays):
    np.savez(file, **arrays)


def contents(pattern):
    return [path.read_bytes() for path in ROOT.glob(pattern)]


SEEDS = {
    "matrix-market": [
        BANNER + b"coordinate complex hermitian\n3 3 3\n1 1 2 0\r\n2 1 1D-1 1\n3 2 1 1\n",
        BANNER + b"array real skew-symmetric\n3 3\n1\n2\n4",
        BANNER + b"array real general\n3 1\n1.5e-01\n2e-02\n4e-0",
        BANNER + b"coordinate pattern general\n% note\n2 3 1\n1 3",
        (BANNER + b"array unsigned-integer general\n3 1\n1\n2\n3\n").decode().encode("utf-16")],
    "triplets": [b"# row col value\n1 1 2\n2.0000000e+00 2 3\n3 3 0\n",
                 b"i,j,re,im\n0,0,1,2\n1,1,3,4\n", b"A\ncol_idx;row;v;id\n1+0i;1+0i;2,5;7\n",
                 b"im,col,row,re\n1,1,1,2\n#N/A,2,2,3\n"],
    "columns": [saved(np.savetxt, A, header="z y x"), saved(np.savetxt, A[0] * 1j), b"1 2 3",
                b'\xef\xbb\xbf"";"x"\r\n0;1,5\r\n1;"2"\r\n;\r\n2;\xe2\x88\x923\r\n',
                b"1,234.5\n3,4\n5,6", b"Node Number\tre\tim\n-\tV\tV\n3\t1\t2\n1\t0\t1\n2\t5\t5\n",
                b'"b"\n"1" 1,500\n"2" 1\xc2\xa0234\n"3" 2\n', "load\n1,5\n2\n3".encode("utf-16")],
    "npy": [saved(np.save, array) for array in (A, A.T, A[0] * 1j, A.astype(">i2"), SPEEDS)],
    "npz": [saved(scipy.sparse.save_npz, scipy.sparse.coo_matrix(A).asformat(layout),
                  compressed=compressed)
            for layout in ("csr", "csc", "coo", "bsr", "dia") for compressed in (False, True)] +
           [saved(np.savez, A), saved(savez, dict(format=b"coo", shape=(2, 2), coords=[[0], [1]],
                                                  data=[2.0]))],
    "petsc": [petsc_bytes(scipy.sparse.csr_matrix(A), A[0]), petsc_bytes(A),
              petsc_bytes(A, scipy.sparse.csr_matrix(A[:, :2]), A[:, :1]),
              petsc_bytes(A[0] * 1j, A[1] * 1j),
              petsc_bytes(scipy.sparse.csr_matrix(A * 1j), index=">i8")],
    "parameters": contents("examples/paper/*.yaml") + contents("examples/stratimikos.xml") + [
        b'<?xml version="1.0"?><ParameterList name="p"><!-- c --><ParameterList name="MueLu">'
        b'<Parameter name="a&amp;" type="int" value="1"/></ParameterList></ParameterList>',
        b"Linear Solver Types:\n TwoGrid:\n  Solver Type:\xc2\xa0RCG\n"
        b"  Solver Types: {RCG: {Grid: 3, Step Size: 2, MueLu: {a: 1}}}\n  MueLu: {b: true}"],
    "space": contents("tests/saved-spaces/*"),
    "velocity": [b"# m/s\n1500,2e3\n3,4\n5,6\n", SPEEDS.tobytes(), saved(np.save, SPEEDS)],
}

for parser, seeds in SEEDS.items():
    folder = Path(sys.argv[1]) / parser
    folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds + [gzip.compress(seeds[0])]):
        (folder / f"seed-{number}").write_bytes(seed)
