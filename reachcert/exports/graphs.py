"""A result as a NetworkX graph, and that graph as JSON, GraphML and DOT."""

import json

import networkx as nx
import numpy as np

from ..exact import Record, floats
from ..results.stored import TARGET, Claim, StoredResult, box_of

_DOT_STYLES = {"certified": "solid", "refuted": "dotted", "uncertain": "dashed", "relaxed": "bold"}


def _evidence(stored: StoredResult, claim: Claim) -> Record:
    """Normals have unit length, and so has the direction of progress."""
    if claim.status != "certified":
        return {key: claim.record[key] for key in ("reason", "vertex") if key in claim.record}
    move, progress = stored.move(claim), floats(stored.exits(claim)[1])
    normals, offsets = move.region.inequalities
    return {
        "vertices": move.region.points.tolist(),
        "inputs": move.inputs.tolist(),
        "exits": [
            {"normal": normals[row].tolist(), "offset": float(offsets[row])} for row in move.exits
        ],
        "progress": (progress / np.linalg.norm(progress)).tolist(),
        "time_bound": move.time,
    } | ({"partial": True} if claim.cell and "cuts" in claim.record else {})


def to_networkx(stored: StoredResult) -> nx.DiGraph:
    """Nodes are cells or a route's regions, by their number in the certificate, with `lower` and `upper` corners."""
    scenario = stored.scenario
    graph = nx.DiGraph(name=scenario.name, kind=stored.kind, bounds=scenario.bounds)
    graph.graph |= {"states": list(scenario.states), "inputs": list(scenario.inputs)}
    for number, cell in enumerate(stored.cells()):
        lower, upper = scenario.lattice.position(np.array(box_of(cell))).tolist()
        graph.add_node(number, lower=lower, upper=upper)
    for claim in stored.claims():
        evidence = _evidence(stored, claim)
        if claim.cell is None:
            points = np.array(evidence["vertices"])
            graph.add_node(claim.source, lower=points.min(0).tolist(), upper=points.max(0).tolist())
            graph.add_node(
                claim.source, rank=claim.record["rank"], start=claim.source in stored.end["start"]
            )
        graph.add_edges_from(
            ((claim.source, other) for other in claim.successors), status=claim.status, **evidence
        )
    if stored.kind == "route":
        points = scenario.space.domain.outer.cut(*scenario.task()[1].inner.rows).points
        graph.add_node(TARGET, lower=points.min(0).tolist(), upper=points.max(0).tolist())
    return graph


def to_json(stored: StoredResult) -> str:
    return json.dumps(nx.node_link_data(to_networkx(stored), edges="edges")) + "\n"


def to_graphml(stored: StoredResult) -> str:
    """GraphML has no lists, so those are written as JSON text."""
    graph = to_networkx(stored)
    graph.graph["name"] = "".join(filter(str.isprintable, graph.graph["name"]))
    for data in (graph.graph, *graph.nodes.values(), *graph.edges.values()):
        data.update(
            {key: json.dumps(value) for key, value in data.items() if isinstance(value, list)}
        )
    return "\n".join(nx.generate_graphml(graph)) + "\n"


def to_dot(stored: StoredResult) -> str:
    """Nodes are pinned at the centre of their first two coordinates, for `neato`."""
    graph = to_networkx(stored)
    name = "".join(filter(str.isprintable, graph.name)).replace("\\", "\\\\").replace('"', '\\"')
    lines = [f'digraph "{name}" {{']
    for node, data in graph.nodes(data=True):
        x, y = np.append((floats(data["lower"]) + floats(data["upper"])) / 2, 0)[:2]
        lines.append(f'  {node} [pos="{x:.9g},{y:.9g}!"];')
    for a, b, data in graph.edges(data=True):
        time = f', time_bound="{data["time_bound"]!r}"' if "time_bound" in data else ""
        lines.append(
            f"  {a} -> {b} [status={data['status']}, style={_DOT_STYLES[data['status']]}{time}];"
        )
    return "\n".join([*lines, "}", ""])
