"""Simulated annealing on a leaf's elimination tree.

A move rotates a vertex above its parent. The top of the pair keeps its upward set, so only the lower
one's changes, and the move's exact effect on edges, triangles and search arcs takes a few word operations.
"""

from typing import NamedTuple

import numpy as np

from roadsep._dissect.bits import count_bits, has
from roadsep._jit import kernel

# Minus the logarithm of evenly spread probabilities: Metropolis thresholds without a logarithm a move.
_THRESHOLDS = -np.log((np.arange(256) + 0.5) / 256)


class Tree(NamedTuple):
    """`up[v]` is v's upward set and `degree[v]` its size; `load[v]` weighs v's subtree; -1 ends a list."""

    up: np.ndarray
    degree: np.ndarray
    load: np.ndarray
    parent: np.ndarray
    child: np.ndarray
    sibling: np.ndarray


@kernel
def build_tree(up: np.ndarray, order: np.ndarray, parent: np.ndarray, weights: np.ndarray) -> Tree:
    k = len(order)
    degree, load = np.zeros(k, np.int64), weights.copy()
    child, sibling = np.full(k, -1, np.int32), np.full(k, -1, np.int32)
    for v in order:
        for word in range(up.shape[1]):
            degree[v] += count_bits(up[v, word])
        if parent[v] >= 0:
            load[parent[v]] += load[v]
            sibling[v], child[parent[v]] = child[parent[v]], v
    return Tree(up, degree, load, parent, child, sibling)


@kernel
def children_first(tree: Tree) -> np.ndarray:
    k = len(tree.parent)
    order = np.empty(k, np.int32)
    root = 0
    while tree.parent[root] >= 0:
        root = tree.parent[root]
    order[k - 1], free = root, k - 1
    for i in range(k - 1, -1, -1):
        c = tree.child[order[i]]
        while c >= 0:
            free -= 1
            order[free], c = c, tree.sibling[c]
    return order


@kernel
def anneal(tree: Tree, adjacent: np.ndarray, sweeps: int, seed: int, P: np.ndarray) -> None:
    up, degree, load, parent, child, sibling = tree
    k, words = len(parent), up.shape[1]
    lowered = np.empty(words, np.int64)
    random = seed
    triangle_cost, search_cost, heat = P[0], P[1], P[2]
    for sweep in range(sweeps):
        temperature = heat * max(0.0, 1 - (sweep + 1) / (P[3] * sweeps))
        for v in range(k):
            p = parent[v]
            if p < 0:
                continue
            # Lowered, p keeps its other children, and takes those of v's that are adjacent to it.
            new_load = load[p] - load[v]
            for word in range(words):
                lowered[word] = adjacent[p, word] & up[p, word]
            c = child[p]
            while c >= 0:
                if c != v:
                    for word in range(words):
                        lowered[word] |= up[c, word]
                c = sibling[c]
            c = child[v]
            while c >= 0:
                if has(up, c, p):
                    new_load += load[c]
                    for word in range(words):
                        lowered[word] |= up[c, word]
                c = sibling[c]
            lowered[p >> 6] &= ~(1 << (p & 63))
            lowered[v >> 6] |= 1 << (v & 63)
            new, old = 0, degree[v]
            for word in range(words):
                new += count_bits(lowered[word])

            change = (new - old) * (1 + triangle_cost * (new + old - 1) / 2)
            change += search_cost * (new * new_load - old * load[v])
            random = random * 6364136223846793005 + 1442695040888963407
            if change > temperature * _THRESHOLDS[random >> 48 & 255]:
                continue

            for word in range(words):
                up[v, word], up[p, word] = up[p, word], lowered[word]
            degree[v], degree[p] = degree[p], new
            load[v], load[p] = load[p], new_load
            # v takes p's place among its siblings.
            top = parent[p]
            if child[p] == v:
                child[p] = sibling[v]
            else:
                c = child[p]
                while sibling[c] != v:
                    c = sibling[c]
                sibling[c] = sibling[v]
            if top >= 0 and child[top] == p:
                child[top] = v
            elif top >= 0:
                c = child[top]
                while sibling[c] != p:
                    c = sibling[c]
                sibling[c] = v
            parent[v], sibling[v] = top, sibling[p]
            c = child[v]
            parent[p], child[v], sibling[p] = v, p, -1
            while c >= 0:
                following = sibling[c]
                owner = p if has(up, c, p) else v
                parent[c], sibling[c], child[owner] = owner, child[owner], c
                c = following
