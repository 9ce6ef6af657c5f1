"""Which state of a vehicle is its heading, and where along its path to mark that."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..exact import Array
from ..geometry.space import Space
from ..scenario.scenario import Scenario
from .plan_lines import without_jumps

_FULL_TURN_TOLERANCE = 1e-2  # relative; a period of 6.28 is meant as a full turn
_MARK_SPACING = 0.07  # as a share of the domain's extent
_MAX_MARKS = 200


def find_heading_axis(scenario: Scenario, plane: Sequence[int]) -> int | None:
    """An axis off the plane that wraps at a full turn, or that steers the motion in the plane."""
    rates = scenario.document.get("plant", {}).get("dynamics")
    periods = scenario.space.periods
    for axis, name in enumerate(scenario.states):
        if axis in plane:
            continue
        if math.isclose(periods[axis], math.tau, rel_tol=_FULL_TURN_TOLERANCE):
            return axis
        if rates and _steers(name, [str(rates[shown]) for shown in plane]):
            return axis
    return None


def _steers(name: str, plane_rates: Sequence[str]) -> bool:
    """Whether the state's cosine occurs in the first rate, and its sine in the second."""
    for function, rate in zip(("cos", "sin"), plane_rates):
        call = rf"\b{function}\(\s*{re.escape(name)}\s*\)"
        if not re.search(call, rate):
            return False
    return True


def evenly_spaced_states(space: Space, path: Array, plane: list[int]) -> Array:
    """States [mark, axis] at even distances, as the plane shows them, along a path."""
    path = without_jumps(space, path)
    extent = np.ptp(space.domain.outer.points, axis=0)
    segments = np.diff(path / extent, axis=0)[:, plane]
    distances = np.cumsum([0, *np.linalg.norm(segments, axis=1)])

    length = distances[-1]
    count = min(int(length / _MARK_SPACING) + 2, _MAX_MARKS)
    places = np.linspace(0, length, count)
    coordinates = [np.interp(places, distances, column) for column in path.T]
    return space.wrap(np.stack(coordinates, axis=1))
