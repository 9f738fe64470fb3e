"""Miller's simple cycle separator, from a fundamental cycle, level cycles and the Θ-graph."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roadsep._errors import InputError
from roadsep._jit import kernel
from roadsep.planar._cycles import Cycle, best_cycle, sides_of
from roadsep.planar._darts import Darts, turn
from roadsep.planar._spanning import Tree, bfs_tree
from roadsep.planar._triangulate import triangulate

BALANCE = 3 / 4
_SLACK = 1 + 1e-12  # sums of floats


class Theta(NamedTuple):
    """The levels of the two level cycles (None for an empty one), and each dart's face of the Θ-graph.

    Face 0 is within the inner cycle and 3 beyond the outer; the fundamental cycle parts 1 from 2.
    """

    inner: int | None
    outer: int | None
    face: np.ndarray


class CycleSeparator(NamedTuple):
    """`cycle` lists the vertices of a simple cycle of `triangulation` in order.

    `enclosed[d]` says whether the face of its dart d is inside. `case` names the step that gave the
    cycle, and the last four fields hold what the steps up to that one found.
    """

    triangulation: Darts
    cycle: np.ndarray
    enclosed: np.ndarray
    case: Literal["face", "fundamental", "level", "theta"]
    tree: Tree | None = None
    fundamental: np.ndarray | None = None
    levels: np.ndarray | None = None
    theta: Theta | None = None

    def sides(self) -> np.ndarray:
        """For each vertex 0 outside, 1 inside, and 2 on the cycle."""
        return sides_of(self.enclosed[self.triangulation.indptr[:-1]], self.cycle)


def cycle_bound(n: int) -> float:
    """The most vertices on Miller's cycle in a triangulation of n."""
    return math.sqrt(8 * n) + 3


