"""One timed run of PETSc, for race.py: petsc_contender.py system.npz COLUMNS PETSC-OPTIONS...

It prints "ready", and then the seconds, the iterations, the worst true residual and the peak kB.
"""

import sys
import time
from pathlib import Path

import numpy as np
import petsc4py  # type: ignore[import]


def main() -> None:
    petsc4py.init(sys.argv[:1] + sys.argv[3:])
    from petsc4py import PETSc

    system = np.load(sys.argv[1])
    B = system["B"][:, :int(sys.argv[2])]
    A = PETSc.Mat().createAIJ(
        (len(B), len(B)), csr=(system["indptr"], system["indices"], system["data"]))
    A.convert(PETSc.Options().getString("storage", "aij"))
    pairs = [A.createVecs() for _ in B.T]
    for (_, b), column in zip(pairs, B.T):
        b.array = column
    print("ready", flush=True)

    start = time.perf_counter()
    solver = PETSc.KSP().create()
    solver.setOperators(A)
    solver.setFromOptions()
    iterations = 0
    for x, b in pairs:
        solver.solve(b, x)
        iterations = max(iterations, solver.getIterationNumber())
    seconds = time.perf_counter() - start
    status = Path("/proc/self/status").read_text().split()
    print(seconds, iterations, np.max([(b - A * x).norm() / b.norm() for x, b in pairs]),
          status[status.index("VmHWM:") + 1], flush=True)


if __name__ == "__main__":
    main()
