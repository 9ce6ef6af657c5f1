"""graph.png: a result in the manner of the paper's figure."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..exact import Array, floats
from ..results.stored import StoredResult
from .figure_graph import draw_graph
from .figure_panel import Panel, rectangles
from .scene import MAX_PLAN_CELLS, Scene
from .style import COLOURS, GLYPHS

_DPI, _SIDE, _INSET = (
    100,
    760,
    250,
)  # the main panel's longer side and a further panel's height, in pixels
_LEFT, _TOP, _BELOW, _LEGEND = 80, 80, 65, 250  # margins in pixels
_NOTE_LINE = 16
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
_HEADING = floats([(-7, 5.5), (9, 0), (-7, -5.5), (-3, 0)])


def draw(stored: StoredResult, path: Path) -> None:
    """Write the picture of a result as a PNG file."""
    FigureCanvasAgg(figure_of(stored)).print_png(path)


def figure_of(stored: StoredResult) -> Figure:
    scene, legend = Scene(stored), dict[str, dict[str, Any]]()
    spans = np.ptp(scene.domain.points, axis=0)[scene.plane]
    ratio = (
        0.2
        if scene.dimension == 1
        else spans[1] / spans[0]
        if 0.25 <= spans[1] / spans[0] <= 2
        else 0.75
    )
    width, height = round(_SIDE / max(ratio, 1)), round(_SIDE * min(ratio, 1))
    pairs, timed = _further_axes(scene), len(scene.states) > 1 and scene.dimension != 2
    further, top = (
        len(pairs) + timed,
        _TOP + max(height, 220 if scene.dimension == 1 else 320) + _BELOW,
    )
    size = floats(
        [_LEFT + _SIDE + _LEGEND, top + bool(further) * (_INSET + _BELOW) + 3 * _NOTE_LINE]
    )
    figure = Figure(figsize=tuple(size / _DPI), dpi=_DPI, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)

    def place(left: float, down: float, across: float, tall: float) -> Axes:
        ax = figure.add_axes(
            tuple(floats([left, size[1] - down - tall, across, tall]) / np.tile(size, 2))
        )
        ax.tick_params(labelsize=9)
        return ax

    def write(text: str, down: float, **style: Any) -> None:
        figure.text(
            _LEFT / size[0], 1 - down / size[1], _printable(text), va="top", **_TEXT, **style
        )

    step = (_SIDE + _LEFT) / max(further, 1)
    insets = [place(_LEFT + i * step, top, step - _LEFT, _INSET) for i in range(further)]
    panels = [Panel(place(_LEFT, _TOP, width, height), scene, scene.plane, legend)]
    panels += [Panel(ax, scene, pair, legend) for ax, pair in zip(insets, pairs)]
    aggregated = [_draw_panel(panel) for panel in panels]
    if timed:
        _against_time(insets[-1], scene)
    name = scene.scenario.name
    write(
        f"{name if len(name) <= 60 else name[:59] + '…'}: {scene.outcome}",
        16,
        fontsize=14,
        fontweight="bold",
    )
    write(scene.tally, 46, fontsize=9.5)
    for i, line in enumerate(textwrap.wrap(_notes(scene, any(aggregated)), 150, max_lines=3)):
        write(line, size[1] - (3.5 - i) * _NOTE_LINE, fontsize=8.5, color="#444444")
    corner = ((_LEFT + width + 8) / size[0], 1 - _TOP / size[1])
    handles, labels = (
        [_sample(**style) for style in legend.values()],
        [_printable(label) for label in legend],
    )
    figure.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=corner,
        frameon=False,
        fontsize=9,
        labelspacing=0.7,
    )
    return figure


def _printable(text: str) -> str:
    """The text on one line, with a question mark for each character that the font lacks."""
    font = get_font(findfont(FontProperties()))
    return "".join(
        c if c.isprintable() and font.get_char_index(ord(c)) else " " if c.isspace() else "?"
        for c in text
    )


def _further_axes(scene: Scene) -> list[list[int]]:
    """Pairs of axes that show what the plane hides, unless headings or a plot against time do."""
    others = [k for k in range(scene.dimension) if k not in scene.plane]
    if len(scene.states) > 1 or (scene.stored.kind == "route" and others == [scene.heading]):
        return []
    others = others if len(others) % 2 == 0 else [*others[:-1], scene.plane[0], others[-1]]
    return [others[i : i + 2] for i in range(0, len(others), 2)]


def _notes(scene: Scene, aggregated: bool) -> str:
    notes = []
    if scene.dimension > 2:
        fixed = [k for k in range(scene.dimension) if k not in scene.plane or _further_axes(scene)]
        where = ", ".join(f"{scene.scenario.states[k]} = {scene.focus[k]:.3g}" for k in fixed)
        notes.append(
            f"{'Cells, edges and s' if len(scene.graph) else 'S'}olid obstacles are those of the slice through {where}."
        )
        notes.append("Everything else is projected.")
    if aggregated:
        notes.append(
            "Small cells are shaded by their share of certified facets; each rose of arrows"
        )
        notes.append("shows the commonest status in each direction around it.")
    if scene.plan_omitted:
        notes.append(f"The plan is not drawn above {MAX_PLAN_CELLS:,} cells.")
    return " ".join(notes)


def _sample(sample: str, **style: Any) -> Patch | Line2D:
    if sample == "glyph":
        glyph = GLYPHS[style["status"]]
        marker = floats([*glyph.outline, glyph.outline[0]]) + (0.2, 0)
        size = 28 * np.abs(marker).max()
        return Line2D(
            [], [], linestyle="none", marker=marker, markersize=size, mfc=glyph.fill, mec=glyph.line
        )
    return Patch(**style) if sample == "patch" else Line2D([], [], **style)


def _draw_panel(panel: Panel) -> bool:
    """True if some cells were aggregated."""
    scene, ax = panel.scene, panel.ax
    for axis, k in zip((ax.xaxis, ax.yaxis), panel.axes):
        axis.set_label_text(
            _printable(scene.scenario.states[k]) + " (periodic)" * (k in scene.space.periodic),
            **_TEXT,
        )
    if scene.dimension == 1:
        ax.set_yticks([])
    ax.set_facecolor(COLOURS["outside"])
    ax.spines[:].set_visible(False)
    panel.fill(None, panel.shadow(scene.domain.points), 0, facecolor="white", linewidth=0)
    panel.fill(
        None, panel.shadow(scene.domain.points), 4, facecolor="none", edgecolor="black", linewidth=1
    )
    aggregated = bool(len(scene.graph)) and draw_graph(panel)
    _regions(panel)
    _task(panel)
    _motion(panel)
    return aggregated


def _regions(panel: Panel) -> None:
    noun = "region" if panel.scene.stored.kind == "route" else "step"
    for status, dashes in (("certified", "-"), ("uncertain", "--"), ("relaxed", ":")):
        shapes = [
            s
            for region in panel.scene.regions
            if region.status == status
            for s in panel.shadow(region.points)
        ]
        colour = COLOURS["region"] if status == "certified" else GLYPHS[status].line
        style = {"facecolor": to_rgba(colour, 0.2), "edgecolor": colour, "linestyle": dashes}
        panel.fill(
            f"{status} {noun}", shapes, 3, linewidth=0.8 if status == "certified" else 1.6, **style
        )


def _task(panel: Panel) -> None:
    scene, grey, green = panel.scene, COLOURS["obstacle"], COLOURS["target"]
    solid, elsewhere = [], []
    for obstacle in scene.obstacles:
        section, shadow = panel.section(obstacle), panel.shadow(obstacle.points)
        solid += section
        elsewhere += [] if section and np.array_equal(section[0], shadow[0]) else shadow
    panel.fill("obstacle", solid, 5.5, facecolor=grey, linewidth=0)
    panel.fill(
        "obstacle off the slice",
        elsewhere,
        3.5,
        facecolor="none",
        edgecolor=grey,
        hatch="\\\\",
        linewidth=0.8,
    )
    targets = [shape for target in scene.targets for shape in panel.shadow(target.points)]
    panel.fill(
        "target",
        targets,
        4.5,
        facecolor=to_rgba(green, 0.2),
        edgecolor=green,
        hatch="///",
        linewidth=1.8,
    )
    if scene.scenario.target_point is not None:
        panel.mark(
            "target point", scene.scenario.target_point, marker="*", markersize=12, color="white"
        )
    if start := scene.scenario.start:
        if len(start.outer.points) > 1:
            style = {
                "facecolor": to_rgba(COLOURS["start"], 0.4),
                "edgecolor": "black",
                "linewidth": 0.8,
            }
            panel.fill("start set", panel.shadow(start.outer.points), 4.5, **style)
        panel.mark("start", scene.focus, marker="o", markersize=9, color=COLOURS["start"])
    if scene.stuck is not None:
        box = rectangles(panel.flat(scene.stuck[:1], 0), panel.flat(scene.stuck[1:], 1))
        panel.fill(None, box, 8, facecolor="none", edgecolor=COLOURS["alert"], linewidth=2)
        panel.mark(
            "where the proof stuck",
            scene.stuck.mean(axis=0),
            marker="X",
            markersize=11,
            color=COLOURS["alert"],
        )


def _motion(panel: Panel) -> None:
    scene, (label, plan) = panel.scene, panel.scene.plan
    lines = [piece for line in plan if len(line) > 1 for piece in panel.trace(line, 0.75)]
    panel.stroke(label, lines, 6, color=COLOURS["plan"], linewidth=2.6, linestyle=(0, (2.5, 1)))
    if len(scene.states) > 1:
        panel.stroke(
            "trajectory",
            panel.trace(scene.states, 0.25),
            7,
            color=COLOURS["trajectory"],
            linewidth=1.6,
        )
        panel.mark("final state", scene.states[-1], 0.25, marker="s", markersize=5, color="black")
    if scene.heading is not None and panel.axes == scene.plane and len(scene.headings):
        angles = scene.headings[:, scene.heading]
        ahead = np.stack([np.cos(angles), np.sin(angles)], axis=1) * panel.scale
        ahead = (ahead / np.linalg.norm(ahead, axis=1, keepdims=True))[:, None]
        pixels = ahead * _HEADING[:, :1] + ahead[..., ::-1] * (1, -1) * _HEADING[:, 1:]
        shapes = panel.flat(scene.headings)[:, None] + pixels / panel.scale
        panel.fill(None, shapes, 8, facecolor="black", edgecolor="white", linewidth=0.6)
        sample = {
            "marker": np.vstack([_HEADING, _HEADING[0]]),
            "markersize": 10,
            "color": "black",
            "linestyle": "none",
        }
        panel.legend[f"heading {scene.scenario.states[scene.heading][:16]}"] = {
            "sample": "line",
            **sample,
        }


def _against_time(ax: Axes, scene: Scene) -> None:
    """The states that the plane does not show; in one dimension, the state itself."""
    times, axes = (
        scene.stored.trajectory[:, 0],
        [k for k in range(scene.dimension) if k not in scene.plane] or [0],
    )
    dashes, lines = ["-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)), (0, (1, 3))], []
    for k, dash in zip(axes, dashes * len(axes)):
        values: Array = scene.states[:, k]
        seams = np.flatnonzero(np.abs(np.diff(values)) > (scene.space.periods[k] / 2 or np.inf)) + 1
        lines += ax.plot(
            np.insert(times, seams, np.nan), np.insert(values, seams, np.nan), linestyle=dash
        )
    names = [_printable(scene.scenario.states[k]) for k in axes]
    ax.set_xlabel("time")
    ax.set_ylabel(names[0] if len(names) == 1 else "other states", **_TEXT)
    if len(names) > 1:
        ax.legend(
            lines, names, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9
        )
