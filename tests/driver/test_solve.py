import csv
import os
import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.io import mmread, mmwrite

SOLVERS = ["gmres-dr", "gmres-proj", "bicgstab-proj", "idr-proj"]
MODEL = ["--problem", "convection-diffusion"]


def laplacian(n):
    return sparse.diags([-1, 2, -1], [-1, 0, 1], (n, n), dtype=float)


def random_columns(n, count, seed=0):
    return np.random.default_rng(seed).standard_normal((n, count))


def write(name, array):
    mmwrite(name, array, symmetry="general", precision=17)
    return name


def test_gallery_matrix_is_the_papers(twogrid):
    n = 9
    done = twogrid("gallery", "convection-diffusion", "--grid", "9x9", "--output", "A.mtx",
                   "--rhs-output", "b.mtx", ranks=2)
    assert done.returncode == 0, done.stderr
    h = 1 / (n + 1)
    x, y = (c.ravel() for c in np.meshgrid(h * np.arange(1, n + 1), h * np.arange(1, n + 1)))
    slope = sparse.diags([-1, 1], [-1, 1], (n, n)) * h / 2
    expected = (sparse.diags(np.exp(5 * x * y)) @ sparse.kronsum(laplacian(n), laplacian(n))
                + 40 * sparse.kronsum(slope, slope))
    assert abs(mmread("A.mtx") - expected).max() < 1e-12
    b = np.sin(x) * np.cos(x) * np.exp(x * y)
    assert np.allclose(mmread("b.mtx").ravel(), b / np.linalg.norm(b), rtol=1e-13, atol=0)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("ranks", [1, 3])
def test_solves_the_model_problem(twogrid, solve, residuals, solver, ranks):
    twogrid("gallery", MODEL[1], "--grid", "47x47", "--output", "A.mtx", "--rhs-output", "b.mtx")
    run = solve(*MODEL, "--grid", "47x47", "--coarse-grid", "23x23", "--vectors", 30,
                "--solver", solver, "--tol", 1e-10, ranks=ranks)
    assert run.converged and run.reason == "converged" and run.ranks == ranks
    assert residuals("A.mtx", "b.mtx", run.x)[0] == pytest.approx(run.residual, rel=1e-2)
    assert run.residual <= 1e-10
    assert (run.coarse_products > 0) == (solver != "gmres-dr")
    assert run.parameters["Eigen Basis Size"] == 50
    assert run.solves[0]["products"] == run.products >= run.iterations >= run.cycles > 0


def test_a_grid_that_does_not_halve_evenly_halves_the_products(twogrid, solve, residuals):
    twogrid("gallery", MODEL[1], "--grid", "150x117", "--output", "A.mtx", "--rhs-output", "b.mtx")
    files = ["--matrix", "A.mtx", "--rhs", "b.mtx", "--grid", "150x117",
             "--solver", "bicgstab-proj"]
    deflated = solve(*files)
    assert residuals("A.mtx", "b.mtx", deflated.x)[0] <= 1.001e-8
    assert deflated.products <= solve(*files, "--vectors", 0).products / 2


def test_takes_the_users_coarse_problem(solve, residuals):
    halving = sparse.diags([0.5, 1, 0.5], [-1, 0, 1], (199, 199)).tocsc()[:, 1::2]
    system = ["--matrix", write("A.mtx", laplacian(199)), "--vectors", 20,
              "--rhs", write("b.mtx", random_columns(199, 1))]
    matrix = ["--coarse-matrix", write("Ac.mtx", laplacian(99))]
    prolongator = ["--prolongator", write("P.mtx", halving)]
    for coarse in [prolongator, matrix + prolongator, matrix + ["--grid=199", "--coarse-grid=99"]]:
        run = solve(*system, *coarse, ranks=2)
        assert run.coarse_products > 0 and run.products < 199
        assert residuals("A.mtx", "b.mtx", run.x)[0] <= 1.001e-8


def test_a_sequence_shares_one_space(solve, residuals):
    words = []
    for i in range(3):
        words += ["--matrix", write(f"A{i}.mtx", laplacian(150) + 1e-5 * i * sparse.eye(150)),
                  "--rhs", write(f"b{i}.mtx", random_columns(150, 2, i))]
    run = solve(*words, "--vectors", 20)
    for i in range(3):
        assert max(residuals(f"A{i}.mtx", f"b{i}.mtx", run.x[:, 2 * i:2 * i + 2])) <= 1.001e-8
    assert run.residual == max(s["residual"] for s in run.solves)
    assert all(s["products"] < run.solves[0]["products"] for s in run.solves[1:])


def test_one_complex_file_makes_the_system_complex(solve, residuals):
    b = write("b.mtx", random_columns(30, 1) + 1j * random_columns(30, 1, seed=1))
    run = solve("--matrix", write("A.mtx", laplacian(30)), "--rhs", b, ranks=2)
    assert residuals("A.mtx", b, run.x)[0] <= 1e-8


def test_random_right_hand_sides_do_not_depend_on_the_ranks(solve):
    words = ["--matrix", write("I.mtx", sparse.eye(11)), "--num-rhs", 2]
    x = solve(*words).x
    assert np.allclose(solve(*words, ranks=3).x, x, rtol=1e-12)
    assert not np.allclose(x[:, 0], x[:, 1])
    assert not np.allclose(solve(*words, "--seed", 2).x, x)


