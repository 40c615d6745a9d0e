"""The timings of check.py, in Markdown."""


def row(*cells):
    return f"| {' | '.join(map(str, cells))} |\n"


def beside(ours, theirs, tolerance=2e-8):
    """Their time, and how many times as fast we are."""
    if not theirs:
        return "-"
    if not theirs["residual"] <= tolerance:
        return f"only {theirs['residual']:.0e} after {theirs['seconds']:.2g} s"
    return f"{theirs['seconds']:.3g}, {theirs['seconds'] / ours['seconds']:.3g}"


def timings(results, names):
    passed = {name: result for name, result in results.items() if not result["failure"]}
    cupy = passed.get("time-cupy", {})
    text = "\n" + passed["time-kernels"]["table"] if "time-kernels" in passed else ""
    if cupy:
        text += f"\nCuPy's sparse product takes {cupy['product_ms']:.3g} ms.\n"
    lines = [row(name, f"{ours['unknowns']:,}", ours["iterations"], f"{ours['setup_seconds']:.3g}",
                 f"{ours['seconds']:.3g}", beside(ours, passed.get(f"time-{name}-beside")),
                 beside(ours, cupy.get("solves", {}).get(name)))
             for name in names if (ours := passed.get(f"time-{name}"))]
    if lines:
        text += "\n" + row("System", "Unknowns", "Iterations", "Set-up, s", "In all, s",
                           "The other driver: s, ratio", "CuPy: s, ratio") + row(*["---"] * 7)
    return text + "".join(lines)
