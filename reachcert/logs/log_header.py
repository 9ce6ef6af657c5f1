"""Finding a log's header: its line, its separator, and the column and unit of each quantity."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from .csv_rows import split_rows

_SEPARATORS = (",", ";", "\t", "|", " ")
_LINES_SEARCHED = 200
_MOST_LINES_IN_HEADER = 8  # a quoted cell may hold line breaks
_UNIT_SHOWN = 20  # characters

_TIME_NAMES = ("t", "time")
_TIME_LABEL = "the time (t or time)"
_TIME_UNITS = {  # the power of ten that gives seconds
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), -3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds"), -6),
    **dict.fromkeys(("ns", "nsec", "nanosecond", "nanoseconds"), -9),
}

# x [m], x (m), x/m or x in m
_NAME_WITH_UNIT = re.compile(r"(.+?)\s*(?:\[(.*)\]|\((.*)\)|/(.+)|\sin\s(.+))", re.DOTALL)
# time_ms or t ms
_TIME_WITH_UNIT = re.compile(r"(t|time)[_ ](\w+)", re.IGNORECASE)
_BREAK_BEFORE_UNIT = re.compile(r"\n(?=[\[(])")


@dataclass(frozen=True)
class LogHeader:
    """The row that names the columns. The quantities are the time, the states and the inputs."""

    line: int  # counted from 1
    separator: str
    cells: list[str]
    columns: list[int]  # for each quantity, the index of its cell
    units: list[str]  # for each quantity; empty if the header gives none

    @property
    def width(self) -> int:
        """How many cells a row may fill.

        Among commas, unnamed columns at the end do not count, or a decimal comma could spill into
        one unnoticed.
        """
        width = len(self.cells)
        if self.separator == ",":
            while not self.cells[width - 1].strip():
                width -= 1
        return width


class _Heading(NamedTuple):
    """What one cell of the header says."""

    name: str
    unit: str


def find_header(lines: Sequence[str], names: Sequence[str]) -> LogHeader:
    """The first row that, with some separator, has a column for the time and for each name.

    Raises InputError with a message that begins with the line. If no row has them all, the
    message is about the one that lacks the fewest.
    """
    labels = [_TIME_LABEL, *names]
    closest_line = None
    fewest_lacking = labels
    for separator in _SEPARATORS:
        for index in range(min(len(lines), _LINES_SEARCHED)):
            cells = _cells_at(lines, index, separator)
            if cells is None:
                continue
            line = index + 1
            candidates = _candidate_columns(cells, names)
            lacking = [label for label, found in zip(labels, candidates) if not found]
            if not lacking:
                columns = [
                    _only_column(found, label, cells, line)
                    for label, found in zip(labels, candidates)
                ]
                units = [_heading(cells[column], names).unit for column in columns]
                return LogHeader(line, separator, cells, columns, units)
            if len(lacking) < len(fewest_lacking):
                closest_line = line
                fewest_lacking = lacking
    if closest_line is None:
        expected = ", ".join(["t", *names])
        raise InputError(
            f"line 1: no header found; expected a row that names the columns {expected}"
        )
    raise _incomplete_header(closest_line, fewest_lacking, names)


def power_of_time_unit(unit: str, line: int) -> int:
    """The power of ten that turns the unit into seconds. Raises InputError for other units."""
    if unit.casefold() not in _TIME_UNITS:
        raise InputError(
            f"line {line}: the time is in {shortened_unit(unit)!r}; give it in s, ms, us or ns"
        )
    return _TIME_UNITS[unit.casefold()]


def shortened_unit(unit: str) -> str:
    """As much of a unit as a message shows."""
    return unit[:_UNIT_SHOWN]


def normalised(text: str) -> str:
    """The text in Unicode's compatibility form, with no spaces, quotes or marks around it."""
    return unicodedata.normalize("NFKC", text).strip().strip("\ufeff\u200b'\"")


def _cells_at(lines: Sequence[str], index: int, separator: str) -> list[str] | None:
    """The cells of the row that begins at lines[index]; None if its quotes do not pair up."""
    rows = split_rows(lines[index : index + _MOST_LINES_IN_HEADER], 0, separator)
    try:
        _, cells = next(rows)
    except InputError:
        return None
    if separator == " ":
        # The space in "x [m]" does not begin a new cell.
        one_to_a_line = "\n".join(cells)
        return _BREAK_BEFORE_UNIT.sub(" ", one_to_a_line).split("\n")
    return cells


def _heading(cell: str, names: Sequence[str]) -> _Heading:
    """A cell as a name and a unit. A cell that is one of `names` is never taken apart."""
    cell = normalised(cell)
    if cell in names:
        return _Heading(cell, "")
    with_unit = _NAME_WITH_UNIT.fullmatch(cell)
    if with_unit:
        name, *alternatives = with_unit.groups()
        unit = next(unit for unit in alternatives if unit is not None)
        return _Heading(name, unit.strip())
    time_with_unit = _TIME_WITH_UNIT.fullmatch(cell)
    if time_with_unit:
        name, unit = time_with_unit.groups()
        if unit.casefold() in _TIME_UNITS:
            return _Heading(name, unit)
    return _Heading(cell, "")


def _candidate_columns(cells: Sequence[str], names: Sequence[str]) -> list[list[int]]:
    """For the time and each name, the columns that may hold it."""
    names = [normalised(name) for name in names]
    headings = [_heading(cell, names).name for cell in cells]
    time_names = [name for name in _TIME_NAMES if name not in names]
    candidates = [_columns_named(headings, time_names, rivals=names)]
    for index, name in enumerate(names):
        rivals = [*time_names, *names[:index], *names[index + 1 :]]
        candidates.append(_columns_named(headings, [name], rivals))
    return candidates


def _columns_named(
    headings: Sequence[str], spellings: Sequence[str], rivals: Sequence[str]
) -> list[int]:
    """The columns headed by one of the spellings.

    Case matters only where it tells two columns apart, or a spelling from one of the rivals.
    """
    exact = [column for column, heading in enumerate(headings) if heading in spellings]
    if exact:
        return exact
    unambiguous = {name.casefold() for name in spellings} - {name.casefold() for name in rivals}
    return [column for column, heading in enumerate(headings) if heading.casefold() in unambiguous]


def _only_column(candidates: Sequence[int], label: str, cells: Sequence[str], line: int) -> int:
    """The one column that may hold a quantity. Raises InputError if there are several."""
    if len(candidates) > 1:
        shown = [f"{column + 1} ({cells[column].strip()!r})" for column in candidates[:2]]
        both = " and ".join(shown)
        raise InputError(f"line {line}: columns {both} could both be {label}; rename one")
    return candidates[0]


def _incomplete_header(line: int, lacking: Sequence[str], names: Sequence[str]) -> InputError:
    """The error for a header that lacks some columns."""
    message = f"line {line}: the header has no column for {', '.join(lacking)}"
    caseless_names = [name.casefold() for name in ("t", *names)]
    if len(set(caseless_names)) < len(caseless_names):
        message += "; names that differ only by case are ambiguous unless they match exactly"
    return InputError(message)
