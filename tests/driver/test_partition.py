"""Mesh systems on several ranks, with their nodes numbered at random."""

import json
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
import scipy.spatial

NODES = 1500
XY = np.random.default_rng(1).random((NODES, 2)) * [2, 1]
COUPLING = np.array([[2.0, 1], [1, 2]])


def mesh_laplacian():
    triangles = scipy.spatial.Delaunay(XY).simplices
    edges = sparse.coo_matrix(
        (np.ones(triangles.size), (triangles.ravel(), np.roll(triangles, 1, axis=1).ravel())))
    return sparse.csgraph.laplacian(edges + edges.T) + sparse.diags(0.01 + XY[:, 0] / 100)


L = mesh_laplacian().tocsr()
WAVES = L + 0.1j * sparse.eye(NODES)
BY_NODE = sparse.kron(L, COUPLING)


@pytest.fixture
def solved(solve):
    """Solves from files, and checks the residual in the files' order."""

    def run(A, *words, ranks, xy=None):
        b = np.random.default_rng(2).normal(size=(A.shape[0], 2))
        sparse.save_npz("A.npz", A.tocsr())
        np.save("b.npy", b)
        if xy is not None:
            np.save("xy.npy", xy)
            words += ("--coordinates", "xy.npy")
        report = solve("--matrix", "A.npz", "--rhs", "b.npy", "--tol", 1e-9, *words, ranks=ranks)
        assert np.linalg.norm(b - A @ report.x) <= 1.01e-9 * np.linalg.norm(b)
        return report

    return run


@pytest.mark.parametrize("A, xy, method, ranks", [
    (L, XY, "coordinates", 5), (WAVES, XY, "coordinates", 2), (BY_NODE, XY, "coordinates", 3),
    (L, 0 * XY, "graph", 2), (WAVES, None, "graph", 2), (BY_NODE, None, "graph", 3)])
def test_ranks_get_compact_equal_parts_of_whole_nodes(twogrid, solved, A, xy, method, ranks):
    if method == "graph" and "METIS" not in twogrid("--help").stdout:
        pytest.skip("built without METIS")
    per_node = A.shape[0] // NODES
    partition = solved(A, "--unknowns-per-node", per_node, "--set", "May Factor=false", ranks=ranks,
                       xy=xy).partition
    assert partition["method"] == method
    assert partition["largest_share"] <= 1.05 * A.shape[0] / ranks
    assert partition["largest_share"] % per_node == partition["ghosts"] % per_node == 0
    assert 0 < partition["ghosts"] < 0.1 * ranks * A.shape[0] / 2


def test_the_files_order_is_kept_on_request_or_if_it_is_as_good(solved):
    asked = solved(L, "--no-partition", ranks=2, xy=XY).partition
    assert asked["method"] == "rows" and asked["ghosts"] > 0.9 * NODES
    along = np.argsort(XY[:, 0])
    assert solved(L[along][:, along], ranks=2, xy=XY[along]).partition["method"] == "rows"


def test_a_system_numbered_by_component_is_left_for_the_solver_to_renumber(solved):
    # Pairs of rows, if mistaken for nodes, would divide well here.
    line = sparse.diags([-1, 2, -1], [-1, 0, 1], (30, 30))
    xy = np.indices((30, 30)).reshape(2, -1)[::-1].T * [2, 1]
    A = sparse.kron(COUPLING, sparse.kronsum(line, line))
    run = solved(A, "--unknowns-per-node", 2, ranks=2, xy=xy)
    assert run.partition["method"] == "rows" and run.parameters["Grid"] == "30x30"


def test_coordinates_follow_their_nodes(solved):
    line = sparse.diags([-1, 2, -1], [-1, 0, 1], (40, 40))
    shuffle = np.random.default_rng(3).permutation(1600)
    xy = np.indices((40, 40)).reshape(2, -1)[::-1].T
    run = solved(sparse.kronsum(line, line).tocsr()[shuffle][:, shuffle], ranks=3, xy=xy[shuffle])
    assert run.partition["method"] == "coordinates" and run.parameters["Grid"] == "40x40"


