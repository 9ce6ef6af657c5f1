"""Models and constants that claim more than their equations or samples allow."""

import pytest
from certificates import (
    DERIVED,
    DROP,
    GRAPH,
    HALF,
    LINE,
    PLANE,
    SAMPLED,
    TINY,
    TRAP,
    UNIT,
    VALID,
    Q,
    cases,
    edit,
    identity,
    model,
    models_only,
    outcome,
    own,
    problem,
    sampled,
)

COUPLED = problem(["x*y + 2*u + x*v", "3*x - y^2 + 5*u + 7*v"], [4, 4])
TRUTH = {"f": [2, -1], "A": [2, 1, 3, -4], "B": [2, 1, 5, 7]}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "key, index", [(key, index) for key in TRUTH for index in range(len(TRUTH[key]))]
)
def test_each_entry_of_a_model_holds_the_truth(key, index, sign):
    def fit(error):
        spot = [int(k == index) for k in range(len(TRUTH[key]))]
        changed = {
            key: [x + sign * s for x, s in zip(TRUTH[key], spot)],
            "d" + key: [error * s for s in spot],
        }
        return models_only(COUPLED, model([1, 2], **TRUTH | changed))

    assert outcome(fit(1)) == VALID
    assert outcome(fit(1 - TINY)) == "model"


SINE = problem(["sin(x) + u"], [4])
SIN_1 = Q("0.841470984807896506")


@cases(
    ("irrational value enclosed", VALID, models_only(SINE, model([1], 0, f=[SIN_1], df=[TINY]))),
    ("irrational value claimed exact", "model", models_only(SINE, model([1], 0, f=[SIN_1]))),
    ("negative error", "model", GRAPH, {"1.df": [-1]}),
    ("unused false model", "model", models_only(LINE, model([0]), model([0], f=[1]))),
    ("false model of a cell", "model", TRAP, {"4.model": own(model([2]))}),
    ("point on the boundary", VALID, models_only(LINE, model([4]))),
    ("point above the domain", "model-point", models_only(LINE, model([4 + TINY]))),
    ("point below the domain", "model-point", models_only(LINE, model([-TINY]))),
    (
        "point in the outer domain",
        VALID,
        models_only(LINE, model([4])),
        {"@state.upper": ["4*cos(0)"]},
    ),
    (
        "point past a cut",
        "model-point",
        models_only(PLANE, model([3, 3])),
        {"@state.constraints": ["x + y <= 5"]},
    ),
    ("point at a pole", "undefined", models_only(problem(["1/x + u"], [4]), model([0]))),
    ("point at a kink", "undefined", models_only(problem(["sqrt(x^2) + u"], [4]), model([0]))),
    ("neither equations nor samples", "model", GRAPH, {"@plant": DROP}),
    ("slope without its error", "fields", GRAPH, {"1.dA": DROP}),
    ("error without its slope", "fields", GRAPH, {"1.A": DROP}),
    ("short matrix", "shape", models_only(PLANE, model([0, 0])), {"1.dB": [0, 0, 0]}),
    ("samples in a cell's model", "fields", SAMPLED, {"2.model": own(SAMPLED[1])}),
)
def test_models_from_equations(records, expected):
    assert outcome(records) == expected


def eta(sample, order, w=0, noise=0, l_df=0, l_g=0, l_f=0, speed=3):
    """Section 4 of docs/soundness.md, for one state, one input and the point 1."""
    x, u, after, time = map(Q, sample)

    def z(h):
        return w + (l_f + l_g * abs(u)) * h

    rough = (speed + w) * time / 2
    h = min(rough, abs(after - x) / 2 + noise + time * z(rough) / 2)
    r = abs((x + after) / 2 - 1) + h + noise
    drift = l_df * r * r / 2 + l_f * (time * z(h) / 4 + noise) if order else l_f * r
    return w + drift + l_g * r * abs(u) + 2 * noise / time


# The regressors are (1, 0, 0), (1, -2, 0) and (1, 0, -1/2), so f = y0, B = (y0 - y1)/2 and A = 2(y0
# - y2).
SAMPLES = [[1, 0, 1, HALF], ["5/4", -2, "3/4", "1/4"], [HALF, 0, HALF, 2]]
ALL = {"w": Q(1, 8), "noise": Q(1, 100), "l_df": Q(1, 5), "l_g": Q(1, 10), "l_f": Q(1, 4)}


