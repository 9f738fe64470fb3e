"""`natural`: contract all between natural cuts, assemble the fragments into cells, and refine with flows."""

from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import roadsep
from roadsep.toolkit import cover_cut
from roadsep_flow._natural_anneal import Bounds, Schedule
from roadsep_flow._natural_assembly import Task, assemble, gather, settle
from roadsep_flow._natural_cuts import empty_region, natural_cuts, refine_borders, twins
from roadsep_flow._natural_levels import Level, contract, dominant_arcs, join, level_of

_POLISH = Schedule(100, first_heat=0.3, last_heat=0.05, first_price=0.5, last_price=8.0, toll=0.5)
_FLOOR = 0.5  # of an even cell. Without one, the slack of many cells would go to shrinking a few to nothing.
_TINY = 1 / 100  # of an even cell, for a contracted dead end or chain
_FRAGMENT = 1 / 12  # of an even cell
_FINEST_K = 16  # fewer cells get fragments no larger than these do, since large balls are slow
_FEW_CELLS = 32  # up to here the layout of all cells matters most, so there are more whole tries
_MANY_CELLS = 2048  # a round takes time for each cell, so beyond this there are fewer


class _Effort(NamedTuple):
    """How often the graph is covered by cores, the tries and rounds of the assembly, and the refinements."""

    coverage: int
    tries: int
    rounds: int
    refinements: int


_EFFORTS = {"fast": _Effort(1, 1, 2, 1), "default": _Effort(2, 2, 16, 3), "best": _Effort(4, 8, 160, 6)}


def separate(graph: roadsep.Graph, request: roadsep.Request) -> np.ndarray:
    """Cover the edges between two cells."""
    halves = partition(graph, 2, replace(request, imbalance=2 * request.balance - 1))
    return cover_cut(graph, halves)


def partition(graph: roadsep.Graph, k: int, request: roadsep.Request) -> np.ndarray:
    effort, rng, total = _EFFORTS[request.options.effort], request.rng, int(graph.weights.sum())
    even = -(-total // k)
    cap = even + int(even * min(request.imbalance, k) + 1e-9)
    bounds = Bounds(k, max(1, min(int(even * _FLOOR), 2 * even - cap)), cap, request.connected)
    junctions, junction_of = _without_tiny_cuts(level_of(graph), int(even * _TINY))
    twin = twins(junctions)
    pool = ThreadPoolExecutor(request.threads)
    try:
        limit = int(total / max(k, _FINEST_K) * _FRAGMENT)
        fragments, fragment_of = _fragments(junctions, twin, limit, effort.coverage, rng, pool)
        tries = effort.tries * (8 if k <= _FEW_CELLS else 1)
        rounds = min(effort.rounds, effort.rounds * _MANY_CELLS // k)
        cell = assemble(Task(fragments, bounds), tries, rounds, rng, pool)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    task, cell = Task(junctions, bounds), cell[fragment_of]
    for _ in range(effort.refinements):
        cell = _refined(task, twin, cell, rng)
    return cell[junction_of]


def _without_tiny_cuts(level: Level, limit: int) -> tuple[Level, np.ndarray]:
    """Contract dead ends and chains into vertices of up to `limit`."""
    owner = np.arange(len(level.weights), dtype=np.int32)
    while True:
        label, count = join(level, dominant_arcs(level), limit)
        if count >= 0.97 * len(label):
            return level, owner
        level, owner = contract(level, label, count), label[owner]


def _fragments(
    level: Level, twin: np.ndarray, limit: int, coverage: int, rng: np.random.Generator, pool: Executor
) -> tuple[Level, np.ndarray]:
    def cover(centres: np.ndarray) -> np.ndarray:
        return natural_cuts(level, empty_region(level, twin), centres, limit)

    cuts = pool.map(cover, [rng.permutation(len(level.weights)) for _ in range(coverage)])
    label, count = join(level, ~np.logical_or.reduce(list(cuts)), limit)
    return contract(level, label, count), label


def _refined(task: Task, twin: np.ndarray, cell: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Anneal, which also restores the balance, and then move each border to a minimum cut."""
    annealed = cell.copy()
    settle(task.level, annealed, task.bounds, _POLISH, rng)
    cell = task.best(annealed, cell)
    moved, (k, floor, cap, connected) = cell.copy(), task.bounds
    refine_borders(task.level, empty_region(task.level, twin), moved, k, floor, cap)
    if connected:
        gather(task.level, moved)
    return task.best(moved, cell)
