"""Times CuPy's sparse product and its Krylov solvers, with the matrix already on the GPU."""

import inspect
import time

import cupy
import cupyx.scipy.sparse as sparse
import cupyx.scipy.sparse.linalg as linalg
import numpy as np


def seconds_of(work):
    cupy.cuda.Device().synchronize()
    start = time.perf_counter()
    work()
    cupy.cuda.Device().synchronize()
    return time.perf_counter() - start


def product_seconds(matrix):
    A = sparse.csr_matrix(matrix)
    x = cupy.asarray(np.random.default_rng(0).random(A.shape[0]))

    def products(count):
        for _ in range(count):
            A @ x

    products(3)
    return float(np.median([seconds_of(lambda: products(20)) / 20 for _ in range(5)]))


def solve(system, tolerance, most_seconds):
    """By CG or GMRES(30) with Jacobi's preconditioner, for as many iterations as fit the time."""
    A = sparse.csr_matrix(system.A)
    b = cupy.asarray(system.b.astype(A.dtype))
    inverse = 1 / A.diagonal()
    M = linalg.LinearOperator(A.shape, lambda x: inverse * x, dtype=A.dtype)
    method, options = (linalg.cg, {}) if system.definite else (linalg.gmres, {"restart": 30})
    options["rtol" if "rtol" in inspect.signature(method).parameters else "tol"] = tolerance
    found = []

    def run(iterations):
        return seconds_of(lambda: found.append(method(A, b, maxiter=iterations, M=M, **options)[0]))

    run(30)  # compiles its kernels
    seconds = run(int(60 * most_seconds / run(60)))
    residual = np.linalg.norm(system.b - system.A @ found[-1].get()) / np.linalg.norm(system.b)
    return {"method": "CG" if system.definite else "GMRES(30)", "seconds": seconds,
            "residual": residual}
