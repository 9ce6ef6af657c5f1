"""The marks that tell the order of a task: numbers, arrowheads, and a diagram of the goals."""

from collections.abc import Mapping

import numpy as np

from ..exact import Array, floats
from ..scenario.scenario import Scenario
from . import funnel_inks as inks
from .chart import UNIT_CIRCLE
from .drawing import Caption, Drawing, Ink, InkedOutlines
from .figure_projection import turned

ORDER_HEIGHT = 58  # pixels, of the diagram
BADGE_RADIUS = 10

_ARROWHEAD = floats([(-9, 4.5), (2, 0), (-9, -4.5)])
_MOST_PITCH = 130  # between the goals of the diagram
_LEAST_NAMED_PITCH = 50
_ROW = 30  # how far down the diagram's goals are
_LOOP_ROW = 8  # and its arrow back

_ARROW_LINE = Ink(line="#333333", width=1.4)
_ARROW_TIP = Ink(fill="#333333")
_LOOP_LINE = Ink(line=inks.CYCLE_ELLIPSOID.line, width=2)
_LOOP_TIP = Ink(fill=inks.CYCLE_ELLIPSOID.line)


def goal_ink(scenario: Scenario, number: int) -> Ink:
    """The ink of one of the goals."""
    return inks.VIA if number < len(scenario.via) else inks.TARGET


def draw_badge(drawing: Drawing, pixel: Array, scenario: Scenario, number: int) -> None:
    """A goal's number, counted from 1, in a disc of its colour."""
    ink = Ink(fill="#ffffff", line=goal_ink(scenario, number).line, width=2)
    drawing.shapes.append(InkedOutlines([pixel + BADGE_RADIUS * UNIT_CIRCLE], ink))
    across, down = pixel
    drawing.captions.append(Caption(str(number + 1), across, down + 4, 12, "middle", bold=True))


def draw_badges(drawing: Drawing, pixel_by_goal: Mapping[int, Array], scenario: Scenario) -> None:
    """The badge of each goal at its pixel, or to the right if an earlier one is in the way."""
    taken: list[Array] = []
    for number, pixel in pixel_by_goal.items():
        while any(np.linalg.norm(pixel - other) < 2 * BADGE_RADIUS for other in taken):
            pixel = pixel + floats([BADGE_RADIUS / 2, 0])
        taken.append(pixel)
        draw_badge(drawing, pixel, scenario, number)


def arrowheads(tips: Array, steps: Array) -> list[Array]:
    """Triangles at the pixels [arrow, across or down], which point along the steps."""
    directions = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    return list(tips[:, None] + turned(_ARROWHEAD, directions))


def draw_order(drawing: Drawing, scenario: Scenario, left: float, right: float) -> None:
    """At the top: the start and the goals in a row, with an arrow back if the task lasts."""
    count = len(scenario.goals)
    pitch = min(_MOST_PITCH, (right - left) / (count + 2))
    places = left + BADGE_RADIUS + pitch * np.arange(count + 1)
    start = floats([places[0], _ROW]) + BADGE_RADIUS * UNIT_CIRCLE
    drawing.shapes.append(InkedOutlines([start], inks.START._replace(label=None)))

    clearance = min(BADGE_RADIUS + 4, pitch / 3)
    for number in range(count):
        line = [(places[number] + clearance, _ROW), (places[number + 1] - clearance, _ROW)]
        _draw_arrow(drawing, floats(line), _ARROW_LINE, _ARROW_TIP)
        draw_badge(drawing, floats([places[number + 1], _ROW]), scenario, number)
    if pitch >= _LEAST_NAMED_PITCH:
        for place, name in zip(places, ["start", *map(scenario.goal_name, range(count))]):
            drawing.captions.append(Caption(name, place, _ROW + 24, anchor="middle"))

    if scenario.lasts:
        back_to = places[1] if scenario.repeat else places[-1]
        turn = places[-1] + 3 * BADGE_RADIUS
        loop = [
            (places[-1] + BADGE_RADIUS + 2, _ROW),
            (turn, _ROW),
            (turn, _LOOP_ROW),
            (back_to, _LOOP_ROW),
            (back_to, _ROW - BADGE_RADIUS - 2),
        ]
        _draw_arrow(drawing, floats(loop), _LOOP_LINE, _LOOP_TIP)
        words = "repeat for ever" if scenario.repeat else "stay for ever"
        drawing.captions.append(Caption(words, turn + 8, _ROW - 7, size=12))


def _draw_arrow(drawing: Drawing, line: Array, line_ink: Ink, tip_ink: Ink) -> None:
    """A line through pixels, with a head at its end."""
    drawing.shapes.append(InkedOutlines([line], line_ink))
    drawing.shapes.append(InkedOutlines(arrowheads(line[-1:], line[-1:] - line[-2]), tip_ink))
