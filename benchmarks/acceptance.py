"""The main job on every real file, through Neo4j: the counts of the data's README, and the judge's scores.

python benchmarks/acceptance.py [the beginnings of file names]
"""

import json
import re
import sys

import networkx as nx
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


def can_be_drawn(graph):
    """Without coordinates fcs needs a planar graph. networkx decides that, so a wrong refusal would show."""
    return graph.xy is not None or nx.is_planar(nx.Graph(np.c_[graph.tails(), graph.indices].tolist()))


def check(path, counts, ranks, scorer):
    name = re.sub(r"\W", "_", path.name)
    options = {"roads": "all"} if ".osm" in path.suffixes[-2:] and path.suffix != ".graph" else {}
    facts = roadsep.import_network(path, name=name, **options)
    found = [facts[key] for key in ("junctions", "edges", "components")]
    strategy = "fcs" if can_be_drawn(roadsep.read(path, **options).graph()) else "flow"
    metrics = json.loads(
        measured_run("run", name, "--strategy", strategy, "--as", "fcs", "--out", ranks, "--json")[0]
    )
    [joining] = roadsep.cypher(JOINING, parameters={"network": name})
    holds, judged = found == counts and joining["roads"] == 0, ""
    if {".gr", ".graph"} & set(path.suffixes):
        scores = scorer.score_order(scorer.read_graph(path), np.loadtxt(ranks, np.int64))
        judged = "agrees" if scores.items() <= metrics.items() else "differs"
    row(path.name, *found, strategy, joining["roads"], judged, verdict(holds and judged != "differs"))


if __name__ == "__main__":
    header("file", "junctions", "edges", "components", "strategy", "roads from side 0 to 1", "judge", "")
    with fresh_home() as home:
        for file, expected in listed_files():
            if file.name.startswith(tuple(sys.argv[1:]) or ""):
                check(file, expected, home / "ranks.txt", judge())
