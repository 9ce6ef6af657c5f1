"""The charts over time of one walk through a graph of funnels, with each goal when it is due."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats
from . import funnel_inks as inks
from .chart import ScaledChart, box_outline, shortened
from .drawing import Drawing, PixelFrame
from .funnel_graph_scene import FunnelGraphScene
from .funnel_scene import ShownFunnel
from .funnel_times import TIME, TimeCharts
from .goal_marks import draw_badge, goal_ink
from .set_outlines import constrained_axes, range_on

_ARRIVAL_SHARE = 0.02  # of a chart's width, for the bar that shows a goal when it is reached
_SMALL_SHARE = 0.25  # a target that takes less of a state's scale is shown enlarged below
_BADGE_INSET = 13  # pixels from the frame


class DueGoal(NamedTuple):
    """The time from when a goal becomes due until it is reached, in seconds."""

    number: int
    begins: float
    ends: float


def due_goals(legs: Sequence[ShownFunnel]) -> list[DueGoal]:
    """Each arrival of a walk, in turn."""
    found: list[DueGoal] = []
    for leg in legs:
        if leg.law.place.arrives and leg.law.successor is None:
            begins = found[-1].ends if found else 0.0
            found.append(DueGoal(leg.law.place.due, begins, float(leg.reading_times[-1])))
    return found


class WalkCharts(TimeCharts):
    """Adds the charts of the lead flight's walk to a drawing."""

    def __init__(self, drawing: Drawing, scene: FunnelGraphScene) -> None:
        super().__init__(drawing, scene.walk)
        self._graph_scene = scene
        self._due = due_goals(scene.walk.funnels)
        if all(tracks.states.shape[1] == 1 for _, tracks in self._flown):
            self._flight_ink = inks.LEAD_FLIGHT._replace(label=None, width=0.9)

    def detail(self, frame: PixelFrame, axis: int) -> str:
        """The state around a small target in which it stays, or else its offset."""
        scale = self._graph_scene.close_up(axis)
        if (
            scale is None
            or self._scenario.target is None
            or scale.extent >= _SMALL_SHARE * self._scene.scale(axis).extent
        ):
            return super().detail(frame, axis)
        chart = ScaledChart(self._drawing, frame, self._time, scale)
        self._draw_state(chart, axis)
        chart.finish(TIME)
        return f"{shortened(self._scenario.states[axis], longest=12)}, enlarged"

    def state(self, frame: PixelFrame, axis: int) -> ScaledChart:
        """One state, with the number of the goal that is due."""
        chart = super().state(frame, axis)
        if self._scenario.via:
            for goal in self._due:
                pixel = self._clear_place(chart, axis, time=(goal.begins + goal.ends) / 2)
                draw_badge(self._drawing, pixel, self._scenario, goal.number)
        return chart

    def _clear_place(self, chart: ScaledChart, axis: int, time: float) -> Array:
        """A pixel at that time near the top; or near the bottom, if the state is high."""
        leg = next(leg for leg in self._scene.funnels if leg.reading_times[-1] >= time)
        value = np.interp(time, leg.reading_times, leg.law.centres[:, axis])
        across, down = chart.pixels(chart.wrapped(floats([time, value])))
        frame = chart.frame
        if down < frame.top + frame.height / 3:
            return floats([across, frame.bottom - _BADGE_INSET])
        return floats([across, frame.top + _BADGE_INSET])

    def _draw_goals(self, chart: ScaledChart, axis: int) -> None:
        """Each goal's range: dashed while it is due, and filled while the state must be in it."""
        scenario = self._scenario
        for number, goal in enumerate(scenario.goals):
            if axis not in constrained_axes(goal, scenario.space):
                continue
            lower, upper = range_on(goal.outer, axis)
            ink = goal_ink(scenario, number)
            stays = scenario.stay and number == len(scenario.via)
            for due in self._due:
                if due.number != number:
                    continue
                levels = [floats([[due.begins, end], [due.ends, end]]) for end in (lower, upper)]
                chart.draw(levels, inks.DUE._replace(line=ink.line))
                left = due.ends if stays else due.ends - _ARRIVAL_SHARE * self._time.upper
                right = self._time.upper if stays else due.ends
                chart.draw([box_outline(left, lower, right, upper)], ink)

    def _draw_backdrop(self, chart: ScaledChart) -> None:
        """A tint from when the cycle begins, as its funnels may be too thin to see."""
        cycle = self._funnels_by_part.get(True)
        if cycle:
            begins = cycle[0].reading_times[0]
            tint = box_outline(begins, chart.up.lower, self._time.upper, chart.up.upper)
            chart.draw([tint], inks.CYCLE_TIME)

    def _draw_events(self, chart: ScaledChart) -> None:
        """An upright line at each arrival."""
        lines = [
            floats([[goal.ends, chart.up.lower], [goal.ends, chart.up.upper]]) for goal in self._due
        ]
        chart.draw(lines, inks.ARRIVAL)
