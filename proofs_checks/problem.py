"""The problem that a certificate is about, read from the keys of a scenario.

A set with an irrational bound is held twice, as a rational set inside it and one around it. Each rule takes the one
that errs on the safe side.
"""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise, product
from typing import Any, NamedTuple

from .expressions import ZERO, Tree, derivative, enclose, minus, parse
from .intervals import Interval, point
from .polytopes import Area, Row, Vector, dot, half_space
from .reading import Ints, Record, Rejected, fields, items, require

MAX_DIMENSION = 8
CONSTANTS = ("lipschitz_df", "lipschitz_g", "lipschitz_f", "max_speed")
_ASSUMED = {*CONSTANTS, "disturbance", "noise"}
_CHOSEN = {"task": {"start", "target"}, "partition": {"min_size"}, "planner": {"bounds", "relax_angle"}}


class Shape(NamedTuple):
    inner: Area
    outer: Area


@dataclass(frozen=True)
class Problem:
    states: tuple[str, ...]
    domain: Shape
    periodic: Ints
    inputs: Shape
    dynamics: tuple[Tree, ...] | None  # f + g u: the states are the first variables, the inputs the rest
    drift: tuple[Tree, ...] | None  # f
    stated: dict[str, Any]  # upper bounds: a Fraction, or for each axis a flat list of them
    counts: Ints  # the finest cells along each axis
    obstacles: tuple[Shape, ...]
    start: Shape | None
    target: Shape | None
    paper: bool
    relax_angle: Fraction | None

    def images(self, rows: Sequence[Row], grow: bool) -> Iterator[list[Row]]:
        """The set moved by -1, 0 and 1 periods, grown or shrunk by the doubt about an irrational period."""
        inner, outer = self.domain
        for turns in product((0, -1, 1), repeat=len(self.periodic)):
            moved = list(rows)
            for k, turn in zip(self.periodic, turns):
                periods = inner.upper[k] - inner.lower[k], outer.upper[k] - outer.lower[k]
                pick = max if grow else min
                moved = [Row(a, b + pick(turn * a[k] * period for period in periods)) for a, b in moved]
            yield moved


def constant(text: Any) -> Interval:
    return enclose(parse(text, {}))


def _names(value: Any) -> tuple[str, ...]:
    names = tuple(items(value))
    require(all(type(name) is str for name in names), "problem", "names must be strings")
    require(0 < len(names) <= MAX_DIMENSION, "limit", f"a dimension must be from 1 to {MAX_DIMENSION}")
    return names


def _variables(names: Sequence[str]) -> dict[str, Tree]:
    require(len(set(names)) == len(names), "problem", "a name is used twice")
    return {name: ("variable", i) for i, name in enumerate(names)}


def _inequalities(text: Any, names: Sequence[str], box: Area) -> Iterator[tuple[Row, Row]]:
    """The inner and outer row of each link in a chain like "0 <= x + y <= 3", for points of the box."""
    parts = re.split("([<>]=)", text) if type(text) is str else []
    require(len(parts) > 1, "problem", "a constraint needs <= or >=")
    axes = range(len(names))
    for sign, sides in zip(parts[1::2], pairwise(parts[::2])):
        low, high = sides if sign == "<=" else reversed(sides)
        excess, at_origin = (
            minus(parse(low, at), parse(high, at)) for at in (_variables(names), dict.fromkeys(names, ZERO))
        )
        slopes = [derivative(excess, k) for k in axes]
        require(all(derivative(a, k) == 0 for a in slopes for k in axes), "problem", "a constraint is not linear")
        bounds, offset = [enclose(slope, len(names)) for slope in slopes], enclose(at_origin)
        doubt = dot(((a.hi - a.lo) / 2 for a in bounds), map(max, map(abs, box.lower), map(abs, box.upper)))
        normal = [(a.lo + a.hi) / 2 for a in bounds]
        yield half_space(normal, -offset.hi - doubt), half_space(normal, -offset.lo + doubt)


def _shape(spec: Record, names: Sequence[str], ends: Sequence[tuple[Interval, Interval]]) -> Shape:
    inner = Area(tuple(lo.hi for lo, _ in ends), tuple(hi.lo for _, hi in ends))
    outer = Area(tuple(lo.lo for lo, _ in ends), tuple(hi.hi for _, hi in ends))
    cuts = [pair for text in items(spec.get("constraints", [])) for pair in _inequalities(text, names, outer)]
    return Shape(inner._replace(cuts=tuple(c[0] for c in cuts)), outer._replace(cuts=tuple(c[1] for c in cuts)))


def _space(spec: Record) -> Shape:
    names = _names(spec["names"])
    lower, upper = (map(constant, items(spec[side], len(names))) for side in ("lower", "upper"))
    shape = _shape(spec, names, list(zip(lower, upper)))
    require(shape.inner.polytope().enters(shape.inner.rows()), "problem", "the domain or input set is empty or flat")
    return shape


