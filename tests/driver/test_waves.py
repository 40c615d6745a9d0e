"""The Helmholtz problem's layers, sources and velocity files, and pictures of solutions."""

import gzip
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest
from scipy.io import mmread, mmwrite
from scipy.special import hankel1

MEDIUM = ["--spacing", 10, "--frequency", 12]
SPEEDS = 1500.0 + 25 * np.arange(24).reshape(4, 3, 2)


def speeds_read(twogrid, path, grid):
    done = twogrid("gallery", "helmholtz", "--grid", "x".join(map(str, grid)), "--velocity", path,
                   *MEDIUM, "--output", "A.mtx")
    assert done.returncode == 0, done.stderr
    kh = np.sqrt(2 * len(grid) - mmread("A.mtx").diagonal())
    return (2 * np.pi * 120 / kh).reshape(grid, order="F")


def test_a_point_source_in_a_pml_radiates_as_in_free_space(solve):
    n, k = 101, 30
    run = solve("--problem", "helmholtz", "--grid", f"{n}x{n}", "--wavenumber", k,
                "--boundary", "pml", "--sources", 1, "--set", "May Factor=false", ranks=2)
    assert run.choice.endswith("absorbing layers") and run.iterations <= 20
    x, y = np.meshgrid(np.arange(12, n - 12), np.arange(20, n - 12), indexing="ij")
    exact = 0.25j * hankel1(0, k * np.hypot(x - 50, y - 12) / (n + 1))
    field = run.x.reshape((n, n), order="F")[x, y]
    assert np.linalg.norm(field - exact) < 0.08 * np.linalg.norm(exact)


def test_sources_in_the_built_in_medium(twogrid, solve, residuals):
    words = ["--grid", "30x24x22", "--boundary", "pml", "--layer", 5, "--free-surface",
             "--velocity", "layered", *MEDIUM, "--sources", 3]
    done = twogrid("gallery", "helmholtz", *words, "--output", "A.mtx", "--rhs-output", "b.mtx")
    assert done.returncode == 0, done.stderr
    assert len(set(np.nonzero(mmread("b.mtx"))[0])) == 3
    assert max(residuals("A.mtx", "b.mtx", solve("--problem", "helmholtz", *words).x)) <= 1.001e-8


@pytest.mark.parametrize("speeds", [SPEEDS, SPEEDS[:, :, 0], SPEEDS[:3, :, 1], SPEEDS[:2, :2]])
def test_every_form_of_velocity_file_gives_the_same_medium(twogrid, speeds):
    np.save("c.npy", speeds)
    np.save("fortran.npy", np.asfortranarray(speeds.astype(">f4")))
    np.save("whole.npy", speeds.astype("i2"))
    speeds.astype("f4").tofile("raw")
    np.savetxt("rows", speeds.reshape(-1, speeds.shape[-1]), delimiter=",", header="m/s")
    Path("utf16").write_text(Path("rows").read_text(), encoding="utf-16", newline="\r\n")
    Path("list.gz").write_bytes(gzip.compress("\n".join(map(str, speeds.ravel())).encode()))
    paths = ["c.npy", "fortran.npy", "whole.npy", "raw", "rows", "utf16", "list.gz"]
    for path in paths:
        assert np.allclose(speeds_read(twogrid, path, speeds.shape), speeds), path


@pytest.mark.parametrize("contents, message", [
    (b"1 2 3\n4 5\n", "only 5 values for the 6 points"),
    (b"1 2\n3 0\n5 6\n", "value 4 is not a positive"),
    (b"speed\n1 2 3\n4 5 x\n", 'v:3: "x" is not'),
    (b"1 2 3\n4 5 6\n", "its array is 2x3, but the grid is 3x2; the first index must be x"),
    (np.full(6, 1500.0).tobytes(), "read as raw float32, it has more"),
    (b"\x93NUMPY\1\0\xff\0{", "header is cut short")])
def test_a_bad_velocity_file_is_refused_by_its_cause(twogrid, contents, message):
    Path("v").write_bytes(contents)
    done = twogrid("solve", "--problem", "helmholtz", "--grid", "3x2", "--velocity", "v", *MEDIUM)
    assert done.returncode == 2 and message in done.stderr


def test_a_picture_shows_the_plane_asked_for(twogrid, solve):
    b = np.zeros((8, 5, 4))
    b[6, 1, 3], b[0, 1, 0], b[3, 2, 1] = 1, -1, 1
    mmwrite("b.mtx", b.reshape((-1, 1), order="F"))
    Path("A.mtx").write_text("%%MatrixMarket matrix coordinate real general\n160 160 160\n" +
                             "".join(f"{i} {i} 1\n" for i in range(1, 161)))
    words = ["--matrix", "A.mtx", "--rhs", "b.mtx", "--grid", "8x5x4", "--picture", "u.png"]
    solve(*words, "--slice", "y=1", ranks=2)
    pixels = matplotlib.image.imread("u.png")
    assert pixels.shape == (320, 640, 3)
    redness = (pixels[..., 0] - pixels[..., 2])[40::80, 40::80]
    assert np.array_equal(np.sign(redness.round(1)), b[:, 1].T)
    assert "--slice must be" in twogrid("solve", *words, "--slice", "y=5").stderr
