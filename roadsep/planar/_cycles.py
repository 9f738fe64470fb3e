"""Breadth-first trees, their co-trees, and all fundamental cycles weighed in one pass."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roadsep._errors import InputError
from roadsep._jit import kernel
from roadsep.planar._darts import Darts

_NONE = np.empty(0)
_UP = -1  # an event of the walk around a tree; going down to v is -2 - v, and any other edge is a dart


class Tree(NamedTuple):
    """`up[v]` is the dart from v to its parent, or -1. `depth[v]` sums `cost` from below the root to v.

    In `order`, each vertex comes after its parent.
    """

    root: int
    up: np.ndarray
    depth: np.ndarray
    order: np.ndarray
    cost: np.ndarray


def bfs_tree(darts: Darts, root: int, *, cost: np.ndarray | None = None) -> Tree:
    """A tree of shortest paths in a connected plane graph. A vertex costs 0, 1 (the default) or 2."""
    cost = np.ones(darts.n, np.int8) if cost is None else np.asarray(cost, np.int8)
    if not 0 <= root < darts.n or cost.shape != (darts.n,):
        raise InputError(f"Expected a root in 0..{darts.n - 1} and {darts.n} costs.")
    up, depth, order = np.full((3, darts.n), -1, np.int32)
    if _search(*darts, int(root), up, depth, order, cost, np.empty(3 * darts.n + 1, np.int32)) < darts.n:
        raise InputError("A spanning tree needs a connected graph; `triangulate` makes one.")
    return Tree(int(root), up, depth, order, cost)


@kernel
def _search(
    indptr: np.ndarray,
    head: np.ndarray,
    twin: np.ndarray,
    root: int,
    up: np.ndarray,
    depth: np.ndarray,
    order: np.ndarray,
    cost: np.ndarray,
    queue: np.ndarray,
) -> int:
    """A free vertex jumps the queue, and one of cost 2 goes through it twice, first as ~v."""
    front, back, reached = len(cost), len(cost) + 1, 1
    queue[front], order[0], depth[root] = root, root, 0
    while front < back:
        v = queue[front]
        front += 1
        if v < 0:
            queue[back] = ~v
            back += 1
            continue
        for dart in range(indptr[v], indptr[v + 1]):
            w = head[dart]
            if depth[w] < 0:
                up[w], depth[w], order[reached] = twin[dart], depth[v] + cost[w], w
                reached += 1
                if cost[w] == 0:
                    front -= 1
                    queue[front] = w
                else:
                    queue[back] = w if cost[w] == 1 else ~w
                    back += 1
    return reached


@dataclass(frozen=True, eq=False)
class Cycles:
    """A row for each edge outside the tree: the cycle that it closes.

    `dart` is the edge's dart whose face is inside, and `apex` the cycle's vertex nearest the root.
    `inside` and `outside` leave out the vertices on the cycle, and `length` sums their cost.
    The rows are the co-tree in post-order, and `nesting` counts the cycles around each.
    `time[d]` is when the walk around the tree passes dart d.
    """

    darts: Darts
    tree: Tree
    dart: np.ndarray
    apex: np.ndarray
    nesting: np.ndarray
    length: np.ndarray
    inside: np.ndarray
    outside: np.ndarray
    time: np.ndarray

    @cached_property
    def parent(self) -> np.ndarray:
        """The co-tree: the row of the next cycle around each, or -1."""
        return _parents(self.nesting)

    def vertices(self, row: int) -> np.ndarray:
        """The cycle in order, from one end of its edge over the apex to the other."""
        return _climb(self.darts.head, self.darts.twin, self.tree.up, self.dart[row], self.apex[row])

    def encloses(self, row: int, darts: np.ndarray | slice = slice(None)) -> np.ndarray:
        """For each dart, whether its face is inside the cycle."""
        time, dart = self.time[darts], self.dart[row]
        return (time > self.time[self.darts.twin[dart]]) & (time <= self.time[dart])

    def sides(self, row: int) -> np.ndarray:
        """For each vertex 0 outside, 1 inside, and 2 on the cycle."""
        side = self.encloses(row, self.darts.indptr[:-1]).view(np.int8)
        side[self.vertices(row)] = 2
        return side

    def best(self, cap: float, *, power: float = 0.0) -> tuple[int, tuple[float, float]]:
        """The row, and its score, with the least length ÷ (lighter side)^power of those within `cap`.

        Ties go to the better balance. If no cycle is within the cap, the nearest one scores infinity.
        """
        row, score, heavier = _best(self.length, self.inside, self.outside, float(cap), float(power))
        return row, (score, heavier)

    def walk(self, cap: float, start: int) -> np.ndarray:
        """Lipton and Tarjan's search: the rows from `start` into the heavy side, to the first within `cap`.

        It succeeds in a triangulation if `cap` is at least 2/3 of the weight of the vertices.
        """
        if not 0 <= start < len(self.dart):
            raise InputError(f"The walk must start at one of the {len(self.dart)} cycles.")
        return _walk(self.parent, self.inside, self.outside, float(cap), int(start))


def fundamental_cycles(
    darts: Darts, tree: Tree, weights: np.ndarray | None = None, *, loads: np.ndarray | None = None
) -> Cycles:
    """Weigh every fundamental cycle. `weights` are of vertices; `loads[d]` counts for the face of dart d."""
    weights = np.zeros(darts.n) if weights is None else np.ascontiguousarray(weights, np.float64)
    loads = _NONE if loads is None else np.ascontiguousarray(loads, np.float64)
    if weights.shape != (darts.n,) or len(loads) not in (0, len(darts.head)):
        raise InputError(f"Expected {darts.n} weights and {len(darts.head)} loads.")
    if not len(darts.head):
        raise InputError("A graph without edges has no cycles.")
    rows = len(darts.head) // 2 - darts.n + 1
    # numpy allocates all that is large, since it asks for huge pages and numba does not.
    time, events = np.empty((2, len(darts.head)), np.int32)
    _time_darts(*darts, tree.up, tree.order, time, np.empty((darts.n, 2), np.int32))
    timed_loads = np.zeros(len(loads))
    _list_events(darts.head, darts.twin, tree.up, time, loads, events, timed_loads)
    numbers, sums = np.empty((4, rows), np.int32), np.empty((2, rows))
    total = weights.sum() + loads.sum()
    if not _weigh(events, timed_loads, tree.root, tree.cost, weights, total, numbers, sums):
        raise InputError("These darts are not a planar embedding.")
    return Cycles(darts, tree, numbers[0], numbers[1], numbers[2], numbers[3], sums[0], sums[1], time)


@kernel
def _time_darts(
    indptr: np.ndarray,
    head: np.ndarray,
    twin: np.ndarray,
    up: np.ndarray,
    order: np.ndarray,
    time: np.ndarray,
    work: np.ndarray,
) -> None:
    """When a walk around the tree passes each dart, from the sizes of subtrees.

    Really walking would wait for one cache miss after another. A vertex's `span` is first the number of
    darts in its subtree, then its arrival time after its parent's, and at last its arrival time.
    """
    parent, span = work[:, 0], work[:, 1]
    for v in range(len(up)):
        parent[v], span[v] = head[max(up[v], 0)], indptr[v + 1] - indptr[v]
    for i in range(len(up) - 1, 0, -1):
        span[parent[order[i]]] += span[order[i]]
    for dart in range(len(head)):
        time[dart] = 1
    for v in range(len(up)):
        if up[v] >= 0:
            time[twin[up[v]]] += span[v]
    for v in range(len(up)):
        clock, start = 0, max(up[v] + 1, indptr[v])
        for slot in range(start, start + indptr[v + 1] - indptr[v]):
            dart = slot if slot < indptr[v + 1] else slot - indptr[v + 1] + indptr[v]
            time[dart], clock = clock, clock + time[dart]
    for v in range(len(up)):
        span[v] = time[twin[up[v]]] + 1 if up[v] >= 0 else 0
    for i in range(1, len(up)):
        span[order[i]] += span[parent[order[i]]]
    for v in range(len(up)):
        for dart in range(indptr[v], indptr[v + 1]):
            time[dart] += span[v]


@kernel
def _list_events(
    head: np.ndarray,
    twin: np.ndarray,
    up: np.ndarray,
    time: np.ndarray,
    loads: np.ndarray,
    events: np.ndarray,
    timed_loads: np.ndarray,
) -> None:
    """An edge outside the tree shows twice, both times as its later dart."""
    for dart in range(len(head)):
        back = twin[dart]
        event = dart if time[dart] > time[back] else back
        event = _UP if up[head[back]] == dart else event
        events[time[dart]] = -2 - head[dart] if up[head[dart]] == back else event
    for dart in range(len(loads)):
        if loads[dart]:
            timed_loads[time[dart]] = loads[dart]


@kernel
def _weigh(
    events: np.ndarray,
    loads: np.ndarray,
    root: int,
    cost: np.ndarray,
    weights: np.ndarray,
    total: float,
    numbers: np.ndarray,
    sums: np.ndarray,
) -> bool:
    """Go once around the tree. In the plane, the other edges open and close like brackets.

    What is first met between two brackets lies inside their cycle, or on its way down from the apex,
    and the apex is the highest vertex passed between them.
    """
    rows, n = numbers.shape[1], len(cost)
    # The path from the root, from place 1, with running sums.
    path, path_cost, path_weight = (
        np.empty(n + 1, np.int32),
        np.empty(n + 1, np.int32),
        np.empty(n + 1, np.float64),
    )
    path[1], path_cost[0], path_cost[1], path_weight[0], path_weight[1] = (
        root,
        0,
        cost[root],
        0,
        weights[root],
    )
    # The open brackets, with the sums when each opened.
    opened, highest_before, first_cost = (
        np.empty(rows + 2, np.int32),
        np.empty(rows + 2, np.int32),
        np.empty(rows + 2, np.int32),
    )
    first_weight, met_before = np.empty(rows + 2, np.float64), np.empty(rows + 2, np.float64)
    opened[0] = -1
    here, highest, met, top, row = 1, 1, 0.0, 0, 0
    for time in range(len(events)):
        event = events[time]
        if len(loads):
            met += loads[time]
        if event == _UP:
            here -= 1
            highest = min(highest, here)
        elif event < 0:
            v = -2 - event
            here += 1
            path[here], path_cost[here] = v, path_cost[here - 1] + cost[v]
            path_weight[here] = path_weight[here - 1] + weights[v]
            met += weights[v]
        elif event == opened[top]:
            numbers[0, row], numbers[1, row], numbers[2, row] = event, path[highest], top - 1
            numbers[3, row] = first_cost[top] - path_cost[highest - 1] + path_cost[here] - path_cost[highest]
            between = met - met_before[top]
            sums[0, row] = between - (path_weight[here] - path_weight[highest])
            sums[1, row] = total - between - (first_weight[top] - path_weight[highest - 1])
            highest = min(highest, highest_before[top])
            top -= 1
            row += 1
        elif top > rows:
            return False
        else:
            top += 1
            opened[top], highest_before[top], highest = event, highest, here
            first_cost[top], first_weight[top], met_before[top] = path_cost[here], path_weight[here], met
    return top == 0


@kernel
def _parents(nesting: np.ndarray) -> np.ndarray:
    parent, around = np.empty(len(nesting), np.int32), np.full(len(nesting) + 1, -1, np.int32)
    for row in range(len(nesting) - 1, -1, -1):
        parent[row], around[nesting[row] + 1] = around[nesting[row]], row
    return parent


@kernel
def _climb(head: np.ndarray, twin: np.ndarray, up: np.ndarray, dart: int, apex: int) -> np.ndarray:
    size = 1
    for v in (head[dart], head[twin[dart]]):
        while v != apex:
            v = head[up[v]]
            size += 1
    cycle = np.empty(size, np.int32)
    for v, slot, step in ((head[dart], 0, 1), (head[twin[dart]], size - 1, -1)):
        cycle[slot] = v
        while v != apex:
            v = head[up[v]]
            slot += step
            cycle[slot] = v
    return cycle


@kernel
def _best(
    length: np.ndarray, inside: np.ndarray, outside: np.ndarray, cap: float, power: float
) -> tuple[int, float, float]:
    best, least, best_heavier = -1, np.inf, np.inf
    for row in range(len(length)):
        heavier = max(inside[row], outside[row])
        score = np.inf
        if heavier <= cap:
            score = float(length[row])
            if power:
                score /= (max(min(inside[row], outside[row]), 0.0) + 1e-9) ** power
        if score < least or (score == least and heavier < best_heavier):
            best, least, best_heavier = row, score, heavier
    return best, least, best_heavier


@kernel
def _walk(parent: np.ndarray, inside: np.ndarray, outside: np.ndarray, cap: float, row: int) -> np.ndarray:
    """Each step crosses one triangle, to the edge that leaves the least weight behind."""
    rows = len(parent)
    first_child, sibling = np.full(rows + 1, -1, np.int32), np.empty(rows, np.int32)
    for child in range(rows):
        sibling[child], first_child[parent[child] + 1] = first_child[parent[child] + 1], child
    tried = np.empty(rows, np.int32)
    count = 0
    while row >= 0 and count < rows:
        tried[count] = row
        count += 1
        if max(inside[row], outside[row]) <= cap:
            break
        around = row if inside[row] > cap else parent[row]
        chosen, behind = -1, np.inf
        if around != row and around >= 0:
            chosen, behind = around, inside[around]
        child = first_child[around + 1]
        while child >= 0:
            if child != row and outside[child] < behind:
                chosen, behind = child, outside[child]
            child = sibling[child]
        row = chosen
    return tried[:count]
