"""A roadsep plugin to copy: sort the vertices along an eigenvector, and cut where the fewest edges pass."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import eigsh

import roadsep
from roadsep.toolkit import cover_cut

_DENSE_UP_TO = 60


@dataclass(frozen=True)
class Options:
    vectors: int = field(default=2, metadata={"help": "How many eigenvectors to try."})

    def __post_init__(self) -> None:
        if not 1 <= self.vectors <= 20:
            raise ValueError("vectors must be from 1 to 20")


def _eigenvectors(graph: roadsep.Graph, count: int, rng: np.random.Generator) -> np.ndarray:
    """The Laplacian's lowest eigenvectors after the constant one, a row each."""
    adjacency = sparse.csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr))
    matrix = laplacian(adjacency)
    if graph.n <= _DENSE_UP_TO:
        values, vectors = np.linalg.eigh(matrix.toarray())
    else:
        values, vectors = eigsh(matrix.tocsc(), count + 1, sigma=-1e-9, v0=rng.random(graph.n), tol=1e-6)
    return vectors.T[np.argsort(values)[1 : count + 1]]


def _sweep(graph: roadsep.Graph, key: np.ndarray, balance: float) -> np.ndarray:
    order = np.argsort(key, kind="stable")
    place = np.argsort(order)
    # The edges between the first i + 1 vertices and the rest.
    forward = np.sign(place[graph.indices] - place[graph.tails()])
    crossing = np.bincount(place[graph.tails()], forward, graph.n).cumsum()
    share = graph.weights[order].cumsum() / graph.weights.sum()
    excess = np.maximum(np.maximum(share, 1 - share) - balance, 0)
    last = np.lexsort((crossing, excess))[0]
    return cover_cut(graph, place > last)


def separate(graph: roadsep.Graph, request: roadsep.Request) -> np.ndarray:
    keys = _eigenvectors(graph, request.options.vectors, request.rng)
    return min((_sweep(graph, key, request.balance) for key in keys), key=lambda side: (side == 2).sum())


SPECTRAL = roadsep.Strategy(
    name="spectral", summary="Sweep along the Fiedler vector.", separate=separate, options=Options
)


@roadsep.hookimpl
def roadsep_strategies() -> list[roadsep.Strategy]:
    return [SPECTRAL]
