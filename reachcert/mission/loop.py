"""The online mission from beginning to end.

Whatever happens, it returns what was learnt and proved so far.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ..errors import PlantError
from ..exact import Array
from ..geometry.lattice import Box
from ..geometry.partition import Tree, refuse_beyond_limit
from ..models.consistency import Violation
from ..models.constants import FOR_SAMPLES, Constants
from ..models.derivation import constants_of
from ..models.model import Model
from ..plants.protocol import Plant
from ..progress import Progress
from ..reach.context import DecisionContext
from ..results.records import Cell, Reading, Step
from ..results.summary import CellStatuses, GraphChange, HistoryStep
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


@dataclass(frozen=True)
class MissionLog:
    """All that a mission did and learnt."""

    outcome: str
    detail: str
    violation: Violation | None
    plant_error: PlantError | None
    splits: str  # the final partition, as the certificate spells it
    models: Sequence[Model]
    identifications: int  # the models that were identified; the others are copies beyond a seam
    cells: Sequence[Cell]
    flight: Sequence[Step | Reading]  # the steps, and where each motion between them began
    last_reading: Reading | None  # None if the plant never showed a state
    history: Sequence[HistoryStep]
    times: Sequence[float]
    states: Sequence[Array]  # at those times, unwrapped
    inputs: Sequence[Array]  # held between them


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
    # For each step, how the graph differed from the step before.
    changes: list[GraphChange] = field(default_factory=list)

    def __post_init__(self) -> None:
        scenario, context = self.scenario, DecisionContext(self.scenario, self.constants)
        noise = float(self.constants.measurement_error)
        self.robot = Robot(self.plant, scenario.space, noise, scenario.planner.min_hold)
        self.learner = Learner(self.robot, context, scenario.equations)
        self.library = self.learner.library
        self.tree = Tree(scenario.lattice)
        if scenario.uniform:
            refuse_beyond_limit(scenario.uniform_cells)
            self.tree.refine(lambda box: True)
        self.executor, self.roadmap = (
            Executor(self.learner, self._on_step),
            Roadmap(context, self.tree, self.library),
        )
        self.navigator = Navigator(self.executor, self.roadmap)
        self._shown: dict[Box, list[str | None]] = {}

    def run(self) -> "Mission":
        try:
            self.robot.wake()
            self.detail = self._navigate()
            self.learner.check()
            self._confirm_arrival()
            self.outcome = "reached"
        except AssumptionViolated as ended:
            self.outcome, self.detail, self.violation = ended.outcome, ended.detail, ended.violation
        except MissionEnded as ended:
            self.outcome, self.detail = ended.outcome, ended.detail
        except PlantError as error:
            self.outcome, self.detail, self.error = "stalled", str(error), error
        return self

    def log(self) -> MissionLog:
        """The record of the mission, once it has run."""
        cells = self.roadmap.cells()
        history = []
        for flown, change in zip(self.executor.steps, self.changes):
            plan = flown.plan.tolist()
            vertices = flown.region.points.tolist()
            status = flown.step.status
            history.append(
                HistoryStep(status, flown.ending, flown.first_hold, plan, vertices, change)
            )
        return MissionLog(
            outcome=self.outcome,
            detail=self.detail,
            violation=self.violation,
            plant_error=self.error,
            splits=self.tree.splits,
            models=self.library.models,
            identifications=len(self.learner.fits),
            cells=cells,
            flight=self._flight(),
            last_reading=self.robot.reading(-1) if self.robot.states else None,
            history=history,
            times=self.robot.times,
            states=self.robot.states,
            inputs=self.robot.inputs,
        )

    def _flight(self) -> list[Step | Reading]:
        """The steps, and a reading wherever the robot moved outside of one."""
        flight: list[Step | Reading] = []
        row = 0
        for flown in self.executor.steps:
            if flown.first_hold > row:
                flight.append(self.robot.reading(row))
            flight.append(flown.step)
            row = flown.last_row
        if len(self.robot.inputs) > row:
            flight.append(self.robot.reading(row))
        return flight

    def _confirm_arrival(self) -> None:
        """A target thinner than the last approach is accurate may have been missed."""
        if self.scenario.tolerance is not None:
            return
        target = self.scenario.task().target
        state = self.robot.reading(-1).state
        if target.round is not None:
            has_arrived = target.round.contains(state)
        else:
            images = self.scenario.space.images(target.inner, grow=False)
            has_arrived = any(image.contains(state) for image in images)
        if not has_arrived:
            raise MissionEnded("stalled", "the robot came near the target, but not into it")

    def _navigate(self) -> str:
        navigator, fewer_inputs = (
            self.navigator,
            len(self.scenario.inputs) < len(self.scenario.states),
        )
        self.tree.refine_along(self.executor.state, navigator.aim)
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
            self.constants, self.library.batch.B[number], self.scenario.input_set.inner
        )
        return Steering(self.executor, drive) if drive else None

    def _on_step(self) -> None:
        roadmap, before = self.roadmap, self._shown
        self._shown = {
            box: [
                roadmap.claim(box, facet).status if others else None
                for facet, others in enumerate(neighbours)
            ]
            for box, neighbours in roadmap.neighbours.items()
        }
        changed = [
            CellStatuses(box, statuses)
            for box, statuses in self._shown.items()
            if before.get(box) != statuses
        ]
        removed = [box for box in before if box not in self._shown]
        self.changes.append(GraphChange(removed, changed))
        self.progress("mission steps", len(self.executor.steps), 0)
