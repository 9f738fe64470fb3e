"""Shrink a separator by a minimum vertex cut in a band around it."""

import numpy as np
from numpy.typing import ArrayLike

from roadsep._graph import Graph
from roadsep.toolkit._search import hop_distances
from roadsep.toolkit._sides import SEPARATOR, own_sides, side_weights, trim

_WIDENINGS = (4.0, 2.0, 1.0)  # at 1, every cut in the band is balanced; wider bands are checked afterwards
_DEEPEST_SHARE = 0.8  # of a side, so that something is left to anchor the flow


def refine(graph: Graph, side: ArrayLike, balance: float) -> np.ndarray:
    """A separator that is no larger, and whose sides keep to `balance` if those of `side` did."""
    side = trim(graph, own_sides(graph, side), balance)
    cap = max(balance * graph.weights.sum(), side_weights(graph, side)[:2].max())
    while (side == SEPARATOR).any():
        smaller = _smaller_cut(graph, side, cap)
        if smaller is None:
            break
        side = smaller
    return side


def _smaller_cut(graph: Graph, side: np.ndarray, cap: float) -> np.ndarray | None:
    separator = np.flatnonzero(side == SEPARATOR)
    nearest_first = np.argsort(hop_distances(graph, separator).view(np.uint32), kind="stable")
    rows = [nearest_first[side[nearest_first] == s] for s in (0, 1)]
    load = side_weights(graph, side)
    for widening in _WIDENINGS:
        band = side == SEPARATOR
        for s, row in enumerate(rows):
            # The other side may gain all of this, and the old separator.
            room = min(widening * (cap - load[1 - s] - load[SEPARATOR]), _DEEPEST_SHARE * load[s])
            band[row[: np.searchsorted(graph.weights[row].cumsum(), room, side="right")]] = True
        cuts = _minimum_cuts(graph, side, band)
        best = min(cuts, key=lambda cut: side_weights(graph, cut)[:2].max())
        if (best == SEPARATOR).sum() >= len(separator):
            return None  # a narrower band holds no smaller cut either
        if side_weights(graph, best)[:2].max() <= cap:
            return best
    return None


def _minimum_cuts(graph: Graph, side: np.ndarray, band: np.ndarray) -> list[np.ndarray]:
    """The minimum vertex cuts inside `band` that lie nearest to side 0 and nearest to side 1."""
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    # Band vertex i becomes the unit arc i -> k + i. The rest of side 0 is the source, of side 1 the sink.
    k = int(band.sum())
    source, sink = 2 * k, 2 * k + 1
    entry = np.where(band, band.cumsum() - 1, source + side.astype(np.int64))
    exit_ = np.where(band, entry + k, entry)
    tails, heads = exit_[graph.tails()], entry[graph.indices]
    useful = (tails != sink) & (heads != source)
    tails, heads = np.r_[np.arange(k), tails[useful]], np.r_[k + np.arange(k), heads[useful]]
    capacity = sparse.csr_array((np.ones(len(tails), np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    capacity.data[k:] = k + 1
    residual = capacity - maximum_flow(capacity, source, sink).flow
    residual.eliminate_zeros()
    cuts = []
    for s, arcs, root, near, far in (
        (0, residual, source, entry, exit_),
        (1, residual.T, sink, exit_, entry),
    ):
        reached = np.zeros(sink + 1, bool)
        reached[breadth_first_order(arcs, root, return_predecessors=False)] = True
        cuts.append(np.where(reached[far], s, np.where(reached[near], SEPARATOR, 1 - s)).astype(np.int8))
    return cuts
