"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how much of it is done and how much there is; the last is 0 if unknown."""


def silent(label: str, done: int, total: int) -> None:
    """The default: no reports."""
