"""Progress, plots, saved spaces, and solves that are cut short."""

import json
import os
import pty
import resource
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
import scipy.io

MODEL = ["--problem", "convection-diffusion"]
DEFLATED = [*MODEL, "--grid", "40x40", "--solver", "bicgstab-proj", "--vectors", 12]
SLOW = [*MODEL, "--grid", "300x300", "--solver", "gmres-proj", "--vectors", "0", "--restart", "2"]
SVG = "{http://www.w3.org/2000/svg}"


def command(*words):
    return [os.environ["TWOGRID_PROGRAM"], "solve"] + [str(word) for word in words]


def test_the_plot_shows_curves_projections_and_eigenvalues(solve):
    run = solve(*DEFLATED, "--num-rhs", 2, "--plot", "p.svg")
    picture = ElementTree.parse("p.svg").getroot()
    texts = [element.text for element in picture.iter(SVG + "text")]
    assert f"{run.deflation_vectors} deflated eigenvalues of A" in texts and "projection" in texts
    assert len(picture.findall(SVG + "polyline")) == 3
    assert len(picture.findall(SVG + "circle")) > run.cycles / 2 + 6


def test_file_names_stay_text(twogrid, solve):
    name = os.fsdecode(b"<b>&\"'=1,\n\x01\xff.mtx")
    Path(name).write_text("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 1\n")
    done = subprocess.run(command("--matrix", name, "--plot", "p.svg", "--report", "r.json"),
                          capture_output=True)
    assert done.returncode == 1
    assert "<b>&\"'=1," in json.loads(Path("r.json").read_text())["notes"][0]
    assert next(ElementTree.parse("p.svg").iter(SVG + "text")).text.startswith("<b>&\"'=1,")


def test_progress_is_live_on_a_terminal_and_plain_in_a_log(twogrid):
    logged = twogrid("solve", *DEFLATED).stderr
    assert "finding eigenvectors" in logged and "iteration" in logged and "\x1b" not in logged
    assert twogrid("solve", *DEFLATED, "--quiet").stderr == ""

    screen, terminal = pty.openpty()
    subprocess.run(command(*DEFLATED), stderr=terminal, env={**os.environ, "TERM": "xterm"})
    os.close(terminal)
    shown = os.read(screen, 65536).decode()
    assert "finding eigenvectors" in shown and "\n" not in shown and shown.endswith("\r\x1b[K")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_writes_what_there_is(solve, number):
    running = subprocess.Popen(command(*SLOW, "--output", "cut.mtx", "--report", "cut.json"),
                               stderr=subprocess.PIPE, text=True)
    next(line for line in running.stderr if "iteration" in line)
    time.sleep(0.1)
    running.send_signal(number)
    assert running.wait(60) == 1
    cut = json.loads(Path("cut.json").read_text())
    assert cut["reason"] == "interrupted" and cut["residual"] < 1
    resumed = solve(*SLOW, "--guess", "cut.mtx", "--max-iterations", 0, status=1)
    assert resumed.residual == pytest.approx(cut["residual"], rel=1e-9)


def test_an_interrupt_while_the_inputs_are_read_leaves_a_report(twogrid):
    Path("x.mtx").write_text("old")
    os.mkfifo("A.mtx")
    running = subprocess.Popen(command("--matrix", "A.mtx", "--output", "x.mtx", "--report", "r"))
    with open("A.mtx", "w"):
        time.sleep(0.1)
        running.terminate()
        assert running.wait(60) == 1
    assert json.loads(Path("r").read_text())["reason"] == "interrupted"
    assert Path("x.mtx").read_text() == "old"


def test_the_time_limit_holds_while_the_inputs_are_read(twogrid):
    endless = subprocess.Popen(["yes", "# a comment"], stdout=subprocess.PIPE)
    with endless:
        words = command("--matrix", "/dev/stdin", "--time-limit", 0.01, "--report", "r")
        assert subprocess.run(words, stdin=endless.stdout, timeout=60).returncode == 1
    assert json.loads(Path("r").read_text())["reason"] == "time-limit"


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_time_limit_ends_the_solve(solve, ranks):
    run = solve(*SLOW, "--time-limit", 0.5, "--num-rhs", 2, ranks=ranks, status=1)
    assert [part["reason"] for part in run.solves] == ["time-limit"] * 2
    assert run.x.shape == (90000, 2) and run.parameters["Time Limit"] == 0.5


def test_a_failed_write_keeps_the_old_file_and_the_other_outputs(twogrid):
    Path("x.mtx").write_text("old")
    running = subprocess.Popen(command(*SLOW, "--output", "x.mtx", "--report", "r.json"),
                               stderr=subprocess.PIPE, text=True)
    next(line for line in running.stderr if "iteration" in line)
    resource.prlimit(running.pid, resource.RLIMIT_FSIZE, (20000, 20000))
    running.send_signal(signal.SIGINT)
    assert "x.mtx: cannot write it" in running.stderr.read() and running.wait(60) == 2
    assert Path("x.mtx").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["r.json", "x.mtx"]


