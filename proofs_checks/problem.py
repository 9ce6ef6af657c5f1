"""The problem that a certificate is about, read from the keys of a scenario."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import Any, NamedTuple

from .expressions import ZERO, derivative, enclose, minus, parse
from .intervals import Interval, point
from .polytopes import Polytope, Row, dot, half_space
from .reading import Record, Rejected, fields, items, require

MAX_DIMENSION, MAX_OBSTACLES = 8, 10_000
CONSTANTS = ("lipschitz_df", "lipschitz_g", "lipschitz_f", "max_speed")
_CHOSEN = {"task": {"start", "target"}, "partition": {"min_size"}, "planner": {"bounds", "relax_angle"}}


class Shape(NamedTuple):
    """Rational sets inside and around one with irrational bounds. Each rule takes the one that errs safely."""

    inner: Polytope
    outer: Polytope


class Problem:
    """Two problems are the same if all their attributes are equal."""

    def __init__(self, value: Any) -> None:
        spec = fields(value, {"state", "input", "partition"}, {"plant", "assume", "obstacle", *_CHOSEN})
        state = fields(spec["state"], {"names", "lower", "upper"}, {"periodic", "constraints"})
        self.states, self.domain = _space(state)
        controls, self.inputs = _space(fields(spec["input"], {"names", "lower", "upper"}, {"constraints"}))
        task, partition, planner = (fields(spec.get(key, {}), set(), keys) for key, keys in _CHOSEN.items())
        self.n, self.m, names = len(self.states), len(controls), _variables(self.states + controls)
        self.periodic = [k for k, name in enumerate(self.states) if name in items(state.get("periodic", []))]
        require(len(self.periodic) == len(state.get("periodic", [])), "problem", "a periodic axis is unknown")
        sizes = [_constant(size).lo for size in items(partition.get("min_size"), self.n)]
        require(min(sizes) > 0, "problem", "min_size must be positive")
        self.counts = tuple(max(1, (hi - lo) // size) for (lo, hi), size in zip(self.domain.outer.ends, sizes))
        widths = [min(size, hi - lo) for (lo, hi), size in zip(self.domain.inner.ends, sizes)]
        require(all(widths[k] * 10**9 >= 1 for k in self.periodic), "problem", "a periodic axis has cells below 1e-9")
        texts = items(fields(spec["plant"], {"dynamics"})["dynamics"], self.n) if "plant" in spec else []
        self.dynamics = [parse(text, names) for text in texts]  # f + g·u; the states are the first variables
        self.drift = [parse(text, names | dict.fromkeys(controls, ZERO)) for text in texts]
        self.start = self._subset(task["start"], state, widen=False) if "start" in task else None
        self.target = self._target(task["target"], state) if "target" in task else None
        self.obstacles = [self._subset(obstacle, state, widen=True) for obstacle in items(spec.get("obstacle", []))]
        require(all(inner.enters(inner.rows) for inner, _ in self.obstacles), "problem", "an obstacle is empty or flat")
        require(len(self.obstacles) * 3 ** len(self.periodic) <= MAX_OBSTACLES, "limit", "there are too many obstacles")
        cuts = [a for s in (self.domain, self.start, self.target, *self.obstacles) if s for a, _ in s.outer.cuts]
        require(not any(a[k] for a in cuts for k in self.periodic), "problem", "a constraint on a periodic axis")
        assumed = fields(spec.get("assume", {}), set(), {*CONSTANTS, "disturbance", "noise"})
        self.stated = {name: self._bound(name, x) for name, x in ({"disturbance": 0, "noise": 0} | assumed).items()}
        self.bounds = planner.get("bounds", "plant")
        require(self.bounds in ("plant", "paper"), "problem", "bounds must be plant or paper")
        self.relax_angle = _constant(planner["relax_angle"]).lo if "relax_angle" in planner else None
        sensible = self.relax_angle is None or self.bounds == "paper" and 2 * self.relax_angle <= 3
        require(sensible, "problem", "relax_angle needs the paper's bounds, and is at most 1.5")

    def _subset(self, value: Any, state: Record, widen: bool) -> Shape:
        """A point or a set. If `widen`, an axis that is left out, or is periodic and whole, runs past the domain."""
        value = {"lower": value, "upper": value} if type(value) is list else value
        spec, ends = fields(value, set(), {"axes", "lower", "upper", "constraints"}), []
        axes = items(spec.get("axes", self.states)) if spec.keys() - {"constraints"} else []
        require(sum(name in axes for name in self.states) == len(axes), "problem", "an axis is unknown or repeated")
        given = dict(zip(axes, zip(*(items(spec.get(side, []), len(axes)) for side in ("lower", "upper")))))
        for k, (name, (least, most)) in enumerate(zip(self.states, self.domain.outer.ends)):
            whole = state["lower"][k], state["upper"][k]
            lo, hi = map(_constant, given.get(name, whole))
            require(k not in self.periodic or least <= lo.lo and hi.hi <= most, "problem", "a set passes the seam")
            endless = widen and (name not in given or k in self.periodic and given[name] == whole)
            ends.append((point(3 * least - 2 * most), point(3 * most - 2 * least)) if endless else (lo, hi))
        return _shape(spec, self.states, ends)

    def _target(self, value: Any, state: Record) -> Shape:
        """A point stands for the finest cell that holds it; on a boundary, for the upper one."""
        target, ends = self._subset(value, state, widen=True), []
        for (_, x), (lo, hi), count in zip(target.outer.ends, self.domain.outer.ends, self.counts):
            size = (hi - lo) / count
            ends.append((low := lo + size * min((x - lo) // size, count - 1), low + size))
        require(type(value) is dict or target.outer.within(self.domain.outer.rows), "problem", "the target is outside")
        return target if type(value) is dict else Shape(Polytope.box(ends), Polytope.box(ends))

    def _bound(self, name: str, value: Any) -> Any:
        """A number, or for a Lipschitz constant a table: per axis, the slopes of the entries of grad f, g or f."""
        columns = dict(zip(CONSTANTS, (self.n, self.m, 1))).get(name)
        if type(value) is not dict or not columns:
            require(_constant(value).hi >= 0, "problem", f"{name} is negative")
            return _constant(value).hi
        table = dict.fromkeys(self.states, [[0] * columns] * self.n) | fields(value, set(), set(self.states))
        entries = [[x for row in items(matrix, self.n) for x in items(row, columns)] for matrix in table.values()]
        return [[self._bound("a slope", x) for x in axis] for axis in entries]

    def images(self, rows: Sequence[Row], grow: bool) -> Iterator[Sequence[Row]]:
        """The set moved by -1, 0 and 1 periods, grown or shrunk by the doubt about an irrational period."""
        for turns in product((0, -1, 1), repeat=len(self.periodic)):
            moved, pick = rows, max if grow else min
            for k, turn in zip(self.periodic, turns):
                shifts = [turn * (box.ends[k][1] - box.ends[k][0]) for box in self.domain]
                moved = [(a, b + pick(a[k] * shift for shift in shifts)) for a, b in moved]
            yield moved


def read_scenario(text: str) -> Problem:
    """The problem of a scenario file. Keys that only steer the search are no part of it."""
    try:
        spec = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
        spec |= {key: {k: v for k, v in spec.get(key, {}).items() if k in keys} for key, keys in _CHOSEN.items()}
        return Problem({key: value for key, value in spec.items() if key not in ("name", "certify", "simulation")})
    except (ValueError, AttributeError, Rejected) as error:
        raise Rejected("scenario", f"the scenario cannot be read: {error.args[-1]}") from None


def _constant(text: Any) -> Interval:
    return enclose(parse(text, {}))


def _variables(names: Sequence[str]) -> Record:
    require(len({name for name in names if type(name) is str}) == len(names), "problem", "names must be distinct text")
    return {name: ("variable", i) for i, name in enumerate(names)}


def _space(spec: Record) -> tuple[list[str], Shape]:
    names = items(spec["names"])
    require(0 < len(names) <= MAX_DIMENSION, "limit", f"a dimension must be from 1 to {MAX_DIMENSION}")
    ends = zip(*(map(_constant, items(spec[side], len(names))) for side in ("lower", "upper")))
    shape = _shape(spec, names, list(ends))
    require(shape.inner.enters(shape.inner.rows), "problem", "the domain or the input set is empty or flat")
    return names, shape


def _shape(spec: Record, names: Sequence[str], ends: Sequence[tuple[Interval, Interval]]) -> Shape:
    """A box, cut by chains like "0 <= x + y <= 3". The doubt about irrational coefficients goes into the offset."""
    inner, outer = Polytope.box((a.hi, b.lo) for a, b in ends), Polytope.box((a.lo, b.hi) for a, b in ends)
    variables, axes = _variables(names), range(len(names))
    for text in items(spec.get("constraints", [])):
        parts = re.split("([<>]=)", text) if type(text) is str else []
        require(len(parts) > 1, "problem", "a constraint needs <= or >=")
        for sign, sides in zip(parts[1::2], pairwise(parts[::2])):
            low, high = sides if sign == "<=" else reversed(sides)
            gap, start = (minus(parse(low, at), parse(high, at)) for at in (variables, dict.fromkeys(names, ZERO)))
            trees = [derivative(gap, k) for k in axes]
            require(all(derivative(a, k) == 0 for a in trees for k in axes), "problem", "a constraint is not linear")
            slopes, (least, most) = [enclose(tree, len(names)) for tree in trees], enclose(start)
            doubt = dot([(a.hi - a.lo) / 2 for a in slopes], [max(-lo, hi) for lo, hi in outer.ends])
            normal = [(a.lo + a.hi) / 2 for a in slopes]
            inner, outer = inner.clip(half_space(normal, -most - doubt)), outer.clip(half_space(normal, doubt - least))
    return Shape(inner, outer)
