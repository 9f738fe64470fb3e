"""Two ways to make every face a triangle: by chords, and by a hub in each face."""

from typing import NamedTuple

import numpy as np

from roadsep._errors import InputError
from roadsep._jit import kernel, subkernel
from roadsep.planar._darts import Darts, components, turn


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
    walks = _Walks(*(np.empty(6 * darts.n - 12, np.int32) for _ in _Walks._fields))
    _add_chords(*linked, walks)
    head = np.empty_like(walks.head)
    indptr, twin, position = _into_rows(linked.indptr, walks, head), walks.after, walks.before
    return Triangulation(
        Darts(indptr, head, twin), position[: len(linked.head)] if moved is None else position[moved]
    )


def _link_components(darts: Darts) -> tuple[Darts, np.ndarray | None]:
    """Chain the components together. An edge between two of them may leave by any corner."""
    count, label = components(darts)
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
def _add_chords(indptr: np.ndarray, old_head: np.ndarray, old_twin: np.ndarray, walks: _Walks) -> None:
    n, count = len(indptr) - 1, len(old_head)
    head, twin, after, before = walks
    for dart in range(count):
        head[dart], twin[dart] = old_head[dart], old_twin[dart]
        after[dart] = turn(indptr, head[dart], twin[dart])
        before[after[dart]] = dart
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


@kernel
def _into_rows(indptr: np.ndarray, walks: _Walks, new_head: np.ndarray) -> np.ndarray:
    """Number the darts by rotation. `before` becomes each dart's new number, and `after` the new twins."""
    head, twin, after, position = walks
    n = len(indptr) - 1
    starts = np.zeros(n + 1, np.int32)
    count = 0
    for v in range(n):
        dart = indptr[v]
        while count == starts[v] or dart != indptr[v]:
            position[dart], new_head[count] = count, head[dart]
            count += 1
            dart = after[twin[dart]]
        starts[v + 1] = count
    for dart in range(count):
        after[position[dart]] = position[twin[dart]]
    return starts


def stellate(darts: Darts, chosen: np.ndarray | None = None) -> Triangulation:
    """Put a hub into each face, joined to all its corners. Hubs are numbered from `darts.n`.

    `chosen` is a mask of the darts whose faces get one. A cut vertex gets parallel edges to a hub.
    """
    chosen = np.ones(len(darts.head), bool) if chosen is None else np.ascontiguousarray(chosen, bool)
    if chosen.shape != darts.head.shape:
        raise InputError(f"Expected a mask of {len(darts.head)} darts.")
    head, twin = np.full((2, len(chosen) + 2 * np.count_nonzero(chosen)), -1, np.int32)
    position = np.empty_like(darts.head)
    return Triangulation(Darts(_add_hubs(*darts, chosen, head, twin, position), head, twin), position)


@kernel
def _add_hubs(
    indptr: np.ndarray,
    old_head: np.ndarray,
    old_twin: np.ndarray,
    chosen: np.ndarray,
    head: np.ndarray,
    twin: np.ndarray,
    position: np.ndarray,
) -> np.ndarray:
    """The spoke into the face of a dart comes just before that dart around its tail."""
    n = len(indptr) - 1
    starts = np.zeros(n + len(old_head) // 2 + 2, np.int32)
    count = 0
    for v in range(n):
        for dart in range(indptr[v], indptr[v + 1]):
            count += 1 + chosen[dart]
            position[dart] = count - 1
        starts[v + 1] = count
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
    return starts[: n + 1]