def _subset(value: Any, state: Record, domain: Area, widen: bool) -> Shape:
    """A set of states. If `widen`, an axis that is left out, or is periodic and whole, runs far past the domain."""
    spec, names = fields(value, set(), {"axes", "lower", "upper", "constraints"}), state["names"]
    axes = items(spec.get("axes", names)) if spec.keys() - {"constraints"} else []
    require(
        all(a in names and axes.count(a) == 1 for a in axes), "problem", "a set names an unknown axis, or one twice"
    )
    given = dict(zip(axes, zip(*(items(spec.get(s, []), len(axes)) for s in ("lower", "upper")))))
    ends = []
    for k, name in enumerate(names):
        whole, wraps = (state["lower"][k], state["upper"][k]), name in state.get("periodic", [])
        lo, hi = map(constant, given.get(name, whole))
        require(not wraps or domain.lower[k] <= lo.lo and hi.hi <= domain.upper[k], "problem", "a set passes the seam")
        if widen and (name not in given or wraps and given[name] == whole):
            lo, hi = point(3 * lo.lo - 2 * hi.hi), point(3 * hi.hi - 2 * lo.lo)
        ends.append((lo, hi))
    return _shape(spec, names, ends)


def _target_cell(value: Any, domain: Area, counts: Ints) -> Shape:
    """A target point stands for the finest cell that holds it; on a boundary, for the upper one."""
    ends: list[Vector] = []
    for text, lo, hi, count in zip(items(value, len(counts)), domain.lower, domain.upper, counts):
        x, size = constant(text), (hi - lo) / count
        require(lo <= x.lo and x.hi <= hi, "problem", "the target is outside the domain")
        i = min((x.hi - lo) // size, count - 1)
        ends.append((lo + i * size, lo + (i + 1) * size))
    cell = Area(tuple(end[0] for end in ends), tuple(end[1] for end in ends))
    return Shape(cell, cell)


def _stated(name: str, value: Any, states: Sequence[str], inputs: int) -> Any:
    """A number, or for a Lipschitz constant a table: per axis, the slopes of the entries of grad f, g or f."""
    if type(value) is not dict or not name.startswith("lipschitz"):
        bound = constant(value).hi
        require(bound >= 0, "problem", f"{name} is negative")
        return bound
    n, table = len(states), []
    columns = {"lipschitz_df": n, "lipschitz_g": inputs, "lipschitz_f": 1}[name]
    for axis in states:
        rows = items(fields(value, set(), set(states)).get(axis, [[0] * columns] * n), n)
        table.append([_stated("a slope", entry, states, 0) for row in rows for entry in items(row, columns)])
    return table


def read_problem(value: Any) -> Problem:
    spec = fields(value, {"state", "input", "partition"}, {"plant", "assume", "obstacle", *_CHOSEN})
    state = fields(spec["state"], {"names", "lower", "upper"}, {"periodic", "constraints"})
    domain, inputs = _space(state), _space(fields(spec["input"], {"names", "lower", "upper"}, {"constraints"}))
    task, partition, planner = (fields(spec.get(key, {}), set(), keys) for key, keys in _CHOSEN.items())
    states, controls, box = _names(state["names"]), _names(spec["input"]["names"]), domain.outer
    require(all(name in states for name in items(state.get("periodic", []))), "problem", "unknown periodic axis")
    sizes = [constant(size).lo for size in items(partition.get("min_size"), len(states))]
    require(min(sizes) > 0, "problem", "min_size must be positive")
    counts = tuple(max(1, (hi - lo) // size) for lo, hi, size in zip(box.lower, box.upper, sizes))
    variables, dynamics, drift = _variables(states + controls), None, None
    if "plant" in spec:
        texts = items(fields(spec["plant"], {"dynamics"})["dynamics"], len(states))
        dynamics = tuple(parse(text, variables) for text in texts)
        drift = tuple(parse(text, variables | dict.fromkeys(controls, ZERO)) for text in texts)
    start, target = task.get("start"), task.get("target")
    if "start" in task:
        start = _subset({"lower": start, "upper": start} if type(start) is list else start, state, box, False)
    if "target" in task:
        target = _target_cell(target, box, counts) if type(target) is list else _subset(target, state, box, True)
    obstacles = tuple(_subset(obstacle, state, box, True) for obstacle in items(spec.get("obstacle", [])))
    periodic = tuple(k for k, name in enumerate(states) if name in state.get("periodic", []))
    cuts = [cut for shape in (domain, start, target, *obstacles) if shape for cut in shape.outer.cuts]
    require(not any(cut.normal[k] for cut in cuts for k in periodic), "problem", "a constraint on a periodic axis")
    assumed = fields(spec.get("assume", {}), set(), _ASSUMED)
    stated = {"disturbance": ZERO, "noise": ZERO} | {
        k: _stated(k, v, states, len(controls)) for k, v in assumed.items()
    }
    require(planner.get("bounds", "plant") in ("plant", "paper"), "problem", "bounds must be plant or paper")
    paper = planner.get("bounds") == "paper"
    angle = constant(planner["relax_angle"]).lo if "relax_angle" in planner else None
    return Problem(
        states, domain, periodic, inputs, dynamics, drift, stated, counts, obstacles, start, target, paper, angle
    )


def read_scenario(text: str) -> Problem:
    """The problem of a scenario file. Keys that only steer the search are no part of it."""
    try:
        spec = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
        spec = {key: value for key, value in spec.items() if key not in ("name", "certify", "simulation")}
        chosen = {
            key: {k: spec[key][k] for k in keys & spec[key].keys()} for key, keys in _CHOSEN.items() if key in spec
        }
        return read_problem(spec | chosen)
    except (ValueError, AttributeError, Rejected) as error:
        raise Rejected("scenario", f"the scenario cannot be read: {error}") from None
