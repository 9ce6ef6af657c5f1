"""Whether a line segment meets a box, in floats."""

from collections.abc import Sequence

# A box is widened by this share of its width, so that rounding does not decide a touch at a corner.
_RELATIVE_SLACK = 1e-7


def segment_meets_box(
    start: Sequence[float], end: Sequence[float], lower: Sequence[float], upper: Sequence[float]
) -> bool:
    """Whether start + t·(end - start) lies in the closed box for some t in [0, 1].

    It may err only towards True.
    """
    enters_at = 0.0
    leaves_at = 1.0
    for axis in range(len(start)):
        slack = _RELATIVE_SLACK * (upper[axis] - lower[axis])
        low = lower[axis] - slack
        high = upper[axis] + slack
        if start[axis] == end[axis]:
            if not low <= start[axis] <= high:
                return False
            continue
        travel = end[axis] - start[axis]
        at_low = (low - start[axis]) / travel
        at_high = (high - start[axis]) / travel
        enters_at = max(enters_at, min(at_low, at_high))
        leaves_at = min(leaves_at, max(at_low, at_high))
    return enters_at <= leaves_at
