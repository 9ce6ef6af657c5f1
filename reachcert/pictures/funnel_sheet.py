"""The picture of a route with funnels, or of a bare task: a plane, and charts over time below it.

Lengths are in pixels.
"""

import math
import textwrap
from dataclasses import replace
from functools import lru_cache

from ..exact import floats
from ..results.stored import StoredResult
from .chart import ScaledChart, box_outline, shortened
from .drawing import Caption, Drawing, InkedOutlines, PixelFrame
from .funnel_plane import draw_plane
from .funnel_scene import FunnelScene, funnel_scene_of
from .funnel_times import TIME, TimeCharts
from .scene import tally_of, title_of

_WIDTH = 1200
_LEFT = 70  # also the gap between charts
_RIGHT_MARGIN = 25
_HEADING_HEIGHT = 62
_TITLE_ROOM = 26  # above a chart
_SCALE_ROOM = 40  # below a chart

_PLANE_WIDTH = 740
_PLANE_HEIGHT = 560
_LEAST_TRUE_ASPECT = 0.4  # a plane whose height over its width is between these is true to scale
_MOST_TRUE_ASPECT = 1.25
_STRETCHED_HEIGHT = 460
_SIDE_LEFT = _LEFT + _PLANE_WIDTH + _LEFT
_LEGEND_PITCH = 21
_DEPTH_HEIGHT = 170

_MOST_COLUMNS = 4
_STATE_HEIGHT = 125
_OFFSET_HEIGHT = 66
_OFFSET_GAP = 20
_CELL_HEIGHT = _STATE_HEIGHT + _OFFSET_GAP + _OFFSET_HEIGHT

_NOTE_COLUMNS = 170
_NOTE_PITCH = 16
_MOST_NOTE_LINES = 12


def needs_funnel_sheet(stored: StoredResult) -> bool:
    """Whether the result has funnels, or else nothing but its task."""
    return stored.kind == "undecided" or (stored.kind == "route" and bool(stored.funnels))


@lru_cache(maxsize=1)  # the figure and the report share the flights
def funnel_drawing(stored: StoredResult) -> Drawing:
    """The picture without a heading. Callers must not change it."""
    return _lay_out(funnel_scene_of(stored))


def headed_drawing(stored: StoredResult) -> Drawing:
    """The picture under its title and its tally, and why the task is undecided if it is."""
    heading = [
        Caption(title_of(stored), _LEFT, 30, size=19, bold=True),
        Caption(tally_of(stored, cell_count=0), _LEFT, 54, size=13),
    ]
    top = _HEADING_HEIGHT
    detail = stored.summary.detail if stored.summary else None
    for line in textwrap.wrap(detail or "", _NOTE_COLUMNS, max_lines=_MOST_NOTE_LINES):
        top += _NOTE_PITCH
        heading.append(Caption(line, _LEFT, top))
    lowered = _lowered(funnel_drawing(stored), top)
    return replace(lowered, captions=heading + lowered.captions)


def _lowered(drawing: Drawing, distance: int) -> Drawing:
    """A copy of the drawing with so much room above it."""
    lowered = Drawing(drawing.width, drawing.height + distance)
    shift = floats([0, distance])
    for outlines, ink, clip in drawing.shapes:
        if clip is not None:
            clip = clip._replace(top=clip.top + distance)
        lowered.shapes.append(InkedOutlines([outline + shift for outline in outlines], ink, clip))
    for caption in drawing.captions:
        lowered.captions.append(caption._replace(down=caption.down + distance))
    return lowered


def _lay_out(scene: FunnelScene) -> Drawing:
    """The main chart with the legend beside it, the charts over time, and the notes."""
    drawing = Drawing(_WIDTH)
    charts = TimeCharts(drawing, scene)
    bottom = _draw_main_chart(drawing, scene, charts)
    if scene.funnels:
        bottom = max(bottom, _TITLE_ROOM + _STRETCHED_HEIGHT)
        width = _WIDTH - _RIGHT_MARGIN - _SIDE_LEFT
        charts.depth(PixelFrame(_SIDE_LEFT, bottom - _DEPTH_HEIGHT, width, _DEPTH_HEIGHT))
        bottom = _draw_grid(drawing, scene, charts, bottom + _SCALE_ROOM)
    else:
        bottom += _SCALE_ROOM
    _draw_legend(drawing)

    for line in textwrap.wrap(_notes(scene), _NOTE_COLUMNS):
        bottom += _NOTE_PITCH
        drawing.captions.append(Caption(line, _LEFT, bottom))
    drawing.height = math.ceil(bottom) + _NOTE_PITCH
    return drawing


