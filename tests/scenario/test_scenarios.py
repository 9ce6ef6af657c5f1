"""Reading scenarios: what people write is accepted, and each fault gets one line with its key."""

import pytest

import reachcert
from benchmarks import problems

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
    ('state.upper=["pi*1e-24",3]', "to which an irrational bound is known"),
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
    assert code == 2
    assert out == ""
    assert err.count("\n") == 1
    assert message in err
    assert not (tmp_path / "out").exists()


def test_names_that_python_and_sympy_reserve():
    document = problems.problem(
        {"E": (0, 2), "lambda": (1, 3)},
        {"S": (-9, 9), "θ": (-9, 9), "gamma": (-1, 1)},
        ["S - E^2/2 + 2^-E", "θ*lambda^0.5 + gamma/10 - log(lambda)**2"],
        [0.5, 0.5],
        [0.2, 1.2],
        [1.7, 2.7],
    )
    assert reachcert.run(document).outcome == "reached"
    assert reachcert.prove(document).outcome == "route"


def test_init_writes_a_scenario_that_works_and_overwrites_nothing(cli, tmp_path):
    path = tmp_path / "robot.toml"
    assert cli("init", path)[0] == 0
    assert reachcert.prove(path).outcome == "route"
    path.write_text("mine")
    assert cli("init", path)[0] == 2
    assert path.read_text() == "mine"
