"""The package twogrid, as SciPy's users would call it."""

import copy
import os
import re
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as spla

import twogrid

pytestmark = pytest.mark.filterwarnings("error::twogrid.ConvergenceWarning")


def difference(n):
    return sp.diags([-1, 1], [0, 1], (n - 1, n), dtype=int)


def laplacian(rows, columns):
    along, down = (difference(n + 2).tocsr()[:, 1:-1] for n in (columns, rows))
    return sp.kronsum(along.T @ along, down.T @ down, "csr")


def points(rows, columns):
    return np.indices((rows, columns)).reshape(2, -1).T


def random(*shape):
    return np.random.default_rng(5).standard_normal(shape)


def check(A, b, x, result, rtol=1e-8):
    A = sp.csc_matrix(A, dtype=complex)
    b = np.asarray(b, complex)
    assert result.converged and result.reason == "converged" and x.shape == b.shape
    assert np.linalg.norm(b - A @ x) <= 1.01 * rtol * np.linalg.norm(b)
    exact = spla.splu(A).solve(b)
    assert np.linalg.norm(x - exact) <= 1e4 * rtol * np.linalg.norm(exact)


def solved(A, b, **options):
    x, result = twogrid.solve(A, b, **options)
    check(A, b, x, result, options.get("rtol", 1e-8))
    return result


A = laplacian(30, 44)
N = A.shape[0]
WINDY = (A + 0.3 * sp.eye(N, k=1)).tocsr()


@pytest.mark.parametrize("kind", [sp.csr_matrix, sp.csc_matrix, sp.coo_matrix, sp.lil_matrix,
                                  sp.dok_matrix, sp.dia_matrix, sp.bsr_matrix, sp.csr_array,
                                  sp.coo_array, sp.csr_matrix.toarray, sp.csr_matrix.todense])
def test_takes_any_format(kind):
    solved(kind(WINDY), random(N))


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.float32, np.longdouble, np.complex64,
                                   np.clongdouble])
def test_takes_any_type(dtype):
    solved(A.astype(dtype), (10 * random(N)).astype(dtype))


def test_takes_any_layout_and_leaves_it_alone():
    unsorted = WINDY[:, ::-1][::-1]
    unsorted.indices, unsorted.indptr = (a.astype(np.int64) for a in (unsorted.indices,
                                                                      unsorted.indptr))
    unsorted.data = np.repeat(unsorted.data, 2)[::2]
    before = copy.deepcopy(unsorted)
    b, x0 = random(2 * N, 3)[::2].astype(">f8"), np.ones((N, 3), order="F")
    b.flags.writeable = False
    x, result = twogrid.solve(unsorted, b, x0=x0)
    assert (unsorted.indices == before.indices).all() and (x0 == 1).all()
    check(before, b, x, result)
    for vector in (list(b[:, 0]), b[:, :1], b[:, 0] > 0, b[:, 0].astype(np.float16)):
        solved(WINDY, vector)
    column = sp.eye(N, 1, k=-7)
    check(WINDY, column.toarray(), *twogrid.solve(WINDY, column))


def test_mixes_real_and_complex():
    b = random(N, 2) + 1j * random(2, N).T
    solved(WINDY, b)
    solved(WINDY, b[:, 0], x0=b.real[:, 1])
    solved(WINDY + 0.1j * sp.eye(N), b.real)
    assert twogrid.solve(WINDY, b.real, x0=b)[0].dtype == float


@pytest.mark.parametrize("geometry", [{"grid": (30, 44)}, {"coordinates": points(30, 44)}])
def test_uses_the_geometry(geometry):
    result = solved(A, random(N), may_factor=False, **geometry)
    assert "splines" in result.choice and result.iterations < 15 and not result.notes
    coupled = sp.kron(A, [[2, 1], [1, 2]])
    result = solved(coupled, random(2 * N), may_factor=False, unknowns_per_node=2, **geometry)
    assert "splines" in result.choice


def test_a_vector_field_on_a_3d_grid_is_taken_as_a_mesh():
    scalar = sp.kronsum(laplacian(14, 12), laplacian(1, 13) - 2 * sp.eye(13))
    coupled = sp.kron(scalar, np.eye(3) + 0.2)
    result = solved(coupled, random(coupled.shape[0]), may_factor=False,
                    coordinates=np.indices((13, 14, 12)).reshape(3, -1).T)
    assert "lattice" in result.choice and result.iterations < 15


def test_takes_a_gradient_and_fields():
    n = 24
    D, nodal, edgewise = difference(n), sp.eye(n), sp.eye(n - 1)
    G = sp.vstack([sp.kron(nodal, D), sp.kron(D, nodal)])
    curl = sp.hstack([-sp.kron(D, edgewise), sp.kron(edgewise, D)])
    edges = G.shape[0]
    result = solved(curl.T @ curl + 0.01 * sp.eye(edges), random(edges), gradient=G,
                    coordinates=points(n, n), may_factor=False)
    assert "auxiliary-space" in result.choice
    darcy = sp.bmat([[sp.eye(edges), curl.T], [curl, None]])
    fields = np.repeat([10 ** 12, -3], [edges, curl.shape[0]])
    result = solved(darcy, random(len(fields)), fields=fields, may_factor=False)
    assert "Schur" in result.choice


def test_a_near_null_vector_is_kept_out_of_x():
    scale = sp.diags(np.where(np.arange(200) % 2, 1.0, -1.0))
    singular = scale @ difference(200).T @ difference(200) @ scale
    z, wanted = scale.diagonal(), random(200)
    wanted -= z * (z @ wanted) / 200
    solver = twogrid.Solver(singular, near_null_space=z)
    for factor in (1, 1 + 1j):
        solver.update(factor * singular)
        x, _ = solver.solve(factor * singular @ wanted)
        assert np.allclose(x, wanted, atol=1e-4)


