"""--fields and --gradient, on staggered grids whose unknowns are shuffled."""

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.io import mmread, mmwrite

N = 24
STEP = sparse.diags([-1, 1], [0, 1], (N, N + 1))
LINES, MIDDLES = np.arange(N + 1.0), np.arange(N) + 0.5
NO_LU = ["--set", "May Factor=false"]


def points(ys, xs):
    return np.array([(x, y) for y in ys for x in xs])


def system(A, **files):
    """Writes them with the unknowns shuffled. Returns the flags and the solution."""
    rng = np.random.default_rng(0)
    order, x = rng.permutation(A.shape[0]), rng.standard_normal((A.shape[0], 1))
    A = A.tocsr()[order][:, order]
    words = []
    for flag, array in {"matrix": A, "rhs": A @ x, **files}.items():
        shuffled = array[order] if flag in files and array.shape[0] == len(order) else array
        mmwrite(flag + ".mtx", shuffled, symmetry="general", precision=17)
        words += ["--" + flag, flag + ".mtx"]
    return words, x


def flow(along, across):
    """Each velocity's block is a sum of these, along its own direction and across it."""
    B = sparse.hstack([sparse.kron(sparse.eye(N), STEP), sparse.kron(STEP, sparse.eye(N))])
    F = sparse.block_diag([sparse.kronsum(along, across), sparse.kronsum(across, along)])
    places = np.vstack([points(MIDDLES, LINES), points(LINES, MIDDLES), points(MIDDLES, MIDDLES)])
    fields = np.repeat([1, 2, 3], [N * (N + 1), N * (N + 1), N * N])[:, None]
    return system(sparse.bmat([[F, B.T], [B, None]]), fields=fields, coordinates=places)


def darcy():
    return flow(sparse.diags([1, 4, 1], [-1, 0, 1], (N + 1, N + 1)), 0 * sparse.eye(N))


def stokes():
    return flow(STEP.T @ STEP, STEP @ STEP.T)


def maxwell(mass):
    G = sparse.vstack([sparse.kron(sparse.eye(N + 1), STEP), sparse.kron(STEP, sparse.eye(N + 1))])
    curl = sparse.hstack([sparse.kron(STEP, sparse.eye(N)), -sparse.kron(sparse.eye(N), STEP)])
    return system(curl.T @ curl + mass * sparse.eye(G.shape[0]), gradient=G.tocsr(),
                  coordinates=points(LINES, LINES))


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("make, words", [(darcy, "Schur complement"), (stokes, "Uzawa"),
                                         (lambda: maxwell(0.01), "auxiliary-space"),
                                         (lambda: maxwell(-0.1 - 0.01j), "Hiptmair")])
def test_the_hints_choose_the_cycle(solve, make, words, ranks):
    flags, x = make()
    run = solve(*flags, *NO_LU, ranks=ranks)
    assert words in run.choice and run.iterations < 80
    assert np.linalg.norm(run.x - x) < 1e-5 * np.linalg.norm(x)


@pytest.mark.parametrize("fields, words", [([0, 1, 1], "3 field numbers"),
                                           ([0.5] * (3 * N * N + 2 * N), "whole numbers")])
def test_wrong_fields_are_refused(twogrid, fields, words):
    flags, _ = darcy()
    mmwrite("fields.mtx", np.array(fields)[:, None])
    done = twogrid("solve", *flags)
    assert done.returncode == 2 and words in done.stderr


@pytest.mark.parametrize("spoil, words", [(abs, "is no gradient"),
                                          (lambda G: G.T, "give its transpose")])
def test_a_wrong_gradient_is_refused(twogrid, spoil, words):
    flags, _ = maxwell(1)
    mmwrite("gradient.mtx", spoil(mmread("gradient.mtx")))
    done = twogrid("solve", *flags)
    assert done.returncode == 2 and words in done.stderr
