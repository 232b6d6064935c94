"""Writes the results of experiments.py into docs/paper.md, beside the paper's, and draws them."""

import sys

import numpy as np
from common import SOURCE, figure, new_figure, replace_region, save_figure, table
from paper import published
from paper.experiments import AGENT_COUNTS, AGENTS_ORDER, results_of

PAGE = SOURCE / "docs/paper.md"
COLOURS = {"CG": "#00598a", "3 agents": "#d1495b"}


def means(pairs):
    """Of pairs of runs, in the order of a published row."""
    return [
        np.mean([pair[k][key] for pair in pairs]) for key in ("iterations", "time") for k in (0, 1)
    ]


def by_size(results):
    return {n: means(results[str(n)]["runs"]) for n in published.SIZES if str(n) in results}


def beside(ours, theirs):
    """The cells for iterations, their ratio, seconds and their ratio."""
    formats = [".0f", ".0f", ".2f", None, None, ".2f"]

    def cells(row):
        values = [row[0], row[1], row[0] / row[1], row[2], row[3], row[2] / row[3]]
        return [format(v, f) if f else figure(v) for v, f in zip(values, formats)]

    return [f"{mine} ({printed})" for mine, printed in zip(cells(ours), cells(theirs))]


COMPARED = ["CG iterations", "3 agents", "Ratio", "CG seconds", "3 agents", "Speed-up"]


def summary(rows):
    """Mean ratios, and the log-log slopes for 3 agents."""
    sizes, values = np.array(list(rows)), np.array(list(rows.values()))
    ratios = [np.mean(values[:, k] / values[:, k + 1]) for k in (0, 2)]
    slopes = [np.polyfit(np.log(sizes), np.log(values[:, k]), 1)[0] for k in (1, 3)]
    return [f"{value:.2f}" for value in (*ratios, *slopes)]


def sizes_text(results):
    ours = by_size(results)
    rows = []
    for n, row in ours.items():
        matrices, runs = results[str(n)]["matrices"], len(results[str(n)]["runs"])
        rows.append([n, f"{matrices} × {runs // matrices}", *beside(row, published.SIZES[n])])
    text = table(["n", "Matrices × starts", *COMPARED], rows, 0)
    if len(ours) < 2:
        return text
    totals = [
        ["ccg", *summary(ours)],
        ["The paper's rows for these sizes", *summary({n: published.SIZES[n] for n in ours})],
        ["The paper's text, for all 29 sizes", *(f"{value:.2f}" for value in published.SUMMARY)],
    ]
    header = ["", "Mean iteration ratio", "Mean speed-up", "Slope of iterations", "Slope of time"]
    return f"{text}\n\n{table(header, totals)}"


def draw_sizes(results):
    drawing, axes = new_figure(3, size=(10, 3.3))
    ours, theirs = (
        np.array([[n, *row] for n, row in rows.items()]).T
        for rows in (by_size(results), published.SIZES)
    )
    for who, rows, style in (
        ("paper", theirs, {"marker": "o", "ls": "", "ms": 4, "mfc": "none"}),
        ("ccg", ours, {"marker": "o", "ms": 4}),
    ):
        for k, (name, colour) in enumerate(COLOURS.items()):
            axes[0].loglog(rows[0], rows[1 + k], color=colour, label=f"{name}, {who}", **style)
            axes[1].loglog(rows[0], rows[3 + k], color=colour, **style)
        axes[2].semilogx(rows[0], rows[1] / rows[2], color="#444444", label=who, **style)
    for axis, title in zip(axes, ("Iterations", "Seconds", "Iterations of CG over 3 agents")):
        axis.set(title=title, xlabel="n")
        axis.minorticks_off()
        axis.set_xticks([1000, 3000, 10000, 25000], ["1000", "3000", "10000", "25000"])
    axes[0].set_yticks([100, 200, 500, 1000], ["100", "200", "500", "1000"])
    axes[2].set_ylim(1, 2.2)
    axes[0].legend()
    axes[2].legend()
    save_figure(drawing, SOURCE / "docs/plots/paper-sizes.svg")


def first_check(trace):
    """Where the iteration as printed ends, and ccg recomputes b - A x."""
    return next(step for step in trace if step["true"] is not None)


def reaching(trace, tolerance):
    """The step that meets a tolerance. Before the first check, the stall counts as an error."""
    check = first_check(trace)

    def residual(step):
        drift = check["true"] if step["iterations"] < check["iterations"] else 0
        return step["true"] or step["updated"] + drift

    return next(step for step in trace if residual(step) <= tolerance)


def tolerances_text(results):
    pairs, rows = results["tolerances"], []
    for tolerance, theirs in published.TOLERANCES.items():
        steps = [[reaching(trace, tolerance) for trace in pair] for pair in pairs]
        restarted = any(
            step["iterations"] > first_check(trace)["iterations"]
            for pair, reached in zip(pairs, steps)
            for trace, step in zip(pair, reached)
        )
        rows.append([f"{tolerance:.0e}{' †' * restarted}", *beside(means(steps), theirs)])
    updated, true = (
        [np.mean([first_check(pair[k])[key] for pair in pairs]) for k in (0, 1)]
        for key in ("updated", "true")
    )
    return (
        f"{table(['Tolerance', *COMPARED], rows)}\n\nStarts on one matrix: {len(pairs)}. "
        f"† After a restart: the true residual stalled at {true[0]:.1e} for CG\nand {true[1]:.1e} "
        f"for 3 agents, while the updated one stood at {updated[0]:.1e} and {updated[1]:.1e}."
    )