@pytest.mark.parametrize("form", ["number", "table", "resolution"])
@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize(
    "given", [*({key: x} for key, x in ALL.items()), ALL, ALL | {"l_f": 9}], ids=str
)
def test_each_term_of_a_samples_error(given, order, form):
    assume = {"disturbance": given.get("w", 0), "noise": given.get("noise", 0), "max_speed": 3}
    for key in ("df", "g", "f"):
        value = given.get("l_" + key, 0)
        assume["lipschitz_" + key] = {"x": [[value]]} if form == "table" else value
    changes = {"@plant": DROP}
    if form == "resolution":
        changes |= {
            "@assume.noise": Q(assume["noise"]) / 4,
            "0.resolution": Q(assume["noise"]) * 3 / 4,
        }
    errors = [eta(sample, order, **given) for sample in SAMPLES]
    least = {"df": errors[0], "dB": (errors[0] + errors[1]) / 2} | (
        {"dA": 2 * (errors[0] + errors[2])} if order else {}
    )

    def fit(short=None):
        stated = {
            key: [x - TINY**2 if key == short else x + 100 * UNIT] for key, x in least.items()
        }
        record = sampled(model([1], order, **stated), SAMPLES[: 2 + order], identity(2 + order))
        return edit(models_only(problem(["u"], [4], limit=2, **assume), record), changes)

    assert outcome(fit()) == VALID
    assert {outcome(fit(key)) for key in least} == {"model"}


@pytest.mark.parametrize("key, index", [("f", 2), ("A", 1), ("A", 8), ("B", 3), ("B", 8)])
def test_samples_bound_every_row_of_a_larger_model(key, index):
    """The plant is x' = u + (y, 0, 0), sampled about the point (1, 1, 1)."""
    samples = []
    for _, *regressors in identity(7):
        u, offset = regressors[:3], regressors[3:]
        rates = [u[0] + 1 + offset[1], *u[1:]]
        before, after = (
            [1 + d + sign * HALF * r for d, r in zip(offset, rates)] for sign in (-1, 1)
        )
        samples.append([*before, *u, *after, 1])
    record = sampled(model([1, 1, 1], f=[1, 0, 0], A=[0, 1] + [0] * 7), samples, identity(7))
    records = models_only(problem(["u + y", "v", "w"], [4, 4, 4], max_speed=3), record)
    assert outcome(records) == VALID
    assert outcome(edit(records, {f"1.{key}.{index}": record[key][index] + 1})) == "model"


DISTURBED = {"@assume.disturbance": "1/2", "1.df": [1], "1.dA": [99], "1.dB": [99]}
ROOMY = {"1.samples.1": [1, 2, 2, 1], "1.df": [99], "1.dA": [99], "1.dB": [99]}


@pytest.mark.parametrize("order", [0, 1])
def test_no_samples_are_too_few(order):
    record = sampled(model([1, 1], order, B=[1, 0]), [], [[]] * (2 + 2 * order))
    assert outcome(models_only(problem(["u", "0"], [4, 4], m=1, max_speed=1), record)) == "sample"


def repeated(count):
    samples = ([[2, 0, 2, 2], [1, 2, 3, 2]] * count)[:count]
    weights = [[1] * count, [k % 2 for k in range(count)]]
    return edit(SAMPLED, {"1.A": DROP, "1.dA": DROP, "1.samples": samples, "1.weights": weights})


@cases(
    ("other weights", VALID, SAMPLED, {"1.weights": [[0, -2, 1], [3, 1, 0], [1, 1, 7]]}),
    ("another value", "model", SAMPLED, {"1.f": [1]}),
    ("another slope", "model", SAMPLED, {"1.A": [1]}),
    ("another gain", "model", SAMPLED, {"1.B": [-2]}),
    (
        "equations do not excuse samples",
        "model",
        SAMPLED,
        {"@plant.dynamics": ["u"], "1.samples.0.2": 3},
    ),
    ("both ends held", VALID, SAMPLED, DISTURBED),
    ("upper end held only", "model", SAMPLED, DISTURBED | {"1.f": [1]}),
    ("lower end held only", "model", SAMPLED, DISTURBED | {"1.f": [-1]}),
    ("noise dropped", "model", SAMPLED, {"@assume.noise": "1e-30"}),
    ("resolution dropped", "model", SAMPLED, {"0.resolution": TINY}),
    (
        "sample at the top speed",
        VALID,
        SAMPLED,
        {"@assume.max_speed": "1/2", "@assume.noise": "1/8"} | ROOMY,
    ),
    (
        "sample too fast",
        "sample",
        SAMPLED,
        {"@assume.max_speed": HALF - TINY, "@assume.noise": "1/8"} | ROOMY,
    ),
    ("no duration", "sample", SAMPLED, {"1.samples.2.3": 0}),
    ("negative duration", "sample", SAMPLED, {"1.samples.0.3": -2}),
    ("input outside its set", "sample", SAMPLED, {"@input.upper": ["1 - 1e-15"]}),
    ("input past a cut", "sample", SAMPLED, {"@input.constraints": ["u <= 1/2"]}),
    ("input in the outer set only", VALID, SAMPLED, {"@input.upper": ["sin(pi/2)"]}),
    ("singular weights", "sample", SAMPLED, {"1.weights.2": [1, 1, 0]}),
    ("no excitation", "sample", SAMPLED, {"1.samples.1": [2, 0, 2, 2]}),
    ("no samples", "sample", SAMPLED, {"1.samples": [], "1.weights": [[], [], []]}),
    ("too few samples", "sample", repeated(1)),
    ("512 samples", VALID, repeated(512)),
    ("513 samples", "sample", repeated(513)),
    ("missing row of weights", "shape", SAMPLED, {"1.weights.2": DROP}),
    ("missing weight", "shape", SAMPLED, {"1.weights.2.2": DROP}),
    ("short sample", "shape", SAMPLED, {"1.samples.2.3": DROP}),
    ("samples without weights", "fields", SAMPLED, {"1.weights": DROP}),
    ("weights without samples", "fields", GRAPH, {"1.weights": identity(3)}),
    ("speed not assumed", "constant", SAMPLED, {"@assume.max_speed": DROP}),
    ("slope not assumed", "constant", SAMPLED, {"@assume.lipschitz_f": DROP}),
)
def test_models_from_samples(records, expected):
    assert outcome(records) == expected


