"""Checks and times TwoGrid on a GPU. It fails if any case does, or if they did not run on one.

Each case is a process of its own with a time limit. Its log and profiles are in a folder of its
name among the results, and its line is added to results.jsonl as soon as it ends.
"""

import argparse
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import cases
import systems
import tables

PARTS = ["kernels", "library", "solves", "timings"]
# The library's tests that compare kernels with plain arithmetic on the host.
KERNEL_TESTS = "Kernel*.*:*Ilu.*:Meshes.TheAnalysisFindsTheSpacingAndTheWavenumber"
# A GPU takes other forms in place of these.
CPU_KERNELS = {"acrossLines", "reserveIluRows", "factorIlu", "solveIlu", "markDiagonals",
               "factorStencilIlu", "solveStencilIlu", "solveStencilIluTogether", "galerkinByCells",
               "prolongFromLattice", "restrictToCell", "prolongFromPieces", "restrictToPiece"}

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1", "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe", "OPENBLAS_NUM_THREADS": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1", "OMP_NUM_THREADS": "1",
    # CUDA would otherwise load each kernel at its first launch, within the timed solve.
    "CUDA_MODULE_LOADING": "EAGER"}


@dataclass
class Case:
    name: str
    function: str  # of cases.py
    arguments: dict = field(default_factory=dict)


class Checks:
    def __init__(self, options, shared):
        self.options = options
        self.environment = {**ENVIRONMENT, **os.environ, "TWOGRID_SYSTEMS": shared}
        self.results = {}
        options.results.mkdir(parents=True, exist_ok=True)
        (options.results / "results.jsonl").write_text("")

    def record(self, name, failure, found, seconds=0.0):
        self.results[name] = {"case": name, "failure": failure, "wall_seconds": seconds, **found}
        with (self.options.results / "results.jsonl").open("a") as lines:
            lines.write(json.dumps(self.results[name]) + "\n")
        figures = ", ".join(f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}"
                            for key, value in found.items() if isinstance(value, (int, float)))
        print(f"{'FAIL' if failure else 'ok':4} {seconds:5.1f} s  {name}: {failure or figures}\n",
              end="", flush=True)

    def run(self, case):
        folder = self.options.results / case.name
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        start = time.monotonic()
        with (folder / "log.txt").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-B", cases.__file__, folder, case.function,
                 json.dumps(case.arguments)], env=self.environment, stdin=subprocess.DEVNULL,
                stdout=log, stderr=subprocess.STDOUT, start_new_session=True)
        try:
            failure = "" if process.wait(self.options.limit) == 0 else last_line(folder / "log.txt")
        except subprocess.TimeoutExpired:
            failure = f"stopped after {self.options.limit:g} s"
        finally:
            stop(process)
        found = {} if failure else json.loads((folder / "result.json").read_text())
        self.record(case.name, failure, found, time.monotonic() - start)

    def run_all(self, chosen, jobs):
        with ThreadPoolExecutor(jobs) as pool:
            list(pool.map(self.run, chosen))

    def launched(self, name, kind="device kernel"):
        """The kernels of ours that a case launched."""
        return {row["name"].removeprefix("TwoGrid::")
                for path in (self.options.results / name).glob("profiles/*.json")
                for row in json.loads(path.read_text())
                if row["kind"] == kind and row["name"].startswith("TwoGrid::")}

    def require_every_kernel(self, checked):
        headers = cases.ROOT.glob("packages/TwoGrid/kernels/**/*.hpp")
        sources = "".join(path.read_text() for path in headers)
        kernels = set(re.findall(r'const char\* name = "(\w+)"', sources)) - CPU_KERNELS
        # require_a_device() fails a build that has none.
        kind = "device kernel" if self.launched(checked[0].name) else "host kernel"
        missed = kernels.difference(*(self.launched(case.name, kind) for case in checked))
        self.record("every-kernel", f"no check launched {', '.join(sorted(missed))}" * bool(missed),
                    {"kernels": len(kernels)})

    def require_a_device(self, checked):
        on_host = [case.name for case in checked if not self.launched(case.name)]
        self.record("on-a-device", f"{len(on_host)} of {len(checked)} cases launched no kernel on "
                    f"a GPU, such as {on_host[0]}" if on_host else "", {"cases": len(checked)})


def last_line(path):
    return (path.read_text(errors="replace").strip() or "it died silently").splitlines()[-1]


