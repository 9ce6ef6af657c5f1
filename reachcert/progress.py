"""The callback through which a long job reports its progress."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a label for the work, how much of it is done, and the total (0 if unknown)."""


def silent(label: str, done: int, total: int) -> None:
    """The default callback, which reports nothing."""
