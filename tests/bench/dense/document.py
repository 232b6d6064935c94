"""Writes the dense benchmark's results into docs/performance.md, and draws its plot."""

import shutil

from common import SOURCE, WORK, figure, new_figure, replace_region, save_figure, table
from dense.flag_search import words_of
from dense.problems import PROBLEMS
from dense.roofline import Roofline
from dense.targets import NAMES, auto_ratio, target_rows

SOLVERS = [name for name in NAMES if name != "ccg_distributed"]
COLOURS = {"ccg": "#d1495b", "dposv": "#00598a", "dsposv": "#00598a", "pdposv": "#00598a"}


def choices(report):
    """What ccg chose, or a peer's iterations."""
    if "preconditioner" not in report:
        return f"{report['iterations']} iterations" if "iterations" in report else ""
    rank = f" {report['preconditioner_rank']}" if report["preconditioner_rank"] else ""
    rank += " with neighbours" if report["preconditioner_neighbours"] else ""
    chosen = f"{report['agents']} agents, {report['precision']}, {report['preconditioner']}{rank}"
    return f"{chosen}, {report['iterations']} iterations"


def races(results):
    """For each problem that ccg has run: its label, its order, and the run of each solver."""
    for name, problem in PROBLEMS.items():
        if ours := results.get(f"{name}/ccg"):
            runs = {s: results[f"{name}/{s}"] for s in SOLVERS if f"{name}/{s}" in results}
            yield problem.label, ours["n"], runs


def seconds_text(run):
    return "≈ " * ("estimated" in run) + figure(run["time"])


def times_table(results):
    def cell(runs, solver):
        if solver not in runs:
            return "–"
        fastest = runs[solver]["time"] == min(run["time"] for run in runs.values())
        return f"**{seconds_text(runs[solver])}**" if fastest else seconds_text(runs[solver])

    rows = [[label, n, *(cell(runs, s) for s in SOLVERS)] for label, n, runs in races(results)]
    return table(["Problem", "n", *(NAMES[s] for s in SOLVERS)], rows)


def targets_table(results):
    return table(["Measure", "Target", "Measured", "Verdict"], target_rows(results))


def auto_table(results):
    rows = []
    for name, problem in PROBLEMS.items():
        if found := results.get(f"auto/{name}"):
            ours, ratio = found["default"], auto_ratio(found)
            flags = f"`{' '.join(words_of(found['rival']['flags']))}`" if ratio > 1 else "none"
            rows.append([problem.label, choices(ours), flags, ours["n"], f"{ratio:.2f}"])
    text = table(["Problem", "Chosen", "Faster flags", "n", "Time against theirs"], rows, 3)
    left = ", ".join(f"`{name}`" for name in PROBLEMS if f"auto/{name}" not in results)
    return text + (f"\n\nThe search has not been run on {left}." if left else "")


def roofline_table(results):
    if "roofline" not in results:
        return "Not measured."
    roof = Roofline(results["roofline"])
    widths = list(next(iter(roof.seconds.values())))
    rows = [
        [*product, *(f"{1e3 * times[w]:.0f} ({roof.share(*product, w):.0%})" for w in widths)]
        for product, times in roof.seconds.items()
    ]
    peaks = ", ".join(f"{figure(peak / 1e9)} with {kernel}" for kernel, peak in roof.peaks.items())
    return (
        f"Memory is read at {figure(roof.bandwidth / 1e9)} GB/s. The peak in double, in Gflop/s, "
        f"is {peaks}.\nMilliseconds for one product at n = {roof.n}, and the share of the "
        "roofline, by the number of agents:\n\n" + table(["Kernel", "Precision", *widths], rows, 2)
    )


def settings_table(results):
    words = {
        "python": lambda python: "SciPy wheel" if python == "wheel" else "system package",
        "uplo": lambda uplo: "lower half" if uplo == "L" else "upper half",
        "order": lambda order: "C order" if order == "C" else "Fortran order",
        "grid_rows": "grid rows: {}".format,
        "block": "blocks of {}".format,
        "ranks": "ranks: {}".format,
    }
    rows = []
    for peer in SOLVERS:
        if best := results.get(f"settings/{peer}"):
            settings = ", ".join(words[key](value) for key, value in best["settings"].items())
            rows.append([NAMES[peer], best.get("library", "ScaLAPACK"), settings])
    return table(["Peer", "Library", "Fastest settings"], rows, 3)


def draw(results, path):
    panels = [race for race in races(results) if "right-hand" not in race[0]]
    drawing, axes = new_figure(max(2, len(panels)), size=(10, 3.1))
    for index, (axis, (label, n, runs)) in enumerate(zip(axes, panels)):
        seconds = [runs[s]["time"] if s in runs else 0 for s in SOLVERS]
        colours = [COLOURS.get(solver, "#9aa5ad") for solver in SOLVERS]
        bars = axis.barh([NAMES[s].replace("`", "") for s in SOLVERS], seconds, color=colours)
        texts = [seconds_text(runs[s]) if s in runs else "not run" for s in SOLVERS]
        axis.bar_label(bars, texts, padding=3)
        axis.set(title=f"{label.split(',')[0]}\nn = {n}", xlabel="seconds")
        axis.set_xlim(0, 1.3 * max(seconds))
        axis.invert_yaxis()
        axis.tick_params(left=False, labelleft=index == 0)
    save_figure(drawing, path)


def write(results, quick):
    folder = WORK / "quick" if quick else SOURCE / "docs"
    page = folder / "performance.md"
    if quick:
        folder.mkdir(exist_ok=True)
        shutil.copy(SOURCE / "docs/performance.md", page)
    regions = {
        "dense machine": f"Measured on {results['machine']}.",
        "dense times": times_table(results),
        "dense targets": targets_table(results),
        "dense auto": auto_table(results),
        "dense roofline": roofline_table(results),
        "dense settings": settings_table(results),
    }
    for name, text in regions.items():
        replace_region(page, name, text)
    draw(results, folder / "plots/dense.svg")
    print(f"{regions['dense targets']}\n\nWrote {page}")
