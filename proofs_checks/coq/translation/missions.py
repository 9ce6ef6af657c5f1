"""The claims of a mission's certified steps."""

from collections import Counter
from fractions import Fraction
from functools import cached_property

from ...geometry.uncertainty import Uncertainty
from ...reading.funnels import Funnel
from ...reading.tasks import (
    Step,
    StepFunnel,
    read_funnel_step,
    read_mission_end,
    read_motion,
    read_step,
)
from ...reading.values import JsonObject
from ...rejection import Rejected
from ...rules.estimates import Estimates
from ...rules.funnel_steps import LearntPlant, first_states
from ...verdict import counted
from . import terms
from .claims import STEP, Export
from .copies import Copies, slice_boxes
from .funnels import FunnelTerms
from .models import unproved_constants
from .moves import MoveTerms
from .records import Records
from .settings import setting_with_obstacles


class MissionClaims:
    """Reads the steps of a mission and its end, and claims each certified step on its own."""

    def __init__(self, records: Records, moves: MoveTerms, export: Export) -> None:
        self._records = records
        self._moves = moves
        self._export = export
        self._constants = unproved_constants(records.header).of_rest
        self._noise = Uncertainty(Fraction(0), self._constants.noise_along_axes)
        self._move_names: list[str] = []
        self._by_period: dict[Fraction, dict[str, Funnel]] = {}  # the funnels, by their steps
        self._others = Counter[str]()

    def run(self) -> None:
        """Take the records up to the last."""
        problem = self._records.problem
        version = self._records.header.version
        due = ("step", "end") if version == 1 else ("step", "motion", "end")
        count = 0
        while True:
            with self._records.take(*due) as (kind, record):
                if kind == "end":
                    read_mission_end(record, version, problem)
                    break
                if kind == "motion":
                    read_motion(record, problem)
                else:
                    self._add_step(f"step_{count}", self._read_step(record))
                    count += 1
        self._conclude()

    def _read_step(self, record: JsonObject) -> Step:
        records = self._records
        if records.samples is not None and "estimate" in record:
            count = len(records.estimates)
            return read_funnel_step(record, records.problem, count, records.samples.denominator)
        return read_step(record, records.header.version, records.problem, records.models)

    def _add_step(self, name: str, step: Step) -> None:
        data = self._export.data
        if step.move is not None:
            self._move_names.append(data.define(name, "move", self._moves.of_move(step.move)))
        elif step.funnel is not None:
            funnel = step.funnel.funnel
            chain = self._funnel_terms(step.funnel).define(f"{name}_funnel", funnel, data)
            states = first_states(funnel, step.reading.state, self._constants)
            data.define(name, STEP.sort, f"({chain}, {terms.box(states)})")
            self._by_period.setdefault(self._period_of(step.funnel), {})[name] = funnel
        else:
            self._others[str(step.status)] += 1

    @cached_property
    def _estimates(self) -> Estimates:
        """What the models of all steps share. No estimate is checked."""
        if self._records.samples is None:
            raise Rejected("estimate", "a step with a funnel needs samples")
        return Estimates(self._records.samples, self._records.header, self._constants)

    def _funnel_terms(self, step: StepFunnel) -> FunnelTerms:
        plant = LearntPlant(self._estimates, self._records.estimates[step.estimate], step.nominal)
        return FunnelTerms(self._records.problem, plant, self._noise, self._period_of(step))

    def _period_of(self, step: StepFunnel) -> Fraction:
        """A step has a period of its own only if the problem states none."""
        return self._records.problem.period or step.period

    def _conclude(self) -> None:
        export = self._export
        problem = self._records.problem
        moves = self._move_names
        self._moves.claim("moves_of_steps", moves, counted(len(moves), "certified step"))
        if moves:
            export.left_out.append(
                "That the regions of steps lie in the domain and miss the obstacles ([domain], "
                "[obstacle]): each claim speaks of its region alone."
            )
        for number, (period, steps) in enumerate(self._by_period.items()):
            copies = Copies(problem.space, slice_boxes(steps.values()))
            obstacles = copies.obstacles(problem.obstacles)
            setting = setting_with_obstacles(problem, self._noise, period, obstacles, export.data)
            export.claim_each(STEP, setting, f"funnel_steps_{number}", list(steps))
            export.claimed.append(
                f"step_claim, of {counted(len(steps), 'certified step')} with the period "
                f"{terms.number(period)} s: if the plant fits the model of each slice, then from "
                "the box around the step's reading, clocked feedback takes the state safely "
                "through the funnel's ellipsoids."
            )
        for status, count in sorted(self._others.items()):
            export.left_out.append(
                f"{counted(count, f'{status} step')}: the certificate has no evidence for that."
            )
        export.leave_out_of_task(
            "The record of the flight ([step], [sequence]), and whether the robot arrived: each "
            "step is claimed on its own, and nothing is claimed of the motion between steps."
        )
