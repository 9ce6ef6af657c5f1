"""What a result folder says beside its certificate. None of it is evidence.

docs/commands.md describes the files that hold these values.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..geometry.lattice import Box
from ..models.consistency import Violation


class FloatBox(NamedTuple):
    """A box of states."""

    lower: Sequence[float]
    upper: Sequence[float]


@dataclass(frozen=True)
class MissionSummary:
    """How a mission went."""

    final_state: Sequence[float] | None  # None if the plant never showed a state
    steps: Mapping[str, int]  # by their status when taken
    wrong_exits: int
    stalls: int
    models: int
    time: float  # in seconds


@dataclass(frozen=True)
class Summary:
    """The content of summary.json."""

    name: str
    outcome: str
    bounds: str
    cells: int  # or the regions of a route
    uniform_cells: int
    edges: Mapping[str, int]  # by status
    derived: Sequence[str]  # the constants that were derived
    advice: Sequence[str] = ()  # what a log lacks
    time_bound: float | None = None  # of a route, in seconds
    period: float | None = None  # of a route for a clock, in seconds
    funnels: int = 0  # how many of a route's `cells` are funnels
    stuck: FloatBox | None = None  # where an undecided proof stuck
    mission: MissionSummary | None = None
    detail: str = ""  # why a task failed, and what might help
    violation: Violation | None = None


class CellStatuses(NamedTuple):
    """A cell, and the status of each of its sides that has cells beyond it."""

    box: Box
    statuses: Sequence[str | None]


@dataclass(frozen=True)
class GraphChange:
    """How the graph of a mission differs from that at the step before."""

    removed: Sequence[Box]
    changed: Sequence[CellStatuses]


@dataclass(frozen=True)
class HistoryStep:
    """One entry of history.json."""

    status: str
    ending: str  # "exit", "wall", "stall" or "interrupted"
    row: int  # its first row in the trajectory
    plan: Sequence[Sequence[float]]  # the points of the plan at the time
    vertices: Sequence[Sequence[float]]  # of its region
    change: GraphChange
