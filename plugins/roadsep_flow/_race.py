"""Cutters race in rounds: those with the smallest cuts advance, until none can come near the best.

A round's cutters are independent, so one thread and many meet the same cuts.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from typing import Any

import numpy as np

from roadsep.toolkit import kernel
from roadsep_flow._cost import future_cost, separator_cost
from roadsep_flow._cutter import ENDED, FLOW, LARGER, ROWS, SIDE, Cutter, Problem, advance, new_cutter
from roadsep_flow._residual import SETTLED

_SMALLEST_THREADED = 20_000  # vertices; below, a round is too short to be worth handing out

Found = tuple[np.ndarray, np.ndarray, Any]


def find_cuts(problem: Problem, slack: float, threads: int) -> Found:
    """All cuts met, a row each; for each row its list of terminals; and those, in the order they joined."""
    if threads > 1 and len(problem.weights) >= _SMALLEST_THREADED:
        return _race_on_threads(problem, slack, threads)
    return _race(problem, slack)


@kernel
def _round_limit(problem: Problem, size: int, bound: float) -> int:
    """The flow that ends the round in which the smallest cut has `size`, or -1 if none can beat `bound`."""
    n, total, border = len(problem.weights), float(problem.total), float(problem.border_size)
    least = float(size)
    if problem.dissecting:  # the cost of a cut of this size that halves everything
        half = future_cost(total / 2, (n - size) / 2, border / 2 + size)
        least = separator_cost(float(size), total, border) + 2 * half
    # A few units at a time, since changing cutters empties the cache.
    return -1 if size > n or least > bound else size + size // 8


@kernel
def _race(problem: Problem, slack: float) -> Found:
    n = len(problem.weights)
    scratch = np.empty((3, n), np.int32)
    cutters = [new_cutter(problem, problem.keys[i], scratch) for i in range(len(problem.keys))]
    best = np.inf
    while True:
        size = n + 1
        for cutter in cutters:
            if not cutter.progress[ENDED]:
                size = min(size, cutter.progress[FLOW])
        limit = _round_limit(problem, size, slack * best)
        if limit < 0:
            return _gathered(cutters, n)
        for cutter in cutters:
            best = min(best, advance(problem, cutter, limit))


@kernel
def _gathered(cutters: list[Cutter], n: int) -> Found:
    rows = 0
    for cutter in cutters:
        rows += cutter.progress[ROWS]
    cuts, owner = np.empty((rows, cutters[0].cuts.shape[1])), np.empty(rows, np.int64)
    terminals = np.empty((2 * len(cutters), n), np.int32)
    rows = 0
    for i, cutter in enumerate(cutters):
        for s in range(2):
            for place in range(cutter.flow.tally[s, SETTLED]):
                terminals[2 * i + s, place] = cutter.flow.order[s, place]
        for size in range(cutter.progress[ROWS]):
            if cutter.cuts[size, LARGER] < np.inf:
                for column in range(cuts.shape[1]):
                    cuts[rows, column] = cutter.cuts[size, column]
                owner[rows] = 2 * i + int(cutter.cuts[size, SIDE])
                rows += 1
    return cuts[:rows], owner[:rows], terminals


def _race_on_threads(problem: Problem, slack: float, threads: int) -> Found:
    n, best = len(problem.weights), np.inf
    with ThreadPoolExecutor(threads) as pool:
        scratch = np.empty((len(problem.keys), 3, n), np.int32)
        cutters = list(pool.map(new_cutter, repeat(problem), problem.keys, scratch))
        while live := [cutter for cutter in cutters if not cutter.progress[ENDED]]:
            limit = _round_limit(problem, min(cutter.progress[FLOW] for cutter in live), slack * best)
            if limit < 0:
                break
            due = [cutter for cutter in live if cutter.progress[FLOW] <= limit]
            best = min(best, *pool.map(advance, repeat(problem), due, repeat(limit)))
    met = [cutter.cuts[: cutter.progress[ROWS]] for cutter in cutters]
    met = [rows[rows[:, LARGER] < np.inf] for rows in met]
    owner = np.concatenate([2 * i + rows[:, SIDE].astype(np.int64) for i, rows in enumerate(met)])
    return np.concatenate(met), owner, [order for cutter in cutters for order in cutter.flow.order]
