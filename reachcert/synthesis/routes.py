"""A route: certified regions, each of whose exits lead into later ones or into the target."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..exact import Record, spell
from ..models.model import ModelLibrary
from ..reach.moves import Move


@dataclass(frozen=True, eq=False)
class RouteNode:
    move: Move
    successors: tuple["RouteNode", ...]
    rank: int
    time: Fraction  # the longest time from here to the target

    @staticmethod
    def before(move: Move, successors: Sequence["RouteNode"]) -> "RouteNode":
        own = (
            Fraction(move.evidence["time"], move.evidence["den"]) if move.evidence else Fraction(0)
        )
        rank, later = (
            max((s.rank for s in successors), default=0),
            max((s.time for s in successors), default=0),
        )
        return RouteNode(move, tuple(successors), rank + 1, own + later)


@dataclass(frozen=True)
class Route:
    first: Sequence[RouteNode]  # they cover the start
    library: ModelLibrary

    @property
    def time(self) -> Fraction:
        return max((stage.time for stage in self.first), default=Fraction(0))

    def records(self) -> tuple[list[Record], list[Record], Record]:
        """The models, the regions and the end of the certificate, with only what the start can lead to."""
        found, pending = dict.fromkeys(self.first), list(self.first)
        while pending:
            new = [stage for stage in pending.pop().successors if stage not in found]
            found |= dict.fromkeys(new)
            pending += new
        places = {stage: i for i, stage in enumerate(sorted(found, key=lambda stage: stage.rank))}
        used: dict[int, int] = {}
        regions = []
        for stage in places:
            evidence = dict(stage.move.evidence or {})
            evidence["models"] = [
                [used.setdefault(i, len(used)) for i in pair] for pair in evidence["models"]
            ]
            regions.append(
                {"rank": stage.rank, "to": [places[s] for s in stage.successors], **evidence}
            )
        end = {"start": [places[stage] for stage in self.first], "time": spell([self.time])[0]}
        return [self.library.models[i] for i in used], regions, end


@dataclass(frozen=True)
class Stuck:
    """Where a proof could not go on, and what might help."""

    lower: list[float]
    upper: list[float]
    cause: str
