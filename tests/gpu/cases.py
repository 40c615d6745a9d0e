"""What check.py runs. Each case is a process: cases.py <its folder> <function> <JSON arguments>.

A case fails by raising, and otherwise writes what it found in result.json. The programs are on the
PATH, and the large files that cases share are in $TWOGRID_SYSTEMS.
"""

import importlib.util
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.linalg

import systems

ROOT = Path(__file__).resolve().parents[2]
TOLERANCE = 1e-8


def run(*words, ranks=1, sanitize=False, profile=True, **variables):
    """Returns what the program printed."""
    command = [str(word) for word in words]
    if sanitize:
        command = ["compute-sanitizer", "--error-exitcode", "99", "--target-processes", "all",
                   *command]
    if ranks > 1:
        command = ["mpiexec", "-n", str(ranks), *command]
    if profile:
        Path("profiles").mkdir(exist_ok=True)
        # Kokkos 3's name for it, which later versions accept.
        variables["KOKKOS_PROFILE_LIBRARY"] = shutil.which("libtwogrid-profile.so", os.R_OK)
        variables["TWOGRID_PROFILE"] = "profiles"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True,
                          env={**os.environ, **variables}) as program:
        lines = []
        for line in program.stdout:
            print(line, end="", flush=True)
            lines.append(line)
    if program.returncode != 0:
        raise RuntimeError(f"{words[0]} ended with status {program.returncode}")
    return "".join(lines)


def library_tests(chosen, shard=0, shards=1, **how):
    printed = run("twogrid-tests", f"--gtest_filter={chosen}", "--gtest_color=no",
                  GTEST_SHARD_INDEX=str(shard), GTEST_TOTAL_SHARDS=str(shards),
                  TWOGRID_SAVED_SPACES=str(ROOT / "tests/saved-spaces"), **how)
    passed = int(re.search(r"\[  PASSED  \] (\d+) test", printed)[1])
    assert passed > 0, "no test ran"
    return {"passed": passed}


def files_of(name):
    return Path(os.environ["TWOGRID_SYSTEMS"]) / name


def factored_solution(A, b):
    lu = scipy.sparse.linalg.splu(A.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01,
                                  options={"SymmetricMode": True})
    x = lu.solve(b.astype(A.dtype))
    return x + lu.solve(b - A @ x)


def make(name):
    """Writes a system's files, with the exact solution of a small one."""
    folder = files_of(name)
    folder.mkdir()
    if name == "example-2":
        run("twogrid", "gallery", "convection-diffusion", "--grid", "511x511", "--output",
            folder / "A.mtx", "--rhs-output", folder / "b.npy", profile=False)
        system = systems.System(scipy.io.mmread(str(folder / "A.mtx")), b=np.load(folder / "b.npy"))
    else:
        system = {**systems.CHECKED, **systems.TIMED}[name]()
        scipy.sparse.save_npz(folder / "A.npz", system.A, compressed=False)
        np.save(folder / "b.npy", system.b)
    if system.nodes is not None:
        np.save(folder / "nodes.npy", system.nodes)
    exact = None if name in systems.TIMED else factored_solution(system.A, system.b)
    (folder / "system.pickle").write_bytes(pickle.dumps((system, exact)))
    return {"unknowns": system.A.shape[0]}


def loaded(name):
    return pickle.loads((files_of(name) / "system.pickle").read_bytes())


def flags_for(name, system):
    if name == "example-2":
        return ["--params", ROOT / "examples/paper/example2.yaml", "--solver", "bicgstab-proj",
                "--problem", "convection-diffusion"]
    folder = files_of(name)
    flags = ["--matrix", folder / "A.npz", "--rhs", folder / "b.npy", "--tol", TOLERANCE]
    if system.grid:
        flags += ["--grid", "x".join(map(str, system.grid))]
    if system.nodes is not None:
        flags += ["--coordinates", folder / "nodes.npy",
                  "--unknowns-per-node", system.A.shape[0] // len(system.nodes)]
    return flags


def solved(name, system, exact, *flags, driver="twogrid", **how):
    """Solves by the driver, and judges x by SciPy's arithmetic."""
    solution = files_of(name) / f"x-{os.getpid()}.npy"
    run(driver, "solve", *flags_for(name, system), *flags, "--quiet", "--view",
        "--output", solution, "--report", "report.json", **how)
    report = json.loads(Path("report.json").read_text())
    x = np.load(solution)
    solution.unlink()
    tolerance = report["parameters"]["Convergence Tolerance"]
    found = {"seconds": report["setup_seconds"] + report["solve_seconds"],
             "setup_seconds": report["setup_seconds"], "iterations": report["iterations"],
             "residual": np.linalg.norm(system.b - system.A @ x) / np.linalg.norm(system.b)}
    # The two residuals differ by their rounding.
    assert found["residual"] <= 1.01 * tolerance, found
    if exact is not None:
        found["error"] = np.linalg.norm(x - exact) / np.linalg.norm(exact)
        assert found["error"] <= 1e4 * tolerance, found
    return found


def check_solve(name, factor=False, **how):
    setting = "Preconditioner=LU" if factor else "May Factor=false"
    return solved(name, *loaded(name), "--set", setting, **how)


def time_solve(name, repeats, driver="twogrid", profile=False):
    """The median run. With `profile`, one more run shows where the time goes."""
    system, _ = loaded(name)
    runs = [solved(name, system, None, driver=driver, profile=False) for _ in range(repeats)]
    if profile:
        solved(name, system, None, driver=driver)
    return {"unknowns": system.A.shape[0],
            **sorted(runs, key=lambda found: found["seconds"])[repeats // 2]}


def time_kernels(side):
    return {"table": run("twogrid-kernels", side, profile=False)}


def has_cupy():
    return importlib.util.find_spec("cupy") is not None


def time_cupy(names, side):
    import cupy_peer
    found = {name: cupy_peer.solve(loaded(name)[0], TOLERANCE, most_seconds=3) for name in names}
    return {"product_ms": 1e3 * cupy_peer.product_seconds(systems.diffusion((side, side)).A),
            "solves": found}


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    result = globals()[sys.argv[2]](**json.loads(sys.argv[3]))
    Path("result.json").write_text(json.dumps(result))
