"""TwoGrid solves sparse linear systems, real or complex, and chooses its own method.

    x, result = twogrid.solve(A, b, coordinates=X)

Keep a `Solver` for several systems in turn, or for a preconditioner.
"""

from ._native import VERSION
from ._solver import ConvergenceWarning, Result, Solver, solve

__all__ = ["ConvergenceWarning", "Result", "Solver", "solve"]
__version__ = VERSION
