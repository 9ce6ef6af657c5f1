"""How the checker says no."""

from collections.abc import Iterator
from contextlib import contextmanager


class Rejected(Exception):
    """The certificate breaks a rule of docs/certificate.md."""

    def __init__(self, rule: str, reason: str) -> None:
        super().__init__(rule, reason)
        self.rule = rule
        self.reason = reason

    def at(self, place: str) -> "Rejected":
        """The same rejection, with the place of the fault before its reason."""
        return Rejected(self.rule, f"{place}: {self.reason}")


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """Names the line of the certificate in any rejection that the block raises."""
    try:
        yield
    except Rejected as rejection:
        raise rejection.at(f"line {number}") from None
    except RecursionError:
        raise Rejected("limit", f"line {number}: the nesting is too deep") from None