def test_the_real_form_of_a_complex_system_keeps_its_pairs(solved):
    # An even share of its 2,998 rows would split a pair.
    A = WAVES[1:, 1:]
    A = sparse.kron(A.real, np.eye(2)) + sparse.kron(A.imag, [[0, -1], [1, 0]])
    run = solved(A, "--set", "Interleaved Complex=true", ranks=3, xy=XY[1:])
    assert run.partition["method"] == "coordinates"


def test_a_complex_runs_parameters_repeat_it_with_coordinates(solved):
    first = solved(WAVES, ranks=1, xy=XY)
    Path("p.json").write_text(json.dumps(first.parameters))
    assert solved(WAVES, "--params", "p.json", ranks=2, xy=XY).partition["method"] == "coordinates"


def test_guesses_spaces_and_random_vectors_keep_the_files_order(solve):
    sparse.save_npz("A.npz", L)
    np.save("xy.npy", XY)
    words = ["--matrix", "A.npz", "--coordinates", "xy.npy", "--solver", "gmres-dr"]
    first = solve(*words, "--vectors", 10, "--tol", 1e-10, "--save-space", "Z", "--ritz-values",
                  "first.csv", ranks=3)
    assert first.partition["method"] == "coordinates"
    np.save("guess.npy", first.x)
    for ranks in (1, 2):
        again = solve(*words, "--load-space", "Z", "--guess", "guess.npy", "--ritz-values",
                      "again.csv", ranks=ranks)
        assert again.iterations == 0
        saved, loaded = (np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1)[:, 0]
                         for name in ("first", "again"))
        assert len(saved) == 10 and np.allclose(loaded, saved, rtol=1e-8)


def test_a_prolongator_follows_the_fine_rows(solved):
    cells = (XY * 5).astype(int) @ [5, 1]
    sparse.save_npz("P.npz", sparse.csr_matrix((np.ones(NODES), (np.arange(NODES), cells))))
    words = ["--solver", "gmres-proj", "--prolongator", "P.npz", "--vectors", 10]
    one, three = (solved(L, *words, ranks=ranks, xy=XY) for ranks in (1, 3))
    assert three.partition["method"] == "coordinates" and three.coarse_size == 50
    assert three.iterations == pytest.approx(one.iterations, rel=0.1)


def blocks_termination(thread):
    mask = (thread / "status").read_text().split("SigBlk:")[1].split()[0]
    return (int(mask, 16) >> (signal.SIGTERM - 1)) & 1


def test_sigterm_while_metis_runs_is_an_interrupt(twogrid):
    if "METIS" not in twogrid("--help").stdout:
        pytest.skip("built without METIS")
    line = sparse.diags([-1, 2, -1], [-1, 0, 1], (350, 350))
    order = np.random.default_rng(3).permutation(350**2)
    sparse.save_npz("A.npz", sparse.kronsum(line, line).tocsr()[order][:, order], compressed=False)
    script = 'echo $$ >>pids; exec "$TWOGRID_PROGRAM" solve --matrix A.npz --report r.json'
    running = subprocess.Popen([os.environ["TWOGRID_MPIEXEC"], "-n", "2", "sh", "-c", script],
                               stderr=subprocess.PIPE, text=True,
                               env={**os.environ, "OPENBLAS_NUM_THREADS": "2"})
    next(line for line in running.stderr if "reading the system" in line)
    ranks = [Path("/proc", pid) for pid in Path("pids").read_text().split()]
    # From here on, a rank's main thread blocks the signal only around METIS.
    while not (partitioning := [rank for rank in ranks if blocks_termination(rank)]):
        assert running.poll() is None
    assert all(blocks_termination(thread) for thread in (partitioning[0] / "task").iterdir())
    os.kill(int(partitioning[0].name), signal.SIGTERM)
    assert running.wait(60) == 1
    assert json.loads(Path("r.json").read_text())["reason"] == "interrupted"
