"""Kernels on bare CSR arrays: induced subgraphs and connected components."""

import numpy as np

from roadsep._jit import kernel


@kernel
def induce(
    indptr: np.ndarray, indices: np.ndarray, vertices: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The CSR of the subgraph on `vertices`, rows sorted, and the old position of each of its arcs."""
    local = np.zeros(len(indptr) - 1, np.int32)  # new number + 1, so that untouched pages stay free
    room = 0
    for i in range(len(vertices)):
        v = vertices[i]
        if local[v] != 0:
            raise ValueError("a subgraph cannot hold a vertex twice")
        local[v] = i + 1
        room += indptr[v + 1] - indptr[v]
    starts = np.zeros(len(vertices) + 1, np.int32)
    heads = np.empty(room, np.int32)
    arcs = np.empty(room, np.int32)
    end = 0
    for i in range(len(vertices)):
        for arc in range(indptr[vertices[i]], indptr[vertices[i] + 1]):
            head = local[indices[arc]] - 1
            if head < 0:
                continue
            slot = end
            while slot > starts[i] and heads[slot - 1] > head:
                heads[slot], arcs[slot] = heads[slot - 1], arcs[slot - 1]
                slot -= 1
            heads[slot], arcs[slot] = head, arc
            end += 1
        starts[i + 1] = end
    return starts, heads[:end], arcs[:end]


@kernel
def label_components(indptr: np.ndarray, indices: np.ndarray, removed: np.ndarray) -> tuple[int, np.ndarray]:
    """Count and number the components left without `removed` (labelled -1), by first vertex."""
    n = len(indptr) - 1
    label = np.full(n, -1, np.int32)
    stack = np.empty(n, np.int32)
    count = 0
    for root in range(n):
        if removed[root] or label[root] >= 0:
            continue
        label[root] = count
        stack[0] = root
        top = 1
        while top:
            top -= 1
            v = stack[top]
            for arc in range(indptr[v], indptr[v + 1]):
                w = indices[arc]
                if label[w] < 0 and not removed[w]:
                    label[w] = count
                    stack[top] = w
                    top += 1
        count += 1
    return count, label
