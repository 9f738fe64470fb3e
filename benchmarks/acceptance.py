"""The main job on every real file, through Neo4j: the counts of the data's README, and the judge's scores.

python benchmarks/acceptance.py [the beginnings of file names]
"""

import json
import re
import sys

import numpy as np
from common import SHARED, fresh_home, header, judge, measured_run, row, verdict

import roadsep

JOINING = """MATCH (a:Junction {network: $network})-[:ROAD]-(b)
WHERE a.fcs_side = 0 AND b.fcs_side = 1 RETURN count(*) AS roads"""


def listed_files():
    for cells in re.findall(
        r"(?m)^\| ((?:bench|samples)/[^ ,]+)[^|]*\|([^|]+)\|([^|]+)\|([^|]+)\|",
        (SHARED / "data/README.md").read_text(),
    ):
        yield SHARED / "data" / cells[0], [int(cell.replace(",", "")) for cell in cells[1:]]


def check(path, counts, ranks, scorer):
    name = re.sub(r"\W", "_", path.name)
    facts = roadsep.import_network(
        path,
        name=name,
        **({"roads": "all"} if ".osm" in path.suffixes[-2:] and path.suffix != ".graph" else {}),
    )
    found = [facts[key] for key in ("junctions", "edges", "components")]
    strategy = "flow" if path.name == "piedmont.graphml" else "fcs"  # neither coordinates nor planar
    metrics = json.loads(
        measured_run("run", name, "--strategy", strategy, "--as", "fcs", "--out", ranks, "--json")[0]
    )
    [joining] = roadsep.cypher(JOINING, parameters={"network": name})
    holds, judged = found == counts and joining["roads"] == 0, ""
    if {".gr", ".graph"} & set(path.suffixes):
        scores = scorer.score_order(scorer.read_graph(path), np.loadtxt(ranks, np.int64))
        judged = "agrees" if scores.items() <= metrics.items() else "differs"
    row(path.name, *found, joining["roads"], judged, verdict(holds and judged != "differs"))


if __name__ == "__main__":
    header("file", "junctions", "edges", "components", "roads from side 0 to 1", "judge", "")
    with fresh_home() as home:
        for file, expected in listed_files():
            if file.name.startswith(tuple(sys.argv[1:]) or ""):
                check(file, expected, home / "ranks.txt", judge())
