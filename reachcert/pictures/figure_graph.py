"""The cells and edges that lie in the slice of a panel."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.patches import Polygon

from ..exact import Array
from .figure_arrows import draw_edge_arrows
from .figure_panel import Panel, ZOrder
from .figure_projection import rectangles
from .figure_small_cells import CodeRaster, draw_block_arrows, draw_shades
from .graph_table import boxes_span
from .scene import Scene
from .shown_set import ShownSet
from .style import COLOURS, SMALLEST_CELL

_BATCH = 50_000  # cells at a time, to bound the memory in use
_MAX_MARKED_CELLS = 20_000


def draw_graph(panel: Panel, scene: Scene) -> bool:
    """Draw the graph, and tell whether some cells were too small for arrows of their own."""
    projection = panel.projection
    cells = scene.graph.holding(scene.focus_index, projection.hidden)
    large_cells, small_cells = _split_by_size(panel, scene, cells)
    has_small_cells = len(large_cells) < len(cells)

    layers = [_draw_large_cells(panel, scene, large_cells), _fill_marked_cells(panel, scene, cells)]
    if has_small_cells:
        codes = small_cells.codes()
        layers.append(draw_shades(panel, codes))
        draw_block_arrows(panel, codes)

    # The boxes of cells reach beyond the cuts of the domain.
    domain_outlines = projection.section(ShownSet(scene.domain))
    if domain_outlines:
        for layer in layers:
            layer.set_clip_path(Polygon(domain_outlines[0], transform=panel.plot.transData))

    _draw_blocked_faces(panel, scene)
    return has_small_cells


def _corners(panel: Panel, scene: Scene, boxes: Array) -> tuple[Array, Array]:
    """The lower left and the upper right points of lattice boxes [box, lower or upper, axis]."""
    return panel.projection.flat_boxes(scene.scenario.lattice.position(boxes))


def _shown_codes(panel: Panel, scene: Scene, cells: Array) -> Array:
    """The codes [cell, side] of the facets that the panel shows: left, right, bottom and top."""
    facets = []
    for axis in panel.projection.axes:
        facets += [2 * axis, 2 * axis + 1]
    return scene.graph.codes[cells][:, facets]


def _split_by_size(panel: Panel, scene: Scene, cells: Array) -> tuple[Array, CodeRaster]:
    """The numbers of the cells that have room for arrows, and a raster of the others."""
    projection = panel.projection
    width, height = np.ceil((projection.upper - projection.lower) * panel.scale).astype(int)
    raster = CodeRaster(2 * len(projection.axes), width, height)
    is_large = np.ones(len(cells), dtype=bool)
    for first in range(0, len(cells), _BATCH):
        batch = cells[first : first + _BATCH]
        lower, upper = _corners(panel, scene, scene.graph.boxes[batch])
        lower_pixels = (lower - projection.lower) * panel.scale
        upper_pixels = (upper - projection.lower) * panel.scale
        is_small = (upper_pixels - lower_pixels).min(axis=1) < SMALLEST_CELL
        codes = _shown_codes(panel, scene, batch[is_small])
        raster.add(lower_pixels[is_small], upper_pixels[is_small], codes)
        is_large[first : first + _BATCH] = ~is_small
    return cells[is_large], raster


def _draw_large_cells(panel: Panel, scene: Scene, cells: Array) -> Artist:
    """Draw the outlines and the arrows of cells, and return the layer of the outlines."""
    lower, upper = _corners(panel, scene, scene.graph.boxes[cells])
    outlines = panel.fill(
        None,
        rectangles(lower, upper),
        ZOrder.CELLS,
        facecolor="none",
        edgecolor=COLOURS["cell"],
        linewidth=0.6,
    )
    draw_edge_arrows(panel, lower, upper, _shown_codes(panel, scene, cells))
    return outlines


def _fill_marked_cells(panel: Panel, scene: Scene, cells: Array) -> Artist:
    """Fill those of the cells that are in a trap, or that have a certified way to the target."""
    marked = np.intersect1d(cells, scene.marked.cells).astype(int)[:_MAX_MARKED_CELLS]
    lower, upper = _corners(panel, scene, scene.graph.boxes[marked])
    return panel.fill(
        scene.marked.label,
        rectangles(lower, upper),
        ZOrder.MARKED_CELLS,
        facecolor=COLOURS[scene.marked.colour],
        linewidth=0,
        antialiased=False,
    )


def _draw_blocked_faces(panel: Panel, scene: Scene) -> None:
    """Draw the walls of a trap."""
    in_slice = boxes_span(scene.blocked, scene.focus_index, panel.projection.hidden)
    ends = _corners(panel, scene, scene.blocked[in_slice])
    panel.stroke(
        "blocked for every input",
        np.stack(ends, axis=1),
        ZOrder.BLOCKED_FACES,
        color=COLOURS["alert"],
        linewidth=3.5,
    )