def draw_tolerances(results):
    drawing, axis = new_figure(size=(7, 3.5))
    for k, (name, colour) in enumerate(COLOURS.items()):
        trace = results["tolerances"][0][k]
        steps = [step["iterations"] for step in trace]
        axis.semilogy(
            steps, [step["updated"] for step in trace], color=colour, label=f"{name}, ccg"
        )
        printed = [row[k] for row in published.TOLERANCES.values()]
        style = {"color": colour, "mfc": "none", "ms": 4, "label": f"{name}, paper"}
        axis.plot(printed, list(published.TOLERANCES), "o", **style)
    checks = [first_check(trace) for trace in results["tolerances"][0]]
    places = ([check[key] for check in checks] for key in ("iterations", "true"))
    axis.plot(*places, "kx", label="true residual at the restart")
    axis.set(xlabel="iteration", ylabel="updated residual")
    axis.legend()
    save_figure(drawing, SOURCE / "docs/plots/paper-tolerances.svg")


def agent_costs(results):
    """For each p: measured iterations, and multiplications per agent, measured and N(p)."""
    n, p = AGENTS_ORDER, np.array(AGENT_COUNTS, float)
    each_iteration = n**2 + 6 * n * p + p * (p + 1) * (2 * p + 1) / 3  # Table 1
    iterations = np.mean(results["agents"], axis=0)
    return iterations, iterations * each_iteration, n / p * each_iteration


def agents_text(results):
    iterations, measured, worst = agent_costs(results)
    rows = [
        [p, f"{k:.1f}", f"{AGENTS_ORDER / p:.1f}", figure(ours / 1e6), figure(bound / 1e6)]
        for p, k, ours, bound in zip(AGENT_COUNTS, iterations, measured, worst)
    ]
    header = ["p", "Iterations", "n / p", "Multiplications, millions", "N(p), millions"]
    return (
        f"{table(header, rows, 0)}\n\nMeans over {len(results['agents'])} of the paper's matrices. "
        f"The measured cost is least at p = {AGENT_COUNTS[np.argmin(measured)]}."
    )


def draw_agents(results):
    iterations, measured, worst = agent_costs(results)
    drawing, (left, right) = new_figure(2, size=(8, 3.2))
    bound, ours = {"color": "#00598a"}, {"color": "#d1495b", "marker": "o", "ms": 4}
    left.loglog(AGENT_COUNTS, AGENTS_ORDER / np.array(AGENT_COUNTS), label="n / p", **bound)
    left.loglog(AGENT_COUNTS, iterations, label="measured", **ours)
    right.loglog(AGENT_COUNTS, worst, label="N(p)", **bound)
    right.loglog(AGENT_COUNTS, measured, label="measured", **ours)
    best = (3 / 4) ** (1 / 3) * AGENTS_ORDER ** (2 / 3)
    right.axvline(best, color="#9aa5ad", ls="--", label=f"p* = {best:.0f}")
    for axis, title in ((left, "Iterations"), (right, "Multiplications per agent")):
        axis.set(title=title, xlabel="agents, p")
        axis.legend()
    save_figure(drawing, SOURCE / "docs/plots/paper-agents.svg")


def ranks_text(results):
    alone, rows = {run["n"]: run for run in results["ranks"] if run["ranks"] == 1}, []
    for run in results["ranks"]:
        ratio, speed_up = (alone[run["n"]][key] / run[key] for key in ("iterations", "time"))
        timing = [figure(run["time"]), f"{speed_up:.2f}"] if run["timed"] else ["–", "–"]
        rows.append([run["n"], run["ranks"], run["iterations"], f"{ratio:.2f}", *timing])
    return table(["n", "Ranks", "Iterations", "Ratio", "Seconds", "Speed-up"], rows, 0)


def main(mode):
    """Rewrites the sections that have results in this mode, and leaves the others."""
    results = results_of(mode).load()
    if not results:
        raise SystemExit(f"No part has been run in {mode} mode: there is nothing to write")
    sections = (
        ("sizes", by_size(results), sizes_text, draw_sizes),
        ("tolerances", "tolerances" in results, tolerances_text, draw_tolerances),
        ("agents", "agents" in results, agents_text, draw_agents),
        ("ranks", "ranks" in results, ranks_text, None),
    )
    origin = f"Measured in {mode} mode on {results['machine']}."
    if kept := [name for name, measured, *_ in sections if not measured]:
        origin += f"\nThe figures of these parts are from an earlier run: {', '.join(kept)}."
    replace_region(PAGE, "machine", origin)
    for name, measured, text, draw in sections:
        if measured:
            replace_region(PAGE, name, text(results))
            if draw:
                draw(results)
    print(f"Wrote {PAGE}")


if __name__ == "__main__":
    main(sys.argv[1])
