"""Forgeries of cells and of routes under a clock, and what their verdicts say."""

from fractions import Fraction as Q

from certificates import (
    DROP,
    HALF,
    LINE,
    PLANE,
    REFUTED,
    TINY,
    UNDECIDED,
    VALID,
    audit,
    box,
    cases,
    certificate,
    certified,
    edit,
    excused,
    grid,
    model,
    move,
    outcome,
    pair,
    problem,
    route,
    walled,
)

PERIOD = "@controller.period"
NOISE = "@assume.noise"
QUARTER = Q(1, 4)


def clocked(records, period, noise=0):
    return edit(records, {"0.version": 2, "0.name": "Forgery", PERIOD: period, NOISE: noise})


def square(low, high, fit=None):
    """The unit square is left to the right, with y' = low on its floor and high on its ceiling."""
    spec = problem(["u", "v"], [2, 1], [1, 1])
    return walled(spec, [fit or model([0, 0])], certified([1], [1, low, 1, high] * 2, 1))


def trapezoid(low):
    """The ceiling is slanted, so the noise counts by its norm. Only the vertex (1, 1) sinks."""
    records = square(0, 0)
    claim = certified([1], [1, low, 1, 0, 1, low, 1, -1], 1)
    return edit(records, {"@state.constraints": ["y - x/4 <= 3/4"], "2.facets.1": claim})


# The error of y' is y/4: nothing on the floor, and 1/4 on the whole square.
UNSURE = model([0, 0], dA=[0, 0, 0, QUARTER])
NOISE_OF_AN_EIGHTH = ["3/40", "1/10"]


@cases(
    ("a hold just reaches the far wall", VALID, clocked(square(1, -1), 1)),
    ("it passes the far wall", "clocked-wall", clocked(square(1, -1), 1 + TINY)),
    ("with noise it just reaches it", VALID, clocked(square(1, -1), "3/4", QUARTER)),
    ("with more noise", "clocked-wall", clocked(square(1, -1), "3/4", QUARTER + TINY)),
    ("noise of half the width", VALID, clocked(square(1, -1), "1/10", HALF)),
    ("more than half", "clocked-wall", clocked(square(1, -1), "1/10", HALF + TINY)),
    ("noise on the other axis", VALID, clocked(square(1, -1), "1/10", [9, HALF])),
    ("noise on this axis", "clocked-wall", clocked(square(1, -1), "1/10", [0, HALF + TINY])),
    ("standing still needs no reading", VALID, clocked(square(0, 0), 100, 100)),
    ("creeping out of the ceiling", "clocked-wall", clocked(square(0, TINY), 1)),
    ("creeping out of the floor", "clocked-wall", clocked(square(-TINY, 0), 1)),
    ("rising to a ceiling at rest", VALID, clocked(square(1, 0), "1/10")),
    ("the same with noise", "clocked-wall", clocked(square(1, 0), "1/10", TINY)),
    ("rising at all, with noise", "clocked-wall", clocked(square(TINY, 0), "1/10", 2)),
    ("the error of the whole region", VALID, clocked(square(QUARTER, -QUARTER, UNSURE), 1)),
    ("that of the face", "clocked-wall", clocked(square(QUARTER - TINY, -QUARTER, UNSURE), 1)),
    ("which does without a clock", VALID, square(0, -QUARTER, UNSURE)),
    ("the norm of the noise", VALID, clocked(trapezoid(Q(1, 7)), HALF, NOISE_OF_AN_EIGHTH)),
    ("less", "clocked-wall", clocked(trapezoid(Q(1, 7) - TINY), HALF, NOISE_OF_AN_EIGHTH)),
    ("an input out of range", "input", clocked(square(1 + TINY, -1), HALF)),
    ("or perhaps so", "input", clocked(square(1, -1), HALF), {"@input.upper.1": "sqrt(1)"}),
)
def test_walls(records, expected):
    assert outcome(records) == expected


def leaking(time, period, noise=0, slope=-HALF, inputs=(1, 1), **assume):
    """x' = u + slope·x on [0, 1], to the right."""
    claim = certified([1], list(inputs), time)
    records = pair(claim, left=excused([0], "clock"), fit=model([0], A=[slope]), **assume)
    return clocked(edit(records, {"@plant.dynamics": [f"u + ({slope})*x"]}), period, noise)


LOPSIDED = {"@input.lower": [-2]}


