"""Reading scenarios: what people write is accepted, and each fault gets one line with its key."""

import pytest
import sympy

import reachcert
from benchmarks import problems
from reachcert.scenario.document import bundled
from reachcert.scenario.expressions import evaluate, in_library, variable
from reachcert.scenario.parser import parse
from reachcert.scenario.scenario import Scenario

FAULTS = [
    (
        "planner.explorashun=1",
        "planner.explorashun: unknown key; the nearest known one is 'exploration'",
    ),
    ("planner.noise=1", "did you mean assume.noise?"),
    ("plannr.bounds=plant", "the nearest known one is 'planner'"),
    ("planner.bounds=exact", "planner.bounds: expected 'plant' or 'paper'"),
    ("planner.certified_only=1", "planner.certified_only: expected true or false"),
    ("planner.edge_prior=1", "planner.edge_prior: must be between 0 and 1"),
    ("planner.relax_angle=0.1", 'needs planner.bounds = "paper"'),
    ("state=3", "state: expected a table"),
    (
        "state.lower=[0]",
        "state.lower: expected a list of length 2 (for x, y), found one of length 1",
    ),
    ("state.lower=[4,0]", "state: the set is empty"),
    ("state.lower=[3,0]", "state: the set is flat"),
    ("state.upper=[inf,2]", "state.upper: the set is unbounded"),
    ("state.upper=[nan,2]", "state.upper[0]: nan is not a finite number"),
    ("state.upper=[true,2]", "state.upper[0]: expected a number"),
    ('state.upper=["log(-1)",2]', "state.upper[0]: the constant is undefined"),
    ('state.names=["x","x"]', "state.names: the name 'x' is used twice"),
    ('state.names=["x","a b"]', "is not a name"),
    ('state.periodic=["z"]', "state.periodic: 'z' is not a state"),
    ('state.constraints=["x*y <= 1"]', "state.constraints[0]: 'x*y <= 1' is not linear"),
    ('input.constraints=["vx + vy <= -2 - 1e-8"]', "input.constraints: the set is empty"),
    ('input.constraints=["vx <= vy", "vx >= vy"]', "input: the set is flat"),
    ('input.constraints=["vx < 1"]', "expected a linear inequality with <= or >="),
    ('plant.dynamics=["vx"]', "plant.dynamics: expected a list of length 2"),
    ('plant.dynamics=["vx", "vy^2"]', "plant.dynamics[1]: not affine in the input vy"),
    ('plant.dynamics=["vx*vy", "vy"]', "plant.dynamics[0]: not affine"),
    ('plant.dynamics=["vx + abs(x)", "vy"]', "abs is not smooth"),
    (
        'plant.dynamics=["vx + sqrt(x)", "vy"]',
        "plant.dynamics[0]: not smooth or unbounded on the domain, near x =",
    ),
    (
        'plant.dynamics=["vx", "vy/(x - 1)"]',
        "plant.dynamics[1]: undefined or unbounded on the domain, near x = 1",
    ),
    ('plant.dynamics=["vx + tan(y)", "vy"]', "near y = 1.57"),
    ('plant.dynamics=["vx + X", "vy"]', "unknown symbol 'X'; the nearest known one is 'x'"),
    ('plant.dynamics=["2vx", "vy"]', "write a product with *"),
    ('plant.dynamics=["(vx", "vy"]', "')' is missing"),
    ('plant.dynamics=["__import__(x)", "vy"]', "unknown function '__import__'"),
    ('plant.dynamics=["vx + 9^9^9^9", "vy"]', "an exponent is beyond"),
    ('plant.dynamics=["vx + 1e999999999", "vy"]', "too large"),
    (f'plant.dynamics=["{"(" * 3000}vx{")" * 3000}", "vy"]', "nested too deeply"),
    (f'plant.dynamics=["{"x+" * 50000}vx", "vy"]', "too long"),
    ("assume.noise=-1", "assume.noise: must not be negative"),
    ("assume.lipschitz_g={x=[[1,0]]}", "assume.lipschitz_g.x: expected a list of length 2"),
    ("task.start=[9,9]", "task.start: the point [9.0, 9.0] is outside the domain"),
    ("task.target=[1.5,0.5]", "task.target: it reaches inside obstacle[0]"),
    ("task.target={lower=[5,5],upper=[6,6]}", "task.target: the set lies outside the domain"),
    ("obstacle=[{lower=[1,1],upper=[1,2]}]", "obstacle[0]: the set is flat"),
    ("partition.min_size=[0,1]", "partition.min_size: every size must be positive"),
    ("certify.models=[[1]]", "certify.models[0]: expected a list of length 2"),
    ("task.start=[1,", "task.start: the value is not valid TOML"),
    ("nonsense", "expected KEY=VALUE"),
]


