"""The colours and arrow shapes of both pictures. Statuses differ in shape, so colour is never the only cue."""

from typing import NamedTuple


class Glyph(NamedTuple):
    """An outline of unit length that crosses the facet x = 0 in the direction of +x."""

    line: str
    fill: str
    outline: list[tuple[float, float]]


def _mirrored(*half: tuple[float, float]) -> list[tuple[float, float]]:
    return [*half, *((x, -y) for x, y in reversed(half))]


GLYPHS = {
    "certified": Glyph(
        "#005a9c", "#005a9c", _mirrored((-0.7, 0.06), (-0.15, 0.06), (-0.15, 0.25), (0.3, 0))
    ),
    "refuted": Glyph(
        "#c8500a", "#c8500a", _mirrored((-0.7, 0.04), (-0.17, 0.04), (-0.17, 0.27), (-0.07, 0.27))
    ),
    "uncertain": Glyph("#767676", "#ffffff", _mirrored((-0.35, 0.22), (0.25, 0))),
    "relaxed": Glyph(
        "#8f3f74", "#dd9cc4", _mirrored((-0.7, 0.03), (-0.3, 0.03), (0, 0.26), (0.3, 0))
    ),
}
COLOURS = {
    "outside": "#e4e4e4",
    "cell": "#b4b4b4",
    "obstacle": "#454545",
    "target": "#00805e",
    "start": "#f0e442",
    "plan": "#d98c00",
    "trajectory": "#111111",
    "region": "#3d9bd6",
    "winning": "#e2f1fb",
    "trap": "#f8d9bd",
    "alert": "#a31515",
}
SHADES = [
    "#fff1d0",
    "#eef5fb",
    "#cfe3f3",
    "#aacbe8",
    "#84b5de",
]  # from none to all of a cell's facets certified
SMALLEST_CELL = 14  # pixels; smaller cells are shaded and have no arrows of their own
BLOCK = 52  # pixels; the side of the squares whose small cells share their arrows
LONGEST_ARROW = 20  # pixels
