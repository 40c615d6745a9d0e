"""Files as NumPy, SciPy, MATLAB and PETSc save them. Their names never show their formats."""

import gzip
import io
import os
import subprocess
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sparse
from petsc_files import petsc_bytes, quadruple, single_complex

N = 12
REAL = (sparse.random(N, N, 0.3, random_state=1) + 4 * sparse.eye(N)).tocsr()
COMPLEX = (REAL + 1j * sparse.eye(N, k=2)).tocsr()
B = np.random.default_rng(1).normal(size=(N, 2))


def saved(save, *arrays, **options):
    file = io.BytesIO()
    save(file, *arrays, **options)
    return file.getvalue()


def triplets(A, first=1, **options):
    A = A.tocoo()
    parts = [A.data.real, A.data.imag] if np.iscomplexobj(A) else [A.data]
    return saved(np.savetxt, np.column_stack([A.row + first, A.col + first, *parts]),
                 header="row col real imag" if len(parts) == 2 else "row col value", **options)


def with_coords(A):
    A = A.tocoo()
    return saved(np.savez, format=b"coo", shape=A.shape, coords=(A.row, A.col), data=A.data)


def with_padding(A):
    """Diagonals in Fortran's order, with NaN where they pass outside the matrix."""
    A = A.todia()
    rows = np.arange(N) - A.offsets[:, None]
    data = np.asfortranarray(np.where((rows < 0) | (rows >= N), np.nan, A.data))
    return saved(np.savez, format=b"dia", shape=A.shape, offsets=A.offsets, data=data)


def as_files(flag, contents):
    """The flag and a file for each of the contents, and again for each compressed by gzip."""
    words = []
    for number, data in enumerate(contents + [gzip.compress(data) for data in contents]):
        Path(f"{flag[2:]}{number}").write_bytes(data)
        words += [flag, f"{flag[2:]}{number}"]
    return words


def with_zip64(archive):
    """As an archive of over 4 GiB is laid out."""
    file = io.BytesIO()
    with pytest.MonkeyPatch.context() as patch, zipfile.ZipFile(io.BytesIO(archive)) as small:
        patch.setattr(zipfile, "ZIP64_LIMIT", 1)
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as large:
            for name in small.namelist():
                large.writestr(name, small.read(name))
    return file.getvalue()


@pytest.mark.parametrize("A, ranks", [(REAL, 1), (COMPLEX, 1), (REAL, 3), (COMPLEX, 2)])
def test_every_form_of_a_matrix_gives_the_same_solution(solve, A, ranks):
    forms = [saved(sparse.save_npz, A.asformat(layout), compressed=compressed)
             for layout in ("csr", "csc", "coo", "dia") for compressed in (False, True)]
    forms += [saved(sparse.save_npz, A.tobsr((2, 3))), with_coords(A), with_padding(A)]
    forms += [with_zip64(forms[0]), saved(np.save, A.toarray()), saved(np.save, A.toarray("F")),
              petsc_bytes(A), petsc_bytes(A, index=">i8"), petsc_bytes(A.toarray()),
              petsc_bytes(A, A @ B[:, 0]), triplets(A), triplets(A, first=0, delimiter=",")]
    np.save("b.npy", B[:, 0])
    x = solve(*as_files("--matrix", forms), "--rhs", "b.npy", "--tol", 1e-12, ranks=ranks).x
    assert x.shape == (N, 2 * len(forms))
    assert np.allclose(A @ x, B[:, :1], rtol=0, atol=1e-10)


@pytest.mark.parametrize("b, ranks", [(B, 1), (B * (1 - 2j), 1), (B, 2), (B * (1 - 2j), 3)])
def test_every_form_of_right_hand_sides_gives_the_same_solution(solve, b, ranks):
    single = "c8" if np.iscomplexobj(b) else "f4"
    b = b.astype(single).astype(b.dtype)
    forms = [saved(np.savetxt, b), saved(np.savetxt, b, header="two loads", delimiter=","),
             saved(np.savetxt, b, header="first,second", comments="", delimiter=","),
             saved(np.savetxt, b.T), saved(np.save, b), saved(np.save, b.T),
             saved(np.save, b.astype(">" + single)), saved(np.savez_compressed, b),
             saved(sparse.save_npz, sparse.csc_matrix(b)), petsc_bytes(*b.T),
             petsc_bytes(*b.T, index=">i8"), petsc_bytes(b), petsc_bytes(REAL * b[0, 0], *b.T),
             petsc_bytes(REAL * b[0, 0], b),
             petsc_bytes(REAL.toarray() * b[0, 0], b[:, :1], b[:, 1])]
    sparse.save_npz("A.npz", REAL)
    x = solve("--matrix", "A.npz", *as_files("--rhs", forms), "--tol", 1e-12, ranks=ranks).x
    assert np.allclose(REAL @ x, np.tile(b, 2 * len(forms)), rtol=0, atol=1e-10)


