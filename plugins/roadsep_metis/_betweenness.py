"""Edge betweenness by Brandes's method, over paths with the fewest edges."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

import roadsep
from roadsep.toolkit import kernel

_BATCH = 10  # sources a task. Sums are taken batch by batch, so that the thread count changes no digit.
_HUGE = 2.0**512  # on a grid the number of shortest paths outgrows a float, so it has an exponent of its own


def edge_betweenness(graph: roadsep.Graph, sources: np.ndarray, threads: int) -> np.ndarray:
    """For each arc, the shortest paths from `sources` that use its edge, over n(n - 1) as in the thesis."""
    if graph.m == 0:
        return np.zeros(0)
    indptr, indices = graph.indptr.view(np.uint32), graph.indices.view(np.uint32)
    total = np.zeros(len(indices))
    batches = [sources[i : i + _BATCH].astype(np.uint32) for i in range(0, len(sources), _BATCH)]
    with ThreadPoolExecutor(threads) as pool:
        for first in range(0, len(batches), 4 * threads):  # a few at a time, to bound memory
            wave = batches[first : first + 4 * threads]
            for share in pool.map(lambda batch: _dependencies(indptr, indices, batch), wave):
                total += share
    twin = np.argsort(graph.indices, kind="stable")
    return (total + total[twin]) / (graph.n * (graph.n - 1.0))


@kernel
def _dependencies(indptr: np.ndarray, indices: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Vertices go by their place in the search; `steps` lists the arcs that lie on shortest paths."""
    n = len(indptr) - 1
    total = np.zeros(len(indices))
    place = np.empty(n, np.int32)
    queue = np.empty(n, np.uint32)
    paths, exponent, dependency = np.empty(n), np.empty(n, np.int32), np.empty(n)
    steps = np.empty((len(indices) // 2, 3), np.uint32)  # from, to, arc
    for source in sources:
        place[:] = -1
        place[source], queue[0], paths[0], exponent[0] = 0, source, 1.0, 0
        head, tail, level_end, count = 0, 1, 1, 0
        while head < tail:
            if head == level_end:
                level_end = tail
            if paths[head] > _HUGE:
                paths[head] /= _HUGE
                exponent[head] += 1
            v = queue[head]
            for arc in range(indptr[v], indptr[v + 1]):
                w = indices[arc]
                to = place[w]
                if to < 0:
                    to = place[w] = tail
                    queue[to], paths[to], exponent[to] = w, paths[head], exponent[head]
                    tail += 1
                elif to < level_end:
                    continue
                elif exponent[to] >= exponent[head]:
                    paths[to] += paths[head] / _HUGE ** (exponent[to] - exponent[head])
                else:
                    paths[to] = paths[head] + paths[to] / _HUGE ** (exponent[head] - exponent[to])
                    exponent[to] = exponent[head]
                steps[count, 0], steps[count, 1], steps[count, 2] = head, to, arc
                count += 1
            head += 1
        dependency[:tail] = 0.0
        for step in range(count - 1, -1, -1):
            near, far = steps[step, 0], steps[step, 1]
            share = paths[near] / paths[far] * (1.0 + dependency[far])
            if exponent[far] != exponent[near]:
                share /= _HUGE ** (exponent[far] - exponent[near])
            dependency[near] += share
            total[steps[step, 2]] += share
    return total