def test_an_unfinished_solve_exits_with_one_and_can_be_resumed(solve):
    words = [*MODEL, "--grid", "31x31", "--vectors", 0, "--solver", "gmres-proj"]
    cut = solve(*words, "--max-iterations", 100, "--history", "h.csv", status=1)
    assert (cut.converged, cut.reason, cut.iterations) == (False, "iteration-limit", 100)
    history = list(csv.DictReader(Path("h.csv").read_text().splitlines()))
    assert [row["event"] for row in history] == ["start"] + 100 * ["iteration"] + ["cycle"]
    assert float(history[-1]["residual"]) == pytest.approx(cut.residual, rel=1e-5)
    assert solve(*words, "--guess", "x.mtx").iterations < solve(*words).iterations


def test_flags_override_settings_and_settings_override_files(solve):
    Path("p.yaml").write_text("Num Blocks: 11\nNum Cycles: 12\nProjection: MinRes\n")
    run = solve(*MODEL, "--restart", 13, "--set", "Num Blocks=14", "--set", "Num Cycles = 15",
                "--params", "p.yaml", "--grid", "5x5")
    in_force = [run.parameters[name] for name in ["Num Blocks", "Num Cycles", "Projection"]]
    assert in_force == [13, 15, "MinRes"]


def test_an_empty_row_is_named(solve):
    matrix = write("A.mtx", sparse.coo_matrix(np.diag([1.0, 2, 0, 3])))
    run = solve("--matrix", matrix, status=1)
    assert "row 3 of 4 is empty" in run.stderr and run.x.shape == (4, 1)


@pytest.mark.parametrize("name", ["sherman5", "orsirr_1", "memplus", "add32"])
def test_public_matrices(solve, residuals, matrices, name):
    matrix = matrices / f"{name}.mtx"
    b = random_columns(mmread(str(matrix)).shape[0], 2)
    if (matrices / f"{name}_b.mtx").exists():
        b[:, :1] = mmread(str(matrices / f"{name}_b.mtx"))
    words = ["--matrix", matrix, "--rhs", write("b.mtx", b), "--solver", "gmres-dr"]
    run = solve(*words)
    assert max(residuals(matrix, "b.mtx", run.x)) <= 1.001e-8
    if name != "add32":
        assert run.solves[1]["products"] < solve(*words, "--vectors", 0).solves[1]["products"]


@pytest.mark.parametrize("name", [
    "sherman5", "orsirr_1", "memplus", "add32", "1138_bus", "cavity10", "utm3060", "olm1000",
    "young1c", "helmholtz_2D", "conf6_0-4x4-30", "fracture_sequence/A400"])
def test_public_matrices_need_no_options_and_no_factorisation(solve, residuals, matrices, name):
    matrix = matrices / f"{name}.mtx"
    A = mmread(str(matrix))
    if name.startswith("conf6"):
        # The file holds the hopping matrix of I - kappa D.
        matrix = write("A.mtx", sparse.eye(A.shape[0]) - 0.2 * A)
    b = matrices / f"{name}_b.mtx"
    if not b.exists():
        b = write("b.mtx", random_columns(A.shape[0], 1))
    run = solve("--matrix", matrix, "--rhs", b)
    assert residuals(matrix, b, run.x)[0] <= 1.001e-8
    if run.parameters["Preconditioner"] == "LU":
        run = solve("--matrix", matrix, "--rhs", b, "--set", "May Factor=false")
        assert residuals(matrix, b, run.x)[0] <= 1.001e-8
    assert run.parameters["Preconditioner"] != "LU"


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_unstructured_mesh_from_its_coordinates(solve, residuals, matrices, ranks):
    matrix = matrices / "helmholtz_2D.mtx"
    run = solve("--matrix", matrix, "--rhs", write("b.mtx", random_columns(2880, 1)),
                "--coordinates", matrices / "helmholtz_2D_coordinates.mtx", ranks=ranks)
    assert residuals(matrix, "b.mtx", run.x)[0] <= 1.001e-8
    assert run.iterations <= 50 and run.coarse_size < 2880 / 4


def test_a_tight_limit_on_memory_is_named_and_never_waited_out():
    def under(megabytes):
        limit = megabytes * 2 ** 20
        return subprocess.run(
            [os.environ["TWOGRID_PROGRAM"], "solve", "--problem", "helmholtz", "--wavenumber", "20",
             "--grid", "63x63", "--quiet"], capture_output=True, text=True, timeout=60,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)))

    # The last to fail lacks room for the BLAS's buffer, which is wider than a step.
    megabytes = 300
    while under(megabytes + 90).returncode != 0 and megabytes < 2000:
        megabytes += 90
    if megabytes >= 2000:
        pytest.skip("this build needs more address space than that to start")
    assert "out of memory" in under(megabytes).stderr


def test_a_singular_coarse_matrix_gives_its_own_eigenvalues(solve):
    line = sparse.diags([-1, [1] + [2] * 28 + [1], -1], [-1, 0, 1], shape=(30, 30))
    insulated = sparse.kronsum(line, 1.3 * line)
    mmwrite("A.mtx", insulated)
    mmwrite("b.mtx", insulated @ np.random.default_rng(0).normal(size=(900, 1)))
    solve("--matrix", "A.mtx", "--rhs", "b.mtx", "--coarse-matrix", "A.mtx", "--grid", "30x30",
          "--coarse-grid", "30x30", "--solver", "gmres-proj", "--vectors", 10,
          "--ritz-values", "ritz.csv")
    found = np.loadtxt("ritz.csv", delimiter=",", skiprows=1)[:3, 0]
    assert found == pytest.approx(np.linalg.eigvalsh(insulated.toarray())[:3], abs=1e-6)
