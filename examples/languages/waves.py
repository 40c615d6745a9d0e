"""Damped waves on a square at three frequencies, and then SciPy's GMRES with TwoGrid's cycle."""

import numpy as np
import scipy.sparse as sp  # type: ignore[import]
from scipy.sparse.linalg import gmres  # type: ignore[import]

import twogrid

n = 200
second_difference = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n)) * (n + 1) ** 2
stiffness = sp.kronsum(second_difference, second_difference)
mass = (1 + 0.02j) * sp.eye(n * n)
source = np.zeros((n, n))
source[60, 90] = 1
b = source.ravel()

solver = twogrid.Solver(stiffness, grid=(n, n))
for wavenumber in (30, 30.5, 31):
    A = stiffness - wavenumber ** 2 * mass
    solver.update(A)
    x, result = solver.solve(b)
    print(f"wavenumber {wavenumber}: {result.iterations} iterations")
    assert np.linalg.norm(b - A @ x) <= 1e-8 * np.linalg.norm(b)

y, info = gmres(A, b, M=solver.aspreconditioner(), atol=0)
assert info == 0 and np.linalg.norm(y - x) <= 1e-3 * np.linalg.norm(x)
