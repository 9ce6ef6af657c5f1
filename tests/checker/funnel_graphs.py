"""Honest graphs of funnels for x' = u on a line, written from docs/certificate.md alone.

The period is 1 s. The gain −1 undoes any offset in one hold, so a funnel may follow itself.
"""

from certificates import FLAT, Q, box, edit, model, move
from funnel_builder import Hold, Loop, funnel_route

LOOP = Loop([{"u": 1}], 1, denominator=1024)
REACH = Q(1, 8)


def near(centre):
    """A goal, with room for a funnel that rests at its centre."""
    return box([centre - 1], [centre + 1])


def leg(*stops, **fields):
    """A funnel with one hold from each stop to the next. It takes no start unless told to."""
    holds = [Hold([there - here], [[-1]]) for here, there in zip(stops, stops[1:])]
    return LOOP.funnel([stops[0]], [REACH], holds, start=False) | fields


def graph(task, time, *funnels):
    """A route from x = 0, which the first funnel takes. Funnel k is record k + 1."""
    spec = LOOP.problem([0]) | {"task": {"start": [0]} | task}
    return edit(funnel_route(spec, funnels, time), {"1.start": True})


def with_region(records, lower, upper):
    """Adds a model and a region as records 1 and 2. The region is left upward within 4 s."""
    header, *rest = edit(records, {"0.models": 1, "@assume": FLAT})
    region = {"type": "region"} | move([lower], [upper], [1], [1], [100, 100], 4, rank=1, to=[])
    return [header, model([0]), region, *rest]


# To 10, then to −10, then to 20.
TOUR = graph(
    {"via": [near(10), near(-10)], "target": near(20)},
    3,
    leg(0, 10, next=[1]),
    leg(10, -10, due=1, next=[2]),
    leg(-10, 20, due=2),
)
# To 10 in two funnels, and then there for ever.
PARKING = graph(
    {"target": near(10), "stay": True},
    2,
    leg(0, 5, arrives=False, rank=2, next=[1]),
    leg(5, 10, next=[2]),
    leg(10, 10, due=1, arrives=False, next=[2]),
)
# Between 0 and 5 for ever, with no target.
PACING = graph(
    {"stay": True},
    0,
    leg(0, 5, arrives=False, next=[1]),
    leg(5, 0, arrives=False, next=[0]),
)
# Between 10 and 20 for ever. The first round takes 2 s, and each later one 4 s.
PATROL = graph(
    {"via": [near(10)], "target": near(20), "repeat": True},
    4,
    leg(0, 10, next=[1]),
    leg(10, 20, due=1, next=[2]),
    leg(20, 30, 15, 10, next=[1]),
)
