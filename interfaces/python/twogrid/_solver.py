"""The package's public names."""

import threading
import warnings
from dataclasses import dataclass
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator  # type: ignore[import]

from . import _arrays, _native
from ._arrays import Array

Matrix = Any  # a SciPy sparse matrix or array in any format, or a dense one


class ConvergenceWarning(RuntimeWarning):
    """A solve did not converge. The x that it returns is the best that it found."""


@dataclass(frozen=True)
class Result:
    """What a solve did. With several right-hand sides, the figures are the worst of any.

    converged:       b - Ax, recomputed, is within rtol of b, and the estimated error in x passes
    iterations:      of the Krylov method; an LU takes one or a few
    residual:        norm(b - A @ x) / norm(b)
    error_estimate:  of the relative error in x, on the safe side; NaN if none was made
    reason:          why it stopped, such as "converged" or "iteration-limit"
    choice:          the method and the preconditioner that were chosen, and why
    notes:           decisions that you should hear of
    setup_seconds, solve_seconds:  the times of the two phases
    """

    converged: bool
    iterations: int
    residual: float
    error_estimate: float
    reason: str
    choice: str
    notes: tuple[str, ...]
    setup_seconds: float
    solve_seconds: float


class Solver:
    """Solves with a square matrix A, and keeps its set-up for later solves and later matrices.

    A is copied, in double precision. Most of the speed comes from what you say of the mesh:

    coordinates:        a row for each node, and one to three columns
    grid:               the shape of the array that x is the ravel() of, less any axis of components
    unknowns_per_node:  for vector fields; it is inferred from the coordinates if you give those
    fields:             for mixed elements, a whole number for each unknown that names its field;
                        the coordinates then have a row for each unknown
    gradient:           for edge elements, the sparse matrix from nodes to edges
    near_null_space:    columns that A takes to zero or nearly, such as rigid-body modes

    rtol is the relative residual wanted, and maxiter the most iterations. Any other keyword is one
    of TwoGrid's parameters, such as may_factor=False for "May Factor". Bad input raises ValueError,
    here or at the first solve.
    """

    def __init__(self, A: Matrix, *, coordinates: Optional[ArrayLike] = None,
                 grid: Union[int, Sequence[int], None] = None,
                 unknowns_per_node: Optional[int] = None, fields: Optional[ArrayLike] = None,
                 gradient: Optional[Matrix] = None, near_null_space: Optional[ArrayLike] = None,
                 rtol: Optional[float] = None, maxiter: Optional[int] = None,
                 **parameters: Union[bool, float, str, None]) -> None:
        self._native = _native.Solver()
        self._lock = threading.Lock()
        named = {"Convergence Tolerance": rtol, "Maximum Iterations": maxiter,
                 "Unknowns Per Node": unknowns_per_node,
                 "Grid": None if grid is None else _arrays.grid_text(grid)}
        for name, value in {**parameters, **named}.items():
            if value is not None:
                self._native.set_parameter(name, str(value))
        matrix = _arrays.compressed_rows("A", A)
        self._rows = rows = matrix.shape[0]
        self._modes = None if near_null_space is None else _arrays.columns(
            "near_null_space", near_null_space, rows).copy()
        self._dtype = np.dtype(bool)  # unlike that of any matrix
        self._take(matrix, coordinates)
        if fields is not None:
            self._native.set_fields(rows, _arrays.field_numbers(fields, rows))
        if gradient is not None:
            G = _arrays.compressed_rows("gradient", gradient)
            if G.shape[0] != rows:
                raise ValueError(f"gradient must have {rows} rows, as A does, not {G.shape[0]}")
            self._native.set_gradient(G.format & ~_native.COMPLEX, *G.shape, G.starts, G.columns,
                                      _arrays.packed(_arrays.real("gradient", G.values)))

    def update(self, A: Matrix, *, coordinates: Optional[ArrayLike] = None) -> None:
        """Takes a new matrix of the same shape, and new coordinates if the mesh has moved.

        If it stores the same entries as the last, much of the set-up is reused.
        """
        with self._lock:
            self._take(_arrays.compressed_rows("A", A), coordinates)

    def solve(self, b: ArrayLike, x0: Optional[ArrayLike] = None) -> tuple[Array, Result]:
        """Returns x, in the shape of b, and a Result. Each column of b is a right-hand side.

        x0 is the guess. A solve that does not converge gives a ConvergenceWarning.
        """
        return _warned(*self._solve(b, x0))

    def aspreconditioner(self) -> LinearOperator:
        """A linear approximation to the inverse of A, for the M of SciPy's Krylov methods.

        It is symmetric if A is symmetric and definite. It follows the matrix through update().
        """
        self._precondition(np.empty((self._rows, 0)))
        return LinearOperator((self._rows, self._rows), matvec=self._precondition,
                              matmat=self._precondition, dtype=self._dtype)

    def _take(self, A: _arrays.CompressedRows, coordinates: Optional[ArrayLike]) -> None:
        if A.shape != (self._rows, self._rows):
            raise ValueError(f"A must have the square shape {(self._rows,) * 2}, not {A.shape}")
        points = None if coordinates is None else _arrays.points(coordinates)
        modes = self._modes if A.values.dtype != self._dtype else None
        if modes is not None and not np.iscomplexobj(A.values):
            modes = _arrays.real("for a real A, near_null_space", modes)
        self._native.set_matrix(A.format, self._rows, A.starts, A.columns, A.values)
        self._dtype = A.values.dtype
        if points is not None:
            self._native.set_coordinates(len(points), points.shape[1], points)
        if modes is not None:
            self._native.set_near_null_space(modes.shape[1], self._for_matrix(modes))

    def _solve(self, b: ArrayLike, x0: Optional[ArrayLike]) -> tuple[Array, Result]:
        B = _arrays.columns("b", b, self._rows)
        guess = np.zeros(B.shape) if x0 is None else _arrays.columns("x0", x0, self._rows)
        if guess.shape != B.shape:
            raise ValueError(f"x0 must have the shape of b, {B.shape}, not {guess.shape}")
        with self._lock:
            # With a real A and a real b, x is real, and only the guess's real part is of use.
            wanted = np.result_type(B, self._dtype)
            guess = guess if wanted.kind == "c" else guess.real
            X = self._for_matrix(np.array(guess, wanted, order="F"))
            self._native.solve(X.shape[1], self._for_matrix(np.asarray(B, wanted)), X)
            found = self._native.result()
        found["notes"] = tuple(found["notes"].splitlines())
        return _joined(X, B.shape[1]).reshape(np.shape(b)), Result(**found)

    def _precondition(self, b: Array) -> Array:
        columns = np.asarray(b).reshape(self._rows, b.size // self._rows)
        with self._lock:
            B = self._for_matrix(columns)
            X = np.empty_like(B)
            self._native.precondition(B.shape[1], B, X)
        return _joined(X, columns.shape[1])

    def _for_matrix(self, vectors: Array) -> Array:
        """A real matrix takes the real and the imaginary parts as separate columns."""
        if np.iscomplexobj(vectors) and self._dtype.kind != "c":
            vectors = np.hstack([vectors.real, vectors.imag])
        return _arrays.packed(vectors, self._dtype, "F")


def solve(A: Matrix, b: ArrayLike, x0: Optional[ArrayLike] = None,
          **options: Any) -> tuple[Array, Result]:
    """Solves A x = b once, and returns x and a Result. The options are those of Solver."""
    return _warned(*Solver(A, **options)._solve(b, x0))


def _joined(X: Array, count: int) -> Array:
    return X if X.shape[1] == count else np.asarray(X[:, :count] + 1j * X[:, count:])


def _warned(x: Array, result: Result) -> tuple[Array, Result]:
    if not result.converged:
        warnings.warn(f"the solve did not converge ({result.reason}): the relative residual is "
                      f"{result.residual:.2g} after {result.iterations} iterations",
                      ConvergenceWarning, stacklevel=3)
    return x, result
