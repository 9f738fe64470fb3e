"""Two ways to make every face a triangle: by chords, and by a hub in each face."""

from typing import NamedTuple

import numpy as np

from roadsep._errors import InputError
from roadsep._jit import kernel, subkernel
from roadsep.planar._darts import Darts, turn
from roadsep.toolkit import components


class Triangulation(NamedTuple):
    """Vertices keep their numbers, and dart d of the graph is dart `position[d]` here."""

    darts: Darts
    position: np.ndarray


class _Walks(NamedTuple):
    """Editable faces: `after[d]` follows d along its face, and `after[twin[d]]` around its tail."""

    head: np.ndarray
    twin: np.ndarray
    after: np.ndarray
    before: np.ndarray


def triangulate(darts: Darts, *, connected: bool = False) -> Triangulation:
    """Add edges to a simple plane graph until it is maximal planar, with no loops or parallel edges.

    Components are linked first. `connected` vouches that there is only one, which saves a search.
    """
    if darts.n < 3:
        raise InputError(f"A triangulation needs 3 vertices, not {darts.n}.")
    linked, moved = (darts, None) if connected else _link_components(darts)
    if len(linked.head) > 6 * darts.n - 12:
        raise InputError("These darts have more edges than a simple plane graph can have.")
    indptr, head, twin, position = _add_chords(*linked)
    return Triangulation(
        Darts(indptr, head, twin), position[: len(linked.head)] if moved is None else position[moved]
    )


def _link_components(darts: Darts) -> tuple[Darts, np.ndarray | None]:
    """Chain the components together. An edge between two of them may leave by any corner."""
    count, label = components(darts.graph())
    if count == 1:
        return darts, None
    anchors = np.unique(label, return_index=True)[1]
    tails = np.concatenate([darts.tails(), np.repeat(anchors, 2)[1:-1]], dtype=np.int32)
    twin = np.concatenate([darts.twin, np.arange(len(darts.twin), len(tails)) ^ 1])
    order = np.argsort(tails, kind="stable")
    position = np.empty(len(order), np.int32)
    position[order] = np.arange(len(order))
    indptr = np.r_[0, np.bincount(tails).cumsum()].astype(np.int32)
    return Darts(indptr, tails[twin[order]], position[twin[order]]), position[: len(darts.twin)]


@subkernel
def _cut_ear(walks: _Walks, first: int, chord: int) -> None:
    """Close the triangle on `first` and the next dart. The new dart `chord` takes their place."""
    head, twin, after, before = walks
    second, back = after[first], chord + 1
    head[chord], head[back] = head[second], head[twin[first]]
    twin[chord], twin[back] = back, chord
    previous, following = before[first], after[second]
    after[previous], before[chord], after[chord], before[following] = chord, previous, following, chord
    after[second], before[back], after[back], before[first] = back, second, first, back


@subkernel
def _fan_out(walks: _Walks, v: int, dart: int, beside: np.ndarray, count: int) -> int:
    """Triangulate the face of a dart from v; `beside[w] == v` marks v and its neighbours."""
    head, after = walks.head, walks.after
    while after[after[after[dart]]] != dart:
        second = after[dart]
        third = after[second]
        if beside[head[second]] != v:
            beside[head[second]] = v
            _cut_ear(walks, dart, count)
            dart = count
        elif head[third] != v:
            _cut_ear(walks, second, count)  # the edge that v already has keeps these two apart
        else:
            _cut_ear(walks, third, count)  # v comes twice on this face, so it keeps these two apart
        count += 2
    return count


@kernel
def _add_chords(
    indptr: np.ndarray, old_head: np.ndarray, old_twin: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    n = len(indptr) - 1
    total, count = 6 * n - 12, len(old_head)
    head, twin = np.empty(total, np.int32), np.empty(total, np.int32)
    after, before = np.empty(total, np.int32), np.empty(total, np.int32)
    for dart in range(count):
        head[dart], twin[dart] = old_head[dart], old_twin[dart]
        after[dart] = turn(indptr, head[dart], twin[dart])
        before[after[dart]] = dart
    walks = _Walks(head, twin, after, before)
    beside = np.full(n, -1, np.int32)
    for v in range(n):
        beside[v] = v
        for fanning in range(2):
            dart = indptr[v]
            while True:
                beside[head[dart]] = v
                if fanning:
                    count = _fan_out(walks, v, dart, beside, count)
                dart = after[twin[dart]]
                if dart == indptr[v]:
                    break

    starts, position, new_head = np.zeros(n + 1, np.int32), before, np.empty(total, np.int32)
    count = 0
    for v in range(n):
        dart = indptr[v]
        while count == starts[v] or dart != indptr[v]:
            position[dart], new_head[count] = count, head[dart]
            count += 1
            dart = after[twin[dart]]
        starts[v + 1] = count
    new_twin = after
    for dart in range(total):
        new_twin[position[dart]] = position[twin[dart]]
    return starts, new_head, new_twin, position


def stellate(darts: Darts, chosen: np.ndarray | None = None) -> Triangulation:
    """Put a hub into each face, joined to all its corners. Hubs are numbered from `darts.n`.

    `chosen` is a mask of the darts whose faces get one. A cut vertex gets parallel edges to a hub.
    """
    indptr, head, twin, position = _add_hubs(
        *darts, np.ones(len(darts.head), bool) if chosen is None else chosen
    )
    return Triangulation(Darts(indptr, head, twin), position)


@kernel
def _add_hubs(
    indptr: np.ndarray, old_head: np.ndarray, old_twin: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The spoke into the face of a dart comes just before that dart around its tail."""
    n = len(indptr) - 1
    starts = np.zeros(n + len(old_head) // 2 + 2, np.int32)
    position = np.empty(len(old_head), np.int32)
    count = 0
    for v in range(n):
        for dart in range(indptr[v], indptr[v + 1]):
            count += 1 + chosen[dart]
            position[dart] = count - 1
        starts[v + 1] = count
    total = 2 * count - len(old_head)
    head, twin = np.full(total, -1, np.int32), np.empty(total, np.int32)
    for first in range(len(old_head)):
        head[position[first]], twin[position[first]] = old_head[first], position[old_twin[first]]
        if not chosen[first] or head[position[first] - 1] >= 0:
            continue
        dart = first
        while head[position[dart] - 1] < 0:
            spoke, v = position[dart] - 1, old_head[old_twin[dart]]
            head[spoke], head[count] = n, v
            twin[spoke], twin[count] = count, spoke
            count += 1
            dart = old_twin[(dart if dart > indptr[v] else indptr[v + 1]) - 1]  # backwards along the face
        n += 1
        starts[n] = count
    return starts[: n + 1], head, twin, position
