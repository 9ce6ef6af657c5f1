"""The charts of funnels and their flights over time."""

import numpy as np

from ..exact import Array, floats
from . import funnel_inks as inks
from .chart import ChartScale, ScaledChart
from .drawing import Drawing, PixelFrame
from .funnel_plane import finite
from .funnel_scene import FunnelScene, TimedBoxes, scale_within
from .set_outlines import constrained_axes, range_on

TIME = "time (s)"

_MOST_STEPS = 400  # of a band; more would not show
_MOST_POINTS = 800  # of a state's line
_START_SHARE = 0.012  # of a chart's width, for the bar that shows the start


class TimeCharts:
    """Adds charts over time to a drawing."""

    def __init__(self, drawing: Drawing, scene: FunnelScene) -> None:
        self._drawing = drawing
        self._scene = scene
        self._scenario = scene.scenario
        self._time = ChartScale(0, scene.duration)

    def state(self, frame: PixelFrame, axis: int) -> ScaledChart:
        """One state, with what the task says of it. The caller finishes the chart."""
        chart = ScaledChart(self._drawing, frame, self._time, self._scene.scale(axis))
        space = self._scenario.space
        for funnel in self._scene.funnels:
            chart.draw([_stepped_band(funnel.motion, axis)], inks.TUBE)
        self._draw_task(chart, axis)
        for funnel in self._scene.funnels:
            if funnel.tracks is not None:
                count = len(funnel.tracks.times)
                samples = np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)
                values = funnel.tracks.states[samples, :, axis]
                chart.draw(_lines(funnel.tracks.times[samples], values), inks.FLIGHT)

        remark = "periodic"
        if axis not in space.periodic:
            remark = _draw_limits(chart, *range_on(space.domain.outer, axis))
        chart.write_title(self._scenario.states[axis], remark)
        return chart

    def offset(self, frame: PixelFrame, axis: int) -> None:
        """One state less the centre of its funnel, at the readings: a thin funnel, enlarged."""
        funnels = self._scene.funnels
        widths = [funnel.law.half_widths[:, axis] for funnel in funnels]
        widest = max(width.max() for width in widths)
        chart = ScaledChart(self._drawing, frame, self._time, ChartScale.around([-widest, widest]))
        bands = []
        for funnel, width in zip(funnels, widths):
            bands.append(_band(funnel.reading_times, -width, width))
        chart.draw(bands, inks.ELLIPSOID)
        for funnel in funnels:
            if funnel.tracks is not None:
                states = funnel.tracks.states[funnel.tracks.readings, :, axis]
                offsets = states - funnel.law.centres[:, axis, None]
                chart.draw(_lines(funnel.reading_times, offsets), inks.FLIGHT)
        chart.finish(TIME)

    def input(self, frame: PixelFrame, number: int) -> None:
        """One input, which is held from each reading to the next."""
        funnels = self._scene.funnels
        lower, upper = range_on(self._scenario.input_set.outer, number)
        bands = [_stepped_band(funnel.inputs, number) for funnel in funnels]
        values = np.concatenate(bands)[:, 1].tolist()
        chart = ScaledChart(self._drawing, frame, self._time, scale_within(values, lower, upper))
        chart.draw(bands, inks.TUBE)
        for funnel in funnels:
            if funnel.tracks is not None:
                held = np.repeat(funnel.tracks.inputs[..., number], 2, axis=0)
                chart.draw(_lines(_step_times(funnel.reading_times), held), inks.FLIGHT)
        remark = _draw_limits(chart, lower, upper)
        chart.write_title(f"input {self._scenario.inputs[number]}", remark)
        chart.finish(TIME)

    def depth(self, frame: PixelFrame) -> None:
        """‖L⁻¹·(x - c)‖ of the flights at each reading, which takes all the states together."""
        chart = ScaledChart(self._drawing, frame, self._time, ChartScale.around([0, 1]))
        chart.band(0, 1, inks.ELLIPSOID)
        for funnel in self._scene.funnels:
            if funnel.tracks is not None:
                offsets = funnel.tracks.states[funnel.tracks.readings] - funnel.law.centres[:, None]
                inverses = np.linalg.pinv(funnel.law.factors)
                gauges = np.linalg.norm(offsets @ inverses.swapaxes(1, 2), axis=-1)
                chart.draw(_lines(funnel.reading_times, gauges), inks.FLIGHT)
        chart.write_title("place in the ellipsoid", "0 centre, 1 rim")
        chart.finish(TIME)

    def _draw_task(self, chart: ScaledChart, axis: int) -> None:
        """The ranges of the start and the target, and the obstacles on this axis alone."""
        space = self._scenario.space
        start, target = self._scenario.task()
        if space.dimension == 1:  # no plane shows these
            for region in self._scene.regions:
                chart.band(*range_on(region, axis), inks.REGION)
            if self._scene.stuck is not None:
                lower, upper = self._scene.stuck[:, axis]
                chart.band(lower, upper, inks.STUCK)
        for obstacle in space.obstacles:
            if constrained_axes(obstacle, space) == {axis}:
                chart.band(*range_on(obstacle.outer, axis), inks.OBSTACLE)
        if axis in constrained_axes(target, space):
            chart.band(*range_on(target.outer, axis), inks.TARGET)
        lower, upper = range_on(start.outer, axis)
        times = floats([0, _START_SHARE * self._time.upper])
        chart.draw([_band(times, np.full(2, lower), np.full(2, upper))], inks.START)


def _draw_limits(chart: ScaledChart, lower: float, upper: float) -> str:
    """Draw those of the limits that the chart reaches, and return both in words."""
    chart.level(lower, inks.LIMIT)
    chart.level(upper, inks.LIMIT)
    return f"limits {lower:.4g} to {upper:.4g}"


def _lines(times: Array, values: Array) -> list[Array]:
    """A line for each flight, from times [sample] and values [sample, flight]."""
    return finite(np.stack(np.broadcast_arrays(times, values.T), axis=-1))


def _band(times: Array, lower: Array, upper: Array) -> Array:
    """The outline between two lines over the same times."""
    return np.vstack([np.column_stack([times, lower]), np.column_stack([times, upper])[::-1]])


def _step_times(times: Array) -> Array:
    """The beginning and the end of each interval between the times."""
    return np.repeat(times, 2)[1:-1]


def _stepped_band(boxes: TimedBoxes, axis: int) -> Array:
    """The outline of the boxes on one axis."""
    boxes = boxes.merged(_MOST_STEPS)
    lower = np.repeat(boxes.lower[:, axis], 2)
    upper = np.repeat(boxes.upper[:, axis], 2)
    return _band(_step_times(boxes.times), lower, upper)
