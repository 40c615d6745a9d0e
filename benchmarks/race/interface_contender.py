"""One timed solve through an interface: interface_contender.py python|petsc FOLDER JSON

The folder is a track's, and the JSON has the rest of the problem. It prints the seconds that it
takes to hand the matrix over, and then those of the solve.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.sparse  # type: ignore[import]

Steps = tuple[Callable[[], object], Callable[[], Any]]  # handing over, and solving for x


def through_python(A: Any, b: Any, nodes: Any, given: dict[str, Any]) -> Steps:
    import twogrid

    twogrid.Solver(np.eye(1))  # starts MPI, as the other programs have by now
    solvers = []
    grid = [int(size) for size in given["grid"].split("x")[::-1]] if given["grid"] else None
    return (lambda: solvers.append(twogrid.Solver(A, coordinates=nodes, grid=grid,
                                                  rtol=given["tolerance"])),
            lambda: solvers[0].solve(b)[0])


def through_petsc(A: Any, b: Any, nodes: Any, given: dict[str, Any]) -> Steps:
    import petsc4py  # type: ignore[import]

    petsc4py.init(["", "-dll_append", given["plugin"], "-ksp_type", "preonly",
                   "-pc_type", "twogrid", "-ksp_rtol", str(given["tolerance"]),
                   *(["-pc_twogrid_grid", given["grid"]] if given["grid"] else [])])
    from petsc4py import PETSc

    solver = PETSc.KSP().create()
    solver.setOperators(PETSc.Mat().createAIJ(A.shape, csr=(A.indptr, A.indices, A.data),
                                              bsize=given["unknowns_per_node"]))
    solver.setFromOptions()
    if nodes is not None:
        solver.getPC().setCoordinates(nodes)
    x = np.zeros_like(b)

    def solve() -> Any:
        solver.solve(PETSc.Vec().createWithArray(b), PETSc.Vec().createWithArray(x))
        return x

    return solver.setUp, solve


def main() -> None:
    folder, given = Path(sys.argv[2]), json.loads(sys.argv[3])
    A, b = scipy.sparse.load_npz(folder / "A.npz"), np.load(folder / "b.npy")[:, 0].copy()
    nodes = None if given["grid"] else np.ascontiguousarray(np.load(folder / "nodes.npy"))
    interface = {"python": through_python, "petsc": through_petsc}[sys.argv[1]]
    hand_over, solve = interface(A, b, nodes, given)
    start = time.perf_counter()
    hand_over()
    handed = time.perf_counter()
    x = solve()
    end = time.perf_counter()
    if not np.linalg.norm(b - A @ x) <= 1.001 * given["tolerance"] * np.linalg.norm(b):
        sys.exit("The solve did not converge.")
    print(handed - start, end - handed)


if __name__ == "__main__":
    main()
