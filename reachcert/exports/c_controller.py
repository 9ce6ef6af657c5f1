"""A route's controller as one C99 file.

The code is in controller.c, which mirrors control/. This module fills in its tables.
"""

from collections.abc import Iterable, Sequence
from importlib import resources
from string import Template
from typing import NamedTuple, TypeVar

import numpy as np

from ..control.continuous_controller import ContinuousController
from ..control.depth import ScaledRows
from ..control.hand_over import PUSHED_OFF, HandOver
from ..control.nodes import ControlLaw
from ..control.vertex_law import VertexLaw
from ..errors import InputError
from ..exact import Array
from ..results.policy import controller_of
from ..results.records import RouteEnd
from ..results.stored import StoredResult

_Entry = TypeVar("_Entry")


class _CRange(NamedTuple):
    """`rc_range`: consecutive entries of a table."""

    first: int
    length: int


class _CRow(NamedTuple):
    """`rc_row`: the inequality normal·x <= offset, scaled to the domain."""

    normal: Array
    offset: float
    is_exit: int


class _CSimplex(NamedTuple):
    """`rc_simplex`: one affine piece of a region's feedback."""

    to_weights: Array  # [axis and 1, corner]
    inputs: Array  # [corner, input]


class _CLaw(NamedTuple):
    """`rc_law`: a polytope and its feedback."""

    centre: Array
    origin: Array
    mean_input: Array
    rows: _CRange
    simplices: _CRange


class _CNode(NamedTuple):
    """`rc_node`: the place of a region in the route. Its ranges are of the links."""

    rank: int
    seconds_to_go: float
    seconds_after: float
    charts: _CRange
    successors: _CRange


class _CTables:
    """The arrays of the C file. Their entries refer to one another by ranges."""

    def __init__(self, hand_over: HandOver) -> None:
        self.rows: list[_CRow] = []
        self.simplices: list[_CSimplex] = []
        self.links: list[int] = []  # numbers of charts
        self.laws = [self._law(node.law) for node in hand_over.nodes]
        self.nodes = self._nodes(hand_over)
        self.first = _append(self.links, hand_over.charts.of_nodes(hand_over.first))
        no_exits = np.zeros(len(hand_over.target_rows.offsets), dtype=bool)
        self.target = self._add_rows(hand_over.target_rows, no_exits)

    def _add_rows(self, rows: ScaledRows, is_exit: Array) -> _CRange:
        """Append the rows of a set."""
        entries = list(map(_CRow, rows.normals, rows.offsets, is_exit.astype(int)))
        return _append(self.rows, entries)

    def _law(self, law: ControlLaw) -> _CLaw:
        """The entry of a law, whose facets and simplices are appended."""
        if not isinstance(law, VertexLaw):
            raise InputError("--format c: only regions with inputs at vertices can be exported")
        pieces = law.interpolation
        simplices = list(map(_CSimplex, pieces.to_weights, pieces.inputs))
        return _CLaw(
            centre=law.centre,
            origin=pieces.origin,
            mean_input=law.mean_input,
            rows=self._add_rows(law.facets, law.is_exit),
            simplices=_append(self.simplices, simplices),
        )

    def _nodes(self, hand_over: HandOver) -> list[_CNode]:
        """The entries of all nodes, whose lists of charts are appended."""
        # A certificate's ranks may be too large for an int, and only their order counts.
        ranks = sorted({node.rank for node in hand_over.nodes})
        small_ranks = {rank: place for place, rank in enumerate(ranks)}
        entries = []
        for number, node in enumerate(hand_over.nodes):
            entry = _CNode(
                rank=small_ranks[node.rank],
                seconds_to_go=hand_over.seconds_to_go[number],
                seconds_after=hand_over.seconds_after[number],
                charts=_append(self.links, hand_over.charts.of_nodes([number])),
                successors=_append(self.links, hand_over.charts.of_nodes(node.successors)),
            )
            entries.append(entry)
        return entries


def to_c(stored: StoredResult) -> str:
    """The text of the C file. Raises InputError unless the result is a route."""
    if stored.kind != "route":
        raise InputError(
            "--format c: only a route from `reachcert prove` can be exported; "
            f"this is a {stored.kind}"
        )
    if not isinstance(stored.end, RouteEnd):
        raise ValueError("the certificate does not end like a route")
    scenario = stored.scenario
    controller = controller_of(stored)
    if not isinstance(controller, ContinuousController):
        raise InputError("--format c: a controller with a clock cannot be exported")
    hand_over = controller.hand_over
    tables = _CTables(hand_over)
    time_rounded_up = np.nextafter(float(stored.end.time), np.inf)

    template = resources.files(__package__).joinpath("controller.c").read_text("ascii")
    return Template(template).substitute(
        states=_ascii_list(scenario.states),
        inputs=_ascii_list(scenario.inputs),
        n=len(scenario.states),
        m=len(scenario.inputs),
        time_bound=_literal(time_rounded_up),
        region_count=len(tables.nodes),
        chart_count=len(hand_over.charts.all),
        rounding=_literal(hand_over.rounding),
        pushed_off=_literal(PUSHED_OFF),
        periods=_literal(scenario.space.periods),
        idle_input=_literal(controller.idle_input),
        target_middle=_literal(hand_over.target_middle),
        target=_literal(tables.target),
        first=_literal(tables.first),
        links=_literal(tables.links or [0]),
        rows=_array_definition(tables.rows),
        simplices=_array_definition(tables.simplices),
        laws=_array_definition(tables.laws),
        nodes=_array_definition(tables.nodes),
        charts=_array_definition(hand_over.charts.all),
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


def _array_definition(table: Sequence[object]) -> str:
    """What follows the name of an array in C, with one entry on each line."""
    if not table:
        return "[1]"  # C allows no empty array
    lines = [f"    {_literal(entry)},\n" for entry in table]
    return "[] = {\n" + "".join(lines) + "}"
