"""Miller's simple cycle separator, from a fundamental cycle, level cycles and the Θ-graph."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from roadsep._errors import InputError
from roadsep._jit import kernel
from roadsep.planar._cycles import Cycles, Tree, bfs_tree, fundamental_cycles
from roadsep.planar._darts import Darts, turn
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
        side = self.enclosed[self.triangulation.indptr[:-1]].view(np.int8)
        side[self.cycle] = 2
        return side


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
    loads = np.zeros(len(triangles.head))
    if vertex_weights is not None or (edge_weights is None and face_weights is None):
        loads[triangles.indptr[:-1]] = (
            1 if vertex_weights is None else _checked(vertex_weights, darts.n, "vertex")
        )
    if edge_weights is not None:
        loads[position[darts.tails() < darts.head]] += _checked(edge_weights, len(position) // 2, "edge")
    if face_weights is not None:
        first_darts = np.unique(darts.faces()[1], return_index=True)[1]
        own = _checked(face_weights, len(first_darts), "face")
        loads[position[first_darts]] += own
        if own.max(initial=0) > balance * loads.sum() * _SLACK:
            raise InputError(f"Face {own.argmax()} alone has over {balance:.0%} of the weight.")
    return balanced_cycle(triangles, loads, roots, balance=balance, shortcuts=shortcuts)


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
    total = loads.sum()
    cap = balance * total * _SLACK
    if 12 * loads.max() > total:
        heavy = _heaviest_face(*triangles, loads)
        if 4 * loads[heavy].sum() > total:
            enclosed = np.zeros(len(loads), bool)
            enclosed[heavy] = True
            return CycleSeparator(triangles, triangles.head[heavy], enclosed, "face")

    best = None
    for root in roots:
        cycles = fundamental_cycles(triangles, bfs_tree(triangles, root), loads=loads)
        row, score = cycles.best(cap, power=power)
        if best is None or score < best[0]:
            best = score, cycles, row
        del cycles  # the next root can use its memory
    if best is None:
        raise InputError("Miller's cycle needs at least one root.")
    _, cycles, row = best
    if not bounded or (shortcuts and cycles.length[row] <= cycle_bound(triangles.n)):
        cycle = cycles.vertices(row)
        return CycleSeparator(triangles, cycle, cycles.encloses(row), "fundamental", cycles.tree, cycle)
    return _shorten(cycles, row, loads, cap, shortcuts)


def _shorten(cycles: Cycles, row: int, loads: np.ndarray, cap: float, shortcuts: bool) -> CycleSeparator:
    """Level cycle l bounds the faces with `reach >= l`. It is empty for l = 0 and beyond the outer face."""
    triangles = cycles.darts
    levels = bfs_tree(triangles, cycles.apex[row]).depth
    reach = _reach(*triangles, levels, cycles.dart[row])
    count = int(reach.max()) + 2
    length = np.bincount(reach[reach > reach[triangles.twin]], minlength=count)
    within = np.r_[0, np.bincount(reach, loads).cumsum()]
    total = within[-1]

    def found(region: np.ndarray, theta: Theta | None) -> CycleSeparator:
        case: Literal["level", "theta"] = "level" if theta is None else "theta"
        cycle = _boundary(*triangles, region)
        return CycleSeparator(
            triangles, cycle, region, case, cycles.tree, cycles.vertices(row), levels, theta
        )

    usable = (np.maximum(within, total - within) <= cap) & (length > 0) & (length <= cycle_bound(triangles.n))
    if shortcuts and usable.any():
        return found(reach < np.flatnonzero(usable)[length[usable].argmin()], None)

    # A level further from the median may be shorter, but adds a vertex to each of the two paths.
    median = min(int(np.searchsorted(within, total / 2, side="right")) - 1, count - 2)
    inner = int((length - 2 * np.arange(count))[: median + 1].argmin())
    outer = median + 1 + int((length + 2 * np.arange(count))[median + 1 :].argmin())
    face = np.where(reach < inner, 0, np.where(reach >= outer, 3, 1 + cycles.encloses(row)))
    theta = Theta(inner or None, outer if outer < count - 1 else None, face)
    weight = np.bincount(face, loads, 4)
    rim = np.bincount(face[face != face[triangles.twin]], minlength=4)
    # The heaviest face has a quarter of the weight, and none has over three quarters.
    excess = np.maximum(np.maximum(weight, total - weight) - cap, 0)
    return found(face == np.lexsort((rim, excess, rim == 0))[0], theta)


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
