"""Funnels for a whole start: guess, optimise and fit; then widen a margin or split the start."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from ...control.funnel_record import Funnel
from ...exact import Array
from ...progress import Progress
from .ellipsoid_chain import FirstStates
from .fitting import MOST_SLICES, FunnelFitter
from .float_task import FloatTask
from .guesses import geometric_guess, simulated_guess
from .itinerary import Itinerary
from .itinerary_guesses import LegGuesser, whole_guesses
from .loads import Misfit
from .optimiser import TrajectoryOptimiser
from .shooting import Margins
from .sliced_motion import at_readings
from .start_parts import StartPart
from .switching import SwitchingFitter
from .trajectory import Trajectory

MOST_PARTS = 64

_FEW_STATES = 4  # up to here, simulated motions are the better first guess
_USUAL_MARGINS = Margins(input_share=0.8, clearance=0.03)
_SWITCHING_MARGINS = Margins(input_share=0.8, clearance=0.1)  # cells make a wide funnel
_LEAST_INPUT_SHARE = 0.3
_SETTLING_FACTOR = 8  # times as long as a typical motion takes to cross the start
_SHORTEST = 0.2  # of the duration of a guess
_SWITCH_SHARE = 0.1  # of a goal, that a change of the input moves the state in one period
_ADJUSTMENTS = 4  # of one trajectory, before the start is split or another is guessed


class Budget(NamedTuple):
    """How often the search may fail before it gives up."""

    guesses: int
    misfits: int


FULL_BUDGET = Budget(guesses=6, misfits=60)


class PartFunnels(NamedTuple):
    """A part of the start, and its funnels, which count from 0."""

    part: StartPart
    funnels: list[Funnel]


class _Plan(NamedTuple):
    """A motion through the goals that is not on the clock yet, and the room that it is to leave."""

    trajectory: Trajectory
    margins: Margins


class _Failure(NamedTuple):
    """The plan that came nearest to having a funnel, and its trajectory on the clock."""

    plan: _Plan
    nominal: Trajectory
    misfit: Misfit


@dataclass
class Setbacks:
    """How far a search got, for saying why it failed."""

    guesses: int = 0
    misfits: int = 0
    found_motion: bool = False  # into the goal, with inputs that may change at any time
    best_misfit: Misfit | None = None  # None if no motion could be put on the clock


class FunnelSearch:
    """One search for an itinerary. Without a period, it chooses one from the first motion found."""

    def __init__(
        self,
        task: FloatTask,
        itinerary: Itinerary,
        period: Fraction | None,
        budget: Budget,
        seed: int,
        progress: Progress,
    ) -> None:
        self.period = period
        self.setbacks = Setbacks()
        self._task = task
        self._itinerary = itinerary
        self._budget = budget
        self._generator = np.random.default_rng(seed)
        self._progress = progress
        self._parts = 1

    def run(self, whole: StartPart) -> list[PartFunnels] | None:
        """Funnels whose parts make up the start; None once the budget is spent."""
        for plan in self._plans(whole.first_states(self._task)):
            self.setbacks.found_motion = True
            self.period = self.period or _chosen_period(
                self._task, self._itinerary, plan.trajectory
            )
            self._parts = 1
            funnels = self._cover(whole, plan, _ADJUSTMENTS)
            if funnels is not None or self.setbacks.misfits >= self._budget.misfits:
                return funnels
        return None

    def _plans(self, first: FirstStates) -> Iterator[_Plan]:
        """Motions from the centre of the start through the goals, each from a guess of its own."""
        task = self._task
        guessers = self._guessers()
        while self.setbacks.guesses < self._budget.guesses:
            self.setbacks.guesses += 1
            self._progress("guessing trajectories", self.setbacks.guesses, self._budget.guesses)
            guesser, margins, leeway = next(guessers)
            optimiser = TrajectoryOptimiser(task, self._itinerary, margins)
            for guess in whole_guesses(
                task, self._itinerary, first.centre, guesser, self._generator
            ):
                self._progress("optimising a trajectory", 0, 0)
                found, is_motion = optimiser.with_free_time(guess, least=_SHORTEST, most=leeway)
                if is_motion:
                    yield self._settling(_Plan(found, margins), self._settling_time(first))

    def _settling(self, plan: _Plan, seconds: float) -> _Plan:
        """The plan with its first leg slowed down, if that is shorter than so many seconds."""
        first_leg, *others = plan.trajectory.legs()
        slowed = replace(first_leg, duration=max(first_leg.duration, seconds))
        trajectory = Trajectory.joined([slowed, *others], plan.trajectory.steps)
        return self._lasting(plan._replace(trajectory=trajectory), trajectory.duration)

    def _settling_time(self, first: FirstStates) -> float:
        """About how long feedback needs to shrink a start that is wider than the first goal."""
        goal = self._itinerary.legs[0].goal
        extents = first.radii + first.slack
        widths = 2 * extents
        if len(self._itinerary.legs) > 1:  # then the first leg cannot end where it fits best
            widths *= math.sqrt(len(extents))  # that of an ellipsoid around a box
        too_wide = goal.is_bounded & (widths > goal.upper - goal.lower)
        travel_times = extents / self._task.widths * self._task.crossing_times
        return _SETTLING_FACTOR * float(travel_times[too_wide].max(initial=0))

    def _guessers(self) -> Iterator[tuple[LegGuesser, Margins, float]]:
        """Endless ways to guess a leg, each with its margins and the most that it may stretch."""
        geometric_first = len(self._task.lower) > _FEW_STATES
        geometric = partial(geometric_guess, self._task, generator=self._generator)
        usual = _USUAL_MARGINS if self._task.listed is None else _SWITCHING_MARGINS
        bins = 40_000
        while True:
            for input_share in (0.8, 0.95, 0.55):
                margins = usual._replace(input_share=input_share)
                simulated = partial(
                    simulated_guess,
                    self._task,
                    input_share=0.95 * input_share,
                    bin_count=bins,
                    generator=self._generator,
                )
                if geometric_first:
                    yield geometric, margins, 5
                yield simulated, margins, 2
                if not geometric_first:
                    yield geometric, margins, 5
                bins *= 2

    def _fit(self, first: FirstStates, nominal: Trajectory) -> list[Funnel] | Misfit:
        """Funnels around the trajectory, by the method that the plant's inputs allow."""
        listed = self._task.listed
        if listed is not None:
            return SwitchingFitter(self._task, listed, self._itinerary, first, nominal).fit()
        return FunnelFitter(self._task, self._itinerary, first).fit(nominal, self._generator)

    def _cover(self, part: StartPart, plan: _Plan, adjustments: int) -> list[PartFunnels] | None:
        """Funnels near the plan: one for the part if possible, and else some for its halves."""
        first = part.first_states(self._task)
        found = self._fit_with_adjustments(first, plan, adjustments)
        if isinstance(found, list):
            return [PartFunnels(part, found)]
        if found is None or self.setbacks.misfits >= self._budget.misfits:
            return None
        if self._task.listed is not None:  # its layers have split the start already
            return None
        halves = part.halves(self._task.noise, found.misfit.deviation_costs)
        if not halves or self._parts >= MOST_PARTS:
            return None
        if part.entry is None and not self._splitting_helps(first, found):
            return None

        self._parts += 1
        funnels = []
        for half in halves:
            of_half = self._cover(half, found.plan, adjustments=1)
            if of_half is None:
                return None
            funnels += of_half
        return funnels

    def _splitting_helps(self, first: FirstStates, failure: _Failure) -> bool:
        """Whether the smallest part that the noise allows would fit, or nearly."""
        slack = np.minimum(first.slack + first.radii, self._task.noise)
        smallest = FirstStates(first.centre, np.zeros_like(slack), slack)
        found = self._fit(smallest, failure.nominal)
        return isinstance(found, list) or found.load < min(1.2, 0.8 * failure.misfit.load)

    def _fit_with_adjustments(
        self, first: FirstStates, plan: _Plan, adjustments: int
    ) -> list[Funnel] | _Failure | None:
        """Put the plan on the clock and fit a funnel; widen the margin that fails, and repeat."""
        best = None
        for _ in range(adjustments + 1):
            self._progress("fitting funnels", self.setbacks.misfits + 1, 0)
            nominal = self._on_clock(plan, first.centre)
            if nominal is None:
                self.setbacks.misfits += 1
                if best is not None:
                    break
                plan = self._lasting(plan, 1.5 * plan.trajectory.duration)
                continue
            fitted = self._fit(first, nominal)
            if isinstance(fitted, list):
                return fitted
            self._note(fitted)
            is_measure = self._task.listed is None  # layers stop at the first that is overloaded
            if best is not None and is_measure and fitted.load > 0.95 * best.misfit.load:
                break
            best = _Failure(plan, nominal, fitted)
            plan = self._widened(plan, fitted.limit)
        return best

    def _note(self, misfit: Misfit) -> None:
        self.setbacks.misfits += 1
        known = self.setbacks.best_misfit
        if known is None or misfit.load < known.load:
            self.setbacks.best_misfit = misfit

    def _on_clock(self, plan: _Plan, centre: Array) -> Trajectory | None:
        """The plan from that centre, with one step for each period; None if there is none."""
        period = float(self.period or 0)
        if plan.trajectory.duration > MOST_SLICES * period:
            return None
        optimiser = TrajectoryOptimiser(self._task, self._itinerary, plan.margins)
        found, clock = optimiser.on_clock(plan.trajectory.starting_at(centre), period)
        longest = self._itinerary.longest_duration(found.trajectory, self._task.deadline)
        if not found.is_motion or found.trajectory.duration > longest * (1 + 1e-12):
            return None
        return at_readings(self._task.dynamics, found.trajectory, clock)

    def _widened(self, plan: _Plan, limit: str) -> _Plan:
        """A plan that leaves more room at the limit that a funnel met. It may take longer."""
        margins = plan.margins
        if limit in ("goal", "cycle", "cells"):
            return self._lasting(plan, 2 * plan.trajectory.duration)
        if limit == "inputs":
            share = max(0.75 * margins.input_share, _LEAST_INPUT_SHARE)
            margins = margins._replace(input_share=share)
        else:
            margins = margins._replace(clearance=2 * margins.clearance)
        optimiser = TrajectoryOptimiser(self._task, self._itinerary, margins)
        found = optimiser.with_free_time(plan.trajectory, least=1, most=2)
        return _Plan(found.trajectory, margins)

    def _lasting(self, plan: _Plan, duration: float) -> _Plan:
        """The plan slowed down to that duration, as far as the deadline allows."""
        trajectory = plan.trajectory
        duration = min(duration, self._itinerary.longest_duration(trajectory, self._task.deadline))
        return plan._replace(trajectory=trajectory.resampled(trajectory.steps, duration))


def _chosen_period(task: FloatTask, itinerary: Itinerary, motion: Trajectory) -> Fraction:
    """1, 2 or 5 times a power of ten: short against the motion and against the plant's own pace."""
    stiffness = task.dynamics.stiffness(motion.states[:-1], motion.inputs)
    wanted = min(motion.duration / 100, 0.05 / (stiffness + 1e-300))
    if task.listed is not None:  # a switch must move the state little, in the domain and each goal
        _, gains = task.dynamics.jacobians(motion.states[:-1], motion.inputs)
        speeds = np.abs(gains).max(axis=(0, 2), initial=1e-300)
        rooms = [task.widths / 5, *(leg.goal.upper - leg.goal.lower for leg in itinerary.legs)]
        wanted = min(wanted, _SWITCH_SHARE * float((np.min(rooms, axis=0) / speeds).min()))
    wanted = max(wanted, 5 * motion.duration / MOST_SLICES)
    power = Fraction(10) ** math.floor(math.log10(wanted))
    return max(power * factor for factor in (1, 2, 5) if power * factor <= wanted * (1 + 1e-9))
