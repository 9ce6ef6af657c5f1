"""The tables of clocked_controller.c, for a route with a period."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..control.affine import AffineFeedback
from ..control.clocked_controller import ClockedController, Passage
from ..control.funnel_law import LARGEST_READING, FunnelLaw
from ..errors import InputError
from ..exact import Array, floats
from ..geometry.convex import ConvexSet
from ..reach.moves import Move
from ..results.stored import StoredResult
from .c_text import CRange, CSimplex, append_entries, array_definition, literal

_ENDLESS = 1e308  # stands for infinity, which C writes only with a library
_NO_REGION = -1
_LARGEST_INT = 2**31 - 1


class _CBox(NamedTuple):
    """`rc_box`: the two corners of a box."""

    lower: Array
    upper: Array

    @staticmethod
    def around(convex: ConvexSet) -> "_CBox":
        """The bounds of the set, in floats."""
        return _CBox(floats(convex.lower), floats(convex.upper))


class _CHalfSpace(NamedTuple):
    """`rc_row`: the inequality normal·x <= offset."""

    normal: Array
    offset: float


class _CStage(NamedTuple):
    """`rc_stage`: the box around a funnel's ellipsoid at one reading, and the law from then on."""

    centre: Array
    half_widths: Array
    input: Array
    gain: Array  # [input, axis]


class _CFunnel(NamedTuple):
    """`rc_funnel`: its stages are one more than its holds."""

    entry: _CBox
    first_stage: int
    holds: int
    successor: int
    takes_start: int
    due: int
    following: CRange  # of the links


class _CGate(NamedTuple):
    """`rc_gate`: the readings at which the controller moves on, and where to."""

    near: Array
    readings: _CBox
    region: int


class _CRegion(NamedTuple):
    """`rc_region`: a box, its feedback and its gates."""

    box: _CBox
    origin: Array
    simplices: CRange
    gates: CRange


class _CClockedTables:
    """The arrays of the C file. Their entries refer to one another by ranges."""

    def __init__(self, controller: ClockedController, stored: StoredResult) -> None:
        self.rows: list[_CHalfSpace] = []
        self.stages: list[_CStage] = []
        self.links: list[int] = []
        self.gates: list[_CGate] = []
        self.simplices: list[CSimplex] = []

        self.start = _CBox.around(stored.scenario.known_start().outer)
        self.first = self._add_gates(controller.first)
        self.target_rows = self._add_rows(controller.arrival.normals, controller.arrival.offsets)
        self.input_rows = CRange(0, 0)
        if stored.scenario.inputs:
            self.input_rows = self._add_rows(*stored.scenario.input_set.inner.inequalities)
        self.funnels = [self._funnel(law) for law in controller.funnels]
        self.regions = []
        for record, region in zip(stored.regions, controller.regions):
            self.regions.append(self._region(record.move, region.passages))

    def _add_rows(self, normals: Array, offsets: Array) -> CRange:
        """Append the rows of a set."""
        return append_entries(self.rows, list(map(_CHalfSpace, normals, offsets)))

    def _add_gates(self, passages: Sequence[Passage]) -> CRange:
        """Append the gates out of one place."""
        entries = []
        for gate, region in passages:
            readings = _CBox(np.maximum(gate.lower, -_ENDLESS), np.minimum(gate.upper, _ENDLESS))
            entries.append(_CGate(gate.near, readings, region))
        return append_entries(self.gates, entries)

    def _funnel(self, law: FunnelLaw) -> _CFunnel:
        """The entry of a funnel, whose stages are appended. The law of the last is not used."""
        first_stage = len(self.stages)
        for reading, half_widths in enumerate(law.half_widths):
            hold = min(reading, law.holds - 1)
            gain = law.gains[hold]
            if len(gain) == 0:  # the unused row that C needs for a plant with no inputs
                gain = np.zeros((1, len(half_widths)))
            self.stages.append(_CStage(law.centres[reading], half_widths, law.inputs[hold], gain))
        everywhere = np.full(law.centres.shape[1], _ENDLESS)
        entry = _CBox(-everywhere, everywhere) if law.entry is None else _CBox.around(law.entry)
        successor = _NO_REGION if law.successor is None else law.successor
        place = law.place
        following = append_entries(self.links, place.following)
        return _CFunnel(
            entry, first_stage, law.holds, successor, int(place.takes_start), place.due, following
        )

    def _region(self, move: Move, passages: Sequence[Passage]) -> _CRegion:
        """The entry of a region, whose simplices and gates are appended."""
        if move.region.cuts:
            raise InputError("--format c: with a period, only regions that are boxes are exported")
        pieces = AffineFeedback(move.region, move.inputs)
        simplices = list(map(CSimplex, pieces.to_weights, pieces.inputs))
        return _CRegion(
            box=_CBox.around(move.region),
            origin=pieces.origin,
            simplices=append_entries(self.simplices, simplices),
            gates=self._add_gates(passages),
        )


def clocked_fields(controller: ClockedController, stored: StoredResult) -> dict[str, str]:
    """The text for each placeholder that only clocked_controller.c has."""
    tables = _CClockedTables(controller, stored)
    input_bounds = _CBox.around(stored.scenario.input_set.inner)
    most_holds = max((law.holds for law in controller.funnels), default=0)
    if len(tables.regions) + len(tables.funnels) * (most_holds + 2) > _LARGEST_INT:
        raise InputError("--format c: the route has more stages than an int can count")
    return {
        "period": literal(controller.period),
        "funnel_count": literal(len(tables.funnels)),
        "goal_count": literal(len(stored.scenario.goals)),
        "links": array_definition(tables.links),
        "most_holds": literal(most_holds),
        "largest_reading": literal(LARGEST_READING),
        "doubt": literal(controller.doubt),
        "least_input": literal(input_bounds.lower),
        "greatest_input": literal(input_bounds.upper),
        "input_rows": literal(tables.input_rows),
        "start": literal(tables.start),
        "first": literal(tables.first),
        "target_middle": literal(controller.arrival.middle),
        "target_rows": literal(tables.target_rows),
        "target_scales": literal(controller.arrival.scales),
        "target_limit": literal(controller.arrival.squared_limit),
        "rows": array_definition(tables.rows),
        "stages": array_definition(tables.stages),
        "funnels": array_definition(tables.funnels),
        "gates": array_definition(tables.gates),
        "simplices": array_definition(tables.simplices),
        "regions": array_definition(tables.regions),
    }
