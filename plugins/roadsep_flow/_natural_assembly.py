"""Assemble fragments into cells: many multilevel tries, first on all cells and then on groups of them."""

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from roadsep_flow._natural_anneal import Bounds, Schedule, anneal, assess, first_cells
from roadsep_flow._natural_levels import Level, contract, join, match, pushed, tails

_FIRST = Schedule(150, first_heat=0.7, last_heat=0.2, first_price=1.0, last_price=3.0, toll=0.0)
_COARSE = Schedule(25, first_heat=0.45, last_heat=0.1, first_price=1.0, last_price=3.0, toll=0.0)
_FINEST = Schedule(30, first_heat=0.35, last_heat=0.05, first_price=1.0, last_price=8.0, toll=0.5)
_COARSEST = 12  # vertices a cell
_HEAVIEST = 0.2  # of a cell, for a contracted vertex
_GROUP_SIZES = (4, 13)
_UNLIMITED = 2**62


class Task(NamedTuple):
    level: Level
    bounds: Bounds
    connected: bool

    def score(self, cell: np.ndarray) -> tuple[int, int]:
        """Less is better: the weight that is out of place, then the cut."""
        miss, cut = assess(self.level, cell, self.bounds)
        if self.connected:
            miss += int(self.level.weights[_strays(self.level, cell)].sum())
        return miss, cut

    def best(self, *candidates: np.ndarray) -> np.ndarray:
        return min(candidates, key=self.score)


def _strays(level: Level, cell: np.ndarray) -> np.ndarray:
    """The vertices outside the heaviest piece of their cell, but not those of pieces that touch no other."""
    starts = tails(level)
    inside = cell[starts] == cell[level.indices]
    piece, count = join(level, inside, _UNLIMITED)
    heaviest_first = np.argsort(-np.bincount(piece, level.weights), kind="stable")
    stray = np.zeros(count, bool)
    stray[piece[starts[~inside]]] = True
    stray[heaviest_first[np.unique(pushed(cell, piece, count)[heaviest_first], return_index=True)[1]]] = False
    return stray[piece]


def _gather(level: Level, cell: np.ndarray) -> bool:
    """Give each stray piece to the cells around it. Returns whether there was any."""
    stray = _strays(level, cell)
    if not stray.any():
        return False
    starts = tails(level)
    starts, ends = starts[stray[starts]], level.indices[stray[starts]]
    while (reached := stray[starts] & ~stray[ends]).any():
        cell[starts[reached]] = cell[ends[reached]]
        stray[starts[reached]] = False
    return True


def settle(task: Task, level: Level, cell: np.ndarray, schedule: Schedule, rng: np.random.Generator) -> None:
    anneal(level, cell, task.bounds, schedule, int(rng.integers(_UNLIMITED)))
    if task.connected and _gather(level, cell) and schedule.toll:
        cooler = schedule._replace(first_heat=schedule.first_heat / 2, first_price=schedule.first_price * 2)
        anneal(level, cell, task.bounds, cooler, int(rng.integers(_UNLIMITED)))
        _gather(level, cell)


def multilevel(task: Task, rng: np.random.Generator, *parents: np.ndarray) -> np.ndarray:
    """Contract, then anneal on the way back. No edge that a parent cuts is contracted.

    It starts from the first parent, so it can take over the better borders of the second.
    """
    level, k = task.level, task.bounds.k
    key = np.zeros(len(level.weights), np.int64)
    for parent in reversed(parents):
        key = key * k + parent
    finer = []
    while len(key) > _COARSEST * k:
        label, count = match(level, key, int(task.bounds.cap * _HEAVIEST), rng)
        if count > 0.9 * len(key):
            break
        finer.append((level, label))
        level, key = contract(level, label, count), pushed(key, label, count)
    if parents:
        cell = (key % k).astype(np.int32)
    else:
        cell = first_cells(level, k, rng.permutation(len(key)))
        settle(task, level, cell, _FIRST, rng)
    for below, label in reversed(finer):
        settle(task, level, cell, _COARSE, rng)
        level, cell = below, cell[label]
    settle(task, level, cell, _FINEST, rng)
    return cell


def _groups(task: Task, cell: np.ndarray, rng: np.random.Generator) -> list[list[int]]:
    """Disjoint sets of cells, each grown from a random cell along its longest borders."""
    k = task.bounds.k
    indptr, indices, costs, _ = (values.tolist() for values in contract(task.level, cell, k))
    free, groups = [True] * k, []
    for c in rng.permutation(k).tolist():
        group: list[int] = []
        pull = {c: 1} if free[c] else {}
        for _ in range(rng.integers(*_GROUP_SIZES) if pull else 0):
            if not pull:
                break
            member = max(pull, key=lambda other: pull[other] * (0.5 + rng.random()))
            del pull[member]
            free[member] = False
            group.append(member)
            for arc in range(indptr[member], indptr[member + 1]):
                if free[indices[arc]]:
                    pull[indices[arc]] = pull.get(indices[arc], 0) + costs[arc]
        if len(group) > 1:
            groups.append(group)
    return groups


def _regroup(
    task: Task, cell: np.ndarray, group: list[int], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The vertices of these cells, and where they had best go among them."""
    local = np.full(task.bounds.k, -1, np.int32)
    local[group] = np.arange(len(group))
    vertices = np.flatnonzero(local[cell] >= 0)
    label = np.full(len(cell), -1, np.int32)
    label[vertices] = np.arange(len(vertices))
    part = Task(
        contract(task.level, label, len(vertices)), task.bounds._replace(k=len(group)), task.connected
    )
    better, worse = sorted((multilevel(part, rng), local[cell[vertices]]), key=part.score)
    return vertices, np.array(group, np.int32)[_offspring(part, better, worse, rng)]


def _offspring(task: Task, better: np.ndarray, worse: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The best of two parents and their child. A tie goes to the newer, to keep moving."""
    return task.best(multilevel(task, rng, better, worse), better, worse)


def assemble(task: Task, tries: int, rounds: int, rng: np.random.Generator, pool: Executor) -> np.ndarray:
    """A knockout of `tries`, a power of two, and then `rounds` in which groups of cells are made afresh.

    Each piece of work has random numbers of its own, so the threads do not affect the answer.
    """
    field = list(pool.map(partial(multilevel, task), rng.spawn(tries)))
    while half := len(field) // 2:
        field.sort(key=task.score)
        field = list(pool.map(partial(_offspring, task), field[:half], field[half:], rng.spawn(half)))
    cell = field[0]
    for _ in range(rounds):
        groups = _groups(task, cell, rng)
        for vertices, cells in list(pool.map(partial(_regroup, task, cell), groups, rng.spawn(len(groups)))):
            cell[vertices] = cells
    return cell
