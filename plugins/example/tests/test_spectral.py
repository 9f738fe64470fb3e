import numpy as np

import roadsep
from roadsep.testing import check_strategy
from roadsep_spectral import SPECTRAL


def test_keeps_the_contract():
    check_strategy(SPECTRAL)


def test_finds_the_bridge_between_two_cliques():
    tails, heads = np.triu_indices(40, 1)
    graph = roadsep.Graph.from_edges(80, np.r_[tails, tails + 40, 0], np.r_[heads, heads + 40, 40])
    side = roadsep.separate(graph, strategy=SPECTRAL).side
    assert np.flatnonzero(side == 2).tolist() in ([0], [40])
