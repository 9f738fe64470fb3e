"""Ways to line up a graph's vertices; a cutter starts from the two ends of each."""

import numpy as np

import roadsep
from roadsep.toolkit import kernel, subkernel


def directions(graph: roadsep.Graph, compass: int, landmarks: int, rng: np.random.Generator) -> np.ndarray:
    """A row of keys for each of `compass` bearings, and for each pair of `landmarks` far-apart vertices.

    Without coordinates, more landmarks stand in for the bearings.
    """
    if graph.xy is None:
        wanted, compass = compass + landmarks * (landmarks - 1) // 2, 0
        while landmarks * (landmarks - 1) // 2 < wanted:
            landmarks += 1
    keys = np.empty((compass + landmarks * (landmarks - 1) // 2, graph.n), np.float32)
    if compass:
        _bearings(graph.xy, rng.random(), keys[:compass])
    if landmarks:
        _landmark_pairs(graph.indptr, graph.indices, int(rng.integers(graph.n)), landmarks, keys[compass:])
    return keys


@kernel
def _bearings(xy: np.ndarray, offset: float, keys: np.ndarray) -> None:
    for row in range(len(keys)):
        turn = (row + offset) * np.pi / len(keys)
        east, north = np.cos(turn), np.sin(turn)
        for v in range(len(xy)):
            keys[row, v] = (xy[v, 0] - xy[0, 0]) * east + (xy[v, 1] - xy[0, 1]) * north


@subkernel
def _measure(indptr: np.ndarray, indices: np.ndarray, root: int, hops: np.ndarray, queue: np.ndarray) -> None:
    for v in range(len(hops)):
        hops[v] = -1
    hops[root], queue[0] = 0, root
    done, found = 0, 1
    while done < found:
        v = queue[done]
        done += 1
        for arc in range(indptr[v], indptr[v + 1]):
            if hops[indices[arc]] < 0:
                hops[indices[arc]], queue[found] = hops[v] + 1, indices[arc]
                found += 1


@kernel
def _landmark_pairs(
    indptr: np.ndarray, indices: np.ndarray, start: int, count: int, keys: np.ndarray
) -> None:
    """Each landmark lies farthest from those before it, and the first from `start`."""
    n = len(indptr) - 1
    hops, nearest, queue = np.empty((count, n), np.int32), np.empty(n, np.int32), np.empty(n, np.int32)
    _measure(indptr, indices, start, nearest, queue)
    row = 0
    for latest in range(count):
        _measure(indptr, indices, nearest.argmax(), hops[latest], queue)
        for v in range(n):
            nearest[v] = min(nearest[v], hops[latest, v]) if latest else hops[0, v]
        for earlier in range(latest):
            for v in range(n):
                keys[row, v] = hops[latest, v] - hops[earlier, v]
            row += 1
