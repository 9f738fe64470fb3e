"""Incremental maximum flow with unit vertex capacities between two growing sets of terminals.

Each side keeps a search tree of the vertices that it can reach and leave again in the residual graph.
An augmenting path is read off the other side's tree, which is then mended: each orphan searches
backwards for a vertex that is still rooted, and brings its whole branch along. So a unit of flow costs
far less than a search of the graph.

Vertices are not split in two. Entering a vertex that carries flow leads straight on to its neighbour
along that flow, back towards the searching side; the vertex entered is then the "gate".
"""

from typing import NamedTuple

import numpy as np

from roadsep.toolkit import subkernel

# A vertex's mark; for side s add 2 * s to the last two.
FREE, REACHED, TERMINAL = 0, 1, 2
# Columns of `Flow.tree`. STAMP caches whether a vertex is rooted; TOWARDS leads back along a search.
PARENT, CHILD, SIBLING, STAMP, TOWARDS = 0, 1, 2, 3, 4
TREE_COLUMNS = 5
_ORPHAN = -1
_LAST_TICK = 1 << 30  # stamps have 32 bits
# Columns of `Flow.tally`, a row a side.
LISTED, SETTLED, REACHED_WEIGHT, CLOCK = 0, 1, 2, 3


class Flow(NamedTuple):
    """`link[v, s]` is v's neighbour on its flow path towards side s, or -1.

    `order[s]` lists the SETTLED terminals of s as they joined, and up to LISTED the vertices reached
    since, some of which may have been lost again. `orphans` and `queue` are scratch.
    """

    indptr: np.ndarray
    indices: np.ndarray
    weights: np.ndarray
    mark: np.ndarray
    link: np.ndarray
    tree: np.ndarray
    order: np.ndarray
    tally: np.ndarray
    orphans: np.ndarray
    queue: np.ndarray


@subkernel
def _grow(flow: Flow, s: int, queue: np.ndarray, head: int, tail: int) -> int:
    """Search on from `queue[head:tail]`, and return the new tail."""
    indptr, indices, weights, mark, link, tree = flow[:6]
    reached = REACHED + 2 * s
    gained = 0
    while head < tail:
        u = queue[head]
        head += 1
        first_child = tree[u, CHILD]
        start, end = indptr[u], indptr[u + 1]
        # A vertex with flow can also turn back through itself.
        for arc in range(start, end + (link[u, s] >= 0)):
            gate = indices[arc] if arc < end else u
            x = link[gate, s] if link[gate, s] >= 0 else gate
            if mark[x] == FREE:
                mark[x] = reached
                tree[x, PARENT], tree[x, CHILD], tree[x, SIBLING] = u, -1, first_child
                first_child = queue[tail] = x
                tail += 1
                gained += weights[x]
        tree[u, CHILD] = first_child
    flow.tally[s, REACHED_WEIGHT] += gained
    return tail


@subkernel
def _detach(mark: np.ndarray, tree: np.ndarray, x: int) -> None:
    above = tree[x, PARENT]
    tree[x, PARENT] = _ORPHAN
    if above == _ORPHAN or mark[above] != mark[x]:  # terminals keep no list of children
        return
    if tree[above, CHILD] == x:
        tree[above, CHILD] = tree[x, SIBLING]
    else:
        before = tree[above, CHILD]
        while tree[before, SIBLING] != x:
            before = tree[before, SIBLING]
        tree[before, SIBLING] = tree[x, SIBLING]


@subkernel
def _orphan(flow: Flow, x: int, count: int) -> int:
    """Detach x from its parent, put it on the stack `orphans[:count]`, and return the new count."""
    if flow.tree[x, PARENT] == _ORPHAN:
        return count
    _detach(flow.mark, flow.tree, x)
    flow.orphans[count] = x
    return count + 1


@subkernel
def _drop(flow: Flow, s: int, vertices: np.ndarray, count: int) -> int:
    """Take `vertices`, whose parents are gone or among them, out of the tree. Their children are orphans."""
    mark, tree = flow.mark, flow.tree
    for x in vertices:
        mark[x] = FREE
        flow.tally[s, REACHED_WEIGHT] -= flow.weights[x]
    for x in vertices:
        child = tree[x, CHILD]
        while child >= 0:
            if mark[child] != FREE:
                tree[child, PARENT], flow.orphans[count] = _ORPHAN, child
                count += 1
            child = tree[child, SIBLING]
    return count


@subkernel
def _is_rooted(mark: np.ndarray, tree: np.ndarray, u: int, terminal: int, rooted: int, loose: int) -> bool:
    """Whether the way up from u ends at a terminal. The answer is stamped on all of it."""
    top = u
    while (
        top != _ORPHAN and mark[top] != terminal and tree[top, STAMP] != rooted and tree[top, STAMP] < loose
    ):
        top = tree[top, PARENT]
    answer = top != _ORPHAN and (mark[top] == terminal or tree[top, STAMP] == rooted)
    while u != top:
        tree[u, STAMP], u = rooted if answer else loose, tree[u, PARENT]
    return answer


