"""Building blocks for strategies. A `side` array holds 0 or 1 for a side, and 2 for the separator."""

from roadsep._isolated import isolated
from roadsep._jit import kernel, subkernel
from roadsep.toolkit._border import piece_border
from roadsep.toolkit._reduce import Reduction, reduce_graph
from roadsep.toolkit._refine import refine
from roadsep.toolkit._search import components, hop_distances
from roadsep.toolkit._sides import complete_sides, cover_cut, side_weights, trim

__all__ = [
    "Reduction",
    "complete_sides",
    "components",
    "cover_cut",
    "hop_distances",
    "isolated",
    "kernel",
    "piece_border",
    "reduce_graph",
    "refine",
    "side_weights",
    "subkernel",
    "trim",
]
