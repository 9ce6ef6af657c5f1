"""The time bound of a graph of funnels."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...control.funnel_law import FunnelLaw
from ...control.funnel_record import Funnel
from ...exact import floats
from ...scenario.scenario import Scenario


def time_bound_of(funnels: Sequence[Funnel], scenario: Scenario, period: Fraction) -> Fraction:
    """The longest round, in seconds.

    The proof ends a round with a funnel, but an observer starts timing the next as soon as the
    state enters the target. So a task that repeats gets that head start too, up to the deadline.
    """
    last_goal = len(scenario.goals) - 1
    to_go = _holds_to_go(funnels, last_goal)
    if not scenario.repeat:
        return period * max(to_go)
    head_start = 0
    for funnel, holds in zip(funnels, to_go):
        entering = (
            _first_hold_at_target(funnel, scenario) if funnel.place.due == last_goal else None
        )
        if entering is not None:
            head_start = max(head_start, holds - entering)
    bound = period * (max(to_go) + head_start)
    return bound if scenario.deadline is None else min(bound, scenario.deadline)


def _holds_to_go(funnels: Sequence[Funnel], last_goal: int) -> list[int]:
    """For each funnel, the most holds from its beginning to the end of the round."""
    places = [funnel.place for funnel in funnels]
    to_go = [0] * len(funnels)
    for number in sorted(range(len(funnels)), key=lambda k: (-places[k].due, places[k].rank)):
        place = places[number]
        if place.due <= last_goal:
            to_go[number] = len(funnels[number].holds)
            if not (place.arrives and place.due == last_goal):
                to_go[number] += max(to_go[other] for other in place.following)
    return to_go


def _first_hold_at_target(funnel: Funnel, scenario: Scenario) -> int | None:
    """The first hold during which the state may be in the box around the target."""
    box = scenario.task().target.outer
    middle = (floats(box.lower) + floats(box.upper)) / 2
    half_widths = floats(box.upper) - middle
    for hold, slices in enumerate(FunnelLaw.of(funnel).slices):
        distances = np.abs(scenario.space.unwrap(slices[:, 0], middle) - middle)
        if (distances <= half_widths + slices[:, 1]).all(axis=1).any():
            return hold
    return None
