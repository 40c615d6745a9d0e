"""Runs the twogrid program as a user would. CTest sets the environment."""

import json
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io


@pytest.fixture
def twogrid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words, ranks=1):
        launcher = [os.environ["TWOGRID_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
        command = launcher + [os.environ["TWOGRID_PROGRAM"]] + [str(word) for word in words]
        return subprocess.run(command, capture_output=True, text=True, timeout=600)

    return run


@pytest.fixture
def solve(twogrid):
    """Solves, checks the exit status, and returns the report with the solution as `x`."""

    def run(*words, ranks=1, status=0):
        done = twogrid("solve", *words, "--report", "r.json", "--output", "x.mtx", ranks=ranks)
        assert done.returncode == status, done.stdout + done.stderr
        report = json.loads(Path("r.json").read_text())
        return SimpleNamespace(**report, x=scipy.io.mmread("x.mtx"), stderr=done.stderr)

    return run


@pytest.fixture
def residuals():
    """The relative residual of each column, from the files alone."""

    def of(matrix, rhs, x):
        b = scipy.io.mmread(str(rhs))
        r = b - scipy.io.mmread(str(matrix)) @ x
        return np.linalg.norm(r, axis=0) / np.linalg.norm(b, axis=0)

    return of


@pytest.fixture
def matrices():
    folder = Path(os.environ.get("TWOGRID_TEST_DATA") or "/nonexistent") / "matrices"
    if not folder.is_dir():
        pytest.skip("TWOGRID_TEST_DATA is not set")
    return folder
