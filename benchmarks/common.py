"""What the benchmark scripts share: the data, the independent judge, the peers and the report."""

import importlib.util
import os
import time
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import roadsep

SHARED = Path(os.environ.get("ROADSEP_SHARED", Path(__file__).resolve().parents[2] / "shared"))
BENCH = SHARED / "data" / "bench"
FILES = {
    "luxembourg": BENCH / "luxembourg.osm.graph",
    "NY": BENCH / "NY.gr.gz",
    "lima": BENCH / "lima.gr.gz",
    "COL": BENCH / "COL.gr.xz",
    "FLA": BENCH / "FLA.gr.xz",
    "porto": BENCH / "porto.osm.pbf",
}


def load(name: str) -> roadsep.Graph:
    return roadsep.read(FILES[name]).graph()


def judge() -> ModuleType:
    """The scorer that shares no code with roadsep."""
    spec = importlib.util.spec_from_file_location("judge", SHARED / "judge.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least wall time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def metis_order(graph: roadsep.Graph) -> Any:
    """The ranks of `pymetis.nested_dissection`."""
    import pymetis

    return pymetis.nested_dissection(pymetis.CSRAdjacency(graph.indptr, graph.indices))[1]


def metis_bisection(graph: roadsep.Graph) -> Any:
    import pymetis

    return pymetis.part_graph(2, pymetis.CSRAdjacency(graph.indptr, graph.indices))


def row(*cells: Any) -> None:
    """Print a row of a Markdown table."""
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|", flush=True)


def header(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def verdict(holds: bool) -> str:
    return "met" if holds else "MISSED"
