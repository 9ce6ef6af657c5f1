"""What a controller needs to know of each certified region, whatever its kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ..exact import Array


class ControlLaw(Protocol):
    """A region, with a feedback that keeps the state in it until an exit.

    States [axis] are unwrapped: a law knows nothing of periods. Depths are shares of the domain.
    """

    @property
    def lower(self) -> Array:
        """The lower corner of the least box around the region."""

    @property
    def upper(self) -> Array:
        """The upper corner of that box."""

    def depth(self, state: Array) -> float:
        """How far the state lies inside the region; negative outside."""

    def exit_depth(self, state: Array) -> float:
        """How far the state lies short of the nearest exit; negative past it."""

    def feedback(self, state: Array) -> Array:
        """An admissible input, outside the region too."""


@dataclass(frozen=True)
class ControlNode:
    """A law and its place on the way to the target."""

    law: ControlLaw
    rank: int
    seconds: float  # a bound on the time to an exit
    successors: Sequence[int]  # the numbers of the nodes that follow, all of lower rank
