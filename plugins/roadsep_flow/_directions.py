"""Ways to line up a graph's vertices; a cutter starts from the two ends of each."""

import numpy as np

import roadsep
from roadsep.toolkit import hop_distances


def directions(graph: roadsep.Graph, compass: int, landmarks: int, rng: np.random.Generator) -> np.ndarray:
    """A row of keys for each of `compass` bearings, and for each pair of `landmarks` far-apart vertices.

    Without coordinates, more landmarks stand in for the bearings.
    """
    keys = []
    if graph.xy is None:
        wanted = compass + landmarks * (landmarks - 1) // 2
        while landmarks * (landmarks - 1) // 2 < wanted:
            landmarks += 1
    elif compass:
        x, y = (graph.xy - graph.xy[0]).T.astype(np.float32)
        turns = (np.arange(compass) + rng.random()) * np.pi / compass
        keys += [x * np.float32(np.cos(turn)) + y * np.float32(np.sin(turn)) for turn in turns]
    if landmarks:
        distances = [hop_distances(graph, hop_distances(graph, rng.integers(graph.n)).argmax())]
        nearest = distances[0]
        for _ in range(landmarks - 1):
            latest = hop_distances(graph, nearest.argmax())
            keys += [latest - earlier for earlier in distances]
            distances.append(latest)
            nearest = np.minimum(nearest, latest)
    return np.array(keys, np.float32)