@subkernel
def _adopt(flow: Flow, s: int, orphan: int, rooted: int) -> int:
    """Search backwards from `orphan` and hang it on the first rooted vertex.

    Returns 0, or else the length of the `queue` that was searched, none of which can be reached.
    """
    indptr, indices, _, mark, link, tree = flow[:6]
    queue, reached = flow.queue, REACHED + 2 * s
    flow.tally[0, CLOCK] += 2
    loose, queued = flow.tally[0, CLOCK] - 1, flow.tally[0, CLOCK]
    queue[0], tree[orphan, STAMP], tree[orphan, TOWARDS] = orphan, queued, -1
    head, tail = 0, 1
    while head < tail:
        x = queue[head]
        head += 1
        gate = link[x, 1 - s] if link[x, s] >= 0 else x
        if mark[gate] == TERMINAL + 2 * (1 - s):
            continue
        start, end = indptr[gate], indptr[gate + 1]
        for arc in range(start, end + (gate != x)):
            u = indices[arc] if arc < end else gate
            if not reached <= mark[u] <= reached + 1 or tree[u, STAMP] == queued:
                continue
            if _is_rooted(mark, tree, u, reached + 1, rooted, loose):
                while x >= 0:
                    _detach(mark, tree, x)
                    tree[x, PARENT], tree[x, SIBLING], tree[u, CHILD] = u, tree[u, CHILD], x
                    tree[x, STAMP] = rooted
                    u, x = x, tree[x, TOWARDS]
                return 0
            queue[tail], tree[u, STAMP], tree[u, TOWARDS] = u, queued, x
            tail += 1
    return tail


@subkernel
def _mend(flow: Flow, s: int, count: int) -> None:
    """Empty the stack of orphans; afterwards the tree of s is again exactly what s can reach."""
    if flow.tally[0, CLOCK] > _LAST_TICK:
        flow.tree[:, STAMP] = flow.tally[0, CLOCK] = 0
    flow.tally[0, CLOCK] += 1
    rooted = flow.tally[0, CLOCK]
    while count:
        count -= 1
        x = flow.orphans[count]
        if flow.mark[x] == REACHED + 2 * s and flow.tree[x, PARENT] == _ORPHAN:
            count = _drop(flow, s, flow.queue[: _adopt(flow, s, x, rooted)], count)


@subkernel
def _augment(flow: Flow, t: int, terminal: int, x: int) -> int:
    """Send a unit from `terminal` through its neighbour x and up the tree of t. Return the orphans' count."""
    link, s = flow.link, 1 - t
    previous, count = terminal, 0
    while True:
        above = flow.tree[x, PARENT]
        count = _orphan(flow, x, count)
        gate = link[x, s] if link[x, s] >= 0 else x
        if previous == x:  # the path turned back through x, which loses its flow
            link[x, s] = link[x, t] = -1
        else:
            link[x, s] = previous
        link[gate, t] = above
        if flow.mark[above] == TERMINAL + 2 * t:
            return count
        previous, x = gate, above


@subkernel
def make_terminal(flow: Flow, s: int, v: int) -> None:
    """Terminals carry no links, so a search that enters one stops there."""
    flow.mark[v] = TERMINAL + 2 * s
    flow.link[v, 0] = flow.link[v, 1] = -1
    flow.order[s, flow.tally[s, SETTLED]] = v
    flow.tally[s, SETTLED] += 1


@subkernel
def pierce(flow: Flow, s: int, vertices: np.ndarray) -> int:
    """Make `vertices` terminals of s, restore a maximum flow, and return how much it grew.

    All that s reaches must be terminals already. Each vertex is on the cut of s or carries no flow,
    and none is adjacent to a terminal of the other side.
    """
    indptr, indices, mark, t = flow.indptr, flow.indices, flow.mark, 1 - s
    reached = REACHED + 2 * t
    count = 0
    for i in range(len(vertices)):
        v = vertices[i]
        beyond = flow.link[v, t]  # the other side may have come here with v as the gate
        if beyond >= 0 and mark[beyond] == reached:
            count = _orphan(flow, beyond, count)
        if mark[v] == reached:
            _detach(mark, flow.tree, v)
            count = _drop(flow, t, vertices[i : i + 1], count)
        make_terminal(flow, s, v)
        flow.tally[s, REACHED_WEIGHT] += flow.weights[v]
    _mend(flow, t, count)
    grown = 0
    for v in vertices:
        for arc in range(indptr[v], indptr[v + 1]):
            if mark[indices[arc]] == reached:
                _mend(flow, t, _augment(flow, t, v, indices[arc]))
                grown += 1
    settled = flow.tally[s, SETTLED]
    flow.tally[s, LISTED] = _grow(flow, s, flow.order[s], settled - len(vertices), settled)
    return grown
