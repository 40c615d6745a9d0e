"""Runs PETSc's tutorials and DOLFINx's demos, as Debian installs them, with the plug-in."""

import math
import os
import re
import subprocess
from pathlib import Path

from report import failures, row, table

TUTORIALS = {
    "ksp/ksp/tutorials/ex2": "-m 400 -n 400",
    "ksp/ksp/tutorials/ex29": "-da_refine 7 -rho 1000",
    "ksp/ksp/tutorials/ex34": "-da_refine 2",
    "ksp/ksp/tutorials/ex45": "-da_refine 3",
    "ksp/ksp/tutorials/ex56": "-ne 29 -alpha 1e-3",
    "snes/tutorials/ex5": "-da_refine 6",
    "snes/tutorials/ex14": "-da_refine 4",
    "snes/tutorials/ex19": "-da_refine 5 -lidvelocity 100 -grashof 1e3",
    "snes/tutorials/ex48": "-M 20 -P 8 -thi_mat_type baij",
}
# With the preconditioner that each names in its code, and the results that it prints.
DEMOS = {
    "elasticity": ("gamg", r"Solution vector norm: (\S+)"),
    "stokes": ("gamg", r"\([AB]\) Norm of .*: (\S+)"),
    "helmholtz": ("lu", r"Relative .* solution: (\S+)"),
}
# Every rank prints them, and lines from two may run together.
RANK_0_ALONE_PRINTS = """
import sys
from mpi4py import MPI
if MPI.COMM_WORLD.rank > 0:
    sys.stdout = open("/dev/null", "w")
"""


def output_of(words, ranks, scratch, build):
    """None if it fails."""
    plugin = {"PETSC_OPTIONS": f"-dll_append {build / 'libtwogrid_petsc.so'}"}
    done = subprocess.run(["mpiexec", "-n", str(ranks), *words], cwd=scratch, capture_output=True,
                          text=True, errors="replace", timeout=600,
                          env={**os.environ, **plugin, "OPENBLAS_NUM_THREADS": "1"})
    return done.stdout if done.returncode == 0 else None


def petsc(scratch, build):
    def run(options, preconditioner, ranks):
        """The seconds of the whole program, and its iterations; or None."""
        words = (f"./tutorial {options} -pc_type {preconditioner} -ksp_max_it 300 -log_view "
                 "-ksp_converged_reason -snes_converged_reason")
        text = output_of(words.split(), ranks, scratch, build)
        if text is None or "did not converge" in text:
            return None
        return (float(re.findall(r"Time \(sec\): +(\S+)", text)[0]),
                sum(map(int, re.findall(r"Linear solve converged\D+(\d+)", text))))

    examples = next(Path("/usr/share/petsc").glob("*/share/petsc/examples/src"))
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "PETSc"], text=True)
    table("PETSc's tutorial", "Ranks", "GAMG", "hypre", "TwoGrid", "Times as fast")
    for name, options in TUTORIALS.items():
        subprocess.run(["mpicc", "-O2", "-w", examples / f"{name}.c", "-o", scratch / "tutorial",
                        *flags.split(), "-lm"], check=True)
        title = f"{name.split('/')[0].upper()} {Path(name).name} {options}"
        for ranks in (1, 2):
            runs = [run(options, each, ranks) for each in ("gamg", "hypre", "twogrid")]
            *theirs, ours = runs
            fastest = min((one[0] for one in theirs if one), default=math.inf)
            row(title, ranks, *(f"{one[0]:.2f} s, {one[1]}" if one else "fails" for one in runs),
                f"{fastest / ours[0]:.2f}" if ours else "")
            if not ours:
                failures.append(f"{title} on {ranks}")


def dolfinx(scratch, build):
    table("DOLFINx's demo", "Ranks", "Its results", "With TwoGrid")
    for name, (own, printed) in DEMOS.items():
        demo = Path(f"/usr/share/dolfinx/demo-python/demo_{name}.py")
        source = RANK_0_ALONE_PRINTS + demo.read_text()
        assert f'"{own}"' in source
        for ranks in (1, 2):
            results = []
            for preconditioner in (own, "twogrid"):
                (scratch / "demo.py").write_text(source.replace(f'"{own}"', f'"{preconditioner}"'))
                text = output_of(["/usr/bin/python3", "demo.py"], ranks, scratch, build)
                results.append([float(each) for each in re.findall(printed, text or "")])
            theirs, ours = results
            row(name, ranks, *(", ".join(f"{each:.6g}" for each in found) for found in results))
            if not ours or len(ours) != len(theirs) or not all(
                    math.isclose(a, b, rel_tol=1e-4) for a, b in zip(theirs, ours)):
                failures.append(f"DOLFINx's {name} on {ranks}")