def stop(process):
    """With its children. mpiexec needs the first signal to stop its ranks."""
    for number in [signal.SIGTERM, signal.SIGKILL]:
        if process.poll() is None:
            os.killpg(process.pid, number)
            time.sleep(2)


def kernel_cases(sanitize):
    # The profile itself allocates in every launch.
    chosen = f"{KERNEL_TESTS}-*IterationsAllocateNothing"
    return [Case(f"kernels-on-{ranks}", "library_tests",
                 {"chosen": chosen, "ranks": ranks, "sanitize": sanitize})
            for ranks in [1, 2]]


def library_cases(shards=8):
    return [Case(f"library-{shard + 1}-of-{shards}", "library_tests",
                 {"chosen": f"-{KERNEL_TESTS}", "shard": shard, "shards": shards})
            for shard in range(shards)]


def solve_cases(names, sanitize):
    chosen = []
    for ranks in [1, 2]:
        how = {"ranks": ranks, "sanitize": sanitize}
        chosen += [Case(f"{name}-on-{ranks}", "check_solve", {"name": name, **how})
                   for name in names]
        chosen += [Case(f"{name}-factored-on-{ranks}", "check_solve",
                        {"name": name, "factor": True, **how})
                   for name in names if name == "seismic-2d"]
    return chosen


def timing_cases(names, options):
    side = 511 if options.small else 3000
    chosen = [Case("time-kernels", "time_kernels", {"side": side})]
    for name in names:
        chosen.append(Case(f"time-{name}", "time_solve",
                           {"name": name, "repeats": options.repeats, "profile": True}))
        if options.beside:
            chosen.append(Case(f"time-{name}-beside", "time_solve",
                               {"name": name, "repeats": 1, "driver": str(options.beside)}))
    if cases.has_cupy():
        chosen.append(Case("time-cupy", "time_cupy", {"names": names, "side": side}))
    return chosen


def parsed_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--only", default="", metavar="REGEX", help="cases whose names match")
    parser.add_argument("--sanitize", action="store_true",
                        help="only the kernels and the small solves, under compute-sanitizer")
    parser.add_argument("--small", action="store_true",
                        help="time the small systems, as on a CPU or a GPU of under 12 GB")
    parser.add_argument("--beside", type=lambda path: Path(path).absolute(), metavar="DRIVER",
                        help="time this twogrid too, such as the CPU bundle's")
    parser.add_argument("--repeats", type=int, default=3, help="of each timed solve")
    parser.add_argument("--jobs", type=int, default=min(len(os.sched_getaffinity(0)), 8),
                        help="checks that run at once; timings run alone")
    parser.add_argument("--limit", type=float, default=300, help="seconds for each case")
    parser.add_argument("--results", type=lambda path: Path(path).absolute(), default="results",
                        help="a folder")
    return parser.parse_args()


def main():
    options = parsed_options()
    parts = set(options.parts) & {"kernels", "solves"} if options.sanitize else options.parts
    small = [*systems.CHECKED] + ["example-2"] * (not options.sanitize)
    timed = [name for name in (systems.CHECKED if options.small else systems.TIMED)
             if re.search(options.only, f"time-{name}")]
    chosen = {"kernels": kernel_cases(options.sanitize), "library": library_cases(),
              "solves": solve_cases(small, options.sanitize),
              "timings": timing_cases(timed, options)}
    kernels, library, solves, timings = (
        [case for case in chosen[part] if part in parts and re.search(options.only, case.name)]
        for part in PARTS)
    if not kernels + library + solves + timings:
        sys.exit("No case was chosen.")
    needed = sorted({case.arguments["name"] for case in solves + timings
                     if "name" in case.arguments})

    with tempfile.TemporaryDirectory() as shared:
        checks = Checks(options, shared)
        making = [Case(f"make-{name}", "make", {"name": name}) for name in needed]
        checks.run_all(kernels + library + making, options.jobs)
        if kernels == chosen["kernels"]:
            checks.require_every_kernel(kernels)
        checks.run_all(solves, options.jobs)
        checks.run_all(timings, 1)
    checks.require_a_device(kernels + library + solves + [
        case for case in timings if case.arguments.get("profile")])
    summary = tables.timings(checks.results, timed)
    (options.results / "timings.md").write_text(summary)
    failed = [name for name, result in checks.results.items() if result["failure"]]
    print(f"{summary}\n{len(checks.results) - len(failed)} cases passed and {len(failed)} failed"
          + f": {', '.join(failed)}" * bool(failed) + f". The logs are in {options.results}.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
