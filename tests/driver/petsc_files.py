"""PETSc's binary format, written without PETSc."""

import numpy as np
import scipy.sparse

VECTOR, MATRIX, DENSE = 1211214, 1211216, -1


def doubles(values):
    return values.astype(">c16" if np.iscomplexobj(values) else ">f8").tobytes()


def single_complex(values):
    return values.astype(">c8").tobytes()


def quadruple(values):
    """IEEE's 128-bit reals, which hold each double exactly."""
    written = b""
    for value in values.ravel():
        fraction, exponent = np.frexp(abs(value))
        bits = (int(exponent) + 16381 << 112) + (int(fraction * 2**53) << 60) if value else 0
        written += (bits | int(value < 0) << 127).to_bytes(16, "big")
    return written


def petsc_bytes(*objects, index=">i4", precision=doubles):
    """Sparse matrices, dense matrices and vectors, one after another."""
    written = b""
    for item in objects:
        if scipy.sparse.issparse(item):
            rows = item.tocsr()
            numbers = [MATRIX, *rows.shape, rows.nnz, *np.diff(rows.indptr), *rows.indices]
            values = rows.data
        else:
            numbers = [VECTOR, len(item)] if item.ndim == 1 else [MATRIX, *item.shape, DENSE]
            values = item
        written += np.array(numbers, index).tobytes()
        written += precision(values)
    return written
