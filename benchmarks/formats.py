"""Reading against the least that any reader must do, and how it grows with the file."""

import gzip
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import osmium
from common import BENCH, FILES, header, row, seconds, verdict

import roadsep
from roadsep import _formats

# Junctions in the smaller of the two files: enough for the time to be well above the noise.
SIZES = {
    "x.gr": 100_000,
    "x.graph": 100_000,
    "x.osm.pbf": 50_000,
    "x.csv": 15_000,
    "x.graphml": 5_000,
    "x.geojson": 5_000,
    "x.gpkg": 10_000,
}


def decompress_ny() -> None:
    for name in ("NY.gr.gz", "NY.co.gz"):
        with gzip.open(BENCH / name) as file:
            file.read()


def pass_over_porto() -> None:
    ways = osmium.FileProcessor(FILES["porto"]).with_locations()
    for _ in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
        pass


def write_grid(path: Path, n: int) -> None:
    """A synthetic grid of streets, 100 junctions wide."""
    vertex = np.arange(n).reshape(-1, 100)
    xy = np.column_stack([8 + vertex.ravel() % 100 / 1e3, 40 + vertex.ravel() // 100 / 1e3]).round(6)
    if path.suffix == ".pbf":
        with osmium.SimpleWriter(str(path)) as writer:
            for id, place in enumerate(xy.tolist(), 1):
                writer.add_node(osmium.osm.mutable.Node(id=id, location=place))
            for id, nodes in enumerate([*vertex, *vertex.T], 1):
                tags = {"highway": "residential", "name": f"Street {id}"}
                writer.add_way(osmium.osm.mutable.Way(id=id, nodes=(nodes + 1).tolist(), tags=tags))
        return
    tails = np.concatenate([vertex[:, :-1].ravel(), vertex[:-1].ravel()])
    heads = np.concatenate([vertex[:, 1:].ravel(), vertex[1:].ravel()])
    _formats.write(roadsep.read(np.column_stack([tails, heads]), coords=xy), path)


def measure(warm_up: str, path: str) -> None:
    """In a process of its own: the time of a read, and the megabytes that it adds to the peak."""
    import psutil

    roadsep.read(warm_up)
    before = psutil.Process().memory_info().rss
    roadsep.read(path)
    status = Path("/proc/self/status")  # ru_maxrss would count the parent's peak too
    if status.exists():
        peak = 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    else:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(seconds(lambda: roadsep.read(path)), (peak - before) / 1e6)


def growth(name: str, n: int, folder: Path) -> None:
    paths = [folder / f"{size}{name}" for size in (200, n, 10 * n)]
    for path, size in zip(paths, (200, n, 10 * n), strict=True):
        write_grid(path, size)
    runs = (subprocess.check_output([sys.executable, __file__, paths[0], path]) for path in paths[1:])
    (time, memory), (time_10, memory_10) = (map(float, output.split()) for output in runs)
    ratios = time_10 / time, memory_10 / memory
    size = paths[2].stat().st_size / paths[1].stat().st_size
    row(name[1:], f"{10 * n:,}", size, time_10, round(memory_10), *ratios, "≤ 13", verdict(max(ratios) <= 13))


def main() -> None:
    header("read", "seconds", "against", "seconds", "ratio", "target", "")
    for name, label, baseline in (
        ("NY", "decompressing .gr and .co", decompress_ny),
        ("porto", "a bare pyosmium pass over ways with locations", pass_over_porto),
    ):
        roadsep.read(FILES[name])
        ours, theirs = seconds(lambda name=name: roadsep.read(FILES[name]), 5), seconds(baseline, 5)
        row(name, ours, label, theirs, ours / theirs, "≤ 3", verdict(ours <= 3 * theirs))
    header("synthetic grid", "junctions", "× file", "seconds", "MB", "× time", "× memory", "target", "")
    for name, n in SIZES.items():
        with tempfile.TemporaryDirectory() as folder:
            growth(name, n, Path(folder))


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
