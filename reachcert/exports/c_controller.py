"""A route's controller as one C99 file.

The code is in controller.c, or in clocked_controller.c for a route with a period. Both mirror
control/, and take in shared_functions.c. This module fills in the tables of the first.
"""

from importlib import resources
from string import Template
from typing import NamedTuple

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
from .c_clocked import clocked_fields
from .c_text import CRange, CSimplex, append_entries, array_definition, ascii_list, literal


class _CRow(NamedTuple):
    """`rc_row`: the inequality normal·x <= offset, scaled to the domain."""

    normal: Array
    offset: float
    is_exit: int


class _CLaw(NamedTuple):
    """`rc_law`: a polytope and its feedback."""

    centre: Array
    origin: Array
    mean_input: Array
    rows: CRange
    simplices: CRange


class _CNode(NamedTuple):
    """`rc_node`: the place of a region in the route. Its ranges are of the links."""

    rank: int
    seconds_to_go: float
    seconds_after: float
    charts: CRange
    successors: CRange


class _CTables:
    """The arrays of the C file. Their entries refer to one another by ranges."""

    def __init__(self, hand_over: HandOver) -> None:
        self.rows: list[_CRow] = []
        self.simplices: list[CSimplex] = []
        self.links: list[int] = []  # numbers of charts
        self.laws = [self._law(node.law) for node in hand_over.nodes]
        self.nodes = self._nodes(hand_over)
        self.first = append_entries(self.links, hand_over.charts.of_nodes(hand_over.first))
        no_exits = np.zeros(len(hand_over.target_rows.offsets), dtype=bool)
        self.target = self._add_rows(hand_over.target_rows, no_exits)

    def _add_rows(self, rows: ScaledRows, is_exit: Array) -> CRange:
        """Append the rows of a set."""
        entries = list(map(_CRow, rows.normals, rows.offsets, is_exit.astype(int)))
        return append_entries(self.rows, entries)

    def _law(self, law: ControlLaw) -> _CLaw:
        """The entry of a law, whose facets and simplices are appended."""
        if not isinstance(law, VertexLaw):
            raise InputError("--format c: only regions with inputs at vertices can be exported")
        pieces = law.interpolation
        simplices = list(map(CSimplex, pieces.to_weights, pieces.inputs))
        return _CLaw(
            centre=law.centre,
            origin=pieces.origin,
            mean_input=law.mean_input,
            rows=self._add_rows(law.facets, law.is_exit),
            simplices=append_entries(self.simplices, simplices),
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
                charts=append_entries(self.links, hand_over.charts.of_nodes([number])),
                successors=append_entries(self.links, hand_over.charts.of_nodes(node.successors)),
            )
            entries.append(entry)
        return entries


def to_c(stored: StoredResult) -> str:
    """The text of the C file. Raises InputError unless the result is a route."""
    if stored.kind != "route":
        raise InputError(
            "--format c: only a route from `reachcert prove` can be exported; "
            f"this certificate is of the kind {stored.kind!r}"
        )
    if not isinstance(stored.end, RouteEnd):
        raise ValueError("the certificate does not end like a route")
    controller = controller_of(stored)
    if isinstance(controller, ContinuousController):
        template = "controller.c"
        fields = _continuous_fields(controller)
    else:
        template = "clocked_controller.c"
        fields = clocked_fields(controller, stored)

    scenario = stored.scenario
    time_rounded_up = np.nextafter(float(stored.end.time), np.inf)
    return Template(_source(template)).substitute(
        fields,
        shared_functions=_source("shared_functions.c"),
        states=ascii_list(scenario.states),
        inputs=ascii_list(scenario.inputs) or "none",
        n=len(scenario.states),
        m=len(scenario.inputs),
        time_bound=literal(time_rounded_up),
        region_count=len(stored.regions),
        periods=literal(scenario.space.periods),
        idle_input=literal(controller.idle_input),
    )


def _source(name: str) -> str:
    """The text of a C file of this package."""
    return resources.files(__package__).joinpath(name).read_text("ascii")


def _continuous_fields(controller: ContinuousController) -> dict[str, str]:
    """The text for each placeholder that only controller.c has."""
    hand_over = controller.hand_over
    tables = _CTables(hand_over)
    return {
        "chart_count": literal(len(hand_over.charts.all)),
        "rounding": literal(hand_over.rounding),
        "pushed_off": literal(PUSHED_OFF),
        "target_middle": literal(hand_over.target_middle),
        "target": literal(tables.target),
        "first": literal(tables.first),
        "links": literal(tables.links),
        "rows": array_definition(tables.rows),
        "simplices": array_definition(tables.simplices),
        "laws": array_definition(tables.laws),
        "nodes": array_definition(tables.nodes),
        "charts": array_definition(hand_over.charts.all),
    }
