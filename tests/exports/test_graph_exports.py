"""The graph of a result as JSON, GraphML and DOT."""

import json

import networkx as nx
import numpy as np
import pydot
import pytest
from generated_routes import Route, box, drifting

import reachcert
from reachcert.results.stored import StoredResult


@pytest.fixture(params=["grid", "lot"])
def result(request):
    """A graph of cells, and a route."""
    return request.getfixturevalue(request.param)


def named_edges(result):
    """The edges with their statuses, and with nodes as text."""
    edges = result.graph.edges(data="status")
    return {(str(source), str(successor), status) for source, successor, status in edges}


def test_json(cli, result):
    _, out, _ = cli("export", result.folder, "--format", "json")
    data = json.loads(out)
    assert nx.utils.graphs_equal(nx.node_link_graph(data, edges="edges"), result.graph)

    certified = [edge for edge in data["edges"] if edge["status"] == "certified"]
    for edge in certified:
        first_exit = edge["exits"][0]
        heights = np.array(edge["vertices"]) @ first_exit["normal"]
        assert heights.max() == first_exit["offset"]
        assert len(edge["inputs"]) == len(heights)
        assert edge["time_bound"] > 0
        assert np.linalg.norm(edge["progress"]) == pytest.approx(1)


def test_graphml(cli, result, tmp_path):
    path = tmp_path / "graph.xml"
    code, out, _ = cli("export", result.folder, "--format", "graphml", "--output", path)
    assert (code, out) == (0, "")
    assert set(nx.read_graphml(path).edges(data="status")) == named_edges(result)


def test_dot_with_a_name_that_needs_escapes(lot):
    renamed = reachcert.prove("parking_lot", overrides={"name": 'a "b\\'})
    (dot,) = pydot.graph_from_dot_data(renamed.export("dot"))
    edges = set()
    for edge in dot.get_edges():
        edges.add((edge.get_source(), edge.get_destination(), edge.get("status")))
    assert edges == named_edges(lot)


def one_of_by_format(result):
    """For json, graphml and dot, the `one_of` of each edge by its nodes as text; or None."""
    from_json = {}
    for edge in json.loads(result.export("json"))["edges"]:
        from_json[str(edge["source"]), str(edge["target"])] = edge.get("one_of")

    from_graphml = {}
    for source, successor, text in nx.parse_graphml(result.export("graphml")).edges(data="one_of"):
        from_graphml[source, successor] = json.loads(text or "null")

    from_dot = {}
    (dot,) = pydot.graph_from_dot_data(result.export("dot"))
    for edge in dot.get_edges():
        text = json.loads(edge.get("one_of") or '"null"')
        from_dot[edge.get_source(), edge.get_destination()] = json.loads(text)
    return from_json, from_graphml, from_dot


def test_a_route_has_the_edges_that_its_exits_touch(cli, tmp_path):
    """The last region's exit lies half in the target, and half in a copy of region 1."""
    route = Route(
        start=box(["0.1", "0.1"], ["0.2", "0.2"]),
        target=box(["0.5", "0.5"], ["0.9", 1]),
        regions=[
            drifting(["0.7", 0], ["0.8", "0.5"], [0, 1], [], rank=1),
            drifting(["-0.5", 0], ["-0.4", "0.5"], [0, 1], [0], rank=2),
            drifting([0, 0], ["0.5", 1], [1, 0], [0, 1, 1], rank=3),
        ],
        first=[2],
        periodic=(0,),
    )
    path = route.write(tmp_path / "route.jsonl")
    expected = {
        ("0", "target"): None,
        ("1", "target"): None,
        ("2", "1"): [1, "target"],
        ("2", "target"): [1, "target"],
    }
    for exported in one_of_by_format(reachcert.Result(path)):
        assert exported == expected

    _, out, _ = cli("explain", path, 2, "target")
    assert out.startswith("Edge 2 -> 1, target is certified")


def test_a_facet_with_several_cells_beyond_leads_into_one_of_them():
    result = reachcert.certify("parking_lot", overrides={"obstacle": None})
    expected = {}
    for way_out in StoredResult(result.folder).exits():
        is_choice = way_out.evidence.status == "certified" and len(way_out.successors) > 1
        for successor in way_out.successors:
            edge = (str(way_out.source), str(successor))
            expected[edge] = list(way_out.successors) if is_choice else None
    assert any(expected.values())
    assert not all(expected.values())
    for exported in one_of_by_format(result):
        assert exported == expected
