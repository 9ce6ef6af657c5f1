"""The problem that a certificate is about, read from the keys of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from ..arithmetic.expressions import Algebra, Expression
from ..arithmetic.vectors import Integers, Vector
from ..geometry.polytopes import Polytope
from ..geometry.space import Enclosure, Space
from ..limits import limit
from .formulas import expression
from .sets import SetReader, sensible
from .values import JsonObject, fields, shape

MAX_DIMENSION = 8
MAX_OBSTACLES = 10_000
THINNEST_PERIODIC_CELL = Fraction(1, 10**9)
LARGEST_RELAX_ANGLE = Fraction(3, 2)

LIPSCHITZ = ("lipschitz_df", "lipschitz_g", "lipschitz_f")
CONSTANTS = (*LIPSCHITZ, "max_speed")

Table = tuple[Vector, ...]
"""For each axis, a bound on the slope of each entry of ∇f, g or f along it, row after row."""


def chosen_keys(version: int) -> dict[str, set[str]]:
    """For the tables of a scenario that also steer the search, the keys that state the problem."""
    task = {"start", "target"} if version == 1 else {"start", "target", "tolerance"}
    return {"task": task, "partition": {"min_size"}, "planner": {"bounds", "relax_angle"}}


class Equations(NamedTuple):
    """dx/dt = f(x) + g(x)u. The states are the first variables, and the inputs follow."""

    rates: Sequence[Expression]
    drift: Sequence[Expression]  # f
    jacobian: Sequence[Expression]  # ∇f, row after row
    gain: Sequence[Expression]  # g, row after row


class Goal(NamedTuple):
    """A mission is to end within the tolerance of this point."""

    point: Vector
    tolerance: Fraction
    doubt: Fraction | int  # how far an irrational target point may be from `point`


@dataclass(frozen=True)
class Problem:
    """Two problems that were read with one `Algebra` are the same if their fields are equal."""

    states: Sequence[str]
    space: Space
    input_set: Enclosure
    counts: Integers  # the finest cells along each axis
    equations: Equations | None
    stated: Mapping[str, Fraction | Table]  # those of CONSTANTS that are assumed
    disturbance: Fraction
    noise: Fraction
    start: Enclosure | None
    target: Enclosure | None
    goal: Goal | None
    obstacles: Sequence[Enclosure]
    bounds: str  # "plant" or "paper"
    relax_angle: Fraction | None
    target_is_point: bool = field(compare=False)  # then `target` is the finest cell there
    seams: Mapping[int, tuple[str, str]] = field(compare=False)  # the ends of each, as written

    @property
    def state_count(self) -> int:
        return len(self.states)

    @property
    def input_count(self) -> int:
        return len(self.input_set.outer.lower)

    @property
    def paper(self) -> bool:
        """Whether claims speak of affine models, in place of the plant."""
        return self.bounds == "paper"


def problem(value: Any, version: int, algebra: Algebra) -> Problem:
    """The problem makes sense, in each of the ways that certificate.md lists.

    Every set and constant is enclosed in rationals (soundness.md, section 1).
    """
    chosen = chosen_keys(version)
    optional = {"plant", "assume", "obstacle", *chosen}
    tables = fields(value, {"state", "input", "partition"}, optional)
    state = fields(tables["state"], {"names", "lower", "upper"}, {"periodic", "constraints"})
    control = fields(tables["input"], {"names", "lower", "upper"}, {"constraints"})
    task = fields(tables.get("task", {}), set(), chosen["task"])
    partition = fields(tables["partition"], set(), chosen["partition"])
    planner = fields(tables.get("planner", {}), set(), chosen["planner"])
    assume = fields(tables.get("assume", {}), set(), {*CONSTANTS, "disturbance", "noise"})

    states = _names(state["names"])
    inputs = _names(control["names"])
    sensible(len({*states, *inputs}) == len(states) + len(inputs), "names must be distinct")
    reader = SetReader(states, algebra)
    space = Space(reader.whole_space(state), _periodic_axes(state, states))
    input_set = SetReader(inputs, algebra).whole_space(control)
    counts = _lattice(partition.get("min_size"), space, reader)
    equations = None
    if "plant" in tables:
        equations = _equations(tables["plant"], states, inputs, algebra)

    start = None
    if "start" in task:
        start = reader.subset(task["start"], state, space, endless=False)
    target, goal = _target(task, state, space, counts, reader)
    obstacles = _obstacles(tables.get("obstacle", []), state, space, reader)
    for convex in (space.domain, start, target, *obstacles):
        if convex is not None:
            _refuse_periodic_cuts(convex.outer, space)

    stated = {}
    for name in CONSTANTS:
        if name in assume:
            stated[name] = _stated_constant(name, assume[name], states, len(inputs), reader)
    bounds = planner.get("bounds", "plant")
    sensible(bounds in ("plant", "paper"), "bounds must be plant or paper")
    seams = {
        axis: (str(state["lower"][axis]), str(state["upper"][axis])) for axis in space.periodic
    }
    return Problem(
        states=states,
        space=space,
        input_set=input_set,
        counts=counts,
        equations=equations,
        stated=stated,
        disturbance=_upper_bound("disturbance", assume.get("disturbance", 0), reader),
        noise=_upper_bound("noise", assume.get("noise", 0), reader),
        start=start,
        target=target,
        goal=goal,
        obstacles=obstacles,
        bounds=bounds,
        relax_angle=_relax_angle(planner, reader),
        target_is_point=type(task.get("target")) is list,
        seams=seams,
    )


def _names(value: Any) -> Sequence[str]:
    """The names of the states, or of the inputs."""
    names = shape(value)
    limit(0 < len(names) <= MAX_DIMENSION, f"a dimension must be from 1 to {MAX_DIMENSION}")
    sensible(all(type(name) is str for name in names), "names must be text")
    return names


def _periodic_axes(state: JsonObject, states: Sequence[str]) -> Integers:
    """The numbers of the axes that wrap."""
    named = shape(state.get("periodic", []))
    axes = tuple(axis for axis, name in enumerate(states) if name in named)
    sensible(len(axes) == len(named), "a periodic axis is unknown or repeated")
    return axes


def _lattice(min_size: Any, space: Space, reader: SetReader) -> Integers:
    """The number of finest cells along each axis."""
    domain = space.domain.outer
    counts = []
    for axis, text in enumerate(shape(min_size, len(domain.lower))):
        size = reader.constant(text).lower
        sensible(size > 0, "min_size must be positive")
        if axis in space.periodic:
            thickness = min(size, space.shortest_period(axis))
            sensible(thickness >= THINNEST_PERIODIC_CELL, "a periodic axis has cells below 1e-9")
        counts.append(max(1, (domain.upper[axis] - domain.lower[axis]) // size))
    return tuple(counts)


def _equations(
    plant: Any, states: Sequence[str], inputs: Sequence[str], algebra: Algebra
) -> Equations:
    """If second derivatives in u are 0, f is the value at u = 0 and g the first derivative."""
    texts = shape(fields(plant, {"dynamics"})["dynamics"], len(states))
    variables = {name: algebra.variable(index) for index, name in enumerate([*states, *inputs])}
    with_zero_input = variables | dict.fromkeys(inputs, algebra.zero)
    rates = [expression(text, variables, algebra) for text in texts]
    drift = [expression(text, with_zero_input, algebra) for text in texts]

    state_indices = range(len(states))
    input_indices = range(len(states), len(variables))
    gain = [algebra.derivative(rate, index) for rate in rates for index in input_indices]
    for entry in gain:
        slopes = [algebra.derivative(entry, index) for index in input_indices]
        sensible(all(slope is algebra.zero for slope in slopes), "not affine in the input")
    jacobian = [algebra.derivative(entry, index) for entry in drift for index in state_indices]
    return Equations(rates, drift, jacobian, gain)


def _target(
    task: JsonObject, state: JsonObject, space: Space, counts: Integers, reader: SetReader
) -> tuple[Enclosure | None, Goal | None]:
    """The target; and with a tolerance, the target point or the middle of the target set."""
    if "target" not in task:
        if "tolerance" in task:
            reader.constant(task["tolerance"])  # it means nothing here, but must be a number
        return None, None
    target = reader.subset(task["target"], state, space, endless=True)
    domain = space.domain.outer
    is_point = type(task["target"]) is list
    if is_point:
        sensible(target.outer.within(domain.rows), "the target is outside the domain")
        point = target.outer.region().middle()
        doubt = sum(high - middle for high, middle in zip(target.outer.upper, point))
        cell = _finest_cell(target.outer.upper, domain, counts)
        target = Enclosure(cell, cell)
    else:
        in_domain = space.domain.inner.cut(*target.inner.rows)
        sensible(not in_domain.is_empty, "the target is empty, or lies outside the domain")
        point = in_domain.region().middle()
        doubt = 0
    if "tolerance" not in task:
        return target, None
    tolerance = reader.constant(task["tolerance"]).lower
    sensible(tolerance > 0, "the tolerance must be positive")
    return target, Goal(point, tolerance, doubt)


def _finest_cell(point: Vector, domain: Polytope, counts: Integers) -> Polytope:
    """The box of the lattice that holds a point of the domain; on a boundary, the upper one."""
    lower = []
    upper = []
    for axis, count in enumerate(counts):
        origin = domain.lower[axis]
        size = (domain.upper[axis] - origin) / count
        index = min((point[axis] - origin) // size, count - 1)
        lower.append(origin + index * size)
        upper.append(origin + (index + 1) * size)
    return Polytope(tuple(lower), tuple(upper))


def _obstacles(value: Any, state: JsonObject, space: Space, reader: SetReader) -> list[Enclosure]:
    """The obstacles, each of which has an inside."""
    copies = len(shape(value)) * 3 ** len(space.periodic)
    limit(copies <= MAX_OBSTACLES, "there are too many obstacles")
    obstacles = [reader.subset(table, state, space, endless=True) for table in value]
    for obstacle in obstacles:
        sensible(obstacle.inner.is_solid, "an obstacle is empty or flat")
    return obstacles


def _refuse_periodic_cuts(polytope: Polytope, space: Space) -> None:
    """A constraint on a periodic axis would mean one thing on each side of the seam."""
    for cut in polytope.cuts:
        involved = [axis for axis in space.periodic if cut.normal[axis] != 0]
        sensible(not involved, "a constraint involves a periodic axis")


def _upper_bound(name: str, text: Any, reader: SetReader) -> Fraction:
    """A number that bounds a size. An irrational one is rounded up."""
    bound = reader.constant(text).upper
    sensible(bound >= 0, f"{name} is negative")
    return bound


def _stated_constant(
    name: str, value: Any, states: Sequence[str], input_count: int, reader: SetReader
) -> Fraction | Table:
    """A number; or for a Lipschitz constant a table, in which a left-out axis has slope 0."""
    if type(value) is not dict or name not in LIPSCHITZ:
        return _upper_bound(name, value, reader)
    columns = {"lipschitz_df": len(states), "lipschitz_g": input_count, "lipschitz_f": 1}[name]
    zeros = [[0] * columns] * len(states)
    matrices = fields(value, set(), set(states))
    table = []
    for axis in states:
        slopes = []
        for row in shape(matrices.get(axis, zeros), len(states)):
            slopes += [_upper_bound("a slope", text, reader) for text in shape(row, columns)]
        table.append(tuple(slopes))
    return tuple(table)


def _relax_angle(planner: JsonObject, reader: SetReader) -> Fraction | None:
    """The threshold of the paper's relaxation, in radians, if that is turned on."""
    if "relax_angle" not in planner:
        return None
    angle = reader.constant(planner["relax_angle"]).lower
    sensible(planner.get("bounds") == "paper", "relax_angle needs the paper's bounds")
    sensible(angle <= LARGEST_RELAX_ANGLE, "relax_angle is at most 1.5")
    return angle
