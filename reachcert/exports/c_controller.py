"""A route's controller as one C99 file.

The code is in controller.c, which mirrors control/controller.py. This module fills in its tables.
"""

from collections.abc import Iterable, Sequence
from importlib import resources
from string import Template
from typing import NamedTuple, TypeVar

import numpy as np

from ..control.controller import ControlRegion
from ..errors import InputError
from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..results.policy import controller_of
from ..results.records import RouteEnd
from ..results.stored import StoredResult

_Entry = TypeVar("_Entry")


class _CRange(NamedTuple):
    """`rc_range`: consecutive entries of a table."""

    first: int
    length: int


class _CRow(NamedTuple):
    """`rc_row`: the inequality normal·x <= offset, with a normal of length one."""

    normal: Array
    offset: float
    is_exit: int


class _CSimplex(NamedTuple):
    """`rc_simplex`: one affine piece of a region's feedback."""

    to_weights: Array  # [axis and 1, corner]
    inputs: Array  # [corner, input]


class _CZone(NamedTuple):
    """`rc_zone`: one region of the route."""

    centre: Array
    origin: Array
    slack: float
    rows: _CRange
    simplices: _CRange
    successors: _CRange  # of the links


class _CTables:
    """The arrays of the C file. Their entries refer to one another by ranges."""

    def __init__(self) -> None:
        self.rows: list[_CRow] = []
        self.simplices: list[_CSimplex] = []
        self.links = [0]  # numbers of zones; the first is unused, as C allows no empty array
        self.zones: list[_CZone] = []

    def add_rows(self, region: ConvexSet, exits: Sequence[int]) -> _CRange:
        """Append the facets of a region."""
        normals, offsets = region.inequalities
        rows = [_CRow(normals[row], offsets[row], int(row in exits)) for row in region.facets]
        return _append(self.rows, rows)

    def add_links(self, zone_numbers: Sequence[int]) -> _CRange:
        """Append a list of zones."""
        return _append(self.links, zone_numbers)

    def add_zone(self, zone: ControlRegion) -> None:
        """Append a region, with its facets, its feedback and its successors."""
        feedback = zone.feedback
        simplices = list(map(_CSimplex, feedback.to_weights, feedback.inputs))
        entry = _CZone(
            centre=zone.centre,
            origin=feedback.origin,
            slack=zone.slack,
            rows=self.add_rows(zone.region, zone.exits),
            simplices=_append(self.simplices, simplices),
            successors=self.add_links(zone.successors),
        )
        self.zones.append(entry)


def to_c(stored: StoredResult) -> str:
    """The text of the C file. Raises InputError unless the result is a route."""
    if stored.kind != "route":
        raise InputError(
            "--format c: only a route from `reachcert prove` can be exported; "
            f"this is a {stored.kind}"
        )
    if not isinstance(stored.end, RouteEnd):
        raise ValueError("the certificate does not end like a route")
    controller = controller_of(stored)
    scenario = stored.scenario
    _, target = scenario.task()

    tables = _CTables()
    for zone in controller.zones:
        tables.add_zone(zone)
    target_rows = tables.add_rows(target.inner, exits=())
    first_zones = tables.add_links(controller.first)

    domain = scenario.space.domain.outer
    middle = (floats(domain.lower) + floats(domain.upper)) / 2
    time_rounded_up = np.nextafter(float(stored.end.time), np.inf)

    template = resources.files(__package__).joinpath("controller.c").read_text("ascii")
    return Template(template).substitute(
        states=_ascii_list(scenario.states),
        inputs=_ascii_list(scenario.inputs),
        n=len(scenario.states),
        m=len(scenario.inputs),
        time_bound=_literal(time_rounded_up),
        zone_count=len(tables.zones),
        periods=_literal(scenario.space.periods),
        middle=_literal(middle),
        target=_literal(target_rows),
        first=_literal(first_zones),
        links=_literal(tables.links),
        rows=_literal_by_lines(tables.rows),
        simplices=_literal_by_lines(tables.simplices),
        zones=_literal_by_lines(tables.zones),
    )


def _append(table: list[_Entry], entries: Sequence[_Entry]) -> _CRange:
    """Append the entries to the table, and return the range that they take."""
    first = len(table)
    table.extend(entries)
    return _CRange(first, len(entries))


def _ascii_list(names: Iterable[str]) -> str:
    """The names with commas between them, and with escapes for what is not ASCII."""
    return ", ".join(names).encode("ascii", "backslashreplace").decode()


def _literal(value: object) -> str:
    """The C initialiser of a number, or of nested arrays, lists and tuples of numbers."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return repr(value)


def _literal_by_lines(table: Iterable[object]) -> str:
    """The C initialiser of an array, with one entry on each line."""
    lines = [f"    {_literal(entry)},\n" for entry in table]
    return "{\n" + "".join(lines) + "}"