@pytest.mark.parametrize("block, ranks", [(1, 1), (3, 2)])
def test_a_triangle_in_a_petsc_file_needs_a_flag(twogrid, solve, block, ranks):
    whole = (REAL + REAL.T).toarray()
    blocks = np.arange(N) // block
    upper = whole * (blocks[:, None] <= blocks)
    Path("A").write_bytes(petsc_bytes(sparse.csr_matrix(upper), B[:, 0]))
    words = ["--matrix", "A", "--rhs", "A", "--tol", 1e-12]
    done = twogrid("solve", *words, ranks=ranks)
    assert done.returncode == 2 and done.stderr.count("give --symmetric") == 1
    assert np.allclose(whole @ solve(*words, "--symmetric", ranks=ranks).x, B[:, :1])
    assert np.allclose(upper @ solve(*words, "--triangular", ranks=ranks).x, B[:, :1])


def stencil(*values):
    return sparse.diags(values, [-1, 0, 1], (N, N), dtype=np.result_type(float, *values))


@pytest.mark.parametrize("A, precision, name", [
    (stencil(-1, 2, -1), single_complex, "single"), (COMPLEX, single_complex, "single"),
    (REAL, single_complex, "single"), (stencil(-1, 2, -1), quadruple, "quadruple"),
    (stencil(-1, 2, -1) * 101**2, single_complex, "single"), (REAL, quadruple, "quadruple")])
def test_a_petsc_file_in_another_precision_is_refused(twogrid, A, precision, name):
    Path("A").write_bytes(petsc_bytes(A, precision=precision))
    done = twogrid("solve", "--matrix", "A")
    assert done.returncode == 2 and f"look like {name}-precision" in done.stderr


def test_doubles_of_any_scale_are_not_taken_for_another_precision(solve):
    scales = [1, 256, 1024, 101**2, 2.0**-20, 0.1, 1 / 3, 1e-9, 2.1e11, 1 + 0j, 0.5 + 2j, 3.1j]
    matrices = [scale * stencil(-1, 2, -1) for scale in scales] + [sparse.eye(N), REAL.astype("f4")]
    assert solve(*as_files("--matrix", [petsc_bytes(A) for A in matrices])).converged
    # These are the very bytes of -1, 2, -1 in single-precision complex.
    A = stencil(-1 / 128, 2, -1 / 128)
    Path("A").write_bytes(petsc_bytes(A, A @ np.ones(N)))
    assert np.allclose(solve("--matrix", "A", "--rhs", "A", "--double").x, 1)


def test_scipys_unsigned_integers_are_read(solve):
    A = sparse.csr_matrix(np.array([[200, 1], [0, 3]], "u4"))
    scipy.io.mmwrite("A.mtx", A)
    assert "unsigned-integer" in Path("A.mtx").read_text()
    np.save("b.npy", np.array([201, 3], "u1"))
    assert np.allclose(solve("--matrix", "A.mtx", "--rhs", "b.npy").x, 1)


@pytest.mark.parametrize("A, b, ranks", [(REAL, B[:, 0], 1), (COMPLEX, B, 3)])
def test_the_solution_is_written_as_npy_and_serves_as_a_guess(twogrid, solve, A, b, ranks):
    sparse.save_npz("A.npz", A)
    np.save("b.npy", b)
    words = ["--matrix", "A.npz", "--rhs", "b.npy"]
    twogrid("solve", *words, "--tol", 1e-12, "--output", "x.npy", ranks=ranks)
    x = np.load("x.npy")
    assert x.shape == b.shape and x.dtype == A.dtype
    assert np.allclose(A @ x, b, rtol=0, atol=1e-10)
    assert solve(*words, "--guess", "x.npy").iterations == 0


