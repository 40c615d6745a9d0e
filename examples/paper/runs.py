"""Runs the driver on variations of the paper's examples, and keeps the results."""

import csv
import hashlib
import json
import re
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SHRINK = 8


@dataclass(frozen=True)
class Run:
    """A run that may still be waiting its turn; reading a result waits for it."""

    done: Future[Path]

    def __getitem__(self, key: str) -> Any:
        return json.loads((self.done.result() / "report.json").read_text())[key]

    def rows(self, name: str) -> list[dict[str, str]]:
        return list(csv.DictReader((self.done.result() / name).read_text().splitlines()))

    def count(self, key: str = "products") -> str:
        return f"{self[key]:,}" + ("" if self["converged"] else f" ({self['reason']})")


def flags_of(example: int) -> list[str]:
    """The command that the example's file gives in its heading, with its grids made explicit."""
    path = HERE / f"example{example}.yaml"
    text = path.read_text()
    flags = re.findall(r"^# twogrid solve --params \S+ (.*)$", text, re.M)[0].split()
    for name, grid in re.findall(r"^(Grid|Coarse Grid): (\S+)$", text, re.M):
        flags += ["--" + name.lower().replace(" ", "-"), grid]
    return ["--params", str(path), *flags]


def shrunk(flag: str, value: str) -> str:
    if flag in ("--grid", "--coarse-grid"):
        ratio = SHRINK if flag == "--grid" else SHRINK // 2
        return "x".join(str(max(int(size) // ratio, 3)) for size in value.split("x"))
    if flag == "--wavenumber":
        return str(float(value) / SHRINK)
    return value


class Runner:
    def __init__(self, program: Path, folder: Path, jobs: int, small: bool) -> None:
        self.program = program
        self.version = hashlib.sha256(program.read_bytes()).hexdigest()
        self.folder = folder
        self.small = small
        self.pool = ThreadPoolExecutor(jobs)
        self.started: dict[Path, Run] = {}

    def start(self, example: int, *changes: object, ritz_values: bool = False) -> Run:
        """`changes` are more flags, each followed by its value."""
        flags = flags_of(example) + [str(change) for change in changes]
        if self.small:
            flags = [shrunk(flag, value) for flag, value in zip(["", *flags], flags)]
        described = [self.version, Path(flags[1]).read_text(), *flags[2:], str(ritz_values)]
        digest = hashlib.sha256(" ".join(described).encode()).hexdigest()[:12]
        place = self.folder / "runs" / f"example{example}-{digest}"
        if place not in self.started:
            if ritz_values:
                flags += ["--ritz-values", str(place / "ritz.csv")]
            self.started[place] = Run(self.pool.submit(self.execute, flags, place))
        return self.started[place]

    def execute(self, flags: list[str], place: Path) -> Path:
        if not (place / "finished").exists():
            place.mkdir(parents=True, exist_ok=True)
            outputs = ["--report", place / "report.json", "--history", place / "history.csv"]
            done = subprocess.run([self.program, "solve", *flags, *map(str, outputs)],
                                  capture_output=True, text=True)
            if done.returncode not in (0, 1):
                raise RuntimeError(f"twogrid solve {' '.join(flags)}\n{done.stderr}")
            (place / "finished").write_text(" ".join(flags) + "\n" + done.stdout + done.stderr)
            print(place.name, done.stdout, sep="\n", end="", file=sys.stderr, flush=True)
        return place
