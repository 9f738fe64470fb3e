"""Two ways to make every face a triangle: by chords, and by a hub in each face."""

from typing import NamedTuple

import numpy as np

from roadsep._errors import InputError
from roadsep._jit import kernel, subkernel
from roadsep.planar._darts import Darts, components, turn

# An editable dart. `next` follows it around its tail, so the `next` of its twin follows it along its face.
_LINK = np.dtype([("head", "i4"), ("twin", "i4"), ("next", "i4")], align=True)


class Triangulation(NamedTuple):
    """Vertices keep their numbers, and dart d of the graph is dart `position[d]` here."""

    darts: Darts
    position: np.ndarray


def triangulate(darts: Darts, *, connected: bool = False) -> Triangulation:
    """Add edges to a simple plane graph until it is maximal planar, with no loops or parallel edges.

    Components are linked first. `connected` vouches that there is only one, which saves a search.
    """
    if darts.n < 3:
        raise InputError(f"A triangulation needs 3 vertices, not {darts.n}.")
    linked, moved = (darts, None) if connected else _link_components(darts)
    if len(linked.head) > 6 * darts.n - 12:
        raise InputError("These darts have more edges than a simple plane graph can have.")
    links = np.empty(6 * darts.n - 12, _LINK)
    _add_chords(*linked, links)
    head, twin = np.empty((2, len(links)), np.int32)
    indptr = _into_rows(linked.indptr, links, head, twin)
    position = links["next"][: len(linked.head)]
    return Triangulation(Darts(indptr, head, twin), position.copy() if moved is None else position[moved])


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
def _after(links: np.ndarray, dart: int) -> int:
    return links[links[dart].twin].next


@subkernel
def _cut_ear(links: np.ndarray, prior: int, chord: int) -> None:
    """Close the triangle on the `next` of `prior` and the dart after that. `chord` takes their place."""
    first, back = links[prior].next, chord + 1
    second = _after(links, first)
    far = links[links[second].twin]
    links[chord].head, links[chord].twin, links[chord].next = links[second].head, back, first
    links[back].head, links[back].twin, links[back].next = links[links[first].twin].head, chord, far.next
    links[prior].next, far.next = chord, back


@subkernel
def _fan_out(links: np.ndarray, v: int, prior: int, beside: np.ndarray, count: int) -> int:
    """Triangulate the face of the `next` of `prior`; `beside[w] == v` marks v and its neighbours."""
    while True:
        first = links[prior].next
        second = _after(links, first)
        third = _after(links, second)
        if links[third].twin == prior:
            return count
        if beside[links[second].head] != v:
            beside[links[second].head] = v
            _cut_ear(links, prior, count)
        elif links[third].head != v:
            _cut_ear(links, links[first].twin, count)  # the edge that v already has keeps these two apart
        else:
            _cut_ear(links, links[second].twin, count)  # v comes twice on this face, and keeps them apart
        count += 2


@kernel
def _add_chords(indptr: np.ndarray, head: np.ndarray, twin: np.ndarray, links: np.ndarray) -> None:
    n, count = len(indptr) - 1, len(head)
    for v in range(n):
        for dart in range(indptr[v], indptr[v + 1]):
            link = links[dart]
            link.head, link.twin, link.next = head[dart], twin[dart], turn(indptr, v, dart)
    beside = np.full(n, -1, np.int32)
    for v in range(n):
        beside[v], last = v, indptr[v]
        beside[links[last].head] = v
        while links[last].next != indptr[v]:
            last = links[last].next
            beside[links[last].head] = v
        prior = last
        while True:
            dart = links[prior].next
            count = _fan_out(links, v, prior, beside, count)
            if dart == last:
                break
            prior = dart


@kernel
def _into_rows(indptr: np.ndarray, links: np.ndarray, head: np.ndarray, twin: np.ndarray) -> np.ndarray:
    """Number the darts by rotation. `next` becomes each dart's new number."""
    n = len(indptr) - 1
    starts = np.zeros(n + 1, np.int32)
    count = 0
    for v in range(n):
        dart = indptr[v]
        while count == starts[v] or dart != indptr[v]:
            link = links[dart]
            head[count], twin[count] = link.head, link.twin
            dart, link.next = link.next, count
            count += 1
        starts[v + 1] = count
    for dart in range(count):
        twin[dart] = links[twin[dart]].next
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
