"""The hierarchy against scipy's Dijkstra for distances, and against RoutingKit for time, on one order."""

import tempfile
from pathlib import Path

import numpy as np
import routingkit_cch
from common import FILES, header, row, seconds, verdict
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import roadsep

PAIRS = 1000


def exact_distances(n, tails, heads, weights, sources, targets):
    lightest_first = np.argsort(weights)
    kept = lightest_first[
        np.unique((tails.astype(np.int64) * n + heads)[lightest_first], return_index=True)[1]
    ]
    arcs = sparse.csr_array((weights[kept].astype(float), (tails[kept], heads[kept])), (n, n))
    return np.array([dijkstra(arcs, indices=s)[t] for s, t in zip(sources, targets, strict=True)])


def measure(name, folder):
    network = roadsep.read(FILES[name])
    result = roadsep.run(network, out=folder / "order.bin")
    weights = np.rint(network.road_columns["length"] * 10).astype(np.int64)  # RoutingKit takes integers
    ours = roadsep.hierarchy(network, ranks=result, weight=weights)
    n, both = len(network.ids), ~network.oneway
    tails, heads = np.r_[network.tails, network.heads[both]], np.r_[network.heads, network.tails[both]]
    lengths = np.r_[weights, weights[both]]
    sources, targets = np.random.default_rng(0).integers(n, size=(2, PAIRS))
    starts, ends = network.ids[sources], network.ids[targets]

    order = np.fromfile(folder / "order.bin", "<u4").tolist()
    metric = routingkit_cch.CCHMetric(
        routingkit_cch.CCH(order, tails.tolist(), heads.tolist(), False), lengths.tolist()
    )
    listed, pairs = lengths.tolist(), list(zip(sources.tolist(), targets.tolist(), strict=True))
    their_customization = seconds(lambda: metric.reset(listed), 9)
    query = routingkit_cch.CCHQuery(metric)

    def their_distances():
        return [query.run(s, t).distance for s, t in pairs]

    found = ours.distances(starts, ends)
    equal = (found == exact_distances(n, tails, heads, lengths, sources, targets)).sum()
    assert [None if d == np.inf else d for d in found] == their_distances()
    row(
        name,
        f"equal to Dijkstra ({network.oneway.sum():,} one-way roads)",
        equal,
        PAIRS,
        "",
        verdict(equal == PAIRS),
    )
    for what, mine, theirs in [
        ("customization, ms", seconds(lambda: ours.customize(weights), 9), their_customization),
        (
            f"{PAIRS} queries, ms",
            seconds(lambda: ours.distances(starts, ends), 9),
            seconds(their_distances, 9),
        ),
    ]:
        row(name, what, mine * 1000, theirs * 1000, mine / theirs, verdict(mine <= 1.25 * theirs))


if __name__ == "__main__":
    header("network", "what", "roadsep", "RoutingKit", "ratio, target ≤ 1.25", "")
    with tempfile.TemporaryDirectory() as scratch:
        for graph_name in ("NY", "porto"):
            measure(graph_name, Path(scratch))
