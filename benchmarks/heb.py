"""Repeats the Luxembourg table of Reijnders's HEB-cut thesis: python benchmarks/heb.py [PLOT.svg]"""

import sys
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from common import header, load, metis_order, row, seconds, verdict
from matplotlib.figure import Figure

import roadsep
from roadsep_metis._betweenness import edge_betweenness

COUNTS = [2**power for power in range(1, 11)]
THESIS = {
    "metis": [18, 58, 98, 170, 279, 453, 687, 1057, 1684, 2789],
    "heb": [18, 57, 91, 173, 283, 429, 671, 1059, 1721, 2940],
}
OPTIONS = {"metis": {}, "heb": {"base": 10, "samples": 115}}  # the thesis samples 0.1% of the vertices
SEEDS = 5


def mean_cuts(graph, strategy):
    runs = (
        roadsep.partition(graph, k=COUNTS, strategy=strategy, options=OPTIONS[strategy], seed=seed)
        for seed in range(SEEDS)
    )
    return np.mean([[result.metrics["cut"] for result in run] for run in runs], axis=0)


def cumulative_difference(cuts):
    return (np.divide(cuts["heb"], cuts["metis"]) - 1).cumsum()


def plot(ours, path):
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.plot(COUNTS, cumulative_difference(ours), "o-", label=f"roadsep, mean of {SEEDS} seeds")
    axes.plot(COUNTS, cumulative_difference(THESIS), "s--", label="Reijnders")
    axes.set_xscale("log", base=2)
    axes.set_xticks(COUNTS, map(str, COUNTS))
    axes.set(xlabel="k", ylabel="cumulative fractional cut difference")
    axes.set_title("Luxembourg: below 0, HEB-cut beats METIS")
    axes.legend()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)


def main(path):
    graph = load("luxembourg")
    ours = {strategy: mean_cuts(graph, strategy) for strategy in THESIS}
    header("k", "METIS", "thesis", "HEB-cut", "thesis", "cumulative difference", "thesis")
    for i, k in enumerate(COUNTS):
        cuts = (f"{table[strategy][i]:,.0f}" for strategy in THESIS for table in (ours, THESIS))
        row(k, *cuts, *(f"{cumulative_difference(table)[i]:+.3f}" for table in (ours, THESIS)))
    plot(ours, path)
    print(f"\nOur cuts are means of {SEEDS} seeds. The plot is in {path}.")

    header("", "measured", "target", "")
    for strategy, theirs in THESIS.items():
        ratio = geometric_mean(ours[strategy] / theirs)
        row(
            f"{strategy} ÷ thesis, geometric mean",
            f"{ratio:.3f}",
            "0.95 to 1.05",
            verdict(abs(ratio - 1) <= 0.05),
        )
    row("heb ÷ metis, geometric mean", f"{geometric_mean(ours['heb'] / ours['metis']):.3f}", "", "")
    graph = load("NY")
    sources = np.random.default_rng(0).choice(graph.n, 100, replace=False)
    share = seconds(lambda: edge_betweenness(graph, sources, 2)) / seconds(lambda: metis_order(graph))
    row("betweenness from 100 sources on NY ÷ METIS's order", share, "≤ 1", verdict(share <= 1))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "build/heb-luxembourg.svg"))
