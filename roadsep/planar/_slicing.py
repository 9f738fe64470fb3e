"""Good r-divisions, by slicing a triangulation along balanced cycles."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from typing import NamedTuple

import numpy as np

from roadsep._division import Pieces, checked_sizes
from roadsep._graph import Graph
from roadsep._jit import kernel
from roadsep._progress import step
from roadsep._threads import thread_pool
from roadsep.planar._darts import Darts
from roadsep.planar._miller import balanced_cycle
from roadsep.planar._planarize import embed
from roadsep.planar._triangulate import Triangulation, stellate, triangulate

_BARE, _HOLE = -1, -2
_FEW_HOLES = 3
_TASKS = 32  # about this many regions are each divided to the end by one thread
_SHORT_BOUNDARY = 4  # times √(vertices), which is what a square of a grid has


class _Region(NamedTuple):
    """A connected part of the triangulation. `road[d]` is the road that dart d holds for its face.

    A road with crossings is held by its first segment, so that it lies in one piece with both its ends.
    """

    darts: Darts
    road: np.ndarray


class _Part(NamedTuple):
    """`path` lists the halves that led here. The next piece is for `sizes[level]`, within that at `above`."""

    region: _Region
    path: tuple[int, ...]
    level: int
    above: tuple[int, ...]


class _Piece(NamedTuple):
    level: int
    path: tuple[int, ...]
    above: tuple[int, ...]
    holes: int
    junctions: np.ndarray


class _Job(NamedTuple):
    """`ends` has the two junctions of each road. Only the whole graph, which has no hole, draws on `rng`."""

    n: int
    ends: np.ndarray
    sizes: list[int]
    rng: np.random.Generator
    bounded: bool


def r_division(
    graph: Graph,
    sizes: Sequence[int],
    *,
    rng: np.random.Generator | None = None,
    bounded: bool = True,
    threads: int = 1,
) -> Pieces:
    """Nested divisions into pieces of at most r vertices, for each r in `sizes`, from one hierarchy.

    It slices along Miller's cycles, or if not `bounded`, along fundamental cycles of any length.
    """
    sizes = checked_sizes(sizes)
    if graph.n <= sizes[-1]:
        count = len(sizes) if graph.n else 0
        return _table(sizes, [_Piece(level, (), (), 0, np.arange(graph.n)) for level in range(count)])
    ends, whole = _whole_region(graph)
    job = _Job(graph.n, ends, sizes, rng or np.random.default_rng(0), bounded)
    share_above = len(whole.road) // _TASKS
    pieces = []
    with step("Dividing", len(ends)) as advance, thread_pool(threads) as pool:
        running = {pool.submit(_divide, job, [_Part(whole, (), 0, ())], share_above)}
        del whole  # a region's memory serves its halves
        while running:
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            while finished:
                found, roads, shared = finished.pop().result()
                pieces += found
                advance(roads)
                while shared:
                    running.add(pool.submit(_divide, job, [shared.pop()], share_above))
    return _table(sizes, pieces)


def _divide(job: _Job, stack: list[_Part], share_above: int) -> tuple[list[_Piece], int, list[_Part]]:
    """The pieces below a part, and the roads in the finest. A large part is only halved, to be shared out."""
    pieces: list[_Piece] = []
    seen, roads = np.zeros(job.n, bool), 0
    while stack:
        region, path, level, above = stack.pop()
        junctions = _junctions(region.road, job.ends, seen, min(job.sizes[level], job.n) + 1)
        if not len(junctions):
            continue
        hubbed = stellate(region.darts, region.road == _HOLE) if path else None
        holes = hubbed.darts.n - region.darts.n if hubbed else 0
        while level < len(job.sizes) and len(junctions) <= job.sizes[level]:
            pieces.append(_Piece(level, path, above, holes, junctions))
            level, above = level + 1, path
        if level == len(job.sizes):
            roads += int(np.count_nonzero(region.road >= 0))
            continue
        halves = _halves(region, _inside(job, region, hubbed, len(path)))
        parts = [_Part(half, (*path, -i), level, above) for i, half in enumerate(halves)]
        if len(region.road) > share_above:
            return pieces, roads, stack + parts
        stack += parts
    return pieces, roads, []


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


def _inside(job: _Job, region: _Region, hubbed: Triangulation | None, depth: int) -> np.ndarray:
    """The darts within the region's next cycle. `hubbed` has a hub in each hole, if there is one.

    The weights turn through size, boundary and holes; a turn with nothing to mend goes to size.
    """
    n, held = region.darts.n, (region.road >= 0).view(np.uint8)
    if hubbed is None:
        roots = job.rng.integers(n, size=3).tolist()
        return balanced_cycle(region.darts, held, roots, power=1, bounded=job.bounded).enclosed
    triangles, position = hubbed
    first_spoke, hole_sizes = triangles.indptr[n], np.diff(triangles.indptr[n:])
    loads = np.zeros(len(triangles.head), np.uint8)
    if depth % 3 == 1 and len(loads) - first_spoke > _SHORT_BOUNDARY * math.sqrt(n):
        loads[triangles.indptr[triangles.head[first_spoke:]]] = 1
    elif depth % 3 == 2 and len(hole_sizes) > _FEW_HOLES:
        loads[triangles.indptr[n:-1]] = 1
    else:
        loads[position] = held
    # A cycle through the widest hole is only a path of the region.
    widest = n + int(hole_sizes.argmax())
    return balanced_cycle(triangles, loads, [widest], power=1, bounded=job.bounded).enclosed[position]


def _halves(region: _Region, inside: np.ndarray) -> Iterator[_Region]:
    if len(region.road) <= 6 and len(held := region.road[region.road >= 0]) <= 3:
        # One triangle is left, whose roads end beyond their crossings: give each a piece of its own.
        for road in held:
            others = (region.road >= 0) & (region.road != road)
            yield _Region(region.darts, np.where(others, _BARE, region.road))
        return
    for half in (inside, ~inside):
        indptr, head, twin, road = _slice(*region.darts, region.road, half)
        yield _Region(Darts(indptr, head, twin), road)


def _table(sizes: list[int], pieces: list[_Piece]) -> Pieces:
    """Number the pieces from the coarsest division to the finest, whichever thread found them."""
    pieces.sort(key=lambda piece: (piece.level, piece.path))
    number = {(piece.level, piece.path): i for i, piece in enumerate(pieces)}
    return Pieces(
        r=np.array([sizes[piece.level] for piece in pieces], np.int64),
        parent=np.array([number.get((piece.level - 1, piece.above), -1) for piece in pieces], np.int64),
        indptr=np.cumsum([0, *(len(piece.junctions) for piece in pieces)]),
        junctions=np.concatenate([np.empty(0, np.int32), *(piece.junctions for piece in pieces)]),
        holes=np.array([piece.holes for piece in pieces], np.int64),
    )


@kernel
def _junctions(road: np.ndarray, ends: np.ndarray, seen: np.ndarray, enough: int) -> np.ndarray:
    """The ends of a region's roads, or `enough` of them. `seen` is all false before and after."""
    found = np.empty(min(2 * len(road), enough + 1), np.int32)
    count = 0
    for held in road:
        if held >= 0:
            for end in range(2):
                v = ends[held, end]
                if not seen[v]:
                    seen[v], found[count] = True, v
                    count += 1
            if count >= enough:
                break
    for i in range(count):
        seen[found[i]] = False
    return found[:count].copy()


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