def derived(dynamics, upper, **tables):
    return edit(models_only(problem(dynamics, upper), derived=tables), {"@assume": DROP})


CURVED = ["x^2*y + 2*y*u + 3*x*v", "-5*y^2 - 7*x*u + v"]
TABLES = {
    "lipschitz_df": [[4, 2, 0, 0], [2, 0, 0, 10]],
    "lipschitz_g": [[0, 3, 7, 0], [2, 0, 0, 0]],
    "lipschitz_f": [[4, 0], [1, 20]],
    "max_speed": [[9, 28]],
}


@pytest.mark.parametrize("key", TABLES)
def test_each_entry_of_a_derived_table_is_tight(key):
    records = derived(CURVED, [1, 2], **{key: TABLES[key]})
    assert outcome(records) == VALID
    for k, row in enumerate(TABLES[key]):
        for i, entry in enumerate(row):
            if entry:
                assert (
                    outcome(edit(records, {f"0.derived.{key}.{k}.{i}": entry - TINY})) == "constant"
                )


FAR_END = {"@state.constraints": ["x >= 1/3"]}
WEDGE = {"@state.constraints": ["x + y <= 1"]}


@cases(
    ("found by halving", VALID, derived(["x*(1 - x)"], [1], max_speed=[[Q("0.26")]])),
    ("peak inside the domain", "constant", derived(["x*(1 - x)"], [1], max_speed=[[Q("0.2499")]])),
    (
        "narrow spike",
        "constant",
        derived(["exp(-100*(x - 1/3)^2)^60"], [1], max_speed=[[Q("0.999")]]),
    ),
    ("crest between the ends", "constant", derived(["sin(x)"], [3], max_speed=[[Q("0.9999999")]])),
    ("crest", VALID, derived(["sin(x)"], [3], max_speed=[[1]])),
    (
        "bound on the cut domain",
        VALID,
        derived(["x + y", "v"], [1, 1], max_speed=[[Q("1.3"), 1]]),
        WEDGE,
    ),
    (
        "bound missed on the cut",
        "constant",
        derived(["x + y", "v"], [1, 1], max_speed=[[Q("0.999"), 1]]),
        WEDGE,
    ),
    ("bound missed beyond a cut", "constant", derived(["x"], [1], max_speed=[[HALF]]), FAR_END),
    (
        "speed on the inner domain only",
        "constant",
        derived(["x"], [1], max_speed=[[1]]),
        {"@state.upper": ["cos(0)"]},
    ),
    ("large dynamics", VALID, derived(["10^50*u"], [1], lipschitz_g=[[0]])),
    ("16 halvings", VALID, derived(["2*x - x"], [1], max_speed=[[1 + Q(1, 2**16)]])),
    ("17 halvings", "constant", derived(["2*x - x"], [1], max_speed=[[1 + Q(1, 2**17)]])),
    ("negative bound", "constant", derived(["u"], [1], lipschitz_f=[[-1]])),
    ("pole inside", "undefined", derived(["1/(3*x - 1)"], [1], lipschitz_f=[[10**30]])),
    (
        "pole hidden from the table",
        "undefined",
        derived(["1/(3*x - 1) + u"], [1], lipschitz_g=[[0]]),
    ),
    (
        "logarithm of a negative number",
        "undefined",
        derived(["log(x - 2)"], [1], lipschitz_f=[[9]]),
    ),
    ("jump", "constant", derived(["atan(1/(3*x - 1))"], [1], lipschitz_f=[[9]])),
    ("kink", "undefined", derived(["sqrt((3*x - 1)^2)"], [1], lipschitz_df=[[10**9]])),
    (
        "speed on the inner inputs only",
        "constant",
        derived(["u"], [1], max_speed=[[1]]),
        {"@input.upper": ["cos(0)"]},
    ),
    ("missing axis", "shape", derived(CURVED, [1, 2], lipschitz_f=[[4, 0]])),
    ("missing entry", "shape", derived(CURVED, [1, 2], max_speed=[[9]])),
    ("empty table", "shape", DERIVED, {"0.derived.lipschitz_df": []}),
)
def test_derived_constants(records, expected):
    assert outcome(records) == expected
