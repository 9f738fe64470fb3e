"""The level separator: the vertices at one distance from a root."""

import numpy as np

import roadsep
from roadsep import toolkit
from roadsep_planar._search import Search


def median_level(weight: np.ndarray) -> int:
    """The first level at which the weights of the levels pass half of their sum."""
    return min(int(np.searchsorted(weight.cumsum(), weight.sum() / 2, side="right")), len(weight) - 1)


def split_at(levels: np.ndarray, level: int) -> np.ndarray:
    side = (levels > level).view(np.int8)
    side[levels == level] = 2
    return side


def separate(graph: roadsep.Graph, request: roadsep.Request) -> roadsep.Split:
    search = Search(graph, request, None, 1 / 2)
    found = []
    for root in search.roots():
        levels = toolkit.hop_distances(graph, root)
        weight = np.bincount(levels, graph.weights)
        level, reason = median_level(weight), "holds the weighted median"
        if search.options.level == "smallest":
            heavier = np.maximum(weight.cumsum() - weight, weight.sum() - weight.cumsum())
            level = int(np.lexsort((heavier, np.bincount(levels), heavier > search.cap))[0])
            reason = "is the smallest with balanced sides"
        whole_level = split_at(levels, level)
        if search.trace:
            search.trace.levels(root, levels)
            search.trace.add(
                "Chosen level", f"Level {level} {reason}.", marked=np.flatnonzero(whole_level == 2)
            )
        found.append((whole_level, search.real_sides(whole_level), root, level))
    whole_level, side, root, level = min(found, key=lambda result: np.count_nonzero(result[1] == 2))
    size = int(np.count_nonzero(whole_level == 2))
    return search.answer(whole_level, side, root=search.name(root), level=level, level_size=size)
