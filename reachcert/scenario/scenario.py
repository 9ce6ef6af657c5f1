"""A validated scenario."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact import Array, Point, Record, floats, fractions
from ..geometry.convex import ConvexSet, Enclosure
from ..geometry.lattice import Box, Lattice
from ..geometry.space import Space
from . import document as documents
from . import values
from .equations import Equations
from .expressions import number, variable
from .polytopes import expand_polytopes

LIPSCHITZ = ("lipschitz_df", "lipschitz_g", "lipschitz_f")


@dataclass(frozen=True)
class PlannerSettings:
    paper: bool
    uncertain_cost: float
    exploration: float
    edge_prior: float
    relax_angle: Fraction | None
    certified_only: bool
    min_hold: float


class Scenario:
    """A problem and the settings for working on it. Raises InputError, naming the key, if anything is amiss."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self.document: Record = documents.plain(document)
        documents.check_keys(self.document)
        expand_polytopes(self.document)
        self.name = self._choice("name", "Unnamed scenario", str)
        state = self._section("state")
        self.states = values.new_names(state.get("names"), "state.names")
        self.inputs = values.new_names(self._get("input.names"), "input.names", self.states)
        self.space = self._read_space(state)
        self.input_set = values.whole_space(self._section("input"), "input", self.inputs)
        self.equations = self._read_equations()
        self.stated = {
            key: self._read_constant(key, value) for key, value in self._section("assume").items()
        }
        self.lattice = self._read_lattice()
        self.uniform = (
            self._choice("partition.kind", "adaptive", ("adaptive", "uniform")) == "uniform"
        )
        self.start, self.start_point = self._read_start()
        self.target, self.target_point = self._read_target()
        self.tolerance = self._number("task.tolerance", None, lambda x: x > 0, "positive")
        self.planner = self._read_planner()
        self.model_points = self._read_model_points()
        self.seed = abs(self._choice("simulation.seed", 0, int))

    @staticmethod
    def load(
        source: "str | Path | Mapping[str, Any] | Scenario",
        overrides: Mapping[str, Any] | None = None,
    ) -> "Scenario":
        """From a file, the name of a bundled scenario or a mapping, with some dotted keys replaced."""
        if isinstance(source, Scenario):
            source = source.document
        document = source if isinstance(source, Mapping) else documents.load(source)
        return Scenario(documents.with_overrides(document, overrides or {}))

    def __reduce__(self) -> tuple[Any, ...]:
        return Scenario, (self.document,)

    @property
    def bounds(self) -> str:
        return "paper" if self.planner.paper else "plant"

    @property
    def uniform_cells(self) -> int:
        return math.prod(self.lattice.counts)

    def task(self) -> tuple[Enclosure, Enclosure]:
        """The start and the target, for the commands that need both."""
        if self.start is None or self.target is None:
            raise InputError(
                f"task.{'start' if self.start is None else 'target'}: this key is required"
            )
        return self.start, self.target

    def known_equations(self, remedy: str = "") -> Equations:
        if self.equations is None:
            raise InputError(f"plant.dynamics: this key is required{remedy}")
        return self.equations

    def _section(self, name: str) -> Record:
        return dict(self.document.get(name, {}))

    def _get(self, key: str) -> Any:
        section, _, name = key.rpartition(".")
        return (self._section(section) if section else self.document).get(name)

    def _choice(self, key: str, default: Any, allowed: type | Sequence[str]) -> Any:
        value = default if self._get(key) is None else self._get(key)
        if isinstance(allowed, type) and type(value) is not allowed:
            wanted = {str: "text in quotes", int: "a whole number", bool: "true or false"}[allowed]
            raise InputError(f"{key}: expected {wanted}, found {str(value)[:40]!r}")
        if not isinstance(allowed, type) and value not in allowed:
            raise InputError(
                f"{key}: expected {' or '.join(map(repr, allowed))}, found {str(value)[:40]!r}"
            )
        return value

    def _number(self, key: str, default: Any, fits: Callable[[float], bool], wanted: str) -> Any:
        if self._get(key) is None:
            return default
        value = float(values.middle(self._get(key), key))
        if not fits(value):
            raise InputError(f"{key}: must be {wanted}, but is {value:g}")
        return value

    def _read_space(self, state: Record) -> Space:
        wrapping = values.known_names(state.get("periodic", []), "state.periodic", self.states)
        domain = values.refuse_periodic_cuts(
            values.whole_space(state, "state", self.states), "state", state
        )
        obstacles = []
        if isinstance(self._get("obstacle"), dict):
            raise InputError(
                "obstacle: write each obstacle under [[obstacle]], with two pairs of brackets"
            )
        for i, spec in enumerate(values.listed(self.document.get("obstacle", []), "obstacle")):
            key = f"obstacle[{i}]"
            obstacles.append(
                values.require_solid(values.subset(spec, key, state, widen=True), key, self.states)
            )
        return Space(
            domain,
            tuple(k for k, name in enumerate(self.states) if name in wrapping),
            tuple(obstacles),
        )

    def _read_equations(self) -> Equations | None:
        if not self._section("plant"):
            return None
        n, m = len(self.states), len(self.inputs)
        names = {name: variable(i) for i, name in enumerate(self.states + self.inputs)}
        rates, drift = [], []
        for i, text in enumerate(
            values.listed(self._get("plant.dynamics"), "plant.dynamics", self.states)
        ):
            key = f"plant.dynamics[{i}]"
            rates.append(values.expression(text, key, names))
            for j, name in enumerate(self.inputs):
                with values.blame(key):
                    if any(
                        rates[-1].derivative(n + j).derivative(n + k).number != 0 for k in range(m)
                    ):
                        raise InputError(
                            f"not affine in the input {name}; write it as f(x) + g(x)*{name}"
                        )
            drift.append(
                values.expression(text, key, names | dict.fromkeys(self.inputs, number(0)))
            )
        return Equations(rates, drift, m)

    def _read_constant(self, name: str, value: Any) -> Fraction | Array:
        """A number, or a table [row, column, axis] of bounds on the slopes of a matrix's entries."""
        key = f"assume.{name}"

        def bound(entry: Any, where: str) -> Fraction:
            result = values.bounds(entry, where)[1]
            if result < 0:
                raise InputError(f"{where}: must not be negative, but is {float(result):g}")
            return result

        if not (isinstance(value, dict) and name in LIPSCHITZ):
            return bound(value, key)
        columns = dict(zip(LIPSCHITZ, (self.states, self.inputs, ["f"])))[name]
        slopes = fractions(np.zeros((len(self.states), len(columns), len(self.states)), dtype=int))
        for axis, matrix in documents.table(value, key, self.states).items():
            for i, row in enumerate(values.listed(matrix, f"{key}.{axis}", self.states)):
                where = f"{key}.{axis}[{i}]"
                slopes[i, :, self.states.index(axis)] = [
                    bound(x, where) for x in values.listed(row, where, columns)
                ]
        return slopes

    def _read_lattice(self) -> Lattice:
        sizes = [
            lo
            for lo, _ in values.vector(
                self._get("partition.min_size"), "partition.min_size", self.states
            )
        ]
        if min(sizes) <= 0:
            raise InputError("partition.min_size: every size must be positive")
        box = self.space.domain.outer
        counts = [
            max(1, math.floor((hi - lo) / size))
            for lo, hi, size in zip(box.lower, box.upper, sizes)
        ]
        for k, (name, count) in enumerate(zip(self.states, counts)):
            if k in self.space.periodic and count < 3:
                raise InputError(
                    f"partition.min_size: the periodic axis {name} needs at least 3 cells"
                )
            if k in self.space.periodic and sizes[k] < Fraction(1, 10**9):
                raise InputError(
                    f"partition.min_size: the periodic axis {name} needs cells of at least 1e-9"
                )
            if count > 1 << 30:
                raise InputError(
                    f"partition.min_size: {name} would have {count:,} cells; the limit is {1 << 30:,}"
                )
        return Lattice(self.space, counts)

    def _point(self, value: Any, key: str) -> Point:
        point = tuple((lo + hi) / 2 for lo, hi in values.vector(value, key, self.states))
        if not self.space.domain.outer.contains(point):
            raise InputError(f"{key}: the point {floats(point).tolist()} is outside the domain")
        return point

    def _clear(self, convex: ConvexSet, key: str) -> None:
        for i, obstacle in enumerate(self.space.obstacles):
            if convex.enters(obstacle.outer.rows):
                raise InputError(f"{key}: it reaches inside obstacle[{i}]")

    def _read_start(self) -> tuple[Enclosure | None, Array | None]:
        value = self._get("task.start")
        if value is None:
            return None, None
        if not isinstance(value, dict):
            self._point(value, "task.start")
            value = {"lower": value, "upper": value}
        start = values.subset(value, "task.start", self._section("state"), widen=False)
        if not start.outer.within(self.space.domain.outer.rows):
            raise InputError("task.start: the set reaches outside the domain")
        self._clear(start.outer, "task.start")
        return start, floats(start.outer.centre)

    def _read_target(self) -> tuple[Enclosure | None, Array | None]:
        value = self._get("task.target")
        if value is None:
            return None, None
        if isinstance(value, dict):
            target = values.subset(value, "task.target", self._section("state"), widen=True)
            part = self.space.domain.inner.cut(
                *values.require_solid(target, "task.target", self.states).inner.rows
            )
            if not part.solid:
                raise InputError("task.target: the set lies outside the domain")
            return target, floats(part.centre)
        point = self._point(value, "task.target")
        self._clear(ConvexSet(point, point), "task.target")
        index = self.lattice.index(
            [hi for _, hi in values.vector(value, "task.target", self.states)]
        )
        cell = self.lattice.region(Box(index, tuple(i + 1 for i in index)))
        return Enclosure(*[ConvexSet(cell.lower, cell.upper)] * 2), floats(point)

    def _read_planner(self) -> PlannerSettings:
        paper, angle = self._choice("planner.bounds", "plant", ("plant", "paper")) == "paper", None
        if (
            self._number(
                "planner.relax_angle", None, lambda x: 0 <= x <= 1.5, "from 0 to 1.5 radians"
            )
            is not None
        ):
            angle = values.bounds(self._get("planner.relax_angle"), "planner.relax_angle")[0]
            if not paper:
                raise InputError(
                    'planner.relax_angle: the relaxation is unsound, so it needs planner.bounds = "paper"'
                )
        return PlannerSettings(
            paper=paper,
            uncertain_cost=self._number(
                "planner.uncertain_cost", 100.0, lambda x: x > 0, "positive"
            ),
            exploration=self._number("planner.exploration", 0.8, lambda x: x >= 0, "at least 0"),
            edge_prior=self._number(
                "planner.edge_prior", 0.5, lambda x: 0 < x < 1, "between 0 and 1"
            ),
            relax_angle=angle,
            certified_only=self._choice("planner.certified_only", False, bool),
            min_hold=self._number("planner.min_hold", 0.0, lambda x: x >= 0, "at least 0"),
        )

    def _read_model_points(self) -> list[Point] | None:
        if self._get("certify.models") is None:
            return None
        points = values.listed(self._get("certify.models"), "certify.models")
        if not points:
            raise InputError("certify.models: give at least one point, or leave the key out")
        return [self._point(point, f"certify.models[{i}]") for i, point in enumerate(points)]
