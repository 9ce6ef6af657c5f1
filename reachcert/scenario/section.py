"""One table of a scenario, with a way to read each simple kind of key."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from ..errors import InputError
from .constant_bounds import ConstantBounds
from .document import Document
from .faults import quoted
from .keys import SECTION_KEYS, TOP_LEVEL_KEYS
from .values import Parameters, read_constant, read_table, read_vector

_Value = TypeVar("_Value")


class AllowedRange(NamedTuple):
    """The numbers that a key may take."""

    description: str  # follows "must be" in a message
    contains: Callable[[float], bool]


POSITIVE = AllowedRange("positive", lambda value: value > 0)
NOT_NEGATIVE = AllowedRange("at least 0", lambda value: value >= 0)


def refuse_unknown_keys(document: Document) -> None:
    """Check that each section is a table, and that it and the top level have only known keys."""
    read_table(document, "", TOP_LEVEL_KEYS)
    for name, keys in SECTION_KEYS.items():
        read_table(document.get(name, {}), name, keys)


@dataclass(frozen=True)
class Section:
    """A raw table that knows its dotted key, so that a fault can name the key in full."""

    key: str  # empty for the whole document
    table: Document
    parameters: Parameters  # for the expressions in it

    def section(self, name: str) -> "Section":
        """The table under this name; an empty one if it is left out."""
        return Section(self.key_of(name), self.get(name, {}), self.parameters)

    def key_of(self, name: str) -> str:
        """The dotted key of an entry."""
        return f"{self.key}.{name}" if self.key else name

    def get(self, name: str, default: Any = None) -> Any:
        """The raw value of an entry, or the default if it is left out."""
        return self.table.get(name, default)

    def text(self, name: str, default: str) -> str:
        """An entry that is text."""
        return self._of_type(name, default, str, "text in quotes")

    def integer(self, name: str, default: int) -> int:
        """An entry that is a whole number."""
        return self._of_type(name, default, int, "a whole number")

    def flag(self, name: str, default: bool) -> bool:
        """An entry that is true or false."""
        return self._of_type(name, default, bool, "true or false")

    def choice(self, name: str, default: str, allowed: Sequence[str]) -> str:
        """An entry that is one of a few words."""
        value = self.get(name, default)
        if value not in allowed:
            wanted = " or ".join(repr(word) for word in allowed)
            raise InputError(f"{self.key_of(name)}: expected {wanted}, found {quoted(value)}")
        return value

    def constant(self, name: str) -> ConstantBounds:
        """An entry that is required, and is a constant."""
        if name not in self.table:
            raise InputError(f"{self.key_of(name)}: this key is required")
        return read_constant(self.get(name), self.key_of(name), self.parameters)

    def vector(self, name: str, axes: Sequence[str]) -> list[ConstantBounds]:
        """An entry that is required, and has a constant for each of the axes."""
        return read_vector(self.get(name), self.key_of(name), axes, self.parameters)

    def number(self, name: str, default: float, allowed: AllowedRange) -> float:
        """An entry that is a constant in the allowed range, as a float."""
        value = self.optional_number(name, allowed)
        return default if value is None else value

    def optional_number(self, name: str, allowed: AllowedRange) -> float | None:
        """The same as `number`, but None if the entry is left out."""
        if name not in self.table:
            return None
        key = self.key_of(name)
        value = float(self.constant(name).middle)
        if not allowed.contains(value):
            raise InputError(f"{key}: must be {allowed.description}, but is {value:g}")
        return value

    def _of_type(self, name: str, default: _Value, kind: type[_Value], wanted: str) -> _Value:
        """An entry of exactly this type, so that `true` does not pass for a whole number."""
        value = self.get(name, default)
        if type(value) is not kind:
            raise InputError(f"{self.key_of(name)}: expected {wanted}, found {quoted(value)}")
        return value
