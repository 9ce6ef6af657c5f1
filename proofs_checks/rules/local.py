"""The rules that keep a model's local constants to the states and inputs for which they hold."""

from ..arithmetic.vectors import Vector
from ..geometry.polytopes import Polytope
from ..reading.models import Local
from ..rejection import Rejected


def local(stated: Local, lower: Vector, upper: Vector, what: str) -> None:
    """box.lower <= lower and upper <= box.upper, for the extent of a point or of a region.

    The box is convex, so it then holds each segment from the model's point to the region, which is
    all that the errors ask of the constants (soundness.md, section 11).
    """
    for axis, (low, high) in enumerate(zip(stated.lower, stated.upper)):
        if lower[axis] < low or upper[axis] > high:
            raise Rejected("local", f"{what} leaves the box of the local constants on axis {axis}")


def anchor(stated: Vector, inputs: Polytope) -> None:
    """ū_j·(ū_j - u_j) >= 0 for every input u: each ū_j is 0, or at or past an end of its range.

    So |u_j - ū_j| is either |u_j| or linear in u_j (soundness.md, section 11).
    """
    for index, (entry, low, high) in enumerate(zip(stated, inputs.lower, inputs.upper)):
        if low < entry < 0 or 0 < entry < high:
            raise Rejected("anchor", f"input {index} can pass its anchor")
