"""The inks of the picture of funnels. Their labels make its legend."""

from .drawing import Ink
from .style import COLOURS

OUTSIDE = Ink(fill=COLOURS["outside"])
DOMAIN = Ink(fill="#ffffff")
LIMIT = Ink("limit", line=COLOURS["alert"], dashed=True)
OBSTACLE = Ink("obstacle", fill=COLOURS["obstacle"])
PROJECTED_OBSTACLE = Ink(
    "obstacle that other axes can avoid",
    fill=COLOURS["obstacle"],
    opacity=0.15,
    line=COLOURS["obstacle"],
    dashed=True,
)
TARGET = Ink("target", fill=COLOURS["target"], opacity=0.18, line=COLOURS["target"])
START = Ink("start", fill=COLOURS["start"], opacity=0.5, line="#000000", width=0.8)
REGION = Ink("certified region", fill=COLOURS["plan"], opacity=0.15, line=COLOURS["plan"])
STUCK = Ink(
    "where the proof stuck", fill=COLOURS["alert"], opacity=0.3, line=COLOURS["alert"], width=2
)
TUBE = Ink("funnel: bounds at all times", fill="#b9daf3", line="#b9daf3", width=1)
ELLIPSOID = Ink("funnel: ellipsoids at readings", fill="#dcedfa", line="#2b7fc0", width=0.8)
FLIGHT = Ink("simulated flights (no proof)", line="#5a1e00", width=0.6)
