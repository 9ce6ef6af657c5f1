"""What can be claimed of the way out of a region, and the evidence that each claim carries.

docs/certificate.md gives the rule that each kind of evidence must meet.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Final, Literal, NamedTuple

from ..exact import Array, floats
from ..geometry.convex import HalfSpace

STATUSES = ("certified", "refuted", "uncertain", "relaxed")

OWN_MODEL: Final = "own"
"""Cites the model that a cell carries itself, in place of a shared one."""


class Epsilons(NamedTuple):
    """The paper's bounds on the distance from a model to a linearisation, in units of 1/GRID."""

    A: int
    B: int
    c: int


@dataclass(frozen=True, slots=True)
class VertexInputs:
    """One input for each vertex of a region, one after the other, in units of 1/denominator."""

    denominator: int
    inputs: Sequence[int]

    def input_array(self, vertices: int) -> Array:
        """The inputs [vertex, input] in floats."""
        values = [numerator / self.denominator for numerator in self.inputs]
        return floats(values).reshape(vertices, -1)


@dataclass(frozen=True, slots=True)
class Certified(VertexInputs):
    """The inputs meet the vertex conditions even if every error hinders."""

    status: ClassVar[str] = "certified"

    time: int  # a bound on the time to the exit, in units of 1/denominator seconds
    epsilons: Epsilons | None = None
    cuts: tuple[HalfSpace, ...] = ()  # if any, the claim holds only for this part of the cell

    @property
    def seconds(self) -> float:
        return self.time / self.denominator

    @property
    def exact_seconds(self) -> Fraction:
        return Fraction(self.time, self.denominator)


@dataclass(frozen=True, slots=True)
class Refuted:
    """At one vertex no input meets the conditions, even if every error helps."""

    status: ClassVar[str] = "refuted"

    vertex: int
    duals: Sequence[Sequence[int]]  # one for all inputs, or one for each orthant of them
    epsilons: Epsilons | None = None


@dataclass(frozen=True, slots=True)
class Uncertain(VertexInputs):
    """The inputs would do if every error helped; the dual shows that none does if they hinder."""

    status: ClassVar[str] = "uncertain"

    vertex: int
    dual: Sequence[int]
    epsilons: Epsilons | None = None


@dataclass(frozen=True, slots=True)
class Waiver:
    """A vertex that fails its conditions, but whose velocity can come near the exit's normal."""

    vertex: int
    microradians: int  # a bound on the angle between that velocity and the normal
    input: Sequence[int]  # the input that gives the velocity, in the units of the claim


@dataclass(frozen=True, slots=True)
class Relaxed(VertexInputs):
    """The paper's relaxation applies. This proves nothing."""

    status: ClassVar[str] = "relaxed"

    waivers: Sequence[Waiver]
    epsilons: Epsilons | None = None


@dataclass(frozen=True, slots=True)
class Unexamined:
    """The edge has no evidence, for the given reason."""

    status: ClassVar[str] = "uncertain"

    reason: str


OBSTRUCTED = Unexamined("obstacle")
SEVERAL_SUCCESSORS = Unexamined("larger")
NO_MODEL = Unexamined("no-model")
LISTED_INPUTS = Unexamined("values")
ONLY_WITHOUT_CLOCK = Unexamined("clock")

Decision = Certified | Refuted | Uncertain | Relaxed
"""The evidence that comes of trying a model on an edge."""

Evidence = Decision | Unexamined


@dataclass(frozen=True, slots=True)
class Claim:
    """What is said of one facet of a cell."""

    evidence: Evidence
    model: int | Literal["own"] | None = None  # None if the edge is unexamined
    successors: Sequence[int] = ()  # the cells beyond the facet

    @property
    def status(self) -> str:
        return self.evidence.status
