import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.io import mmread, mmwrite

needs_muelu = pytest.mark.skipif(os.environ.get("TWOGRID_HAVE_MUELU") == "OFF",
                                 reason="it needs MueLu and Ifpack2")


@pytest.fixture
def gallery(twogrid):
    def make(*words, ranks=1):
        done = twogrid("gallery", *words, "--output", "A.mtx", "--rhs-output", "b.mtx", ranks=ranks)
        assert done.returncode == 0, done.stderr
        return mmread("A.mtx").tocsr()

    return make


def laplacian(n, directions, end=0):
    line = sparse.diags([-1, 2, -1], [-1, 0, 1], (n, n), dtype=complex).tolil()
    line[0, 0] = line[-1, -1] = 2 - end
    whole = line
    for _ in range(directions - 1):
        whole = sparse.kronsum(whole, line)
    return whole


@pytest.mark.parametrize("directions", [2, 3])
def test_helmholtz(gallery, directions):
    n, kh = 5, 4 / 6
    words = ["helmholtz", "--grid", "x".join([str(n)] * directions), "--wavenumber", 4]
    mass = kh**2 * sparse.eye(n**directions)
    assert abs(gallery(*words) - laplacian(n, directions) + mass).max() < 1e-13
    absorbing = laplacian(n, directions, end=1 / (1 - 1j * kh)) - mass
    assert abs(gallery(*words, "--boundary", "absorbing") - absorbing).max() < 1e-13
    layers = np.repeat([1, 9, 9, 3, 3], n**(directions - 1)) * kh**2
    assert np.allclose(gallery(*words, "--contrast", 3).diagonal(), 2 * directions - layers)