def test_a_saved_space_serves_any_number_of_ranks(twogrid, solve):
    first = solve(*DEFLATED, "--save-space", "Z", ranks=3)
    for words in [DEFLATED, [*MODEL, "--grid", "40x40"]]:
        again = solve(*words, "--load-space", "Z", ranks=2)
        assert again.deflation_vectors == first.deflation_vectors and again.coarse_cycles == 0
    refused = twogrid("solve", *MODEL, "--grid", "80x20", "--load-space", "Z")
    assert refused.returncode == 2 and "Z: its space is for the grid 40x40" in refused.stderr


def test_saving_asks_for_a_space_and_warns_of_an_empty_one(solve):
    saving = [*MODEL, "--grid", "50x50", "--save-space", "Z"]
    assert "saved space is empty" in solve(*saving, "--vectors", 0).stderr
    assert solve(*MODEL, "--grid", "50x50", "--load-space", "Z").converged
    assert solve(*saving).deflation_vectors > 0


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_run_that_made_nothing_replaces_nothing(twogrid, solve, ranks):
    words = [*MODEL, "--grid", "50x50", "--save-space", "Z", "--ritz-values", "ritz.csv"]
    solve(*words)
    before = {name: Path(name).read_bytes() for name in ["Z", "ritz.csv", "x.mtx"]}
    cut = solve(*words, "--time-limit", 1e-6, ranks=ranks, status=1)
    assert {name: Path(name).read_bytes() for name in before} == before
    assert all(f"{name} was left as it was" in " ".join(cut.notes) for name in before)

    # Here zero is the solution.
    Path("b.txt").write_text("0\n" * 2500)
    assert not solve(*words, "--rhs", "b.txt", ranks=ranks).x.any()
    assert Path("Z").read_bytes() == before["Z"]


def test_no_output_replaces_an_input_or_another_output(twogrid, solve):
    twogrid("gallery", *MODEL[1:], "--grid", "9x9", "--output", "A.mtx", "--rhs-output", "b.mtx")
    Path("link.mtx").symlink_to("A.mtx")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    for words, cause in [(["--output", "x", "--report", Path("x").absolute()], "two outputs"),
                         (["--output", "link.mtx"], "that --matrix reads"),
                         (["--history", "./b.mtx"], "that --rhs reads"),
                         (["--output", "x.CSV"], "not written as .csv"),
                         (["--output", "x.mtx.gz"], "not written as .gz")]:
        done = twogrid("solve", "--matrix", "A.mtx", "--rhs", "b.mtx", *words)
        assert done.returncode == 2 and cause in done.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before

    solve("--matrix", "A.mtx", "--rhs", "b.mtx")
    assert solve("--matrix", "A.mtx", "--rhs", "b.mtx", "--guess", "x.mtx").iterations == 0


def test_files_are_written_though_nobody_reads_the_summary(twogrid, solve, monkeypatch):
    # Threads restrict to the coarse grid by atomic sums, whose rounding differs between runs.
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    wanted = solve(*DEFLATED).x
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command(*DEFLATED, "--output", "y.mtx"), stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 0 and (scipy.io.mmread("y.mtx") == wanted).all()

    monkeypatch.delenv("OMP_PROC_BIND", raising=False)  # so that Kokkos has advice to print
    piped = twogrid("solve", *DEFLATED, "--output", "/dev/stdout")
    Path("z.mtx").write_text(piped.stdout)
    assert (scipy.io.mmread("z.mtx") == wanted).all() and "converged" in piped.stderr


def test_the_reports_parameters_repeat_the_run(solve):
    first = solve("--problem", "helmholtz", "--wavenumber", 20, "--grid", "60x60",
                  "--set", "May Factor=false")
    assert "multigrid cycle (splines on the grid" in first.choice
    Path("p.yaml").write_text(json.dumps(first.parameters))
    again = solve("--problem", "helmholtz", "--wavenumber", 20, "--params", "p.yaml")
    assert again.products == first.products and (again.x == first.x).all()


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_view_and_the_report_show_what_was_built(twogrid, solve, ranks):
    words = [*MODEL, "--grid", "150x150"]
    run = solve(*words, ranks=ranks)
    assert run.levels[0]["unknowns"] == 22500 and run.levels[-1]["unknowns"] == run.coarse_size
    assert run.levels[-1]["direct_solver"] and not run.levels[0]["direct_solver"]
    assert run.memory["preconditioner"] == sum(level["bytes"] for level in run.levels)
    assert 0 < sum(run.setup_phases.values()) <= run.setup_seconds

    shown = twogrid("solve", *words, "--view", "--quiet", ranks=ranks).stdout
    assert shown.count("Levels:") == 1 and "Memory held" in shown
    assert all(str(level["entries"]) in shown for level in run.levels)
    assert all(name in shown for name in run.setup_phases)
    assert "Preconditioner: Cycle\n  smoother: Chebyshev, degree 2\n  basis: Grid" in shown
    assert shown.count("coarse solver:") == len(run.levels) - 1
    assert run.recipe["Smoother"] == {"Type": "Chebyshev", "Degree": 2}
