"""Cells too small for arrows of their own. They are shaded, and blocks of them share arrows."""

from itertools import pairwise

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from ..exact import Array, floats
from .figure_arrows import draw_roses
from .figure_panel import Panel, ZOrder
from .graph_table import CODES, NO_EDGE
from .style import BLOCK, SHADES

_LEGEND_SHADES = {"none": SHADES[0], "half": SHADES[len(SHADES) // 2], "all": SHADES[-1]}
_LEAST_FILLED_SHARE = 0.75  # of a block's pixels, for it to get a rose of arrows


class CodeRaster:
    """For each side and each pixel of a panel, the status code of the cell at that pixel.

    It is kept as its differences along both axes, so that a rectangle changes only four entries.
    """

    def __init__(self, sides: int, width: int, height: int) -> None:
        self._differences = np.zeros((sides, height + 1, width + 1), dtype=np.int8)

    def add(self, lower: Array, upper: Array, codes: Array) -> None:
        """Add cells, by their corners [cell, across or up] in pixels and codes [cell, side]."""
        left, bottom = lower.round().astype(int).T
        right, top = upper.round().astype(int).T
        for differences, side_codes in zip(self._differences, codes.T.astype(np.int8)):
            np.add.at(differences, (bottom, left), side_codes)
            np.add.at(differences, (bottom, right), -side_codes)
            np.add.at(differences, (top, left), -side_codes)
            np.add.at(differences, (top, right), side_codes)

    def codes(self) -> Array:
        """The codes [side, row, column]; NO_EDGE where no cell was added."""
        summed_upwards = self._differences.cumsum(axis=1, dtype=np.int8)
        summed = summed_upwards.cumsum(axis=2, dtype=np.int8)
        return summed[:, :-1, :-1]


def draw_shades(panel: Panel, codes: Array) -> AxesImage:
    """Shade each pixel of the codes [side, row, column] by its share of certified facets."""
    edges = (codes != NO_EDGE).sum(axis=0, dtype=np.uint8)
    certified = (codes == CODES["certified"]).sum(axis=0, dtype=np.uint8)
    shade_numbers = certified * (len(SHADES) - 1) // np.maximum(edges, 1)
    palette = (to_rgba_array(SHADES) * 255).astype(np.uint8)
    image = palette[shade_numbers]
    image[edges == 0] = 0  # transparent

    for share, shade in _LEGEND_SHADES.items():
        panel.legend[f"small cells, {share} certified"] = Patch(facecolor=shade, edgecolor="grey")

    rows, columns = edges.shape
    left, bottom = panel.projection.lower
    right, top = panel.projection.lower + floats([columns, rows]) / panel.scale
    return panel.plot.imshow(
        image,
        extent=(left, right, bottom, top),
        origin="lower",
        aspect="auto",
        interpolation="nearest",
        zorder=ZOrder.SHADES,
    )


def draw_block_arrows(panel: Panel, codes: Array) -> None:
    """For each block that small cells mostly fill, the commonest status in each direction."""
    sides, rows, columns = codes.shape
    is_strip = len(panel.projection.axes) == 1
    column_borders = _block_borders(columns)
    row_borders = [0, rows] if is_strip else _block_borders(rows)

    lower_pixels = []
    upper_pixels = []
    commonest = []
    for left, right in pairwise(column_borders):
        for bottom, top in pairwise(row_borders):
            block = codes[:, bottom:top, left:right].reshape(sides, -1)  # [side, pixel]
            filled_share = block.any(axis=0).mean()
            if filled_share > _LEAST_FILLED_SHARE:
                lower_pixels.append([left, bottom])
                upper_pixels.append([right, top])
                commonest.append([np.bincount(side).argmax() for side in block])

    if commonest:
        origin = panel.projection.lower
        lower = origin + floats(lower_pixels) / panel.scale
        upper = origin + floats(upper_pixels) / panel.scale
        draw_roses(panel, lower, upper, np.array(commonest))


def _block_borders(pixels: int) -> list[int]:
    """Where to divide a length into equal blocks, none shorter than BLOCK unless it is alone."""
    count = max(pixels // BLOCK, 1)
    return list(np.linspace(0, pixels, count + 1).astype(int))
