import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.io import mmread, mmwrite


def transport(n, shift=0.0):
    line = sparse.diags([-1.2, 2, -0.8], [-1, 0, 1], (n, n))
    return (sparse.kronsum(line, line) + shift * sparse.eye(n * n)).tocsr()


def write(name, array):
    mmwrite(name, array, symmetry="general", precision=17)
    return name


def steps_of(matrices):
    return [word for name in matrices for word in ("--matrix", name)]


@pytest.fixture
def b(twogrid):
    return write("b.mtx", np.random.default_rng(0).standard_normal((900, 1)))


@pytest.mark.parametrize("ranks", [1, 2])
def test_later_steps_keep_what_earlier_ones_built(solve, residuals, b, ranks):
    names = [write(f"A{i}.mtx", transport(30, 1e-5 * i)) for i in range(2)]
    order = [names[0], names[0], names[1], names[0]]
    words = [*steps_of(order), "--rhs", b, "--grid", "30x30", "--set", "May Factor=false"]
    run = solve(*words, ranks=ranks)
    for step, name in enumerate(order):
        assert residuals(name, b, run.x[:, [step]])[0] <= 1e-8
    assert [s["kept"] for s in run.solves] == ["nothing", "everything"] + 2 * ["coarse-levels"]
    assert run.solves[1]["earlier_solutions"] == 1 and run.solves[1]["iterations"] == 0
    anew = solve(*words, "--reuse", "none", ranks=ranks)
    assert [s["kept"] for s in anew.solves] == ["nothing", "everything", "nothing", "nothing"]


def test_a_repeated_file_is_read_once(solve, residuals, b):
    write("A.mtx", transport(30))
    os.mkfifo("pipe")
    with subprocess.Popen("cat A.mtx > pipe", shell=True):
        run = solve(*steps_of([write("B.mtx", transport(30, 1)), "pipe", "B.mtx", "pipe"]),
                    "--rhs", b, "--time-limit", 60)
    assert residuals("A.mtx", b, run.x[:, [3]])[0] <= 1e-8


def test_a_later_header_is_checked_before_any_solve(twogrid, b):
    for name, fault in [("missing.mtx", "missing.mtx"),
                        (write("wide.mtx", transport(30)[:, :5]), "must be square")]:
        done = twogrid("solve", *steps_of([write("A.mtx", transport(30)), name]), "--rhs", b,
                       "--output", "x.mtx")
        assert done.returncode == 2 and fault in done.stderr
        assert not Path("x.mtx").exists()


def test_a_later_complex_matrix_makes_the_run_complex(solve, residuals, b):
    names = [write("A.mtx", transport(30)), write("C.mtx", transport(30, 1j))]
    run = solve(*steps_of(names), "--rhs", b)
    assert all(residuals(name, b, run.x[:, [i]])[0] <= 1e-8 for i, name in enumerate(names))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_fault_within_a_later_file_loses_no_earlier_solution(twogrid, residuals, b, ranks):
    text = Path(write("A.mtx", transport(30))).read_text()
    Path("cut.mtx").write_text(text[:text.index("\n", len(text) // 2) + 1])
    done = twogrid("solve", *steps_of(["A.mtx", "cut.mtx", "A.mtx"]), "--rhs", b, "--output",
                   "x.mtx", "--report", "r.json", ranks=ranks)
    assert done.returncode == 2 and "cut.mtx" in done.stderr and "system 2 of 3" in done.stderr
    assert residuals("A.mtx", b, mmread("x.mtx")[:, [0]])[0] <= 1e-8
    report = json.loads(Path("r.json").read_text())
    assert [s["converged"] for s in report["solves"]] == [True, False, False]
    assert not report["converged"]


def test_memory_does_not_grow_with_the_steps(twogrid):
    A = sparse.diags([1.0] * 30 + [200] + [1.0] * 30, range(-30, 31), (20000, 20000), format="csr")
    for i in range(12):
        sparse.save_npz(f"A{i}.npz", (1 + i) * A, compressed=False)

    def peak(count):
        words = steps_of(f"A{i}.npz" for i in range(count))
        with subprocess.Popen([os.environ["TWOGRID_PROGRAM"], "solve", "--quiet", *words]) as run:
            _, status, usage = os.wait4(run.pid, 0)
        assert status == 0
        return usage.ru_maxrss * 1024

    assert peak(12) - peak(3) < 3 * 12 * A.nnz


@pytest.mark.parametrize("mode", ["true", "conjugate"])
def test_a_transposed_system_is_solved(solve, b, mode):
    A = transport(30, 0.1j)
    x = solve("--matrix", write("A.mtx", A), "--rhs", b, "--transpose", mode, ranks=2).x
    system = A.T if mode == "true" else A.T.conj()
    assert np.linalg.norm(mmread(b) - system @ x) <= 1e-8 * np.linalg.norm(mmread(b))
