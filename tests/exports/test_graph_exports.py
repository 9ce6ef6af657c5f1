"""The graph of a result as JSON, GraphML and DOT."""

import json

import networkx as nx
import numpy as np
import pydot
import pytest

import reachcert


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