@pytest.mark.parametrize(
    ("setting", "message"), FAULTS, ids=[setting[:45] for setting, _ in FAULTS]
)
def test_a_fault_gets_exit_2_and_one_line(setting, message, cli, tmp_path):
    code, out, err = cli("certify", "parking_lot", "--set", setting, "--out", tmp_path / "out")
    assert (code, out, err.count("\n")) == (2, "", 1) and message in err
    assert not (tmp_path / "out").exists()


def test_constants_that_the_equations_contradict_are_refused():
    with pytest.raises(
        reachcert.InputError, match=r"assume.lipschitz_g: plant.dynamics contradict it.*0\.02828"
    ):
        reachcert.certify("mecanum", overrides={"assume.lipschitz_g": 0.028})
    with pytest.raises(reachcert.InputError, match="state.periodic: the dynamics do not repeat"):
        reachcert.certify(
            problems.PENDULUM, overrides={"state.lower": [-3.14, -3], "state.upper": [3.14, 3]}
        )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, ending, tmp_path, lot):
    text = bundled()["parking_lot"].read_text().replace("Home", "Café")
    (path := tmp_path / "s.toml").write_bytes(text.replace("\n", ending).encode(encoding))
    assert (
        Scenario.load(path).document
        == Scenario.load("parking_lot", {"name": "Café to the parking lot"}).document
    )
    assert reachcert.audit(lot.folder, path).valid


def test_names_that_python_and_sympy_reserve():
    document = problems.problem(
        {"E": (0, 2), "lambda": (1, 3)},
        {"S": (-9, 9), "θ": (-9, 9), "gamma": (-1, 1)},
        ["S - E^2/2 + 2^-E", "θ*lambda^0.5 + gamma/10 - log(lambda)**2"],
        [0.5, 0.5],
        [0.2, 1.2],
        [1.7, 2.7],
    )
    assert [job(document).outcome for job in (reachcert.run, reachcert.prove)] == [
        "reached",
        "route",
    ]


@pytest.mark.parametrize(
    "text",
    ["-x^2^-1*y", "tan(x/y) - atan(x*y)/tanh(y)", "exp(-x)*sqrt(y) + log(x)^3", "x^y - -cos(pi*x)"],
)
def test_parsing_and_derivatives_agree_with_sympy(text):
    x, y = sympy.symbols("x y", positive=True)
    mine, theirs = (
        parse(text, {"x": variable(0), "y": variable(1)}),
        sympy.sympify(text, {"x": x, "y": y}),
    )
    pairs = [
        (mine, theirs),
        (mine.derivative(0), theirs.diff(x)),
        (mine.derivative(0).derivative(1), theirs.diff(x, y)),
    ]
    for expression, expected in pairs:
        (found,) = evaluate([expression], [x, y], in_library(sympy, sympy.Rational))
        assert float(found.subs({x: 0.7, y: 1.3})) == pytest.approx(
            float(expected.subs({x: 0.7, y: 1.3}))
        )


def test_init_writes_a_scenario_that_works_and_overwrites_nothing(cli, tmp_path):
    path = tmp_path / "robot.toml"
    assert cli("init", path)[0] == 0 and reachcert.prove(path).outcome == "route"
    path.write_text("mine")
    assert cli("init", path)[0] == 2 and path.read_text() == "mine"
