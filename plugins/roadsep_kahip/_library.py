"""KaHIP's C interface, for the child process. The wheel wraps only `kaffpa`; Linux's exports more."""

import ctypes
from ctypes import POINTER, byref, c_bool, c_double, c_int
from functools import cache
from typing import Any, NamedTuple

import numpy as np

MODES = {"fast": 0, "eco": 1, "strong": 2}
_NEEDED = ("kaffpa", "node_separator", "reduced_nd", "kahip_sizeof_idx")


class Problem(NamedTuple):
    """The arrays are int32, in the order in which KaHIP takes them."""

    weights: np.ndarray
    indptr: np.ndarray
    costs: np.ndarray
    indices: np.ndarray
    seed: int
    mode: int


@cache
def c_interface() -> ctypes.CDLL | None:
    import kahip.kahip

    try:
        library = ctypes.CDLL(kahip.kahip.__file__)
    except OSError:
        return None
    usable = all(hasattr(library, name) for name in _NEEDED) and library.kahip_sizeof_idx() == 4
    return library if usable else None


def _pointer(values: np.ndarray) -> Any:
    return values.ctypes.data_as(POINTER(c_int))


def _cut_arguments(problem: Problem, k: int, imbalance: float) -> list[Any]:
    n, arrays = byref(c_int(len(problem.weights))), map(_pointer, problem[:4])
    return [n, *arrays, byref(c_int(k)), byref(c_double(imbalance)), c_bool(True), problem.seed, problem.mode]


def kaffpa(problem: Problem, k: int, imbalance: float) -> np.ndarray:
    library = c_interface()
    if library is None:
        import kahip

        lists = [values.tolist() for values in problem[:4]]
        return np.array(kahip.kaffpa(*lists, k, imbalance, True, problem.seed, problem.mode)[1], np.int32)
    # Unlike the wrapper, ctypes lets go of the GIL, so the child notices at once when its parent is gone.
    cell = np.zeros(len(problem.weights), np.int32)
    library.kaffpa(*_cut_arguments(problem, k, imbalance), byref(c_int()), _pointer(cell))
    return cell


def node_separator(problem: Problem, imbalance: float) -> np.ndarray | None:
    """The vertices of the separator, or None if this build does not export the function."""
    library = c_interface()
    if library is None:
        return None
    size, vertices = c_int(), POINTER(c_int)()
    library.node_separator(*_cut_arguments(problem, 2, imbalance), byref(size), byref(vertices))
    return np.array(vertices[: size.value], np.int32)


def reduced_nd(problem: Problem) -> np.ndarray | None:
    """The rank of each vertex, or None if this build does not export the function."""
    library = c_interface()
    if library is None:
        return None
    rank = np.zeros(len(problem.weights), np.int32)
    graph = byref(c_int(len(rank))), _pointer(problem.indptr), _pointer(problem.indices)
    library.reduced_nd(*graph, c_bool(True), problem.seed, problem.mode, _pointer(rank))
    return rank
