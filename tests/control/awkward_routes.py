"""Small valid routes, each of which defeats one simpler way of choosing regions."""

from fractions import Fraction

from generated_routes import Region, Route, box, drifting

from reachcert.geometry.halfspace import HalfSpace

TRIANGLE = box([0, "1/4"], ["9/10", "3/4"]).cut(
    HalfSpace.of([10, 36], 27), HalfSpace.of([10, -36], -9)
)
TRIANGLE_INPUTS = [(-1, Fraction(1, 2)), (-1, Fraction(-1, 2)), (-1, 0)]
AWKWARD_ROUTES = {
    # Just past 1/4, the state is deepest in the last region, which leads back.
    "circle": Route(
        start=box([0], ["3/8"]),
        target=box(["1/2"], [1]),
        regions=[
            drifting(["1/4"], ["1/2"], [1], [], rank=1),
            drifting(["1/8"], ["1/4"], [1], [0], rank=2),
            drifting([0], ["1/4"], [1], [1], rank=3),
            drifting(["1/8"], ["3/8"], [-1], [2], rank=4),
        ],
        first=[2, 3],
    ),
    # The start is more than half a period from the mean of the vertices.
    "triangle": Route(
        start=box(["0.85", "0.5"], ["0.85", "0.5"]),
        target=box([0, "1/4"], ["0.05", "3/4"]),
        regions=[Region(TRIANGLE, [0], (-1, 0), TRIANGLE_INPUTS, [], rank=1)],
        first=[0],
        periodic=(0,),
    ),
    # The first region spans nearly two periods. On the way, a second copy of the state enters it.
    "helix": Route(
        start=box(["0.47", "0.1"], ["0.47", "0.1"]),
        target=box([0, "0.9"], [1, 1]),
        regions=[
            drifting(["1.4", 0], ["1.5", "0.9"], [0, 1], [], rank=1),
            drifting(["-0.5", 0], ["1.45", "0.2"], [1, 0], [0], rank=2),
        ],
        first=[1],
        periodic=(0,),
    ),
    # What overshoots 1/2 is in a region of low rank that is no successor, and very slow.
    "slow lane": Route(
        start=box(["0.3"], ["0.3"]),
        target=box([0], ["0.1"]),
        regions=[
            drifting(["0.1"], [1], ["-1/100"], [], rank=1),
            drifting(["0.1"], ["0.5"], [-1], [], rank=2),
            drifting(["0.2"], ["0.5"], [1], [1], rank=3),
        ],
        first=[2],
    ),
    # The exit leads into the target above y = 1/2, and back below it. The state is just below.
    "corner": Route(
        start=box(["0.3", "0.49999"], ["0.3", "0.49999"]),
        target=box(["0.5", "0.5"], [1, 1]),
        regions=[
            drifting([0, "0.8"], ["0.5", 1], [1, 0], [], rank=1),
            drifting(["0.2", 0], ["0.4", "0.9"], [0, 1], [0], rank=2),
            drifting(["0.3", 0], ["0.5", "0.5"], [-1, 0], [1], rank=3),
            drifting([0, 0], ["0.5", 1], [1, 0], [2], rank=4),
        ],
        first=[3],
    ),
    # The whole exit lies in the target. The listed successor is close by, but touches no exit.
    "idle successor": Route(
        start=box(["0.4", "0.5"], ["0.4", "0.5"]),
        target=box(["0.5", "0.5"], [1, 1]),
        regions=[
            drifting(["0.505", 0], [1, "0.5"], [0, 1], [], rank=1),
            drifting([0, "0.5"], ["0.5", 1], [1, 0], [0], rank=2),
        ],
        first=[1],
    ),
    # The middle region is flat in floats.
    "film": Route(
        start=box(["0.1"], ["0.1"]),
        target=box(["0.9"], [1]),
        regions=[
            drifting([Fraction(1, 2) + Fraction(1, 10**30)], ["0.9"], [1], [], rank=1),
            drifting(["1/2"], [Fraction(1, 2) + Fraction(1, 10**30)], [1], [0], rank=2),
            drifting([0], ["1/2"], [1], [1], rank=3),
        ],
        first=[2],
    ),
    "no region": Route(box(["0.3"], ["0.4"]), box(["0.3"], ["0.5"]), regions=[], first=[]),
}
