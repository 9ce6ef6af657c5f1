"""The data behind the report's viewer, within a budget of size."""

import json
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ..exact import Array, Record, floats
from ..geometry.convex import ConvexSet
from ..inspection.explain import REASONS
from ..results.encoding import STATUSES
from ..results.stored import Claim, StoredResult
from . import style
from .graph_table import CODES
from .scene import MAX_PLAN_CELLS, Region, Scene

MAX_FACETS = 2_000_000  # whose status the page holds
MAX_EVIDENCE_CELLS = 3000
EVIDENCE_BYTES = 3_000_000  # before compression; once for cells, and once for regions or steps
MAX_ROWS = 20_000  # of the trajectory, besides those at which a step begins


def scene_with_evidence(stored: StoredResult) -> Scene:
    n, m = len(stored.scenario.states), len(stored.scenario.inputs)
    least_per_cell = 2 * n * 2**n * m * 4
    return Scene(stored, keep=max(1, min(MAX_EVIDENCE_CELLS, EVIDENCE_BYTES // least_per_cell)))


def viewer_data(scene: Scene) -> tuple[Record, list[str]]:
    """The data, and a sentence for each thing that was left out of it."""
    scenario, graph, notes = scene.scenario, scene.graph, []
    shown = graph.nearest(scene.index, MAX_FACETS // (2 * scene.dimension))
    evidence = _within_budget(
        (number, _cell(scene, number, cell)) for number, cell in graph.records.items()
    )
    claimed = [(i, region.claim) for i, region in enumerate(scene.regions) if region.claim]
    proofs = _within_budget((i, _evidence(scene.stored, claim)) for i, claim in claimed)
    rows = _rows(scene)
    near = f"nearest to the {'start' if scenario.start else 'middle'}"
    if len(shown) < len(graph):
        notes.append(f"Only the {len(shown):,} cells {near} are shown, of {len(graph):,}.")
    if len(evidence) < len(graph):
        notes.append(
            f"Evidence is left out for all but the {len(evidence):,} cells {near}, of {len(graph):,}. "
            "For any edge, run: reachcert explain DIR A B"
        )
    if len(proofs) < len(claimed):
        notes.append(
            f"Evidence is left out for all but the first {len(proofs):,} of {len(claimed):,} regions. "
            "It is in certificate.jsonl; for a route, run: reachcert explain DIR A B"
        )
    if len(rows) < len(scene.states):
        notes.append(
            f"The trajectory is thinned to {len(rows):,} of its {len(scene.states):,} rows."
        )
    if scene.plan_omitted:
        notes.append(f"The plan is not drawn above {MAX_PLAN_CELLS:,} cells.")
    columns = np.column_stack([shown, graph.boxes[shown].reshape(-1, 2 * scene.dimension)])
    data = {
        "kind": scene.stored.kind,
        "states": scenario.states,
        "inputs": scenario.inputs,
        "plane": scene.plane,
        "heading": scene.heading,
        "headings": _short(scene.headings),
        "periods": scene.space.periods.tolist(),
        "counts": scenario.lattice.counts,
        "index": scene.index,
        "focus": scene.focus.tolist(),
        "domain": _convex(scene.domain),
        "obstacles": [_convex(obstacle) for obstacle in scene.obstacles],
        "targets": [_convex(target) for target in scene.targets],
        "aim": None if scenario.target_point is None else scenario.target_point.tolist(),
        "start": _short(scenario.start.outer.points) if scenario.start else [],
        "stuck": None if scene.stuck is None else scene.stuck.tolist(),
        "columns": np.diff(columns, axis=0, prepend=0).T.tolist(),
        "codes": (graph.codes[shown] + ord("0")).tobytes().decode(),
        "evidence": evidence,
        "marked": dict(zip(("colour", "label", "cells"), scene.marked)),
        "blocked": scene.blocked.reshape(-1, 2 * scene.dimension).tolist(),
        "plan": {"label": scene.plan[0], "lines": [_short(line) for line in scene.plan[1]]},
        "regions": [_region(region, proofs.get(i)) for i, region in enumerate(scene.regions)],
        "steps": [_step(scene, i, rows) for i in range(len(scene.stored.history))],
        "times": _short(scene.stored.trajectory[rows, 0]),
        "trajectory": _short(scene.states[rows]),
        "void": "violation" in scene.stored.summary,
        "style": _style(),
    }
    return data, notes


def _style() -> Record:
    return {
        "statuses": [None, *STATUSES],
        "glyphs": {status: glyph._asdict() for status, glyph in style.GLYPHS.items()},
        "colours": style.COLOURS,
        "shades": style.SHADES,
        "smallest": style.SMALLEST_CELL,
        "block": style.BLOCK,
        "longest": style.LONGEST_ARROW,
        "reasons": REASONS,
    }


def _short(values: Array) -> list[Any]:
    """Rounded to nine digits of the largest value."""
    largest = float(np.abs(values).max(initial=0)) or 1.0
    return list(values.round(min(8 - int(np.floor(np.log10(largest))), 300)).tolist())


def _convex(convex: ConvexSet) -> Record:
    rows = np.column_stack(convex.inequalities).tolist()
    return {"points": convex.points.tolist(), "rows": rows}


def _within_budget(entries: Iterable[tuple[int, Any]]) -> dict[int, Any]:
    kept, size = {}, 0
    for key, value in entries:
        if (size := size + len(json.dumps(value))) > EVIDENCE_BYTES:
            break
        kept[key] = value
    return kept


def _cell(scene: Scene, number: int, cell: Record) -> list[Record | None]:
    facets = enumerate(cell["facets"])
    return [
        claim and _evidence(scene.stored, Claim(number, claim["to"], claim, cell, f))
        for f, claim in facets
    ]


def _evidence(stored: StoredResult, claim: Claim) -> Record:
    """The vertices of a plain box are left to the page. Duals are text, as they may be too long for its numbers."""
    record = claim.record
    found: Record = {
        key: record[key] for key in ("to", "reason", "vertex", "rank", "progress") if key in record
    }
    if (
        claim.cell
        and "reason" not in record
        and ("cuts" in record or stored.scenario.lattice.domain.cuts)
    ):
        found |= {"vertices": _short(stored.region(claim).points), "partial": "cuts" in record}
    if "exits" in record:
        facets = stored.region(claim).facets
        found["exits"] = [
            np.flatnonzero(facets[row]).tolist() for row in record["exits"] if row in facets
        ]
    if "inputs" in record:
        found["inputs"] = [u / record["den"] for u in record["inputs"]]
    if "time" in record:
        found["time"] = record["time"] / record["den"]
    if duals := record.get("duals", [record["dual"]] if "dual" in record else []):
        found["duals"] = [", ".join(map(str, dual)) for dual in duals]
    if "waived" in record:
        found["waived"] = [
            [waiver["vertex"], float(Fraction(waiver["angle"]))] for waiver in record["waived"]
        ]
    if "model" in record or "models" in record:
        models = (
            model
            for row in range(len(record.get("models", [0])))
            for model in stored.cited(claim, row)
        )
        found["models"] = list(
            dict.fromkeys(tuple(x / model["den"] for x in model["point"]) for model in models)
        )
    return found


def _region(region: Region, evidence: Record | None) -> Record:
    return {"status": region.status, "points": _short(region.points), "evidence": evidence}


def _rows(scene: Scene) -> Array:
    count = len(scene.states)
    even = np.linspace(0, count - 1, min(count, MAX_ROWS)).round()
    return np.union1d(
        even, floats([step["row"] for step in scene.stored.history if step["row"] < count])
    ).astype(int)


def _step(scene: Scene, number: int, rows: Array) -> Record:
    step = scene.stored.history[number]
    return {
        "ending": step["ending"],
        "row": int(np.searchsorted(rows, step["row"])),
        "plan": _short(scene.plan_at(number)),
        "removed": step["removed"],
        "cells": [
            [*box, *(CODES[status] for status in statuses)] for *box, statuses in step["cells"]
        ],
    }
