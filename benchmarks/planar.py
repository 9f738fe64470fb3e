"""The planar family against METIS, its growth with n, and the quality of r-divisions.

    python benchmarks/planar.py [metis] [real] [growth] [divide] [divide-growth]

With no argument it runs metis and real. The others work on a million vertices, and take minutes each.
"""

import sys
from functools import partial

from common import header, in_turn, judge, load, metis_bisection, metis_order, row, verdict

import roadsep
from roadsep._study.generators import GENERATORS

FAMILY = {"level": 2 / 3, "fcs": 2 / 3, "lipton-tarjan": 2 / 3, "miller": 3 / 4}
SMALL, LARGE = 100_000, 1_000_000


def separating(graph, strategy):
    return partial(roadsep.separate, graph, strategy=strategy, balance=FAMILY[strategy])


def dividing(graph, threads=None):
    return partial(roadsep.divide, graph, r=1000, threads=threads)


def against_metis():
    graph = load("NY")
    bisection, ordering = partial(metis_bisection, graph), partial(metis_order, graph)
    cases = [(f"separate {s}", separating(graph, s), bisection, 5 if s == "fcs" else 6) for s in FAMILY]
    cases.append(("run fcs", partial(roadsep.run, graph, strategy="fcs"), ordering, 1.5))
    header("NY, compute", "seconds", "METIS", "ratio", "target", "")
    for name, verb, peer, target in cases:
        ours, theirs = in_turn(verb, peer, rounds=5)
        row(name, ours, theirs, ours / theirs, f"≤ {target}", verdict(ours / theirs <= target))


def on_real_networks():
    from scipy import sparse

    scorer = judge()
    keys = ("cch_edges", "triangles", "search_arcs")
    header("network", "strategy", "size", "planar size", "planar bound", "run seconds", *keys, "judge agrees")
    for name in ("porto", "NY", "lima"):
        graph = load(name)
        matrix = sparse.csr_array(([1] * len(graph.indices), graph.indices, graph.indptr), (graph.n, graph.n))
        for strategy in FAMILY:
            top, order = separating(graph, strategy)(), roadsep.run(graph, strategy=strategy)
            scores = scorer.score_separator(matrix, top.side.astype(int)) | scorer.score_order(
                matrix, order.rank.astype(int)
            )
            agrees = scores["size"] == top.metrics["size"] and all(
                scores[k] == order.metrics[k] for k in keys
            )
            planar = (top.details.get(key, "") for key in ("planar_size", "planar_bound"))
            costs = (f"{order.metrics[key]:,.0f}" for key in keys)
            row(name, strategy, top.metrics["size"], *planar, order.seconds["compute"], *costs, agrees)


def growth(verbs, target, rounds):
    header("generator", "what", f"seconds at {SMALL:,}", f"at {LARGE:,}", "ratio", "target", "")
    for kind in GENERATORS:
        small, large = (roadsep.generate(kind, n).graph() for n in (SMALL, LARGE))
        for name, verb in verbs.items():
            short, long = in_turn(verb(small), verb(large), rounds=rounds)
            row(kind, name, short, long, long / short, f"≤ {target}", verdict(long / short <= target))


def division_quality():
    keys = (
        "r",
        "largest_piece",
        "pieces_ratio",
        "mean_boundary_ratio",
        "largest_boundary_ratio",
        "most_holes",
    )
    header("network", *keys)
    graphs = {"NY": load("NY")} | {f"grid {n:,}": roadsep.generate("grid", n) for n in (SMALL, LARGE)}
    for name, graph in graphs.items():
        for division in roadsep.divide(graph, r=[100, 1000, 10_000]).details["divisions"]:
            row(name, *(division[key] for key in keys))


PARTS = {
    "metis": against_metis,
    "real": on_real_networks,
    "growth": partial(growth, {s: partial(separating, strategy=s) for s in FAMILY}, 15, 3),
    "divide": division_quality,
    "divide-growth": partial(
        growth, {"divide": dividing, "on one thread": partial(dividing, threads=1)}, 20, 2
    ),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or ["metis", "real"]:
        PARTS[part]()
