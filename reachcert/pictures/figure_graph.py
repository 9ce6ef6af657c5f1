"""The cells and edges of a panel's slice. Cells too small for arrows are aggregated to an image."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba_array
from matplotlib.image import AxesImage
from matplotlib.patches import Polygon

from ..exact import Array, floats
from .figure_panel import Panel, rectangles
from .graph_table import CODES
from .style import BLOCK, COLOURS, GLYPHS, LONGEST_ARROW, SHADES, SMALLEST_CELL

_DIRECTIONS = floats([[-1, 0], [1, 0], [0, -1], [0, 1]])
_BATCH = 50_000
_MAX_FILLS = 20_000


def draw_graph(panel: Panel) -> bool:
    """True if some cells were aggregated."""
    scene, graph = panel.scene, panel.scene.graph
    cells = graph.holding(scene.index, panel.hidden)
    facets = [2 * k + side for k in panel.axes for side in (0, 1)]
    width, height = np.ceil((panel.upper - panel.lower) * panel.scale).astype(int)
    corners, large = np.zeros((len(facets), height + 1, width + 1), dtype=np.int8), [cells[:0]]
    for first in range(0, len(cells), _BATCH):
        batch = cells[first : first + _BATCH]
        lower, upper = (
            (corner - panel.lower) * panel.scale for corner in _corners(panel, graph.boxes[batch])
        )
        small = (upper - lower).min(axis=1) < SMALLEST_CELL
        _stamp(corners, lower[small], upper[small], graph.codes[batch[small]][:, facets])
        large.append(batch[~small])
    drawn = np.concatenate(large)
    lower, upper = _corners(panel, graph.boxes[drawn])
    layers: list[Artist] = [
        panel.fill(
            None,
            rectangles(lower, upper),
            2,
            facecolor="none",
            edgecolor=COLOURS["cell"],
            linewidth=0.6,
        )
    ]
    _arrows(panel, lower, upper, graph.codes[drawn][:, facets])
    colour, label, marked = scene.marked
    shapes = rectangles(
        *_corners(panel, graph.boxes[np.intersect1d(cells, marked).astype(int)[:_MAX_FILLS]])
    )
    layers.append(
        panel.fill(label, shapes, 1.5, facecolor=COLOURS[colour], linewidth=0, antialiased=False)
    )
    if len(drawn) < len(cells):
        codes = corners.cumsum(axis=1, dtype=np.int8).cumsum(axis=2, dtype=np.int8)[:, :-1, :-1]
        layers.append(_shade(panel, codes))
        _block_arrows(panel, codes)
    for outline in panel.section(scene.domain)[:1]:
        for layer in layers:
            layer.set_clip_path(Polygon(outline, transform=panel.ax.transData))
    _blocked(panel)
    return len(drawn) < len(cells)


def _corners(panel: Panel, boxes: Array) -> tuple[Array, Array]:
    points = panel.scene.scenario.lattice.position(boxes)
    return panel.flat(points[:, 0], 0), panel.flat(points[:, 1], 1)


def _stamp(corners: Array, lower: Array, upper: Array, codes: Array) -> None:
    """Add rectangles of pixels to an image that is kept as its differences along both axes."""
    (left, bottom), (right, top) = lower.round().astype(int).T, upper.round().astype(int).T
    for image, values in zip(corners, codes.T.astype(np.int8)):
        for rows, columns, sign in (
            (bottom, left, 1),
            (bottom, right, -1),
            (top, left, -1),
            (top, right, 1),
        ):
            np.add.at(image, (rows, columns), sign * values)


def _arrows(panel: Panel, lower: Array, upper: Array, codes: Array, rose: bool = False) -> None:
    """Arrows cross their facets, to the right of those that come the other way; in a `rose` they leave the centre."""
    sizes = np.minimum(
        ((upper - lower) * panel.scale).min(axis=1) * (0.32 if rose else 0.38), LONGEST_ARROW
    )
    for status, glyph in GLYPHS.items():
        cells, sides = np.nonzero(codes == CODES[status])
        if len(cells):
            ahead, outline = _DIRECTIONS[sides][:, None], floats(glyph.outline)
            outline += (0.85, 0) if rose else (0, 0.33)
            middles, half = (lower + upper)[cells] / 2, (upper - lower)[cells] / 2
            if not rose:
                middles = panel.middles(
                    middles + ahead[:, 0] * half, np.abs(ahead[:, 0, ::-1]) * half
                )
            pixels = ahead * outline[:, :1] + ahead[..., ::-1] * (1, -1) * outline[:, 1:]
            shapes = middles[:, None] + pixels * sizes[cells, None, None] / panel.scale
            panel.fill(
                None,
                shapes,
                5,
                facecolor=glyph.fill,
                edgecolor=glyph.line,
                linewidth=0.6,
                snap=False,
            )
            panel.legend[f"{status} edge"] = {"sample": "glyph", "status": status}


def _shade(panel: Panel, codes: Array) -> AxesImage:
    edges, certified = (
        (codes > 0).sum(axis=0, dtype=np.uint8),
        (codes == CODES["certified"]).sum(0, dtype=np.uint8),
    )
    image = (to_rgba_array(SHADES) * 255).astype(np.uint8)[certified * 4 // np.maximum(edges, 1)]
    image[edges == 0] = 0
    for label, shade in (("none", SHADES[0]), ("half", SHADES[2]), ("all", SHADES[4])):
        panel.legend[f"small cells, {label} certified"] = {
            "sample": "patch",
            "facecolor": shade,
            "edgecolor": "grey",
        }
    right, top = panel.lower + floats(edges.shape[::-1]) / panel.scale
    extent = (panel.lower[0], right, panel.lower[1], top)
    return panel.ax.imshow(
        image, extent=extent, origin="lower", aspect="auto", interpolation="nearest", zorder=1
    )


def _block_arrows(panel: Panel, codes: Array) -> None:
    """For each block that small cells mostly fill, the commonest status in each direction."""
    shape = np.array(codes.shape[:0:-1])
    blocks = (
        np.maximum(shape // BLOCK, 1)
        if len(panel.axes) == 2
        else np.array([max(shape[0] // BLOCK, 1), 1])
    )
    xs, ys = (np.linspace(0, size, count + 1).astype(int) for size, count in zip(shape, blocks))
    found, chosen = [], []
    for left, right in zip(xs, xs[1:]):
        for bottom, top in zip(ys, ys[1:]):
            block = codes[:, bottom:top, left:right].reshape(len(codes), -1)
            if block.any(axis=0).mean() > 0.75:
                found.append([[left, bottom], [right, top]])
                chosen.append([np.bincount(side).argmax() for side in block])
    if found:
        boxes = panel.lower + floats(found) / panel.scale
        _arrows(panel, boxes[:, 0], boxes[:, 1], np.array(chosen), rose=True)


def _blocked(panel: Panel) -> None:
    faces, at = panel.scene.blocked, np.array(panel.scene.index)[panel.hidden]
    faces = faces[
        ((faces[:, 0, panel.hidden] <= at) & (at < faces[:, 1, panel.hidden])).all(axis=1)
    ]
    lines = np.stack(_corners(panel, faces), axis=1)
    panel.stroke("blocked for every input", lines, 6, color=COLOURS["alert"], linewidth=3.5)
