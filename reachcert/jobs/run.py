"""`run` as the pieces of a result."""

import csv
import io
import json
from collections import Counter
from dataclasses import asdict

import numpy as np

from ..graph.builder import count_edges
from ..graph.cells import NO_MODEL
from ..mission.loop import Mission, mission_constants
from ..plants.protocol import Plant
from ..plants.simulator import Dynamics, Simulator, compile_equations
from ..progress import Progress
from ..results import encoding as records
from ..results import folder
from ..scenario.scenario import Scenario
from .offline import Product, head_of


def run(scenario: Scenario, plant: Plant | Dynamics | None, progress: Progress) -> Product:
    """Without a plant, the scenario's equations are simulated."""
    scenario.task()
    constants = mission_constants(scenario)
    if not isinstance(plant, Plant):
        dynamics, known = plant or compile_equations(scenario.known_equations()), constants.floats
        plant = Simulator(
            dynamics, np.array(scenario.start_point), known.disturbance, known.noise, scenario.seed
        )
    return mission_product(Mission(scenario, constants, plant, progress).run())


def mission_product(mission: Mission) -> Product:
    """If the constants are contradicted, the certificate keeps no claim that rests on them."""
    scenario, steps, robot = mission.scenario, mission.executor.steps, mission.robot
    cells, models, taken = (
        mission.roadmap.records(),
        mission.learner.library.models,
        [step.record() for step in steps],
    )
    if mission.violation:
        for cell in cells:
            cell["facets"] = [
                c if c is None or "reason" in c else NO_MODEL | {"to": c["to"]}
                for c in cell["facets"]
            ]
        models, taken = [], [{"status": "uncertain", "state": step["state"]} for step in taken]
    head = head_of("mission", scenario, mission.constants, mission.roadmap.tree.splits, models)
    lines = [
        head,
        records.lines("cell", cells),
        records.lines("step", taken),
        records.lines("end", [{}]),
    ]
    statuses = Counter(step.status for step in steps)
    extra = {
        "final_state": scenario.space.wrap(robot.state).tolist() if robot.states else None,
        "steps": {status: statuses[status] for status in ("certified", "uncertain", "relaxed")},
        "wrong_exits": sum(step.ending == "wall" for step in steps),
        "stalls": sum(step.ending == "stall" for step in steps),
        "models": len(mission.learner.fits),
        "time": robot.time,
        "detail": mission.detail,
        "violation": asdict(mission.violation) if mission.violation else "",
    }
    files = {folder.TRAJECTORY: _trajectory(mission), folder.HISTORY: _history(mission)}
    return Product(
        scenario,
        mission.constants,
        mission.outcome,
        len(cells),
        iter(lines),
        count_edges(cells),
        extra,
        files,
        mission.error,
    )


def _trajectory(mission: Mission) -> str:
    """Each row's input is held until the next row's time; the last row repeats the last input."""
    robot, scenario, text = mission.robot, mission.scenario, io.StringIO()
    inputs = [*robot.inputs, robot.inputs[-1] if robot.inputs else np.zeros(len(scenario.inputs))]
    rows = (
        [t, *scenario.space.wrap(x).tolist(), *u.tolist()]
        for t, x, u in zip(robot.times, robot.states, inputs)
    )
    csv.writer(text, lineterminator="\n").writerows(
        [["t", *scenario.states, *scenario.inputs], *rows]
    )
    return text.getvalue()


def _history(mission: Mission) -> str:
    steps = [
        {
            "status": step.status,
            "ending": step.ending,
            "row": step.first_hold,
            "plan": step.plan.tolist(),
            "vertices": step.region.points.tolist(),
            **changes,
        }
        for step, changes in zip(mission.executor.steps, mission.changes)
    ]
    return json.dumps({"version": 1, "steps": steps}, separators=(",", ":")) + "\n"
