"""A validated scenario."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import InputError
from ..exact import Array, Point
from ..geometry.convex import Enclosure
from ..geometry.lattice import Lattice
from ..geometry.space import Space
from .document import Document, load_document, plain, with_overrides
from .equations import Equations
from .plant_sections import StatedConstants, read_equations, read_stated_constants
from .polytopes import expand_polytopes
from .section import Section, refuse_unknown_keys
from .sets import read_whole_set
from .settings_sections import PlannerSettings, read_model_points, read_planner, read_seed
from .space_sections import read_domain, read_free_space, read_is_uniform, read_lattice, read_names
from .task_section import read_start, read_target, read_tolerance


class StartAndTarget(NamedTuple):
    """The two sets of a task."""

    start: Enclosure
    target: Enclosure


class Scenario:
    """A problem and the settings for working on it. docs/scenarios.md describes the keys."""

    document: Document  # what all the rest was read from
    name: str
    states: tuple[str, ...]  # their names
    inputs: tuple[str, ...]  # their names
    space: Space
    input_set: Enclosure
    equations: Equations | None
    stated: StatedConstants
    lattice: Lattice  # of the finest cells
    uniform: bool  # whether the partition is the whole grid
    start: Enclosure | None
    start_point: Array | None
    target: Enclosure | None
    target_point: Array | None
    tolerance: float | None  # how near `run` must come to the target point
    planner: PlannerSettings
    model_points: list[Point] | None  # where `certify` linearises
    seed: int  # of the simulated disturbance and noise

    def __init__(self, document: Mapping[str, Any]) -> None:
        """Read every key. Raises InputError, naming the key, for the first fault in this order."""
        self.document = plain(document)
        refuse_unknown_keys(self.document)
        expand_polytopes(self.document)
        root = Section("", self.document)
        self.name = root.text("name", "Unnamed scenario")

        self.states = read_names(root.section("state"))
        self.inputs = read_names(root.section("input"), taken=self.states)
        domain = read_domain(root.section("state"), self.states)
        self.space = read_free_space(root.get("obstacle", []), domain)
        self.input_set = read_whole_set(root.section("input"), self.inputs)

        self.equations = read_equations(root.section("plant"), self.states, self.inputs)
        self.stated = read_stated_constants(root.section("assume"), self.states, self.inputs)

        self.lattice = read_lattice(root.section("partition"), self.states, self.space)
        self.uniform = read_is_uniform(root.section("partition"))

        start = read_start(root.section("task"), domain, self.space)
        self.start = start.convex
        self.start_point = start.point
        target = read_target(root.section("task"), domain, self.space, self.lattice)
        self.target = target.convex
        self.target_point = target.point
        self.tolerance = read_tolerance(root.section("task"))

        self.planner = read_planner(root.section("planner"))
        self.model_points = read_model_points(root.section("certify"), domain)
        self.seed = read_seed(root.section("simulation"))

    @staticmethod
    def load(
        source: "str | Path | Mapping[str, Any] | Scenario",
        overrides: Mapping[str, Any] | None = None,
    ) -> "Scenario":
        """From a file, a bundled name, a mapping or a scenario, with some dotted keys replaced."""
        document: Mapping[str, Any]
        if isinstance(source, Scenario):
            document = source.document
        elif isinstance(source, Mapping):
            document = source
        else:
            document = load_document(source)
        return Scenario(with_overrides(document, overrides or {}))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the document, and read it again when unpickling."""
        return Scenario, (self.document,)

    @property
    def bounds(self) -> str:
        """The value of planner.bounds."""
        return "paper" if self.planner.paper else "plant"

    @property
    def uniform_cells(self) -> int:
        """How many cells the whole grid has."""
        return math.prod(self.lattice.counts)

    def task(self) -> StartAndTarget:
        """The start and the target, for the commands that need both."""
        if self.start is None:
            raise InputError("task.start: this key is required")
        if self.target is None:
            raise InputError("task.target: this key is required")
        return StartAndTarget(self.start, self.target)

    def known_equations(self, remedy: str = "") -> Equations:
        """The equations, for the commands that need them. `remedy` ends the error without them."""
        if self.equations is None:
            raise InputError(f"plant.dynamics: this key is required{remedy}")
        return self.equations
