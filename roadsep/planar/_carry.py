"""Separators between the real graph and the planarized one, in both directions."""

import numpy as np
from numpy.typing import ArrayLike

from roadsep._errors import InputError
from roadsep._graph import Graph
from roadsep.planar._embedding import Embedding
from roadsep.toolkit import cover_cut


def carry_back(graph: Graph, side: np.ndarray) -> np.ndarray:
    """A separator of the real graph from one of its embedding. Neither side grows.

    Edges that passed through a crossing on the separator get a minimum vertex cover.
    """
    real = side[: graph.n]
    return cover_cut(graph, real) if (side[graph.n :] == 2).any() else real.copy()


def extend_separator(embedding: Embedding, side: ArrayLike) -> np.ndarray:
    """Sides for the planarized graph that add the fewest vertices to the separator of the real one.

    A junction keeps its side or joins the separator. The extra vertices are a minimum vertex cut.
    """
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    real = np.asarray(side)
    if real.shape != (embedding.junctions,) or not np.isin(real, (0, 1, 2)).all():
        raise InputError(f"Expected {embedding.junctions} sides, each 0, 1 or 2.")
    label = np.concatenate([real, np.full(len(embedding.crossed), -1)]).astype(np.int8)
    edges = embedding.darts.edges()
    a, b = label[edges.T]
    edges = edges[(a != 2) & (b != 2) & ((a != b) | (a < 0))]
    active, ends = np.unique(edges, return_inverse=True)
    u, v = ends.reshape(-1, 2).T

    # Vertex i becomes the unit arc i -> k + i.
    k = len(active)
    source, sink = 2 * k, 2 * k + 1
    first, second = np.flatnonzero(label[active] == 0), np.flatnonzero(label[active] == 1)
    tails = np.r_[np.arange(k), k + u, k + v, np.full(len(first), source), k + second]
    heads = np.r_[k + np.arange(k), v, u, first, np.full(len(second), sink)]
    room = np.where(np.arange(len(tails)) < k, 1, k + 1).astype(np.int32)
    capacity = sparse.csr_array((room, (tails, heads)), shape=(sink + 1, sink + 1))
    residual = capacity - maximum_flow(capacity, source, sink).flow
    residual.eliminate_zeros()
    reached = np.zeros(sink + 1, bool)
    reached[breadth_first_order(residual, source, return_predecessors=False)] = True
    label[active] = np.where(reached[k:source], 0, np.where(reached[:k], 2, 1))
    label[label < 0] = 0  # crossings with only the separator around them
    return label
