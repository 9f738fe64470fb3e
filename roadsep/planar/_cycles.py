"""Breadth-first trees, their co-trees, and all fundamental cycles weighed in one pass."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from roadsep._errors import InputError
from roadsep._jit import kernel
from roadsep.planar._darts import Darts, turn

_NONE = np.empty(0)


class Tree(NamedTuple):
    """`up[v]` is the dart from v to its parent, or -1. `depth[v]` sums `cost` from below the root to v."""

    root: int
    up: np.ndarray
    depth: np.ndarray
    cost: np.ndarray


def bfs_tree(darts: Darts, root: int, *, cost: np.ndarray | None = None) -> Tree:
    """A tree of shortest paths in a connected plane graph. A vertex costs 0, 1 (the default) or 2."""
    cost = np.ones(darts.n, np.int8) if cost is None else np.asarray(cost, np.int8)
    if not 0 <= root < darts.n or cost.shape != (darts.n,):
        raise InputError(f"Expected a root in 0..{darts.n - 1} and {darts.n} costs.")
    up, depth, reached = _search(*darts, int(root), cost)
    if reached < darts.n:
        raise InputError("A spanning tree needs a connected graph; `triangulate` makes one.")
    return Tree(int(root), up, depth, cost)


@kernel
def _search(
    indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, root: int, cost: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """A free vertex jumps the queue, and one of cost 2 goes through it twice, first as ~v."""
    n = len(cost)
    up, depth = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    queue = np.empty(3 * n + 1, np.int32)
    front, back, reached = n, n + 1, 1
    queue[front], depth[root] = root, 0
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
                up[w], depth[w] = twin[dart], depth[v] + cost[w]
                reached += 1
                if cost[w] == 0:
                    front -= 1
                    queue[front] = w
                else:
                    queue[back] = w if cost[w] == 1 else ~w
                    back += 1
    return up, depth, reached


@dataclass(frozen=True, eq=False)
class Cycles:
    """A row for each edge outside the tree: the cycle that it closes.

    `dart` is the edge's dart whose face is inside, and `apex` the cycle's vertex nearest the root.
    `inside` and `outside` leave out the vertices on the cycle, and `length` sums their cost.
    The rows are the co-tree in post-order, and `parent` is the row of the next cycle around, or -1.
    `time[d]` is when the walk around the tree passes dart d.
    """

    darts: Darts
    tree: Tree
    dart: np.ndarray
    apex: np.ndarray
    parent: np.ndarray
    length: np.ndarray
    inside: np.ndarray
    outside: np.ndarray
    time: np.ndarray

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
        return _walk(self.parent, self.inside, self.outside, float(cap), int(start))


def fundamental_cycles(
    darts: Darts, tree: Tree, weights: np.ndarray | None = None, *, loads: np.ndarray | None = None
) -> Cycles:
    """Weigh every fundamental cycle. `weights` are of vertices; `loads[d]` counts for the face of dart d."""
    weights = np.zeros(darts.n) if weights is None else np.ascontiguousarray(weights, np.float64)
    loads = _NONE if loads is None else np.ascontiguousarray(loads, np.float64)
    if weights.shape != (darts.n,) or len(loads) not in (0, len(darts.head)):
        raise InputError(f"Expected {darts.n} weights and {len(darts.head)} loads.")
    rows = len(darts.head) // 2 - darts.n + 1
    # numpy allocates, since it asks for huge pages and numba does not.
    numbers, sums, time = np.empty((4, rows), np.int32), np.empty((2, rows)), np.empty_like(darts.head)
    if not _tour(*darts, *tree, weights, loads, weights.sum() + loads.sum(), numbers, sums, time):
        raise InputError("These darts are not a planar embedding.")
    return Cycles(darts, tree, numbers[0], numbers[1], numbers[2], numbers[3], sums[0], sums[1], time)


@kernel
def _tour(
    indptr: np.ndarray,
    head: np.ndarray,
    twin: np.ndarray,
    root: int,
    up: np.ndarray,
    depth: np.ndarray,
    cost: np.ndarray,
    weights: np.ndarray,
    loads: np.ndarray,
    total: float,
    numbers: np.ndarray,
    sums: np.ndarray,
    time: np.ndarray,
) -> bool:
    """Walk once around the tree. In the plane, the other edges open and close like brackets.

    What is first met between two brackets lies inside their cycle, or on its way down from the apex,
    and the apex is the oldest vertex passed between them.
    """
    rows = numbers.shape[1]
    dart_of, apex_of, parent, length = numbers[0], numbers[1], numbers[2], numbers[3]
    opened, oldest = np.empty(rows + 2, np.int32), np.empty(rows + 2, np.int32)
    met_before, last_child = np.empty(rows + 2, np.float64), np.empty(rows + 2, np.int32)
    entered, above = np.empty(len(up), np.int32), np.empty(len(up), np.float64)
    opened[0], oldest[0], last_child[0] = -1, root, -1
    entered[root], above[root] = -1, 0.0
    v, dart, met, top, row = root, indptr[root], 0.0, 0, 0
    for step in range(len(head)):
        time[dart] = step
        if len(loads):
            met += loads[dart]
        w, back = head[dart], twin[dart]
        if up[v] == dart:
            if entered[w] < entered[oldest[top]]:
                oldest[top] = w
            v, dart = w, back
        elif opened[top] == back:
            apex = oldest[top]
            inside = met - met_before[top] - (above[v] - above[apex])
            dart_of[row], apex_of[row] = dart, apex
            length[row] = depth[v] + depth[w] - 2 * depth[apex] + cost[apex]
            sums[0, row] = inside
            sums[1, row] = total - inside - (above[v] + above[w] - 2 * above[apex] + weights[apex])
            child = last_child[top]  # until now, `parent` has chained the children together
            while child >= 0:
                parent[child], child = row, parent[child]
            top -= 1
            parent[row], last_child[top] = last_child[top], row
            if entered[apex] < entered[oldest[top]]:
                oldest[top] = apex
            row += 1
        elif up[w] == back:
            entered[w], above[w] = step, above[v] + weights[w]
            met += weights[w]
            v, dart = w, back
        elif top > rows:
            return False
        else:
            top += 1
            opened[top], oldest[top], met_before[top], last_child[top] = dart, v, met, -1
        dart = turn(indptr, v, dart)
    child = last_child[0]
    while child >= 0:
        parent[child], child = -1, parent[child]
    return top == 0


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