def test_follows_the_tolerance_and_the_guess():
    b = random(N)
    loose, tight = (solved(A, b, grid=(30, 44), may_factor=False, rtol=rtol)
                    for rtol in (1e-3, np.float32(1e-11)))
    assert loose.iterations < tight.iterations
    assert solved(A, b, x0=spla.spsolve(A.astype(float), b), may_factor=False).iterations == 0


def test_a_solver_keeps_what_it_has_learnt_through_updates():
    b = random(N)
    solver = twogrid.Solver(A, coordinates=points(30, 44), may_factor=False)
    first = solver.solve(b)[1]
    close = A + 1e-7 * sp.eye(N)
    solver.update(close)
    x, result = solver.solve(b)
    check(close, b, x, result)
    assert result.iterations < first.iterations
    for other in (WINDY, A - (0.05 + 0.01j) * sp.eye(N), A):
        solver.update(other, coordinates=2 * points(30, 44))
        check(other, b, *solver.solve(b))


def test_preconditions_scipys_solvers():
    solver = twogrid.Solver(A, grid=(30, 44), may_factor=False)
    M = solver.aspreconditioner()
    b = random(N)
    x, info = spla.cg(A.astype(float), b, M=M, maxiter=12, atol=0)
    assert info == 0 and np.linalg.norm(b - A @ x) < 1e-5 * np.linalg.norm(b)
    u, v = random(N, 2).T
    assert np.allclose(M @ (u + 2j * v), M @ u + 2j * (M @ v))
    assert np.isclose(u @ (M @ v), v @ (M @ u))
    before = M @ random(N, 3)
    solver.update(4 * A)
    assert np.allclose(M @ random(N, 3), before / 4)


def test_a_solve_that_does_not_converge_warns_the_caller():
    b = random(N)
    with pytest.warns(twogrid.ConvergenceWarning, match="iteration-limit") as caught:
        x, result = twogrid.solve(A, b, maxiter=2, may_factor=False)
    assert caught[0].filename == __file__ and not result.converged
    assert np.isclose(result.residual, np.linalg.norm(b - A @ x) / np.linalg.norm(b))


def spoilt(**changes):
    matrix = WINDY.copy()
    for name, value in changes.items():
        getattr(matrix, name)[-1] = value
    return matrix


@pytest.mark.parametrize("cause, changes", [
    ("square", {"A": A[:, 1:]}),
    ("no rows", {"A": sp.csr_matrix((0, 0)), "b": []}),
    ("two dimensions", {"A": np.ones(N)}),
    ("numbers", {"A": "A.mtx"}),
    ("LinearOperator", {"A": spla.aslinearoperator(A)}),
    ("A holds a NaN", {"A": spoilt(data=np.nan)}),
    ("has column", {"A": spoilt(indices=N)}),
    ("index pointer", {"A": spoilt(indptr=10 ** 6)}),
    ("b must have shape", {"b": np.ones(N + 1)}),
    ("b holds a NaN or an infinity", {"b": np.full(N, np.inf)}),
    ("masked", {"b": np.ma.masked_less(random(N), 0)}),
    ("numbers", {"b": None}),
    ("at least one", {"b": np.ones((N, 0))}),
    ("x0 must have the shape of b", {"x0": np.ones((N, 2))}),
    ("one to three columns", {"coordinates": points(30, 44).T}),
    ("coordinates", {"coordinates": points(30, 43)}),
    ("must be real", {"coordinates": 1j * points(30, 44)}),
    ("1350 points", {"grid": (30, 45)}),
    ("must be a shape", {"grid": (30.5, 44)}),
    ("whole number", {"fields": np.full(N, 0.5)}),
    ("gradient must have", {"gradient": sp.eye(3)}),
    ("gradient", {"gradient": A, "coordinates": points(30, 44)}),
    ("Convergence Tolerance", {"rtol": -1}),
    ("the nearest is \"May Factor\"", {"may_facter": False})])
def test_bad_input_raises_value_error(cause, changes):
    with pytest.raises(ValueError, match=cause):
        twogrid.solve(**{"A": A, "b": np.ones(N), **changes})


def test_threads_may_share_solvers():
    shared = twogrid.Solver(WINDY)

    def work(k):
        b = random(N) + k
        check(WINDY, b, *(shared.solve(b) if k % 2 else twogrid.solve(WINDY, b)))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(12)))


def test_other_threads_run_and_ctrl_c_ends_a_solve():
    # With one step to a cycle and no preconditioner, this would go on for hours.
    solver = twogrid.Solver(laplacian(1, 200_000) - 2 * sp.eye(200_000), method="GMRES-Proj",
                            num_blocks=1, num_recycled_blocks=0, maxiter=10 ** 9, time_limit=120)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        solver.solve(np.ones(200_000))
    signal.signal(signal.SIGINT, handler)
    assert "self._native.solve" in str(caught.traceback[-1].statement)
    solver.update(sp.eye(200_000))
    assert solver.solve(np.ones(200_000))[1].converged


def test_the_example_runs_quietly_as_a_child_of_a_program_that_has_solved():
    solved(A, random(N))
    example = Path(__file__).parents[2] / "examples/languages/waves.py"
    done = subprocess.run([sys.executable, example], capture_output=True, text=True, check=True)
    assert "iterations" in done.stdout and not done.stderr
    inherited = subprocess.run(["env"], capture_output=True, text=True, check=True).stdout
    assert set(re.findall(r"^(OMPI_\w+)=", inherited, re.MULTILINE)) <= set(os.environ)
