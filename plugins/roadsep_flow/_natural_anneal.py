"""Cells on one level: a first guess, and simulated annealing in which the balance has a rising price."""

from typing import NamedTuple

import numpy as np

from roadsep.toolkit import kernel, subkernel
from roadsep_flow._natural_levels import Level

# Knuth's linear congruential generator. Of 40 bits a draw, 30 choose a cell and 10 an exponential variate.
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)
_DETOUR = 48  # vertices searched for a way around one that leaves its cell


class Bounds(NamedTuple):
    """Each of `k` cells should weigh from `floor` to `cap`, and be in one piece if `connected`."""

    k: int
    floor: int
    cap: int
    connected: bool


class Schedule(NamedTuple):
    """Temperature and price go from their first to their last value, in units of a typical cut edge.

    The price is that of a cell which misses its bounds by a typical vertex; `toll` is the share of it
    that is due for any miss at all.
    """

    sweeps: int
    first_heat: float
    last_heat: float
    first_price: float
    last_price: float
    toll: float


@subkernel
def _miss(load: int, bounds: Bounds) -> int:
    return max(load - bounds.cap, bounds.floor - load, 0)


@subkernel
def _penalty(load: int, bounds: Bounds, per_vertex: float, toll: float) -> float:
    """Convex, so that an excess spreads through full cells to those with room."""
    miss = _miss(load, bounds) * per_vertex
    return toll + miss * (1 + miss / 8) if miss else 0.0


@kernel
def assess(level: Level, cell: np.ndarray, bounds: Bounds) -> tuple[float, int]:
    """The sum of squares by which the cells miss their bounds, and the cost of the cut."""
    load = np.full(bounds.k, 0)
    miss, cut = 0.0, 0
    for v in range(len(cell)):
        load[cell[v]] += level.weights[v]
        for arc in range(level.indptr[v], level.indptr[v + 1]):
            if cell[level.indices[arc]] != cell[v]:
                cut += level.costs[arc]
    for c in range(bounds.k):
        miss += float(_miss(load[c], bounds)) ** 2
    return miss, cut // 2


@subkernel
def _is_dispensable(level: Level, cell: np.ndarray, v: int, mark: np.ndarray, queue: np.ndarray) -> bool:
    """Whether a short search finds v's neighbours in its cell connected without it. `mark` stays all 0."""
    wanted = 0
    for arc in range(level.indptr[v], level.indptr[v + 1]):
        if cell[level.indices[arc]] == cell[v]:
            queue[0] = level.indices[arc]
            mark[queue[0]] = 1
            wanted += 1
    if wanted == 0:
        return True
    head, tail = 0, 1
    mark[v] = mark[queue[0]] = 2
    while wanted > 1 and head < min(tail, _DETOUR):
        for arc in range(level.indptr[queue[head]], level.indptr[queue[head] + 1]):
            w = level.indices[arc]
            if mark[w] < 2 and cell[w] == cell[v]:
                wanted -= mark[w]
                mark[w], queue[tail] = 2, w
                tail += 1
        head += 1
    mark[v] = 0
    for i in range(tail):
        mark[queue[i]] = 0
    for arc in range(level.indptr[v], level.indptr[v + 1]):
        mark[level.indices[arc]] = 0
    return wanted == 1