def test_biharmonic(gallery):
    n = 7
    third = sparse.kron(sparse.eye(n), sparse.diags([-0.5, 1, -1, 0.5], [-2, -1, 1, 2], (n, n)))
    A = gallery("biharmonic", "--grid", "7x7")
    assert abs(A - laplacian(n, 2) @ laplacian(n, 2) + 40 / (n + 1) * third).max() < 1e-12
    assert A[n * n // 2].nnz == 13


def test_schwinger(gallery):
    words = ["schwinger", "--grid", "8x6", "--mass", 0.1]
    D = gallery(*words)
    assert set(D.getnnz(axis=1)) == {9} and np.allclose(D.diagonal(), 2.1)
    chirality = sparse.diags(np.tile([1, -1], 48))
    assert abs(chirality @ D @ chirality - D.conj().T).max() < 1e-14
    assert abs(gallery(*words, ranks=3) - D).max() == 0
    assert abs(gallery(*words, "--seed", 2) - D).max() > 0.01
    # With no field, the lowest mode has the least antiperiodic momentum, pi / 6.
    free = np.linalg.eigvals(gallery(*words, "--beta", 1e6).toarray())
    assert min(abs(free - (1.1 - np.exp(1j * np.pi / 6)))) < 1e-2


@pytest.mark.parametrize("problem, flags, grid", [
    ("convection-diffusion", [], "17x16x15"),
    ("helmholtz", ["--wavenumber", 12, "--contrast", 1.5], "15x15x15"),
    ("helmholtz", ["--wavenumber", 20, "--boundary", "absorbing"], "47x47"),
    ("biharmonic", [], "47x47"),
    ("schwinger", ["--mass", -0.08], "32x32"),
])
def test_each_problem_is_solved(gallery, solve, residuals, problem, flags, grid):
    gallery(problem, *flags, "--grid", grid)
    run = solve("--problem", problem, *flags, "--grid", grid, "--vectors", 30, ranks=2)
    assert run.coarse_products > 0
    assert residuals("A.mtx", "b.mtx", run.x)[0] <= 1.001e-8


@needs_muelu
def test_aggregation_halves_the_products_without_a_grid(gallery, solve, residuals):
    gallery("convection-diffusion", "--grid", "255x255")
    words = ["--matrix", "A.mtx", "--rhs", "b.mtx", "--solver", "bicgstab-proj"]
    run = solve(*words, "--coarsening", "muelu")
    assert residuals("A.mtx", "b.mtx", run.x)[0] <= 1.001e-8
    assert run.products <= solve(*words, "--vectors", 0).products / 2 and not run.notes


@needs_muelu
def test_aggregation_is_dropped_on_the_biharmonic(solve):
    run = solve("--problem", "biharmonic", "--grid", "95x95", "--coarsening", "muelu",
                "--solver", "bicgstab-proj")
    assert "did harm and was dropped" in run.stderr and run.deflation_vectors == 0


@needs_muelu
def test_a_node_stays_on_one_rank(solve, residuals):
    mmwrite("A.mtx", sparse.kron(laplacian(20, 2).real, [[2, 1], [1, 2]]), precision=17)
    mmwrite("b.mtx", np.ones((800, 1)))
    mmwrite("V.mtx", np.tile(np.eye(2), (400, 1)))
    run = solve("--matrix", "A.mtx", "--rhs", "b.mtx", "--unknowns-per-node", 2, "--null-space",
                "V.mtx", "--coarse-level", 1, "--vectors", 10, ranks=3)
    assert run.coarse_size % 2 == 0 and 0 < run.coarse_size < 200
    assert residuals("A.mtx", "b.mtx", run.x)[0] <= 1.001e-8


def test_ritz_values_are_written(solve):
    solve("--problem", "helmholtz", "--wavenumber", 0, "--grid", 99, "--vectors", 6,
          "--improve-tol", 1e-4, "--ritz-values", "e.csv")
    real, imaginary, residual = np.loadtxt("e.csv", delimiter=",", skiprows=1).T
    assert np.allclose(real[:5], 2 - 2 * np.cos(np.pi * np.arange(1, 6) / 100))
    assert not imaginary.any() and max(residual[:5]) < 1.05e-4 * real[4]


@needs_muelu
def test_sublists_reach_their_package_with_types(solve):
    words = ["--problem", "helmholtz", "--wavenumber", 0, "--grid", "20x20", "--vectors", 0,
             "--solver", "gmres-proj", "--preconditioner", "ilu"]
    Path("p.yaml").write_text('Ifpack2:\n  "fact: iluk level-of-fill": 20\n')
    assert solve(*words).iterations > 10
    assert solve(*words, "--params", "p.yaml").iterations == 1
    assert solve(*words, "--set", "Ifpack2/fact: iluk level-of-fill=20").iterations == 1
    assert solve(*words, "--set", "Ifpack2/fact: relax value=1").converged
    # Left to itself, Ifpack2 reserves 7.5 GB for that level of fill.
    assert resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss < 3e6


@pytest.mark.parametrize("name", ["young1c", "helmholtz_2D", "conf6_0-4x4-30"])
def test_public_complex_matrices(solve, residuals, matrices, name):
    A = mmread(str(matrices / f"{name}.mtx"))
    lattice = name.startswith("conf")
    mmwrite("A.mtx", sparse.eye(A.shape[0]) - 0.2 * A if lattice else A, precision=17)
    mmwrite("b.mtx", np.random.default_rng(0).standard_normal((A.shape[0], 2)) @ [[1], [1j]])
    run = solve("--matrix", "A.mtx", "--rhs", "b.mtx")
    assert residuals("A.mtx", "b.mtx", run.x)[0] <= 1.001e-8
    assert run.products < 562 or not lattice


@needs_muelu
def test_the_papers_examples_run_small(tmp_path):
    script = Path(__file__).parents[2] / "examples" / "paper" / "reproduce.py"
    done = subprocess.run([sys.executable, script, "--small", "--jobs", "2", "--output", tmp_path,
                           "--program", os.environ["TWOGRID_PROGRAM"]],
                          capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("### ") == 9 and (tmp_path / "convergence.png").exists()
    finished = [path.read_text() for path in tmp_path.glob("runs/*/finished")]
    assert {path.name[:8] for path in tmp_path.glob("runs/*")} == {
        f"example{n}" for n in range(1, 9)}
    deflated = [text for text in finished if "--vectors 0" not in text]
    assert [text for text in deflated if "NOT CONVERGED" in text] == []
