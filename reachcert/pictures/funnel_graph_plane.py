"""The chart of a graph of funnels and of whole flights, projected on two axes."""

from collections.abc import Sequence

import numpy as np

from ..exact import Array
from . import funnel_inks as inks
from .box_union import union_outlines
from .chart import ScaledChart
from .drawing import InkedOutlines
from .funnel_graph_scene import FunnelGraphScene
from .funnel_plane import (
    draw_ground,
    draw_obstacles,
    draw_task_sets,
    ellipse_outline,
    finite,
    number_goals,
    spaced_ellipses,
)
from .funnel_scene import ShownFunnel
from .goal_marks import arrowheads
from .set_outlines import outline_on

_MOST_FUNNELS_IN_FULL = 12  # of more, only the last ellipsoid of each is drawn
_SPACED_ELLIPSES = 20  # shared between few funnels, besides the first and the last of each
_MOST_ELLIPSES = 60  # of many funnels
_ARROW_GAP = 70  # pixels along the lead flight
_LEAST_ARROW_DISTANCE = 25  # pixels from any earlier arrowhead
_LEAST_VISIBLE = 10  # pixels
_MOST_ARROWS = 200  # to try


def draw_graph_plane(chart: ScaledChart, scene: FunnelGraphScene, plane: list[int]) -> None:
    """Draw the task, the way in, the cycle over that, and the flights."""
    draw_ground(chart, scene.whole, plane)
    draw_task_sets(chart, scene.whole, plane)
    for in_cycle in (False, True):
        funnels = [funnel for funnel in scene.whole.funnels if funnel.in_cycle == in_cycle]
        if funnels:
            lower = np.concatenate([funnel.motion.lower[:, plane] for funnel in funnels])
            upper = np.concatenate([funnel.motion.upper[:, plane] for funnel in funnels])
            chart.draw(union_outlines(chart, lower, upper), inks.tube(in_cycle))
            chart.draw(_ellipses(chart, funnels, plane), inks.ellipsoid(in_cycle))
    draw_obstacles(chart, scene.whole, plane)
    space = scene.scenario.space
    if not set(plane) & set(space.periodic):
        domain = outline_on(space.domain, plane)
        chart.draw([np.vstack([domain, domain[:1]])], inks.LIMIT)
    draw_task_sets(chart, scene.whole, plane, fill_goals=False)  # a fill would muddy the funnels

    lead, *others = finite([flight[:, plane] for flight in scene.flights])
    chart.draw(others, inks.FLIGHT)
    chart.draw([lead], inks.LEAD_FLIGHT)
    _draw_arrowheads(chart, lead)
    _mark_small_cycle(chart, scene, plane)
    number_goals(chart, scene.whole, plane)


def _mark_small_cycle(chart: ScaledChart, scene: FunnelGraphScene, plane: list[int]) -> None:
    """A dot on a cycle that the flights would hide."""
    cycle = [funnel.motion for funnel in scene.whole.funnels if funnel.in_cycle]
    if not cycle:
        return
    lower = np.concatenate([motion.lower for motion in cycle]).min(axis=0)[plane]
    upper = np.concatenate([motion.upper for motion in cycle]).max(axis=0)[plane]
    if np.abs(chart.pixels(upper) - chart.pixels(lower)).max() < _LEAST_VISIBLE:
        chart.dot((lower + upper) / 2, inks.CYCLE_DOT)


def _ellipses(chart: ScaledChart, funnels: Sequence[ShownFunnel], plane: list[int]) -> list[Array]:
    """Some of the ellipsoids of each of a few funnels, or the last ones of some of many."""
    if len(funnels) <= _MOST_FUNNELS_IN_FULL:
        most = max(1, _SPACED_ELLIPSES // len(funnels))
        return [rim for funnel in funnels for rim in spaced_ellipses(chart, funnel, plane, most)]
    chosen = np.unique(np.linspace(0, len(funnels) - 1, _MOST_ELLIPSES).astype(int))
    laws = [funnels[number].law for number in chosen]
    return [ellipse_outline(law.centres[-1, plane], law.factors[-1][plane]) for law in laws]


def _draw_arrowheads(chart: ScaledChart, line: Array) -> None:
    """Arrowheads at even distances along the visible part of a line, where there is room."""
    steps = np.diff(chart.pixels(line), axis=0)
    tips = chart.pixels(chart.wrapped(line[1:]))
    lengths = np.linalg.norm(steps, axis=1) * chart.shows(tips)
    wanted = np.arange(_ARROW_GAP / 2, lengths.sum(), _ARROW_GAP)[:_MOST_ARROWS]
    kept: list[int] = []
    for step in np.searchsorted(lengths.cumsum(), wanted):
        if (np.linalg.norm(tips[kept] - tips[step], axis=1) >= _LEAST_ARROW_DISTANCE).all():
            kept.append(step)
    if kept:
        heads = arrowheads(tips[kept], steps[kept])
        chart.drawing.shapes.append(InkedOutlines(heads, inks.ARROWHEAD, chart.frame))
