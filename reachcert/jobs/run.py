"""`run`: the online mission, on a plant that the planner does not know."""

import csv
import io
from collections import Counter
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..mission.loop import Mission, MissionLog, mission_constants
from ..models.constants import Constants
from ..plants.protocol import Plant
from ..plants.simulator import Dynamics, Simulator, compile_equations
from ..progress import Progress
from ..reach.claims import NO_MODEL, Claim, Unexamined
from ..results import encoding, folder
from ..results.records import Cell, Header, Step, count_edges
from ..results.summary import MissionSummary, Summary
from ..scenario.scenario import Scenario
from .findings import Findings, basic_summary


def run(
    scenario: Scenario,
    certificate: BinaryIO,
    *,
    plant: Plant | Dynamics | None,
    progress: Progress,
) -> Findings:
    """Without a plant, the scenario's equations are simulated."""
    _refuse_unsupported(scenario)
    constants = mission_constants(scenario)
    if not isinstance(plant, Plant):
        plant = _simulator(scenario, plant)

    log = Mission(scenario, constants, plant, progress).run().log()
    if log.violation is not None:
        log = _without_claims(log)

    header = Header.of("mission", scenario, constants, len(log.models), log.splits)
    certificate.write(encoding.head_lines(header, log.models))
    certificate.write(encoding.cell_lines(log.cells))
    certificate.write(encoding.flight_lines(log.flight))
    certificate.write(encoding.end_line(log.last_reading))

    files = {
        folder.TRAJECTORY: _trajectory_text(scenario, log),
        folder.HISTORY: encoding.history_text(log.history),
    }
    return Findings(_summary(scenario, constants, log), files, log.plant_error)


def _refuse_unsupported(scenario: Scenario) -> None:
    """Raise InputError unless the scenario has a task that a mission can take on."""
    for key in ("via", "stay", "repeat"):
        if getattr(scenario, key):
            raise InputError(f"task.{key}: `run` only reaches a target; `prove` takes such a task")
    target = scenario.task().target
    scenario.refuse_input_values()
    scenario.require_vertex_conditions()
    scenario.refuse_period("`run`")
    if not scenario.space.domain.inner.enters(target.inner.rows):
        raise InputError(
            "task.target: only its rim lies in the domain, which is too little for `run` to aim at"
        )


def _simulator(scenario: Scenario, dynamics: Dynamics | None) -> Simulator:
    """The given dynamics, or else the scenario's, at the start of the task."""
    if dynamics is None:
        dynamics = compile_equations(scenario.known_equations())
    start = np.array(scenario.start_point)
    return Simulator(dynamics, start, scenario.disturbance, scenario.noise, scenario.seed)


def _without_claims(log: MissionLog) -> MissionLog:
    """Once the constants are contradicted, nothing that rests on them may be claimed."""

    def withdrawn(claim: Claim | None) -> Claim | None:
        if claim is None or isinstance(claim.evidence, Unexamined):
            return claim
        return Claim(NO_MODEL, None, claim.successors)

    cells = [Cell(cell.box, list(map(withdrawn, cell.claims))) for cell in log.cells]
    flight = [
        Step("uncertain", part.reading) if isinstance(part, Step) else part for part in log.flight
    ]
    return replace(log, models=[], cells=cells, flight=flight)


def _summary(scenario: Scenario, constants: Constants, log: MissionLog) -> Summary:
    statuses = Counter(step.status for step in log.history)
    endings = Counter(step.ending for step in log.history)
    mission = MissionSummary(
        final_state=scenario.space.wrap(log.states[-1]).tolist() if log.states else None,
        steps={status: statuses[status] for status in ("certified", "uncertain", "relaxed")},
        wrong_exits=endings["wall"],
        stalls=endings["stall"],
        models=log.identifications,
        time=log.times[-1],
    )
    edges = count_edges(log.cells)
    summary = basic_summary(scenario, constants, log.outcome, len(log.cells), edges)
    return replace(summary, mission=mission, detail=log.detail, violation=log.violation)


def _trajectory_text(scenario: Scenario, log: MissionLog) -> str:
    """Each row's input is held until the next row's time; the last row repeats the last input."""
    last_input = log.inputs[-1] if log.inputs else np.zeros(len(scenario.inputs))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["t", *scenario.states, *scenario.inputs])
    for time, state, held in zip(log.times, log.states, [*log.inputs, last_input]):
        writer.writerow([time, *scenario.space.wrap(state).tolist(), *held.tolist()])
    return text.getvalue()
