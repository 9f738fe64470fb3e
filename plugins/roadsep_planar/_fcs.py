"""The fundamental cycle separator: two paths of a breadth-first tree, and the edge that joins them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import roadsep
from roadsep import planar
from roadsep_planar._search import Search

_POWER = 0.6  # in a dissection, a cycle is worth its length ÷ (lighter side)^this


class _Found(NamedTuple):
    """Sorts by score, and then by attempt."""

    score: tuple[float, float]
    attempt: int
    root: int
    tried: int
    cycle: np.ndarray
    side: np.ndarray


def separate(graph: roadsep.Graph, request: roadsep.Request) -> roadsep.Split:
    embedding = planar.embed(graph)
    search = Search(graph, request, embedding, 2 / 3)
    n, with_hubs = embedding.darts.n, search.options.triangulation == "hubs"
    darts, position = (
        planar.stellate(embedding.darts) if with_hubs else planar.triangulate(embedding.darts, connected=True)
    )
    if search.trace:
        search.trace.triangulation(darts, position)
    weights, cost = np.zeros(darts.n), np.ones(darts.n, np.int8)
    weights[:n] = search.weights
    if with_hubs:
        cost[graph.n : n], cost[n:] = 2, 0  # passing a crossing cuts two roads, and passing a face none

    roots = search.roots()
    explore = with_hubs and search.options.root == "random"
    if explore:
        roots = _wide_faces(darts, n, len(roots), search.rng)
    found: list[_Found] = []
    for attempt, root in enumerate(roots):
        if explore and attempt % 2:
            root = _widest_on(min(found).cycle, darts, {earlier.root for earlier in found}, root)
        found.append(_from_root(search, darts, planar.bfs_tree(darts, root, cost=cost), weights, attempt))
    best, tried = min(found), sum(each.tried for each in found)
    side = search.real_sides(best.side[:n])
    return search.answer(best.side[:n], side, root=search.name(best.root), cycles_tried=tried)


def _from_root(
    search: Search, darts: planar.Darts, tree: planar.Tree, weights: np.ndarray, attempt: int
) -> _Found:
    """Only the chosen cycle outlives this, so that the next root can use the same memory."""
    if search.trace:
        search.trace.tree(darts, tree)
    cycles = planar.fundamental_cycles(darts, tree, weights)
    row, score, tried = search.pick_cycle(cycles, _POWER if search.dissecting else 0.0)
    return _Found(score, attempt, tree.root, tried, cycles.vertices(row), cycles.sides(row))


def _wide_faces(darts: planar.Darts, n: int, count: int, rng: np.random.Generator) -> list[int]:
    """The hub of the widest face, then others at random. Short cycles follow coasts, rivers and parks."""
    width = np.diff(darts.indptr[n:]).astype(np.float64)
    luck = width * width / rng.standard_exponential(len(width))
    luck[width.argmax()] = np.inf
    top = np.argpartition(-luck, min(count, len(luck) - 1))[:count]
    return (n + top[np.argsort(-luck[top])]).tolist()


def _widest_on(cycle: np.ndarray, darts: planar.Darts, used: set[int], otherwise: int) -> int:
    """A tree from a face on the best cycle so far may find a shorter way round."""
    widest_first = cycle[np.argsort(darts.indptr[cycle] - darts.indptr[cycle + 1], kind="stable")]
    return next((v for v in widest_first.tolist() if v not in used), otherwise)


def divide(graph: roadsep.Graph, sizes: Sequence[int], request: roadsep.Request) -> planar.Pieces:
    return planar.r_division(graph, sizes, rng=request.rng, bounded=False)
