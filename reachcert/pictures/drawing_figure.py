"""A drawing as a Matplotlib figure. It has no Matplotlib axes, which are slow to draw."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, Transform

from .drawing import DASHES, Drawing, InkedOutlines
from .figure_sheet import PLAIN_TEXT, printable

_DPI = 72  # so that Matplotlib's points are pixels
_ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}


def figure_of_drawing(drawing: Drawing) -> Figure:
    """The figure with the shapes and the captions of the drawing."""
    inches = (drawing.width / _DPI, drawing.height / _DPI)
    figure = Figure(figsize=inches, dpi=_DPI, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)  # attaches itself to the figure
    from_top = Affine2D().scale(1, -1).translate(0, drawing.height)

    for shape in drawing.shapes:
        figure.add_artist(_patch(shape, from_top))
    for caption in drawing.captions:
        figure.text(
            caption.across,
            caption.down,
            printable(caption.text),
            transform=from_top,
            fontsize=caption.size,
            fontweight="bold" if caption.bold else "normal",
            horizontalalignment=_ALIGNMENTS[caption.anchor],
            **PLAIN_TEXT,
        )
    return figure


def _patch(shape: InkedOutlines, transform: Transform) -> PathPatch:
    """All the outlines of a shape as one path."""
    ink = shape.ink
    outlines = shape.outlines
    if ink.fill:
        outlines = [np.concatenate([outline, outline[:1]]) for outline in outlines]
    ends = np.cumsum([len(outline) for outline in outlines])
    codes = np.full(ends[-1], Path.LINETO)
    codes[0] = Path.MOVETO
    codes[ends[:-1]] = Path.MOVETO

    patch = PathPatch(
        Path(np.concatenate(outlines), codes),
        transform=transform,
        facecolor=to_rgba(ink.fill, ink.opacity) if ink.fill else "none",
        edgecolor=ink.line or "none",
        linewidth=ink.width,
        linestyle=(0, DASHES) if ink.dashed else "-",
        joinstyle="round",
    )
    if shape.clip is not None:
        corners = transform.transform(Bbox.from_bounds(*shape.clip).get_points())
        patch.set_clip_box(Bbox(np.sort(corners, axis=0)))
    return patch