# With the slope -1/2, S = 3/2 and the rate at x = 1 is 1/2 - (noise + S·T)/2.
# With the slope 1/2, S = 3/2 too, and the rate at x = 0 is 1 - (noise + S·T)/2.
@cases(
    ("in time", VALID, leaking(4, "1/5", "1/5")),
    ("too soon", "time", leaking(4 - TINY, "1/5", "1/5")),
    ("a longer hold", "time", leaking(4, Q(1, 5) + TINY, "1/5")),
    ("more noise", "time", leaking(4, "1/5", Q(1, 5) + TINY)),
    ("fastest upward", VALID, leaking(2, "2/3", slope=HALF)),
    ("a longer hold upward", "time", leaking(2, Q(2, 3) + TINY, slope=HALF)),
    ("barely any progress", VALID, leaking(2 / TINY, "1/5", Q(7, 10) - TINY)),
    ("no progress", "progress", leaking(2 / TINY, "1/5", "7/10")),
    ("the disturbance adds to S", VALID, leaking(5, QUARTER, disturbance="1/10")),
    ("too soon for it", "time", leaking(5 - TINY, QUARTER, disturbance="1/10")),
    ("the error of g adds to S", VALID, leaking(8, "1/7", lipschitz_g=QUARTER)),
    ("too soon for that", "time", leaking(8 - TINY, "1/7", lipschitz_g=QUARTER)),
    ("the disturbance adds to S upward", VALID, leaking(2, HALF, slope=HALF, disturbance="1/10")),
    ("too soon upward", "time", leaking(2 - TINY, HALF, slope=HALF, disturbance="1/10")),
    ("the input -2 makes S = 3", VALID, leaking(8, "1/12", lipschitz_g=QUARTER), LOPSIDED),
    ("too soon for S = 3", "time", leaking(8 - TINY, "1/12", lipschitz_g=QUARTER), LOPSIDED),
    ("the largest error", VALID, leaking(4, 1, slope=0, inputs=["3/4", 1], lipschitz_df=1)),
    ("a vertex's own", "time", leaking(4 - TINY, 1, slope=0, inputs=["3/4", 1], lipschitz_df=1)),
)
def test_progress(records, expected):
    assert outcome(records) == expected


def anchored(time):
    """x' = -1 + (1 + x/4)·u about u = 2: A = 1/2, and S = 4 under u = -2, where the error is 1."""
    tables = {"lipschitz_df": [[0]], "lipschitz_g": [[QUARTER]]}
    fit = model([0], f=[1], A=[HALF]) | {"local": box([0], [1], anchor=[2], **tables)}
    spec = problem(["-1 + (1 + x/4)*u"], [2], [1], limit=2) | {"assume": {}}
    claims = [certified([1], [2, 2], time), excused([0], "clock")]
    cells = grid([2], claim=lambda number, side, to: claims[number])
    return clocked(certificate("graph", spec, [fit], cells, derived=tables), QUARTER)


def ring(noise):
    """Three cells on a circle of length 3, each of which can be left upward."""

    def claim(number, side, to):
        return certified(to, [1, 1], 1) if side else excused(to, "clock")

    records = certificate("graph", problem(["u"], [3], [1]), [model([0])], grid([3], [0], claim))
    return clocked(edit(records, {"@state.periodic": ["x"]}), 1, noise)


NO_CLOCK = {"@controller": DROP}


@cases(
    ("an anchor", VALID, anchored(2)),
    ("too soon with an anchor", "time", anchored(2 - TINY)),
    ("short of the circle", VALID, ring(1 - TINY)),
    ("round the circle", "seam", ring(1)),
    ("the reason without a clock", "reason", ring(0), NO_CLOCK),
    ("refuted as before", VALID, clocked(REFUTED, 1, 1)),
    ("uncertain as before", VALID, clocked(UNDECIDED, 1, 1)),
    ("a dual is still checked", "dual", clocked(REFUTED, 1), {"2.facets.1.duals": [[0, 0]]}),
)
def test_other_claims(records, expected):
    assert outcome(records) == expected


def rightward(lower, upper, rank, to):
    """A box that is crossed along x at the speed 1, within 9 s."""
    others = [0] * (len(lower) - 1)
    inputs = [1, *others] * 2 ** len(lower)
    return move(lower, upper, [1], [1, *others], inputs, 9, rank=rank, to=to)


def relay(spec, start, target, regions, first):
    """One hold travels 1/10, and so does twice the noise."""
    point = [0] * len(start["lower"])
    records = route(spec, start, target, [model(point)], regions, first, 9 * len(regions))
    return clocked(records, "1/10", "1/20")


TWO = [rightward(["9/5"], ["31/10"], 1, []), rightward([0], [2], 2, [0])]
RELAY = relay(LINE, box([0], [1]), box([3], [4]), TWO, [1])
CHOSEN = edit(RELAY, NO_CLOCK | {"0.period": "1/10"})
SHARED_START = relay(
    LINE,
    box([0], ["3/2"]),
    box([3], [4]),
    [*TWO, rightward([1], [2], 2, [0]), rightward([0], ["6/5"], 3, [1])],
    [2, 3],
)
FORK = relay(
    PLANE,
    box([0, 0], [1, 2]),
    box([3, 0], [4, 4]),
    [
        rightward(["9/5", 0], ["31/10", "11/10"], 1, []),
        rightward(["9/5", "9/10"], ["31/10", 2], 1, []),
        rightward([0, 0], [2, 2], 2, [0, 1]),
    ],
    [2],
)
CIRCLE = LINE | {"state": LINE["state"] | {"periodic": ["x"]}}
OVER_THE_SEAM = relay(
    CIRCLE,
    box([3], ["7/2"]),
    box([1], [2]),
    [rightward(["-1/5"], ["11/10"], 1, []), rightward(["29/10"], [4], 2, [0])],
    [1],
)


