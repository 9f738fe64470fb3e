"""Good r-divisions, by slicing a triangulation along balanced cycles."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from roadsep._division import Pieces, checked_sizes
from roadsep._graph import Graph
from roadsep._jit import kernel
from roadsep._progress import step
from roadsep.planar._darts import Darts
from roadsep.planar._miller import balanced_cycle
from roadsep.planar._planarize import embed
from roadsep.planar._triangulate import stellate, triangulate

_BARE, _HOLE = -1, -2
_FEW_HOLES = 3
_SHORT_BOUNDARY = 4  # times √(vertices), which is what a square of a grid has


class _Region(NamedTuple):
    """A connected part of the triangulation. `road[d]` is the road that dart d holds for its face.

    A road with crossings is held by its first segment, so that it lies in one piece with both its ends.
    """

    darts: Darts
    road: np.ndarray


def r_division(
    graph: Graph, sizes: Sequence[int], *, rng: np.random.Generator | None = None, bounded: bool = True
) -> Pieces:
    """Nested divisions into pieces of at most r vertices, for each r in `sizes`, from one hierarchy.

    It slices along Miller's cycles, or if not `bounded`, along fundamental cycles of any length.
    """
    sizes, rng = checked_sizes(sizes), rng or np.random.default_rng(0)
    if graph.n <= sizes[-1]:
        count = len(sizes) if graph.n else 0
        rows = [(sizes[i], i - 1, 0, np.arange(graph.n)) for i in range(count)]
        return _table(rows)
    ends, whole = _whole_region(graph)
    rows = []
    seen = np.zeros(graph.n, bool)
    stack = [(whole, 0, 0, -1)]
    with step("Dividing", len(ends)) as advance:
        while stack:
            region, depth, level, parent = stack.pop()
            junctions, roads = _junctions(region.road, ends, seen)
            if roads == 0:
                continue
            triangles, position = stellate(region.darts, region.road == _HOLE)
            while level < len(sizes) and len(junctions) <= sizes[level]:
                rows.append((sizes[level], parent, triangles.n - region.darts.n, junctions))
                level, parent = level + 1, len(rows) - 1
            if level == len(sizes):
                advance(roads)
                continue
            for half in _halves(region, triangles, position, depth, rng, bounded):
                stack.append((half, depth + 1, level, parent))
    return _table(rows)


def _whole_region(graph: Graph) -> tuple[np.ndarray, _Region]:
    """The ends of each road, and the triangulation. A junction without roads counts as a loop."""
    embedding = embed(graph)
    triangles, position = triangulate(embedding.darts)
    tails, heads = graph.tails(), embedding.far_ends()
    once, lonely = np.flatnonzero(tails < heads), np.flatnonzero(np.diff(graph.indptr) == 0)
    ends = np.column_stack([np.r_[tails[once], lonely], np.r_[heads[once], lonely]]).astype(np.int32)
    road = np.full(len(triangles.head), _BARE, np.int32)
    road[np.r_[position[once], triangles.indptr[lonely]]] = np.arange(len(ends))
    return ends, _Region(triangles, road)


def _halves(
    region: _Region,
    triangles: Darts,
    position: np.ndarray,
    depth: int,
    rng: np.random.Generator,
    bounded: bool,
) -> Iterator[_Region]:
    """The weights turn through size, boundary and holes; a turn with nothing to mend goes to size."""
    n, holes = region.darts.n, triangles.n - region.darts.n
    first_spoke = triangles.indptr[n]
    held = np.flatnonzero(region.road >= 0)
    loads = np.zeros(len(triangles.head))
    if depth % 3 == 1 and len(loads) - first_spoke > _SHORT_BOUNDARY * math.sqrt(n):
        loads[triangles.indptr[triangles.head[first_spoke:]]] = 1
    elif depth % 3 == 2 and holes > _FEW_HOLES:
        loads[triangles.indptr[n:-1]] = 1
    else:
        loads[position[held]] = 1
    # A cycle through the widest hole is only a path of the region.
    widest = [n + int(np.diff(triangles.indptr[n:]).argmax())] if holes else []
    roots = widest or rng.integers(n, size=3).tolist()
    inside = balanced_cycle(triangles, loads, roots, power=1, bounded=bounded).enclosed[position]
    if len(held) <= 3 and len(region.road) <= 6:
        # One triangle is left, whose roads end beyond their crossings: give each a piece of its own.
        for road in region.road[held]:
            others = (region.road >= 0) & (region.road != road)
            yield _Region(region.darts, np.where(others, _BARE, region.road))
        return
    for half in (inside, ~inside):
        indptr, head, twin, road = _slice(*region.darts, region.road, half)
        yield _Region(Darts(indptr, head, twin), road)


def _table(rows: list[tuple[int, int, int, np.ndarray]]) -> Pieces:
    """Number the pieces from the coarsest division to the finest."""
    r, parent, holes = (np.array([row[i] for row in rows], np.int64) for i in range(3))
    order = np.argsort(-r, kind="stable")
    number = np.r_[np.argsort(order), -1]
    members = [rows[i][3] for i in order]
    indptr = np.cumsum([0, *map(len, members)])
    junctions = np.concatenate([np.empty(0, np.int32), *members])
    return Pieces(r[order], number[parent[order]], indptr, junctions, holes[order])


@kernel
def _junctions(road: np.ndarray, ends: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, int]:
    """The ends of a region's roads, and how many roads it has. `seen` is all false before and after."""
    found = np.empty(2 * len(road), np.int32)
    count = roads = 0
    for held in road:
        if held >= 0:
            roads += 1
            for v in ends[held]:
                if not seen[v]:
                    seen[v], found[count] = True, v
                    count += 1
    for i in range(count):
        seen[found[i]] = False
    return found[:count].copy(), roads


@kernel
def _slice(
    indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, road: np.ndarray, inside: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Keep each edge with an `inside` face. The faces on the other side merge into a hole."""
    number, starts = np.empty(len(indptr), np.int32), np.zeros(len(indptr), np.int32)
    old, new = np.empty(len(head), np.int32), np.empty(len(head), np.int32)
    n = count = 0
    for v in range(len(indptr) - 1):
        for dart in range(indptr[v], indptr[v + 1]):
            if inside[dart] or inside[twin[dart]]:
                old[count], new[dart] = dart, count
                count += 1
        if count > starts[n]:
            number[v] = n
            n += 1
            starts[n] = count
    new_head, new_twin = np.empty(count, np.int32), np.empty(count, np.int32)
    new_road = np.empty(count, np.int32)
    for i in range(count):
        dart = old[i]
        new_head[i], new_twin[i] = number[head[dart]], new[twin[dart]]
        new_road[i] = road[dart] if inside[dart] else _HOLE
    return starts[: n + 1], new_head, new_twin, new_road
