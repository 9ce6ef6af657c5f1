"""Limits on sizes, and a budget of work. They can only turn a verdict into a rejection.

Every loop whose length the size of the file does not bound calls `spend`. A unit of work is
roughly a microsecond, but it is counted and not timed, so the verdict is the same on any machine.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from .rejection import Rejected

FIXED_WORK = 4_000_000
WORK_PER_BYTE = 200
_SHORT_NUMBER = 400  # bits; beyond this, arithmetic slows with the square of the length


def limit(respected: bool, excess: str) -> None:
    """A size or an amount of work is at most its limit (soundness.md, section 1)."""
    if not respected:
        raise Rejected("limit", excess)


@dataclass
class _Budget:
    """The work that is left, and the user's factor on all allowances."""

    left: int
    effort: int


_current = ContextVar[_Budget | None]("budget", default=None)


@contextmanager
def budget(effort: int) -> Iterator[None]:
    """The block may do `effort` times the fixed work, and what `earn` adds to that."""
    token = _current.set(_Budget(effort * FIXED_WORK, effort))
    try:
        yield
    finally:
        _current.reset(token)


def earn(line: bytes) -> None:
    """Each byte that is read adds to the budget."""
    current = _current.get()
    if current is not None:
        current.left += current.effort * WORK_PER_BYTE * len(line)


def spend(work: int, bits: int = 0) -> None:
    """Charge for work that is about to be done on numbers of about that many bits."""
    current = _current.get()
    if current is None:
        return
    current.left -= work * (1 + (bits // _SHORT_NUMBER) ** 2)
    if current.left < 0:
        raise OutOfWork(current.effort)


class OutOfWork(Rejected):
    """The budget is used up. Unlike other rejections, no bisection can mend this one."""

    def __init__(self, effort: int) -> None:
        super().__init__(
            "limit",
            "the check takes more work than the size of the certificate warrants; "
            f"--effort {10 * effort} allows ten times as much",
        )
