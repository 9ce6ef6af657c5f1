"""All that the online planner may do with a plant."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from ..exact import Array


@runtime_checkable
class Plant(Protocol):
    """A simulator or a hardware driver. Its time passes only during `apply`."""

    def read(self) -> Sequence[float] | Array:
        """The measured state."""

    def apply(self, u: Array, duration: float) -> None:
        """Hold the input for `duration` seconds."""
