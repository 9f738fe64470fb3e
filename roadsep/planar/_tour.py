"""The tour around a spanning tree, which weighs every fundamental cycle on its way."""

from typing import Any, NamedTuple

import numpy as np

from roadsep._jit import kernel, subkernel
from roadsep._prefetch import prefetch
from roadsep.planar._darts import turn

_AHEAD = 8  # steps along the path
# A vertex of the path from the root, its dart to its parent, and the sums down to it.
_STEP = np.dtype([("vertex", "i4"), ("up", "i4"), ("cost", "i4"), ("weight", "f8")], align=True)
# An edge that the tour has met once: the dart that will close it, and the state when it opened.
_BRACKET = np.dtype(
    [("closer", "i4"), ("highest", "i4"), ("cost", "i4"), ("weight", "f8"), ("met", "f8")], align=True
)


class Table(NamedTuple):
    """The columns of `Cycles`."""

    dart: np.ndarray
    apex: np.ndarray
    nesting: np.ndarray
    length: np.ndarray
    inside: np.ndarray
    outside: np.ndarray
    time: np.ndarray


def empty_table(rows: int, darts: int) -> Table:
    dart, apex, nesting, length = np.empty((4, rows), np.int32)
    inside, outside = np.empty((2, rows))
    return Table(dart, apex, nesting, length, inside, outside, np.empty(darts, np.int32))


@subkernel
def rate(length: int, inside: float, outside: float, cap: float, power: float) -> tuple[float, float]:
    """A cycle's score and its heavier side. The least pair is the best."""
    heavier = max(inside, outside)
    if heavier > cap:
        return np.inf, heavier
    if not power:
        return float(length), heavier
    lighter = max(min(inside, outside), 0.0) + 1e-9
    return length / (lighter if power == 1 else lighter**power), heavier


@subkernel
def _expect(indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, up: np.ndarray, step: Any) -> None:
    """A long branch does not fit the cache. `step` may be stale or unset, since a hint is only a hint."""
    prefetch(head, step.up)
    prefetch(twin, step.up)
    prefetch(indptr, step.vertex)
    prefetch(up, step.vertex)


@kernel
def weigh_cycles(
    indptr: np.ndarray,
    head: np.ndarray,
    twin: np.ndarray,
    root: int,
    up: np.ndarray,
    cost: np.ndarray,
    weights: np.ndarray,
    loads: np.ndarray,
    total: float,
    cap: float,
    power: float,
    table: Table,
) -> tuple[bool, tuple[int, int, int, float, float], tuple[float, float]]:
    """Whether the darts are plane, the best cycle, and its rating. A `table` with room gets all cycles.

    In the plane, the edges outside the tree open and close like brackets. What is first met between two
    brackets lies inside their cycle, or on its way down from the apex, and the apex is the highest vertex
    passed between them. Both stacks stay shallow on a map, so most of their pages are never touched.
    """
    rows, listing = len(head) // 2 - len(up) + 1, len(table.time) > 0
    path, brackets = np.empty(len(up) + 1 + _AHEAD, _STEP), np.empty(rows + 2, _BRACKET)
    met = float(weights[root]) if len(weights) else 0.0
    path[0].cost, path[0].weight, brackets[0].closer = 0, 0.0, -1
    path[1].vertex, path[1].cost, path[1].weight = root, cost[root], met
    best, least = (-1, -1, 0, 0.0, 0.0), (np.inf, np.inf)
    v, dart, here, highest, top, row = root, indptr[root], 1, 1, 0, 0
    for time in range(len(head)):
        if len(loads):
            met += loads[dart]
        if listing:
            table.time[dart] = time
        if dart == brackets[top].closer:
            first, last, apex, above = brackets[top], path[here], path[highest], path[highest - 1]
            length = first.cost - above.cost + last.cost - apex.cost
            inside = met - first.met - (last.weight - apex.weight)
            outside = total - (met - first.met) - (first.weight - above.weight)
            rating = rate(length, inside, outside, cap, power)
            if rating < least:
                best, least = (dart, apex.vertex, length, inside, outside), rating
            if listing:
                table.dart[row], table.apex[row], table.nesting[row] = dart, apex.vertex, top - 1
                table.length[row], table.inside[row], table.outside[row] = length, inside, outside
            highest = min(highest, first.highest)
            top -= 1
            row += 1
        elif dart == up[v]:
            here -= 1
            highest = min(highest, here)
            v, dart = head[dart], twin[dart]
            _expect(indptr, head, twin, up, path[max(here - _AHEAD, 0)])
        elif twin[dart] == up[head[dart]]:
            v, dart = head[dart], twin[dart]
            weight = weights[v] if len(weights) else 0.0
            last, step = path[here], path[here + 1]
            step.vertex, step.up, step.cost, step.weight = v, dart, last.cost + cost[v], last.weight + weight
            met += weight
            here += 1
            # Below `here` lies what the last branch left behind, and this branch runs beside it.
            beside = path[here + _AHEAD]
            _expect(indptr, head, twin, up, beside)
            prefetch(weights, beside.vertex)
            prefetch(cost, beside.vertex)
        elif top > rows:
            break
        else:
            top += 1
            first, last = brackets[top], path[here]
            first.closer, first.highest, first.met = twin[dart], highest, met
            first.cost, first.weight = last.cost, last.weight
            highest = here
        dart = turn(indptr, v, dart)
    return row == rows, best, least


@kernel
def enclosed_darts(
    indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, up: np.ndarray, closer: int
) -> np.ndarray:
    """A mask of the darts that the tour passes after the twin of `closer`, up to `closer`."""
    enclosed = np.zeros(len(head), np.bool_)
    v, dart = head[closer], twin[closer]
    while dart != closer:
        dart = turn(indptr, v, dart)
        enclosed[dart] = True
        if dart == up[v] or twin[dart] == up[head[dart]]:
            v, dart = head[dart], twin[dart]
    return enclosed
