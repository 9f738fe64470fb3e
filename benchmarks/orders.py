"""`flow` against METIS, InertialFlowCutter and KaHIP, scored by the independent judge.

    python benchmarks/orders.py [fast] [default] [best] [separate] [threads] [memory]

METIS runs here. The others' quality figures are published ones, which hold on any machine.
"""

import sys
from functools import cache

import numpy as np
from common import FILES, header, judge, load, measured_run, metis_order, row, seconds, verdict
from scipy import sparse

import roadsep

KEYS = ("cch_edges", "triangles", "search_arcs")
# The three keys, then the time as a multiple of METIS's. FlowCutter stands in without coordinates.
IFC = {
    "luxembourg": (244_131, 249_290, 1040.4, 1.4),
    "NY": (1_199_567, 6_784_181, 4112.2, 4.8),
    "lima": (1_245_162, 5_744_987, 5086.5, 4.2),
    "COL": (1_275_264, 4_737_225, 4143.1, 2.7),
    "FLA": (3_306_557, 9_936_983, 2983.2, 2.3),
}
KAHIP_STRONG = {"luxembourg": 15, "NY": 5, "lima": 30, "COL": 15}
# Against IFC: edges, triangles, search arcs on each graph and as a geometric mean. Then time against METIS.
TARGETS = {"default": (0.97, 0.96, 1.03, 1.00, 2), "best": (0.96, 0.93, np.inf, 0.97, 20)}
scorer, graph_of = judge(), cache(load)


def matrix(graph):
    return sparse.csr_array((np.ones(len(graph.indices)), graph.indices.copy(), graph.indptr.copy()))


def score(graph, rank):
    found = scorer.score_order(matrix(graph), np.asarray(rank))
    return np.array([found[key] for key in KEYS]), found


@cache
def metis(name):
    graph = graph_of(name)
    return seconds(lambda: metis_order(graph), repeats=2), score(graph, metis_order(graph))[0]


def fastest(verb, graph, repeats=2, **arguments):
    return min((verb(graph, **arguments) for _ in range(repeats)), key=lambda r: r.seconds["compute"])


def orders(effort):
    header(effort, *KEYS, "× IFC", "× METIS", "tree_height", "s", "METIS s", "time × METIS", "")
    arcs = []
    for name, (*theirs, their_multiple) in IFC.items():
        graph = graph_of(name)
        result = fastest(
            roadsep.run, graph, 1 if effort == "best" else 2, options={"effort": effort}, threads=2
        )
        ours, judged = score(graph, result.rank)
        assert judged == result.metrics
        metis_seconds, metis_scores = metis(name)
        ratios, multiple = ours / theirs, result.seconds["compute"] / metis_seconds
        arcs.append(ratios[2])
        if effort == "fast":
            holds = (ours < metis_scores).all() and multiple <= 1
        else:
            holds = (ratios <= TARGETS[effort][:3]).all() and multiple <= TARGETS[effort][4]
            holds = holds and (effort == "best" or multiple < their_multiple)
        shares = [" / ".join(f"{r:.3f}" for r in against) for against in (ratios, ours / metis_scores)]
        times = (result.seconds["compute"], metis_seconds, multiple)
        row(
            name,
            *(f"{judged[key]:,}" for key in KEYS),
            *shares,
            judged["tree_height"],
            *times,
            verdict(holds),
        )
    mean = np.exp(np.log(arcs).mean())
    outcome = f": {verdict(mean <= TARGETS[effort][3])}" if effort in TARGETS else ""
    print(f"\nsearch_arcs × IFC, geometric mean: {mean:.3f}{outcome}")


def separators():
    header("separate", "size", "larger side", "KaHIP strong", "s", "time × METIS's order", "")
    for name, theirs in KAHIP_STRONG.items():
        graph = graph_of(name)
        result = fastest(roadsep.separate, graph, threads=2)
        judged = scorer.score_separator(matrix(graph), result.side)
        multiple = result.seconds["compute"] / metis(name)[0]
        holds = judged["size"] <= theirs and judged["larger_side"] <= 2 / 3 and multiple <= 1
        row(
            name,
            judged["size"],
            judged["larger_side"],
            theirs,
            result.seconds["compute"],
            multiple,
            verdict(holds),
        )


def threads():
    runs = [[roadsep.run(graph_of("FLA"), threads=n).seconds["compute"] for n in (1, 2)] for _ in range(7)]
    one, two = np.min(runs, axis=0).tolist()
    header("FLA", "one thread, s", "two threads, s", "speed-up", "target", "")
    row("run", one, two, one / two, "≥ 1.6", verdict(one / two >= 1.6))
    print(f"\nEach round's speed-up: {[round(alone / together, 2) for alone, together in runs]}")


def memory():
    peak = measured_run("run", FILES["FLA"], "--no-store", "--threads", "2")[2]
    header("FLA", "peak MB, reading included", "target", "")
    row("run --no-store", round(peak), "≤ 1000", verdict(peak <= 1000))


if __name__ == "__main__":
    for verb in (roadsep.run, roadsep.separate):
        verb("demo", store=False)  # loads the kernels
    others = {"separate": separators, "threads": threads, "memory": memory}
    for part in sys.argv[1:] or ["fast", "default", "best", *others]:
        others[part]() if part in others else orders(part)