def _draw_main_chart(drawing: Drawing, scene: FunnelScene, charts: TimeCharts) -> float:
    """Draw the plane, or the only state over time, and return where it ends below."""
    plane = scene.plane()
    frame = PixelFrame(_LEFT, _TITLE_ROOM, _PLANE_WIDTH, _STRETCHED_HEIGHT)
    if len(plane) == 1:
        charts.state(frame, axis=0).finish(TIME if scene.funnels else None)
        return frame.bottom

    across, up = [scene.scale(axis) for axis in plane]
    aspect = up.extent / across.extent
    if _LEAST_TRUE_ASPECT <= aspect <= _MOST_TRUE_ASPECT:
        width = min(_PLANE_WIDTH, _PLANE_HEIGHT / aspect)
        frame = frame._replace(width=round(width), height=round(width * aspect))
    chart = ScaledChart(drawing, frame, across, up)
    draw_plane(chart, scene, plane)

    names = []
    for axis in plane:
        name = scene.scenario.states[axis]
        names.append(f"{name} (periodic)" if axis in scene.scenario.space.periodic else name)
    across_name, up_name = names
    chart.write_title(up_name)
    chart.finish(across_name)
    return frame.bottom


def _draw_grid(drawing: Drawing, scene: FunnelScene, charts: TimeCharts, top: float) -> float:
    """Draw each state and each input over time, and return where they end below."""
    states = scene.scenario.states
    count = len(states) + len(scene.scenario.inputs)
    rows = math.ceil(count / _MOST_COLUMNS)
    columns = math.ceil(count / rows)
    column_pitch = (_WIDTH - _RIGHT_MARGIN) // columns
    row_pitch = _TITLE_ROOM + _CELL_HEIGHT + _SCALE_ROOM

    for number in range(count):
        row, column = divmod(number, columns)
        cell = PixelFrame(
            left=_LEFT + column * column_pitch,
            top=top + row * row_pitch + _TITLE_ROOM,
            width=column_pitch - _LEFT,
            height=_CELL_HEIGHT,
        )
        if number >= len(states):
            charts.input(cell, number - len(states))
            continue
        charts.state(cell._replace(height=_STATE_HEIGHT), number).finish(None)
        strip = cell._replace(top=cell.bottom - _OFFSET_HEIGHT, height=_OFFSET_HEIGHT)
        charts.offset(strip, number)
        title = f"{shortened(states[number], longest=12)} − funnel's centre"
        drawing.captions.append(Caption(title, strip.left, strip.top - 4, size=10))
    return top + rows * row_pitch


def _draw_legend(drawing: Drawing) -> None:
    """A sample of each ink that has a label and was used."""
    used = dict.fromkeys(shape.ink for shape in drawing.shapes if shape.ink.label)
    for number, ink in enumerate(used):
        middle = _TITLE_ROOM + (number + 0.5) * _LEGEND_PITCH
        right = _SIDE_LEFT + 26
        sample = floats([[_SIDE_LEFT, middle], [right, middle]])
        if ink.fill:
            sample = box_outline(_SIDE_LEFT, middle - 6, right, middle + 6)
        drawing.shapes.append(InkedOutlines([sample], ink))
        drawing.captions.append(Caption(str(ink.label), right + 8, middle + 4, size=12))


def _notes(scene: FunnelScene) -> str:
    """What the reader must know of how the picture simplifies."""
    notes = []
    if scene.scenario.space.dimension > 2:
        notes.append("Everything is projected, so sets that overlap here may lie apart.")
    if not scene.funnels:
        return " ".join([*notes, "Only the task is shown: nothing is proved about it."])

    flown = [funnel.tracks for funnel in scene.funnels if funnel.tracks is not None]
    flights = sum(tracks.states.shape[1] for tracks in flown)
    notes.append(
        f"The {flights} flights are simulations (seed {scene.scenario.seed}) from extreme states "
        "of the start, with any noise and disturbance at full size. They are no part of the proof, "
        "and may coincide."
    )
    if len(flown) < len(scene.funnels):
        notes.append(f"All {len(scene.funnels)} funnels are drawn, and {len(flown)} are flown.")
    if scene.regions:
        notes.append("Flights and charts over time end with the funnels; the regions go on.")
    notes.append(
        "Of ellipsoids that crowd, only some are drawn. The target's range counts only at the end. "
        "Offsets from the centre and places in the ellipsoid hold at readings; lines join them."
    )
    return " ".join(notes)
