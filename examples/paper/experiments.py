"""The paper's tables and figures. Each function starts its runs and returns how to report them."""

from dataclasses import dataclass, field
from typing import Callable, Iterable, Sequence

from runs import Run, Runner, flags_of

UNDEFLATED = ("--vectors", 0, "--cycles", 1)


@dataclass
class Experiment:
    title: str
    heading: Sequence[str]
    rows: Callable[[], Iterable[Sequence[object]]]
    curves: dict[str, Run] = field(default_factory=dict)


def sizes(k: int) -> tuple[object, ...]:
    return ("--vectors", k, "--eigen-basis", k + 50, "--converged-vectors", k * 4 // 5)


def comparison(title: str, runs: dict[str, Run], paper: Sequence[str]) -> Experiment:
    return Experiment(title, ["Method", "Products", "Paper"], lambda: (
        (name, run.count(), theirs) for (name, run), theirs in zip(runs.items(), paper)), runs)


def table_3_1(runner: Runner) -> Experiment:
    paper = {255: (1023, 4.4e-5, 85), 127: (270, 3.1e-4, 86), 63: (107, 1.4e-3, 94),
             31: (43, 5.8e-3, 106), 15: (12, 5.7e-3, 120), 7: (1, 9.2e-3, 177)}
    plain = runner.start(1, "--vectors", 0, "--max-iterations", 200000)
    runs = {size: runner.start(1, "--coarse-grid", f"{size}x{size}", "--set",
                               "Coarse Maximum Iterations=100000", ritz_values=True)
            for size in paper}

    def rows() -> Iterable[Sequence[object]]:
        for size, (coarse, accuracy, fine) in paper.items():
            run = runs[size]
            pairs = run.rows("ritz.csv")[:80 if size > 7 else 40]
            worst = max(float(pair["residual"]) for pair in pairs)
            yield (f"{size}x{size}", run["coarse_cycles"], coarse, f"{worst:.1e}",
                   f"{accuracy:.1e}", run.count("cycles"), fine)
        yield ("none", "", "", "", "", plain.count("cycles"), "1,255")

    return Experiment("Table 3.1: the size of the coarse grid (Example 1)",
                      ["Coarse grid", "Coarse cycles", "Paper", "Worst Ritz residual", "Paper",
                       "Fine cycles", "Paper"], rows,
                      {f"coarse grid {size}x{size}": runs[size] for size in (255, 63, 15, 7)})


def by_cycles(title: str, runs: dict[int, Run], paper: dict[int, int]) -> Experiment:
    return Experiment(title, ["ncyc", "Cycles used", "Products", "Paper"], lambda: (
        (ncyc, run["cycles"], run.count(), f"{paper[ncyc]:,}") for ncyc, run in runs.items()))


def table_4_1(runner: Runner) -> Experiment:
    paper = {5: 9638, 10: 7606, 15: 6390, 20: 5421, 30: 5357, 50: 5278, 100: 5262, 150: 5591,
             200: 5541}
    runs = {ncyc: runner.start(2, "--cycles", ncyc) for ncyc in paper}
    experiment = by_cycles("Table 4.1: BiCGStab(ncyc)-Proj(100) (Example 2)", runs, paper)
    experiment.curves = {f"ncyc = {ncyc}": runs[ncyc] for ncyc in (5, 10, 20)}
    experiment.curves["plain BiCGStab"] = runner.start(2, *UNDEFLATED)
    return experiment


def table_4_2(runner: Runner) -> Experiment:
    paper = {1: 3969, 5: 3755, 10: 4371, 25: 3968, 50: 3386, 75: 3578, 150: 4049, 250: 3764,
             400: 3452}
    runs = {ncyc: runner.start(3, "--cycles", ncyc) for ncyc in paper}
    experiment = by_cycles("Table 4.2: restarted BiCGStab (Example 3)", runs, paper)
    experiment.curves = {f"ncyc = {ncyc}": runs[ncyc] for ncyc in (1, 10, 400)}
    return experiment


def cycle_lengths(run: Run) -> str:
    """The products that each cycle took, without the one that recomputed its residual."""
    ends = [int(row["products"]) for row in run.rows("history.csv") if row["event"] == "cycle"]
    return ",".join(str(max(end - start - 1, 1)) for start, end in zip([0, *ends], ends))


def table_4_3(runner: Runner) -> Experiment:
    paper = {(50, 75): (3578, 6250, 3266, 3498), (35, 150): (4049, 11760, 3244, 3733),
             (18, 400): (3452, 28838, 3411, 5013)}
    gmres = ("--solver", "gmres-proj")

    def rows() -> Iterable[Sequence[object]]:
        for (m, ncyc), theirs in paper.items():
            bicgstab = runner.start(3, "--cycles", ncyc)
            runs = [bicgstab, runner.start(3, *gmres, "--restart", m),
                    runner.start(3, *gmres, "--set", f"Restart Lengths={cycle_lengths(bicgstab)}"),
                    runner.start(3, *gmres, "--restart", 2 * m, "--set", "Random Restarts=true")]
            yield (m, *(f"{run.count()} ({count:,})" for run, count in zip(runs, theirs)))

    return Experiment("Table 4.3: ways of restarting, the paper's products in brackets",
                      ["Mean length", "BiCGStab", "GMRES, fixed", "GMRES, as BiCGStab",
                       "GMRES, random"], rows)


def helmholtz(runner: Runner, example: int, title: str) -> Experiment:
    runs = {"IDR-Proj": runner.start(example),
            "GMRES(100)-Proj": runner.start(example, "--solver", "gmres-proj"),
            "plain IDR": runner.start(example, *UNDEFLATED, "--max-iterations", 20000)}
    return comparison(title, runs, ["figure only"] * 3)


def example_4(runner: Runner) -> Experiment:
    return helmholtz(runner, 4, "Example 4: Helmholtz")


def example_5(runner: Runner) -> Experiment:
    return helmholtz(runner, 5, "Example 5: Helmholtz with the shifted Laplacian")


def example_6(runner: Runner) -> Experiment:
    runs = {f"k = {k}": runner.start(6, *sizes(k)) for k in (50, 100, 150)}
    return comparison("Example 6: the biharmonic", runs,
                      ["figure only", "figure only", "3,415 after 14 of 20 cycles"])


def table_5_1(runner: Runner) -> Experiment:
    anasazi = ("--eigensolver", "anasazi")
    runs = {
        "plain BiCGStab": runner.start(7, *UNDEFLATED, "--max-iterations", 20000),
        "GMRES(50)-Proj": runner.start(7, "--solver", "gmres-proj", "--restart", 50),
        "BiCGStab-Proj": runner.start(7),
        "after 10 Arnoldi-E cycles": runner.start(7, "--improve-cycles", 10,
                                                  "--improve-vectors", 10),
        "after 41 Arnoldi-E cycles": runner.start(7, "--improve-cycles", 41),
        "with Anasazi's vectors": runner.start(7, *anasazi),
        "and 41 Arnoldi-E cycles": runner.start(7, *anasazi, "--improve-cycles", 41),
    }
    experiment = comparison("Table 5.1: the biharmonic with ILU (Example 7)", runs,
                            ["34,907", "10,000", "7,877", "6,074", "3,069", "", ""])
    experiment.curves = {name: run for name, run in runs.items() if "plain" not in name}
    return experiment


def table_5_2(runner: Runner) -> Experiment:
    flags = flags_of(8)
    critical = float(flags[flags.index("--mass") + 1])
    masses = [f"{critical + offset:.3f}" for offset in (0.001, 0, -0.001)]
    # 80 steps in the first cycle, and 40 in each of the other 19.
    twenty_cycles = ("--set", "Coarse Maximum Iterations=840")
    methods: dict[str, tuple[tuple[object, ...], list[str]]] = {
        "plain BiCGStab": (UNDEFLATED, ["4,880", "6,187", "fails"]),
        "20 coarse cycles, no phase 2": ((*twenty_cycles, "--improve-cycles", 0),
                                         ["3,589", "12,284", "fails"]),
        "20 coarse cycles, 15 of phase 2": (twenty_cycles, ["3,247", "4,002", "4,519"]),
        "5 pairs converged, 15 of phase 2": ((), ["2,725", "3,354", "3,055"]),
    }
    runs = {name: [runner.start(8, *changes, "--mass", mass, "--max-iterations", 7000)
                   for mass in masses] for name, (changes, _) in methods.items()}
    return Experiment(
        "Table 5.2: the Schwinger model (Example 8), the paper's products in brackets",
        ["Method", *(f"Mass {mass}" for mass in masses)],
        lambda: ((name, *(f"{run.count()} ({theirs})" for run, theirs in zip(runs[name], paper)))
                 for name, (_, paper) in methods.items()),
        {name: at_mass[1] for name, at_mass in runs.items()})


EXPERIMENTS = {"3.1": table_3_1, "4.1": table_4_1, "4.2": table_4_2, "4.3": table_4_3,
               "example4": example_4, "example5": example_5, "example6": example_6,
               "5.1": table_5_1, "5.2": table_5_2}