def cycle_separator(
    darts: Darts,
    *,
    vertex_weights: ArrayLike | None = None,
    edge_weights: ArrayLike | None = None,
    face_weights: ArrayLike | None = None,
    roots: Iterable[int] = (0,),
    balance: float = BALANCE,
    shortcuts: bool = True,
) -> CycleSeparator:
    """A simple cycle of at most √(8n) + 3 vertices, with at most `balance` of the weight on either side.

    Weights follow `darts.edges()` and `darts.faces()`; with none given, each vertex weighs 1. The cycle
    may cross a face along a chord, and the face's weight then counts for the side of its first dart.
    Without `shortcuts` the Θ-graph is built even if an earlier cycle would do.
    """
    if not BALANCE <= balance <= 1:
        raise InputError(f"Miller's cycle can guarantee a balance from 0.75 to 1, not {balance}.")
    triangles, position = triangulate(darts)
    on_vertices_only = edge_weights is None and face_weights is None
    if vertex_weights is None:
        vertex_weights = np.full(darts.n, on_vertices_only)
    loads = _vertex_loads(triangles, _checked(vertex_weights, darts.n, "vertex"), final=on_vertices_only)
    if edge_weights is not None:
        loads[position[darts.tails() < darts.head]] += _checked(edge_weights, len(position) // 2, "edge")
    if face_weights is not None:
        first_darts = np.unique(darts.faces()[1], return_index=True)[1]
        own = _checked(face_weights, len(first_darts), "face")
        loads[position[first_darts]] += own
        if own.max(initial=0) > balance * loads.sum() * _SLACK:
            raise InputError(f"Face {own.argmax()} alone has over {balance:.0%} of the weight.")
    del position
    return balanced_cycle(triangles, loads, roots, balance=balance, shortcuts=shortcuts)


def _vertex_loads(triangles: Darts, weights: np.ndarray, *, final: bool) -> np.ndarray:
    """Each weight on its vertex's first dart. They are bytes if they fit, and nothing will be added."""
    in_bytes = final and weights.max() < 256 and not (weights % 1).any()
    loads = np.zeros(len(triangles.head), np.uint8 if in_bytes else np.float64)
    loads[triangles.indptr[:-1]] = weights
    return loads


def _checked(weights: ArrayLike, count: int, kind: str) -> np.ndarray:
    values = np.asarray(weights, np.float64)
    if values.shape != (count,) or not (np.isfinite(values) & (values >= 0)).all():
        raise InputError(f"Expected {count} {kind} weights, each finite and not negative.")
    return values


def balanced_cycle(
    triangles: Darts,
    loads: np.ndarray,
    roots: Iterable[int],
    *,
    balance: float = BALANCE,
    power: float = 0.0,
    shortcuts: bool = True,
    bounded: bool = True,
) -> CycleSeparator:
    """The algorithm proper, on a triangulation in which dart d adds `loads[d]` to its face."""
    total = float(loads.sum())
    cap = balance * total * _SLACK
    if 12 * float(loads.max()) > total:
        heavy = _heaviest_face(*triangles, loads)
        if 4 * loads[heavy].sum() > total:
            enclosed = np.zeros(len(loads), bool)
            enclosed[heavy] = True
            return CycleSeparator(triangles, triangles.head[heavy], enclosed, "face")

    trials = (
        best_cycle(triangles, bfs_tree(triangles, root), loads=loads, cap=cap, power=power) for root in roots
    )
    best, _ = min(trials, key=lambda trial: trial[1], default=(None, None))
    if best is None:
        raise InputError("Miller's cycle needs at least one root.")
    if not bounded or (shortcuts and best.length <= cycle_bound(triangles.n)):
        cycle = best.vertices()
        return CycleSeparator(triangles, cycle, best.encloses(), "fundamental", best.tree, cycle)
    return _shorten(best, loads, cap, shortcuts)


def _shorten(fundamental: Cycle, loads: np.ndarray, cap: float, shortcuts: bool) -> CycleSeparator:
    """Level cycle l bounds the faces with `reach >= l`. It is empty for l = 0 and beyond the outer face."""
    triangles = fundamental.darts
    levels = bfs_tree(triangles, fundamental.apex).depth
    reach = _reach(*triangles, levels, fundamental.dart)
    count = int(reach.max()) + 2
    weight, length, _ = _measure(triangles.twin, reach, loads, count)
    within = np.r_[0, weight[:-1].cumsum()]
    total = within[-1]

    def found(region: np.ndarray, theta: Theta | None) -> CycleSeparator:
        case: Literal["level", "theta"] = "level" if theta is None else "theta"
        cycle = _boundary(*triangles, region)
        return CycleSeparator(
            triangles, cycle, region, case, fundamental.tree, fundamental.vertices(), levels, theta
        )

    usable = (np.maximum(within, total - within) <= cap) & (length > 0) & (length <= cycle_bound(triangles.n))
    if shortcuts and usable.any():
        return found(reach < np.flatnonzero(usable)[length[usable].argmin()], None)

    # A level further from the median may be shorter, but adds a vertex to each of the two paths.
    median = min(int(np.searchsorted(within, total / 2, side="right")) - 1, count - 2)
    inner = int((length - 2 * np.arange(count))[: median + 1].argmin())
    outer = median + 1 + int((length + 2 * np.arange(count))[median + 1 :].argmin())
    face = np.where(reach < inner, 0, np.where(reach >= outer, 3, 1 + fundamental.encloses()))
    theta = Theta(inner or None, outer if outer < count - 1 else None, face)
    weight, _, rim = _measure(triangles.twin, face, loads, 4)
    # The heaviest face has a quarter of the weight, and none has over three quarters.
    excess = np.maximum(np.maximum(weight, total - weight) - cap, 0)
    return found(face == np.lexsort((rim, excess, rim == 0))[0], theta)


@kernel
def _measure(
    twin: np.ndarray, region: np.ndarray, loads: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each region of darts: its weight, its edges to regions of lower number, and those to any other."""
    weight, inner_rim, rim = np.zeros(count), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for dart in range(len(twin)):
        own, other = region[dart], region[twin[dart]]
        weight[own] += loads[dart]
        if own != other:
            inner_rim[own] += own > other
            rim[own] += 1
    return weight, inner_rim, rim


@kernel
def _heaviest_face(indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, loads: np.ndarray) -> np.ndarray:
    darts, most = np.empty(3, np.int32), -1.0
    for first in range(len(head)):
        second = turn(indptr, head[first], twin[first])
        third = turn(indptr, head[second], twin[second])
        if loads[first] + loads[second] + loads[third] > most:
            most = loads[first] + loads[second] + loads[third]
            darts[0], darts[1], darts[2] = first, second, third
    return darts


@kernel
def _reach(
    indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, levels: np.ndarray, outer: int
) -> np.ndarray:
    """For each dart, the highest l such that faces with no vertex below level l lead to the outer face.

    Neighbouring faces differ by one level at most, so a double-ended queue visits them in order.
    """
    reach = np.full(len(head), -1, np.int32)
    queue = np.empty(2 * len(head) + 2, np.int32)
    front = back = len(head)
    dart, current, exits = twin[outer], len(levels), 1  # step into the outer face from next door
    while True:
        for _ in range(exits):
            entry = twin[dart]
            if reach[entry] < 0:
                second = turn(indptr, head[entry], twin[entry])
                third = turn(indptr, head[second], twin[second])
                lowest = min(current, levels[head[entry]], levels[head[second]], levels[head[third]])
                reach[entry] = reach[second] = reach[third] = lowest
                if lowest == current:
                    front -= 1
                    queue[front] = entry
                else:
                    queue[back] = entry
                    back += 1
            dart = turn(indptr, head[dart], twin[dart])
        if front == back:
            return reach
        dart = queue[front]
        front += 1
        current, exits = reach[dart], 3


@kernel
def _boundary(indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, region: np.ndarray) -> np.ndarray:
    """The vertices around a region whose boundary is one simple cycle."""
    following = np.full(len(indptr), -1, np.int32)
    size = v = 0
    for dart in range(len(head)):
        if region[dart] and not region[twin[dart]]:
            v = head[twin[dart]]
            following[v] = head[dart]
            size += 1
    cycle = np.empty(size, np.int32)
    for i in range(size):
        cycle[i] = v
        v = following[v]
    return cycle
