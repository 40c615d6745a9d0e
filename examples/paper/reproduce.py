"""Regenerates the paper's tables, as Markdown, and its convergence plots."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure  # type: ignore[import]

from experiments import EXPERIMENTS, Experiment
from runs import Runner


def markdown(experiment: Experiment) -> str:
    lines = [experiment.heading, ["---"] * len(experiment.heading), *experiment.rows()]
    rows = "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
    return f"### {experiment.title}\n\n{rows}"


def plot(experiments: list[Experiment], path: Path) -> None:
    figure = Figure(figsize=(11, 3.2 * ((len(experiments) + 1) // 2)), layout="constrained")
    for number, experiment in enumerate(experiments, 1):
        axes = figure.add_subplot((len(experiments) + 1) // 2, 2, number)
        for label, run in experiment.curves.items():
            history = run.rows("history.csv")
            points = history[::len(history) // 1000 + 1] + history[-1:]
            axes.semilogy([int(point["products"]) for point in points],
                          [float(point["residual"]) for point in points], label=label, linewidth=1)
        axes.set_title(experiment.title.split(", the paper")[0], fontsize=10)
        axes.set(xlabel="products on the fine grid", ylabel="relative residual")
        axes.legend(fontsize=8)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(EXPERIMENTS)}; all by default")
    parser.add_argument("--program", type=Path, default=Path("build/twogrid"))
    parser.add_argument("--output", type=Path, default=Path("build/paper"),
                        help="runs are kept here, and the same program does not repeat them")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--small", action="store_true", help="on grids an eighth as wide")
    options = parser.parse_args()
    for name in set(options.names) - set(EXPERIMENTS):
        parser.error(f"there is no experiment {name}")

    runner = Runner(options.program, options.output, options.jobs, options.small)
    experiments = [EXPERIMENTS[name](runner) for name in options.names or EXPERIMENTS]
    tables = "\n".join(markdown(experiment) for experiment in experiments)
    (options.output / "tables.md").write_text(tables)
    print(tables)
    if plotted := [experiment for experiment in experiments if experiment.curves]:
        plot(plotted, options.output / "convergence.png")


if __name__ == "__main__":
    main()