@kernel
def anneal(level: Level, cell: np.ndarray, bounds: Bounds, schedule: Schedule, seed: int) -> None:
    """Offer each vertex on a border a neighbour's cell, sweep after sweep. None falls below the floor."""
    indptr, indices, costs, weights = level
    n = len(cell)
    load, foreign = np.full(bounds.k, 0), np.full(n, 0, np.int32)  # a vertex's neighbours in other cells
    total = cut = cut_arcs = 1
    for v in range(n):
        load[cell[v]] += weights[v]
        total += weights[v]
        foreign[v] = indptr[v] == indptr[v + 1]  # an island may go anywhere
        for arc in range(indptr[v], indptr[v + 1]):
            if cell[indices[arc]] != cell[v]:
                foreign[v] += 1
                cut += costs[arc]
                cut_arcs += 1
    edge, per_vertex = cut / cut_arcs, n / total
    border, state = np.empty(n + 1, np.uint32), np.uint64(seed)
    mark, queue = np.full(n, 0, np.int32), np.empty(n, np.uint32)
    for sweep in range(schedule.sweeps):
        progress = sweep / max(schedule.sweeps - 1, 1)
        heat = edge * (schedule.first_heat + (schedule.last_heat - schedule.first_heat) * progress)
        price = edge * schedule.first_price * (schedule.last_price / schedule.first_price) ** (progress**2)
        count = 0
        for v in range(n):
            border[count] = v
            count += foreign[v] > 0
        for i in range(count):
            v = border[i]
            state = state * _MULTIPLIER + _INCREMENT
            draw = np.int64(state >> np.uint64(24))
            source, degree = cell[v], indptr[v + 1] - indptr[v]
            target = np.int32((draw & 0x3FFFFFFF) * bounds.k >> 30) if degree == 0 else source
            pick = (draw & 0x3FFFFFFF) * foreign[v] >> 30
            change = 0
            for arc in range(indptr[v], indptr[v + 1]):
                other = cell[indices[arc]]
                change += costs[arc] * (other == source)
                target = other if pick == 0 and other != source else target
                pick -= other != source
            if target == source or load[source] - weights[v] < bounds.floor:
                continue
            for arc in range(indptr[v], indptr[v + 1]):
                change -= costs[arc] * (cell[indices[arc]] == target)
            fine = (
                _penalty(load[source] - weights[v], bounds, per_vertex, schedule.toll)
                + _penalty(load[target] + weights[v], bounds, per_vertex, schedule.toll)
                - _penalty(load[source], bounds, per_vertex, schedule.toll)
                - _penalty(load[target], bounds, per_vertex, schedule.toll)
            )
            if change + price * fine > heat * _EXPONENTIAL[draw >> 30]:
                continue
            if bounds.connected and not _is_dispensable(level, cell, v, mark, queue):
                continue
            cell[v] = target
            load[source] -= weights[v]
            load[target] += weights[v]
            for arc in range(indptr[v], indptr[v + 1]):
                w = indices[arc]
                step = (cell[w] == source) - (cell[w] == target)
                foreign[w] += step
                foreign[v] += step


@kernel
def first_cells(level: Level, k: int, order: np.ndarray) -> np.ndarray:
    """Halve again and again, by distance from a far vertex. `order` is a random permutation, and is used up.

    A block is a run of `order` whose vertices have the block's first cell; `span` counts its cells.
    """
    n = len(order)
    cell, span = np.full(n, 0, np.int32), np.full(k, k)
    queue, seen = np.empty(n, np.int64), np.full(n, 0)
    start = search = 0
    while start < n:
        block, end, total = cell[order[start]], start, 0
        while end < n and cell[order[end]] == block:
            total += level.weights[order[end]]
            end += 1
        if span[block] == 1 or end - start == 1:
            start = end
            continue
        for _ in range(2):  # each search reverses the run, so the second begins where the first ended
            search += 1
            head = tail = 0
            for i in range(start, end):
                if seen[order[i]] != search:
                    seen[order[i]], queue[tail] = search, order[i]
                    tail += 1
                while head < tail:
                    for arc in range(level.indptr[queue[head]], level.indptr[queue[head] + 1]):
                        w = level.indices[arc]
                        if cell[w] == block and seen[w] != search:
                            seen[w], queue[tail] = search, w
                            tail += 1
                    head += 1
            for i in range(tail):
                order[end - 1 - i] = queue[i]
        given = span[block] // 2
        room = total * given / span[block]
        span[block] -= given
        span[block + span[block]] = given
        for i in range(end - 1, start, -1):
            cell[order[i]] = block + span[block]
            room -= level.weights[order[i]]
            if room <= 0:
                break
    return cell
