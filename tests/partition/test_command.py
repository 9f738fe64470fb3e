import json
import subprocess
import sys

import numpy as np
import pytest
from oracles import street_grid

import roadsep


@pytest.fixture
def grid_file(tmp_path):
    grid, path = street_grid(14, 12), tmp_path / "cellgrid.graph"
    rows = (" ".join(map(str, row + 1)) for row in np.split(grid.indices, grid.indptr[1:-1]))
    path.write_text("\n".join([f"{grid.n} {grid.m}", *rows]) + "\n")
    return path


def test_a_list_of_k_gives_a_file_each_that_the_judge_agrees_with(cli, data, grid_file, tmp_path):
    out = tmp_path / "a.b.txt"
    found = cli("partition", grid_file, "-k", "2,5", "--no-store", "--as", "x", "--out", out, "--json").json()
    assert [result["result"] for result in found] == ["x_k2", "x_k5"]
    judge = [sys.executable, data.parent / "judge.py", "partition", grid_file, tmp_path / "a.b_k5.txt"]
    assert json.loads(subprocess.check_output(judge)).items() <= found[1].items()
    assert len(np.loadtxt(tmp_path / "a.b_k2.txt")) == 168


@pytest.mark.parametrize("strategy", ["metis", "kahip"])
def test_what_a_library_prints_stays_out_of_the_answer(cli, grid_file, strategy):
    done = cli("partition", grid_file, "-k", 167, "-s", strategy, "--no-store", "--json")
    assert (done.json()["result"], done.json()["cells"]) == (f"{strategy}_k167", 167)
    assert "***" not in done.stderr


def test_too_many_cells_is_a_usage_error(cli, grid_file):
    done = cli("partition", grid_file, "-k", 500, "--no-store")
    assert (done.status, done.stdout) == (2, "")
    assert "168 junctions cannot fill 500 cells" in done.stderr


def test_cells_neighbours_and_betweenness_are_stored(db, cli, grid_file):
    network = roadsep.partition(grid_file, k=1, strategy="metis").network

    def ask(query):
        return cli("cypher", query, "--param", f"network={network}", "--json").json()

    junctions = "MATCH (j:Junction {network: $network})"
    ask(f"{junctions} SET j.people = 0.5 + j.index % 3")
    result = roadsep.partition(network, k=4, strategy="heb", node_weight="people")
    stored = ask(f"{junctions} RETURN j.heb_k4_cell AS cell ORDER BY j.index")
    assert [row["cell"] for row in stored] == result.cell.tolist()
    cells = ask(
        "MATCH (:Network {name: $network})-[:HAS_RESULT]->(:Result {name: 'heb_k4'})-[:HAS_CELL]->(c:Cell) "
        "RETURN c.size AS size, c.load AS load, "
        "COLLECT { MATCH (c)-[a:ADJACENT]->() RETURN a.roads } AS roads ORDER BY c.cell"
    )
    assert [row["size"] for row in cells] == result.sizes.tolist()
    assert sum(row["load"] for row in cells) == 1.5 * 168
    assert sum(sum(row["roads"]) for row in cells) == result.metrics["cut"]
    [roads] = ask(f"{junctions}-[r:ROAD]->() RETURN collect(r.heb_k4_betweenness) AS values")
    assert sorted(roads["values"]) == sorted(result.edge_values["betweenness"].values)
    assert "heb_k3" in cli("partition", network, "-k", "2,3", "-s", "heb").stdout
    roadsep.drop(network)
