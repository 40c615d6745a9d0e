"""Turns what a caller gives into the arrays that twogrid.h takes, or raises ValueError."""

from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse  # type: ignore[import]
import scipy.sparse.linalg  # type: ignore[import]
from numpy.typing import NDArray

from . import _native

Array = NDArray[Any]


class CompressedRows(NamedTuple):
    format: int
    shape: tuple[int, int]
    starts: Array
    columns: Array
    values: Array


def numbers(name: str, given: Any) -> Array:
    """Finite numbers in double precision, real or complex. They may be the caller's own."""
    if np.ma.is_masked(given):  # type: ignore[no-untyped-call]
        raise ValueError(f"{name} has masked entries")
    array = np.asarray(given.toarray() if scipy.sparse.issparse(given) else given)
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    array = np.asarray(array, complex if array.dtype.kind == "c" else float)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds a NaN or an infinity")
    return array


def real(name: str, array: Array) -> Array:
    if np.iscomplexobj(array) and array.imag.any():
        raise ValueError(f"{name} must be real")
    return array.real


def packed(array: Array, dtype: Any = None, order: Literal["C", "F"] = "C") -> Array:
    return np.require(array, dtype, [order, "A"])


def columns(name: str, given: Any, rows: int) -> Array:
    """A vector, or several side by side, as a 2-D array."""
    array = numbers(name, given)
    if array.ndim not in (1, 2) or len(array) != rows:
        raise ValueError(f"{name} must have shape ({rows},) or ({rows}, k), not {array.shape}")
    return array[:, None] if array.ndim == 1 else array


def compressed_rows(name: str, given: Any) -> CompressedRows:
    if isinstance(given, scipy.sparse.linalg.LinearOperator):
        raise ValueError(f"{name} must be a matrix: a LinearOperator does not show its entries")
    matrix = given if scipy.sparse.issparse(given) else numbers(name, given)
    if matrix.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, not {matrix.ndim}")
    matrix = scipy.sparse.csr_matrix(matrix)
    values = packed(numbers(name, matrix.data))
    wide = matrix.indices.itemsize > 4
    index = np.int64 if wide else np.int32
    return CompressedRows(_native.COMPLEX * np.iscomplexobj(values) + _native.INDEX_64 * wide,
                          matrix.shape, packed(matrix.indptr, index),
                          packed(matrix.indices, index), values)


def points(given: Any) -> Array:
    array = real("coordinates", numbers("coordinates", given))
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or not 1 <= array.shape[1] <= 3:
        raise ValueError("coordinates must have a row for each node and one to three columns, "
                         f"not the shape {array.shape}")
    return packed(array)


def field_numbers(given: Any, rows: int) -> Array:
    array = real("fields", columns("fields", given, rows))
    if array.shape[1] != 1 or (array != np.round(array)).any():
        raise ValueError("fields must hold one whole number for each unknown")
    return packed(np.unique(array.ravel(), return_inverse=True)[1], np.intc)


def grid_text(shape: Any) -> str:
    """NumPy's last index runs fastest, and the parameter's first."""
    sizes = np.atleast_1d(shape)
    if sizes.dtype.kind not in "iu" or sizes.ndim != 1:
        raise ValueError(f"grid must be a shape, such as (200, 300), not {shape!r}")
    return "x".join(map(str, sizes[::-1]))
