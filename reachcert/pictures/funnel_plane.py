"""The chart of the task and its funnels, projected on two axes."""

import math
from collections.abc import Sequence

import numpy as np

from ..exact import Array, floats
from ..geometry.convex import Enclosure
from . import funnel_inks as inks
from .chart import UNIT_CIRCLE, ScaledChart, box_outline
from .figure_projection import rectangles
from .funnel_scene import FunnelScene, ShownFunnel
from .goal_marks import BADGE_RADIUS, draw_badges, goal_ink
from .set_outlines import constrained_axes, outline_on

_MOST_BOXES = 6000  # shared between the funnels
_LEAST_BOXES = 100  # of one funnel, if it has them
_MOST_ELLIPSES = 400  # shared between the funnels
_ELLIPSE_GAP = 9  # pixels by which an ellipse must have moved or shrunk, to be drawn
_LEAST_VISIBLE = 10  # pixels; a smaller set is marked by a dot
_LEAST_THICKNESS = 2  # pixels; so is a thinner one


def draw_plane(chart: ScaledChart, scene: FunnelScene, plane: list[int]) -> None:
    """Draw the task, the regions, the funnels and the flights."""
    draw_ground(chart, scene, plane)
    for funnel in scene.funnels:
        boxes = funnel.motion.merged(max(_LEAST_BOXES, _MOST_BOXES // len(scene.funnels)))
        chart.draw(rectangles(boxes.lower[:, plane], boxes.upper[:, plane]), inks.TUBE)
    draw_obstacles(chart, scene, plane)
    for funnel in scene.funnels:
        most = math.ceil(_MOST_ELLIPSES / len(scene.funnels))
        chart.draw(spaced_ellipses(chart, funnel, plane, most), inks.ELLIPSOID)

    if scene.stuck is not None:
        stuck = scene.stuck[:, plane]
        chart.draw([box_outline(*stuck.ravel())], inks.STUCK)
        chart.dot(stuck.mean(axis=0), inks.STUCK)
    draw_task_sets(chart, scene, plane)

    for funnel in scene.funnels:
        if funnel.tracks is not None:
            chart.draw(finite(funnel.tracks.states[..., plane].swapaxes(0, 1)), inks.FLIGHT)
    number_goals(chart, scene, plane)


def draw_ground(chart: ScaledChart, scene: FunnelScene, plane: list[int]) -> None:
    """Draw the domain on grey, and the regions."""
    chart.band(chart.up.lower, chart.up.upper, inks.OUTSIDE)
    chart.draw([outline_on(scene.scenario.space.domain, plane)], inks.DOMAIN)
    regions = [outline_on(Enclosure(region, region), plane) for region in scene.regions]
    chart.draw(regions, inks.REGION)


def draw_obstacles(chart: ScaledChart, scene: FunnelScene, plane: list[int]) -> None:
    """Draw the obstacles: solid, unless axes off the plane can avoid them."""
    space = scene.scenario.space
    domain = outline_on(space.domain, plane)
    for obstacle in space.obstacles:
        is_whole = constrained_axes(obstacle, space) <= set(plane)
        ink = inks.OBSTACLE if is_whole else inks.PROJECTED_OBSTACLE
        chart.draw([_cut_to_box(outline_on(obstacle, plane), domain)], ink)


def draw_task_sets(
    chart: ScaledChart, scene: FunnelScene, plane: list[int], fill_goals: bool = True
) -> None:
    """Draw the start and the goals, with a dot on each that is too small to see."""
    scenario = scene.scenario
    domain = outline_on(scenario.space.domain, plane)
    inked = [(scenario.known_start(), inks.START)]
    inked += [(goal, goal_ink(scenario, number)) for number, goal in enumerate(scenario.goals)]
    for enclosure, ink in inked:
        outline = _cut_to_box(outline_on(enclosure, plane), domain)
        is_filled = fill_goals or ink == inks.START
        chart.draw([outline], ink if is_filled else ink._replace(label=None, opacity=0, width=2))
        sides = np.ptp(chart.pixels(outline), axis=0)
        if sides.max() < _LEAST_VISIBLE or sides.min() < _LEAST_THICKNESS:
            chart.dot(outline.mean(axis=0), ink)


def number_goals(chart: ScaledChart, scene: FunnelScene, plane: list[int]) -> None:
    """If there are several goals, write the number of each at its upper left, within the chart."""
    scenario = scene.scenario
    if not scenario.via:
        return
    frame = chart.frame
    domain = outline_on(scenario.space.domain, plane)
    pixel_by_goal = {}
    for number, goal in enumerate(scenario.goals):
        outline = _cut_to_box(outline_on(goal, plane), domain)
        middle = outline.mean(axis=0)
        pixels = chart.pixels(outline + chart.wrapped(middle) - middle)
        if chart.shows(pixels.mean(axis=0)) or chart.shows(pixels).any():
            corner = pixels[pixels.sum(axis=1).argmin()]
            has_room = np.ptp(pixels, axis=0).min() > 12 * BADGE_RADIUS
            corner = corner + (1.5 if has_room else -0.8) * BADGE_RADIUS  # inside, or outside
            least = floats([frame.left, frame.top]) + BADGE_RADIUS
            pixel_by_goal[number] = np.maximum(corner, least)
    draw_badges(chart.drawing, pixel_by_goal, scenario)


def _cut_to_box(outline: Array, domain: Array) -> Array:
    """The part of a convex outline in the box around the domain's; all of it, if none is."""
    part = outline
    for side in range(2):
        part = _cut(part, domain[:, side].min() - part[:, side])
        part = _cut(part, part[:, side] - domain[:, side].max())
    return part if len(part) else outline


def _cut(outline: Array, excesses: Array) -> Array:
    """The part of a convex outline where a linear function, given at its corners, is at most 0."""
    corners = []
    for number, corner in enumerate(outline):
        previous = outline[number - 1]
        before = excesses[number - 1]
        after = excesses[number]
        if before * after < 0:
            corners.append(previous + (corner - previous) * before / (before - after))
        if after <= 0:
            corners.append(corner)
    return floats(corners).reshape(-1, 2)


def finite(lines: Sequence[Array] | Array) -> list[Array]:
    """The lines [line, point, across or up], less the points at which a false funnel overflowed."""
    return [line[np.isfinite(line).all(axis=1)] for line in lines]


def ellipse_outline(centre: Array, rows: Array) -> Array:
    """The rim [corner, across or up] of {centre + rows·ξ : ‖ξ‖ <= 1}, for rows [2, axis]."""
    directions, radii, _ = np.linalg.svd(rows, full_matrices=False)
    if np.linalg.det(directions) < 0:  # outlines that turn opposite ways would cancel in a fill
        directions = directions * floats([1, -1])
    return centre + (UNIT_CIRCLE * radii) @ directions.T


def spaced_ellipses(
    chart: ScaledChart, funnel: ShownFunnel, plane: list[int], most: int
) -> list[Array]:
    """The projections of the first and the last ellipsoid, and of about `most` between them."""
    law = funnel.law
    centres = law.centres[:, plane]
    half_widths = law.half_widths[:, plane]
    corners = chart.pixels(np.stack([centres - half_widths, centres + half_widths]))
    steps = np.linalg.norm(np.diff(corners, axis=1), axis=-1).max(axis=0)
    distances = np.cumsum([0, *steps])
    gap = max(_ELLIPSE_GAP, distances[-1] / most)
    _, readings = np.unique(distances // gap, return_index=True)
    return [
        ellipse_outline(centres[reading], law.factors[reading][plane])
        for reading in np.union1d(readings, [law.holds])
    ]