def test_coordinates_may_be_csv_or_transposed(solve):
    line = sparse.diags([-1, 2, -1], [-1, 0, 1], (40, 40))
    sparse.save_npz("A.npz", sparse.kronsum(line, line).tocsr())
    xy = np.indices((40, 40)).reshape(2, -1)[::-1] / 8
    np.savetxt("xy.csv", xy.T, delimiter=",", header="x,y", comments="")
    np.save("transposed.npy", xy)
    np.savetxt("nodes.csv", np.column_stack([np.arange(1600) + 1, *xy])[::-1], delimiter=",",
               header="Node Number,x,y", comments="")
    for path in ("xy.csv", "transposed.npy", "nodes.csv"):
        assert solve("--matrix", "A.npz", "--coordinates", path).parameters["Grid"] == "40x40"


def test_a_stratimikos_file_serves_as_parameters(solve):
    path = Path(__file__).parents[2] / "examples" / "stratimikos.xml"
    report = solve("--problem", "convection-diffusion", "--params", path)
    assert report.parameters["Convergence Tolerance"] == 1e-10 and len(report.x) == 100 * 100


def test_a_name_that_only_belos_has_draws_a_warning(solve):
    Path("p").write_text("Linear Solver Types: {TwoGrid: {Solver Type: RCG, Solver Types: "
                         "{RCG: {Step Size: 4, Convergence Tolerance: 1e-11}}}}")
    report = solve("--problem", "convection-diffusion", "--grid", "5x5", "--params", "p")
    assert report.parameters["Convergence Tolerance"] == 1e-11
    assert 'p: TwoGrid does not use "Step Size"' in report.stderr and "Step Size" in report.notes[0]


def test_text_may_come_through_a_pipe(twogrid):
    command = [os.environ["TWOGRID_PROGRAM"], "solve", "--matrix", "/dev/stdin"]
    assert subprocess.run(command, input=triplets(REAL), capture_output=True).returncode == 0
    done = subprocess.run(command, input=petsc_bytes(REAL), capture_output=True)
    assert done.returncode == 2 and b"a pipe cannot be; save it to a file" in done.stderr


def suitesparse_archive():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        member = tarfile.TarInfo("west/west.mtx")
        data = saved(scipy.io.mmwrite, REAL)
        member.size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def harwell_boeing():
    file = io.StringIO()
    scipy.io.hb_write(file, REAL.tocsc())
    return file.getvalue().encode()


def csr_archive(**changes):
    arrays = dict(format=b"csr", shape=(2, 2), indptr=[0, 1, 2], indices=[0, 1], data=[1.0, 2.0])
    return saved(np.savez, **{**arrays, **changes})


REFUSED_MATRICES = {
    "convert a Harwell-Boeing or Rutherford-Boeing file": harwell_boeing(),
    "MATLAB .mat file, which is not read; in MATLAB": saved(scipy.io.savemat, {"A": REAL}),
    "tar archive, as the SuiteSparse collection serves them; unpack": suitesparse_archive(),
    'bsr or dia, not "lil"': csr_archive(format=b"lil"),
    "do not tile the matrix": csr_archive(format=b"bsr", data=np.ones((2, 3, 1))),
    "more follows its matrix; give the file as --rhs too": petsc_bytes(REAL, B),
    "save that with scipy.sparse.save_npz": saved(np.save, REAL),
    "it holds 2 arrays": saved(np.savez, B, B),
    "is damaged or cut short": csr_archive()[:-30],
    "data.npy: its zip data is damaged": csr_archive().replace(b"\xf0\x3f", b"\xf1\x3f"),
    "indices.npy: a column index must be from 0 to 1, not 2": csr_archive(indices=[0, 2]),
    "indptr.npy: its offsets fall from 2 to 1": csr_archive(indptr=[0, 2, 1]),
    "row 1 and column 1, counted from 0, is not a finite": csr_archive(data=[1, np.nan]),
    "claims to be 2 by 1000000000000 but has only 2": csr_archive(shape=(2, 10**12)),
}


@pytest.mark.parametrize("cause", REFUSED_MATRICES)
def test_a_file_that_is_not_read_is_refused_with_cause_and_cure(twogrid, cause):
    Path("A").write_bytes(REFUSED_MATRICES[cause])
    done = twogrid("solve", "--matrix", "A")
    assert done.returncode == 2 and cause in done.stderr


@pytest.mark.parametrize("geometry", ["--coordinates xy", "--coordinates transposed", "--grid 2x2"])
def test_a_forgotten_unknowns_per_node_is_named(twogrid, geometry):
    sparse.save_npz("A.npz", REAL)
    np.savetxt("xy", B[:4])
    np.savetxt("transposed", B[:4].T)
    done = twogrid("solve", "--matrix", "A.npz", *geometry.split())
    assert done.returncode == 2 and "give --unknowns-per-node 3" in done.stderr
