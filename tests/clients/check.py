"""check.py BUILD TRILINOS_SOURCE [PART...] runs the programs of CMakeLists.txt, and PETSc's.

It prints Markdown, and fails if a program that passes with its own solver does not with TwoGrid.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as xml
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from petsc_programs import dolfinx, petsc
from report import failures, row, table

BUILD, PACKAGES = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve() / "packages"
PRELOADED = {"LD_PRELOAD": str(BUILD / "packages/libtwogrid-preload.so")}


@dataclass
class Run:
    passed: bool
    iterations: int  # of all its linear solves
    seconds: float

    def __str__(self):
        return str(self.iterations) if self.passed else "fails"


def run(program, folder, *words, ranks=1, **variables):
    done = subprocess.run(
        ["mpiexec", "-n", str(ranks), "env", "OPENBLAS_NUM_THREADS=1",
         *(f"{name}={value}" for name, value in variables.items()),
         BUILD / "tests/clients" / f"client-{program}", *words],
        cwd=folder, capture_output=True, text=True, errors="replace", timeout=120)
    counts = re.findall(
        r'(?:onverged in|_(?:UN)?CONVERGED" in|right-hand side \d+: .* after) (\d+) it',
        done.stdout)
    seconds = re.findall(r"seconds since the list: (\S+)", done.stdout)
    return Run(done.returncode == 0, sum(map(int, counts)), float(seconds[0]) if seconds else 0)


def compare(name, ranks, theirs, ours):
    row(name, ranks, theirs, ours)
    if theirs.passed and not ours.passed:
        failures.append(f"{name} on {ranks}")


def in_turn(*contenders):
    """The run of median time for each, of five."""
    runs = [[contender() for contender in contenders] for _ in range(5)]
    return [Run(all(one.passed for one in same), same[0].iterations,
                statistics.median(one.seconds for one in same)) for same in zip(*runs)]


def timed(one):
    return f"{one.seconds:.2f} s, {one}"


def ifpack2(scratch):
    folder = PACKAGES / "ifpack2/test/belos"
    table("Ifpack2's list", "Ranks", "Iterations with Belos", "With TwoGrid")
    for deck in sorted(folder.glob("*.xml")):
        switched = scratch / deck.name
        switched.write_text(re.sub(r'(name="solver_type".*value=")[^"]*', r"\1TwoGrid",
                                   deck.read_text()))
        for ranks in (1, 2):
            theirs = run("ifpack2", folder, f"--xml_file={deck}", ranks=ranks)
            if theirs.passed:
                compare(deck.stem, ranks, theirs,
                        run("ifpack2", folder, f"--xml_file={switched}", ranks=ranks, **PRELOADED))


def nox(scratch):
    table("Test of NOX or LOCA", "Ranks", "Iterations with Belos", "With TwoGrid")
    for source in sorted((PACKAGES / "nox/test/tpetra").glob("*.cpp")):
        if not (BUILD / f"tests/clients/client-nox-{source.stem}").exists():
            continue
        tests = re.findall(r"^TEUCHOS_UNIT_TEST\((\w+), *(\w+)", source.read_text(), re.M)
        for group, test in tests:
            words = f"nox-{source.stem}", scratch, f"--group-name={group}", f"--test-name={test}"
            for ranks in (1, 2):
                theirs = run(*words, ranks=ranks)
                if theirs.iterations > 0:
                    compare(f"{source.stem} {test}", ranks, theirs,
                            run(*words, ranks=ranks, SOLVER="TwoGrid"))


def maxwell(_):
    table("MueLu's Maxwell3D", "Ranks", "Iterations with Belos", "With TwoGrid")
    for preconditioner in ("MueLu-RefMaxwell", "none"):
        for ranks in (1, 2):
            words = ("maxwell", PACKAGES / "muelu/test/maxwell", "--linAlgebra=Tpetra",
                     "--xml=Maxwell.xml", f"--precType={preconditioner}")
            ours = run(*words, "--belosSolverType=TwoGrid", ranks=ranks, **PRELOADED)
            compare(preconditioner, ranks, run(*words, ranks=ranks), ours)
            if not ours.passed:
                failures.append(f"Maxwell3D with {preconditioner}")


def stratimikos_deck(path, muelu, equations, krylov):
    """The example's own deck, with this one of MueLu's in place of its sublist."""
    deck = xml.parse(PACKAGES / "muelu/example/basic/stratimikos_ParameterList.xml")
    types = deck.find("*[@name='Preconditioner Types']")
    if muelu:
        types.remove(types.find("*[@name='MueLu']"))
        types.append(xml.parse(PACKAGES / "muelu/test/scaling" / muelu).getroot())
    for name, value in (("verbosity", "none"), ("number of equations", str(equations)),
                        ("Solver Type", krylov), ("Maximum Iterations", "1000")):
        for parameter in deck.iterfind(f".//*[@name='{name}']"):
            parameter.set("value", value)
    deck.write(path)
    return f"--xml={path}"


def galeri(scratch):
    table("Galeri's problem", "The fastest of MueLu's decks", "TwoGrid as the solver",
          "Times as fast", "As Belos's preconditioner", "Times as fast")
    for problem, points, equations in (("Laplace3D", 47, 1), ("Elasticity3D", 32, 3),
                                       ("BigStar2D", 316, 1)):
        def solve(deck, **variables):
            return run("galeri", scratch, deck, "--linAlgebra=Tpetra", f"--matrixType={problem}",
                       *(f"--n{axis}={points}" for axis in "xyz"), **variables)

        decks = [stratimikos_deck(scratch / f"{muelu}-{krylov}", muelu, equations,
                                  f"Pseudo Block {krylov}")
                 for muelu in (None, "elasticity3D.xml" if equations > 1 else "scaling.xml")
                 for krylov in ("CG", "GMRES")]
        tried = [(solve(deck, PRECONDITIONER="MueLu"), deck) for deck in decks]
        best = min(tried, key=lambda pair: (not pair[0].passed, pair[0].seconds))[1]
        theirs, *ours = in_turn(lambda: solve(best, PRECONDITIONER="MueLu"),
                                lambda: solve(best, SOLVER="TwoGrid", PRECONDITIONER="None"),
                                lambda: solve(best, PRECONDITIONER="TwoGrid"))
        row(problem, timed(theirs),
            *(cell for one in ours for cell in (timed(one), f"{theirs.seconds / one.seconds:.1f}")))
        if not all(one.passed for one in ours):
            failures.append(problem)


def teko(scratch):
    table("Teko's SIMPLE", "With MueLu", "With TwoGrid", "Times as fast")
    matrix = PACKAGES / "teko/tests/data/nsjac.mm"
    theirs, ours = in_turn(lambda: run("teko", scratch, matrix, "MueLu"),
                           lambda: run("teko", scratch, matrix, "TwoGrid"))
    row(matrix.name, timed(theirs), timed(ours), f"{theirs.seconds / ours.seconds:.1f}")
    if not ours.passed:
        failures.append("Teko")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ifpack2, nox, maxwell, galeri, teko)}
    parts |= {part.__name__: partial(part, build=BUILD) for part in (petsc, dolfinx)}
    os.environ.update(OMPI_MCA_pml="ob1", OMPI_MCA_hwloc_base_binding_policy="none")
    for name in sys.argv[3:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
    sys.exit("These fail with TwoGrid: " + ", ".join(failures) if failures else 0)