@cases(
    ("honest", VALID, RELAY),
    ("the exit is too near the target's edge", "cover", RELAY, {"2.upper": [Q(31, 10) - TINY]}),
    ("the successor begins too late", "cover", RELAY, {"2.lower": [Q(9, 5) + TINY]}),
    ("the region ends too early", "cover", RELAY, {"3.upper": [2 - TINY]}),
    ("a longer hold", "cover", RELAY, {PERIOD: Q(1, 10) + TINY}),
    ("more noise", "cover", RELAY, {NOISE: Q(1, 20) + TINY}),
    ("stronger inputs travel further", "cover", RELAY, {"@input.lower": [-1 - TINY]}),
    ("touching does without a clock", VALID, RELAY, NO_CLOCK | {"2.lower": [2], "2.upper": [3]}),
    ("a chosen period", VALID, CHOSEN),
    ("a longer chosen period", "cover", CHOSEN, {"0.period": Q(1, 10) + TINY}),
    ("a cut", "box", RELAY, {"2.cuts": [[1, 9]], "2.models": [[0, 0]] * 4}),
    ("times add up as before", "time", RELAY, {"4.time": 18 - TINY}),
    ("on the deadline", VALID, RELAY, {"@task.deadline": 18}),
    ("past the deadline", "deadline", RELAY, {"@task.deadline": 18 - TINY}),
    ("a side that holds the start is not tested", VALID, RELAY, {"@task.start.upper": [2]}),
    ("two regions share the start", VALID, SHARED_START),
    ("they overlap too little", "start", SHARED_START, {"5.upper": [Q(6, 5) - TINY]}),
    ("a successor far from the exit", "successor", SHARED_START, {"5.to": [0, 1]}),
    ("two successors side by side", VALID, FORK),
    ("they leave a gap", "cover", FORK, {"3.lower.1": Q(9, 10) + TINY}),
    ("noise only along x", VALID, FORK, {"3.lower.1": "11/10", NOISE: ["1/20", 0]}),
    ("noise only along y", VALID, FORK, {"3.lower.0": "19/10", NOISE: [0, "1/20"]}),
    ("over the seam", VALID, OVER_THE_SEAM),
    ("too late over the seam", "cover", OVER_THE_SEAM, {"2.lower": [TINY - Q(1, 5)]}),
    ("a periodic side is always tested", "start", OVER_THE_SEAM, {"3.lower": [Q(29, 10) + TINY]}),
    ("a region nearly round the circle", VALID, OVER_THE_SEAM, {"3.lower": [Q(1, 10) + TINY]}),
    ("a region round the circle", "seam", OVER_THE_SEAM, {"3.lower": ["1/10"]}),
    (
        "or perhaps round it",
        "seam",
        OVER_THE_SEAM,
        {"3.lower": [Q(1, 10) + TINY], "@state.upper": ["sqrt(16)"]},
    ),
)
def test_routes(records, expected):
    assert outcome(records) == expected


def test_a_wall_of_a_region_cites_its_own_model():
    def citing(wall_model):
        header, first, *rest = edit(FORK, {"0.models": 2, "4.models.2": [1, 1]})
        return [header, first, wall_model, *rest]

    assert outcome(citing(model([1, 1]))) == VALID
    assert outcome(citing(model([1, 1], df=[0, TINY]))) == "clocked-wall"


def test_the_verdict_states_the_period_and_the_noise_exactly():
    verdict = audit(clocked(square(1, -1), "1/60", [0, "1/3"]))
    readings = "right to within [0, 1/3] on the axes"
    assert f"feedback (a reading every 1/60 s, {readings}) drives" in verdict.proved[0]
    assert "from anywhere in the cell at a reading" in verdict.proved[0]
    assert any("edges can follow each other" in sentence for sentence in verdict.not_proved)
    assert verdict.assumed[-2].startswith("the controller reads the state every 1/60 s, and holds")
    assert verdict.assumed[-1].endswith(readings)
    assert "continuous" not in str(verdict)


def test_the_verdict_says_who_chose_the_period():
    stated = audit(RELAY)
    chosen = audit(CHOSEN)
    assert "(a reading every 0.1 s, right to within 0.05 in norm)" in stated.proved[0]
    assert "prover" not in str(stated)
    assert "every 0.1 s, as the prover chose," in chosen.proved[0]
    assert "a period that the prover chose" in chosen.assumed[-2]


def test_without_a_period_the_verdict_speaks_of_continuous_feedback():
    verdict = audit(edit(RELAY, NO_CLOCK))
    assert verdict.proved[0].startswith("from every start, feedback drives")
    assert verdict.assumed[-1].startswith("continuous feedback of the true state")
    assert "reading" not in str(verdict)
