"""The online mission from beginning to end. Whatever happens, it returns what was learnt and proved so far."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

from ..errors import PlantError
from ..exact import Record
from ..geometry.lattice import Box
from ..geometry.partition import Tree, refuse_beyond_limit
from ..models.consistency import Violation
from ..models.constants import FOR_SAMPLES, Constants
from ..models.derivation import constants_of
from ..plants.protocol import Plant
from ..progress import Progress
from ..reach.edges import DecisionContext
from ..scenario.scenario import Scenario
from ..synthesis.unicycle.heading import UNDERACTUATED, Drive
from .executor import Executor
from .learner import AssumptionViolated, Learner
from .navigator import Navigator
from .roadmap import Roadmap
from .robot import MissionEnded, Robot
from .steering import Steering


def mission_constants(scenario: Scenario) -> Constants:
    """Recorded states are taken to be exact to 11 decimals, or to 14 digits far from the origin."""
    box = scenario.space.domain.outer
    exponent = math.ceil(math.log10(max(map(abs, box.lower + box.upper)))) - 14
    return constants_of(scenario, FOR_SAMPLES, Fraction(10) ** max(exponent, -11))


@dataclass
class Mission:
    scenario: Scenario
    constants: Constants
    plant: Plant
    progress: Progress
    outcome: str = ""
    detail: str = ""
    violation: Violation | None = None
    error: PlantError | None = None
    changes: list[Record] = field(
        default_factory=list
    )  # for each step, how the graph differed from the step before

    def __post_init__(self) -> None:
        scenario, context = self.scenario, DecisionContext(self.scenario, self.constants)
        noise = float(self.constants.measurement_error)
        self.robot = Robot(self.plant, scenario.space, noise, scenario.planner.min_hold)
        self.learner, tree = Learner(self.robot, context), Tree(scenario.lattice)
        if scenario.uniform:
            refuse_beyond_limit(scenario.uniform_cells)
            tree.refine(lambda box: True)
        self.executor, self.roadmap = (
            Executor(self.learner, self._on_step),
            Roadmap(context, tree, self.learner.library),
        )
        self.navigator = Navigator(self.executor, self.roadmap)
        self._shown: dict[Box, list[str | None]] = {}

    def run(self) -> "Mission":
        try:
            self.robot.wake()
            self.detail, self.outcome = self._navigate(), "reached"
        except AssumptionViolated as ended:
            self.outcome, self.detail, self.violation = ended.outcome, ended.detail, ended.violation
        except MissionEnded as ended:
            self.outcome, self.detail = ended.outcome, ended.detail
        except PlantError as error:
            self.outcome, self.detail, self.error = "stalled", str(error), error
        return self

    def _navigate(self) -> str:
        navigator, fewer_inputs = (
            self.navigator,
            len(self.scenario.inputs) < len(self.scenario.states),
        )
        self.roadmap.tree.refine_along(self.executor.state, navigator.aim)
        try:
            if fewer_inputs and not self.scenario.planner.paper and (steering := self._steering()):
                if steering.arrived():
                    return ""
                if course_map := steering.survey():
                    return steering.navigate(course_map)
            return navigator.navigate()
        except MissionEnded as ended:
            self.learner.check()
            if fewer_inputs and ended.outcome in ("no-path", "stalled") and navigator.explored:
                raise MissionEnded(ended.outcome, f"{ended.detail}; {UNDERACTUATED}") from None
            raise

    def _steering(self) -> Steering | None:
        if len(self.scenario.states) != 3 or (number := self.learner.identify()) is None:
            return None
        drive = Drive.recognise(
            self.constants, self.learner.library.batch.B[number], self.scenario.input_set.inner
        )
        return Steering(self.executor, drive) if drive else None

    def _on_step(self) -> None:
        roadmap, before = self.roadmap, self._shown
        self._shown = {
            box: [
                roadmap.claim(box, facet)["status"] if others else None
                for facet, others in enumerate(neighbours)
            ]
            for box, neighbours in roadmap.neighbours.items()
        }
        changed = [
            [*box[0], *box[1], statuses]
            for box, statuses in self._shown.items()
            if before.get(box) != statuses
        ]
        self.changes.append(
            {
                "removed": [[*box[0], *box[1]] for box in before if box not in self._shown],
                "cells": changed,
            }
        )
        self.progress("mission steps", len(self.executor.steps), 0)
