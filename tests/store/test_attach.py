"""A graph that the user already has, shaped like an OSMnx import."""

import numpy as np
import pytest
from store import kit

import roadsep
from roadsep._api.source import load
from roadsep._record import EdgeValues


@pytest.fixture
def own(name):
    roadsep.cypher(
        f"""UNWIND [3, 1, 2, 0] AS i
        CREATE (n:`{name} Crossing` {{name: $n, osmid: 100 + i, x: toString(i / 10.0), y: 50.0,
                                     my_side: 'left'}})
        WITH n ORDER BY n.osmid WITH collect(n) AS nodes UNWIND range(0, 2) AS i
        WITH nodes[i] AS a, nodes[i + 1] AS b
        CREATE (a)-[:STREET {{metres: 5, name: 'Long St'}}]->(b),
               (a)-[:STREET {{metres: 1}}]->(:Shop {{name: $n}})""",
        {"n": name},
    )
    return {"label": f"{name} Crossing", "relationship": "STREET"}


def test_attach_adds_only_result_properties_and_drop_removes_them(name, own, cli):
    before = kit.snapshot(name)
    arguments = ["--label", own["label"], "--relationship", "STREET", "--weight", "metres"]
    summary = cli("attach", name, *arguments, "--json").json()
    assert (summary["junctions"], summary["roads"], summary["crs"]) == (4, 3, "EPSG:4326")
    with load(name) as loaded:
        assert loaded.graph.ids.tolist() == [100, 101, 102, 103]
        assert loaded.graph.xy[:, 0].tolist() == [0, 0.1, 0.2, 0.3]
        assert loaded.network(["length"]).road_columns["length"].tolist() == [5, 5, 5]
        with pytest.raises(roadsep.InputError, match="my_side"):
            loaded.check_name("my", "separator")
        flow = EdgeValues(np.array([0]), np.array([1]), np.array([0.5]))
        loaded.save(kit.separator(side=np.array([0, 2, 1, 1]), road_values={"flow": flow}))
    assert kit.ids(name, bbox="0.15,49,1,51") == [102, 103]
    assert roadsep.cypher("top-separator") == [
        {"junction": 101, "location": {"longitude": 0.1, "latitude": 50.0}, "streets": ["Long St"]}
    ]
    assert roadsep.check(name)[0]["ok"]
    roadsep.drop(name)
    assert kit.snapshot(name) == before


def test_a_wrong_attach_is_named_and_changes_nothing(name, own):
    before = kit.snapshot(name)
    for wrong, message in [
        ({"label": "Absent"}, "Unknown label"),
        ({"id": "osm"}, "Did you mean 'osmid'"),
        ({"id": "my_side"}, "same my_side"),
        ({"x": "x"}, "both --x and --y"),
        ({"location": "y"}, "names a point"),
    ]:
        with pytest.raises(roadsep.InputError, match=message):
            roadsep.attach(name, **own | wrong)
    assert kit.snapshot(name) == before
