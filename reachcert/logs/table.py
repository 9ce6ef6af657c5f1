"""Finding a log's header, separator and columns, and cutting its rows into cells."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ..errors import InputError

_TIME_NAMES = ("t", "time")
_TIME_UNITS = {  # the power of ten that gives seconds
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), -3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds"), -6),
    **dict.fromkeys(("ns", "nsec", "nanosecond", "nanoseconds"), -9),
}
_TITLE_LINES, _ROWS_AT_ONCE = 200, 1 << 14
_WITH_UNIT = re.compile(r"(.+?)\s*(?:\[(.*)\]|\((.*)\)|/(.+)|\sin\s(.+))", re.DOTALL)
_TIME_WITH_UNIT = re.compile(r"(t|time)[_ ](\w+)", re.IGNORECASE)
_NUMERIC = re.compile(r"\s*['+\-−]?[.,]?\d")
_NO_VALUE = re.compile(
    r"|[+-]?nan|n/?a|#n/a|#nv|#[\w/]+[!?]|#{3,}|null|none|-+|[–—?]", re.IGNORECASE
)


@dataclass(frozen=True)
class Table:
    """The cells of the time, the states and the inputs. A row that was cut short has only empty cells."""

    columns: list[str]  # the cells of each column, one to a line
    lines: list[int]  # where each row is in the file
    units: list[str]
    time_power: int
    footer: list[int]  # the lines of text below the data


def is_missing(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(cell.strip()))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip().strip("\ufeff\u200b'\"")


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = _plain(cell)
    if found := _WITH_UNIT.fullmatch(cell):
        return found[1], next(unit for unit in found.groups()[1:] if unit is not None).strip()
    if (found := _TIME_WITH_UNIT.fullmatch(cell)) and found[2].casefold() in _TIME_UNITS:
        return found[1], found[2]
    return cell, ""


def _matches(cells: Sequence[str], names: Sequence[str]) -> list[list[int]]:
    """For the time and each name, the columns that may hold it. Case matters only where it tells two apart."""
    names = [_plain(name) for name in names]
    found = [_plain(cell) if _plain(cell) in names else _name_and_unit(cell)[0] for cell in cells]
    wanted, result = (
        [[name for name in _TIME_NAMES if name not in names], *([name] for name in names)],
        [],
    )
    for spellings in wanted:
        others = [name for group in wanted if group is not spellings for name in group]
        loose = {name.casefold() for name in spellings} - {name.casefold() for name in others}
        exact = [i for i, name in enumerate(found) if name in spellings]
        result.append(exact or [i for i, name in enumerate(found) if name.casefold() in loose])
    return result


def _rows(lines: Sequence[str], start: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows from lines[start] on, each with the number of its first line. The first may be a comment."""

    def texts() -> Iterator[str]:
        for i, line in enumerate(islice(lines, start, None)):
            if not i:
                line = line.lstrip("#%")
            elif line.startswith(
                "#"
            ):  # with numbers, it is a row that was struck out or begins with #DIV/0!
                line = "nan" * any(_NUMERIC.match(cell) for cell in line.split(separator)[1:])
            yield (line.strip() if separator == " " else line) + "\n"

    reader, number = (
        csv.reader(texts(), delimiter=separator, skipinitialspace=True, strict=True),
        start + 1,
    )
    try:
        for row in reader:
            yield number, row
            number = start + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: the quotation marks do not pair up ({error})") from None


def _header(lines: Sequence[str], names: Sequence[str]) -> tuple[int, str, list[str], list[int]]:
    """The header's place in `lines`, the separator, the header's cells and the columns that are needed."""
    closest: tuple[int, int, list[str]] = (0, 0, [])
    for separator in ",;\t| ":
        for start in range(min(len(lines), _TITLE_LINES)):
            try:
                cells = next(_rows(lines[start : start + 8], 0, separator))[1]
            except InputError:
                continue
            if separator == " ":
                cells = re.sub(r"\n(?=[\[(])", " ", "\n".join(cells)).split("\n")
            matches = _matches(cells, names)
            labelled = list(zip(["the time (t or time)", *names], matches))
            if all(matches):
                for label, found in labelled:
                    if len(found) > 1:
                        both = " and ".join(f"{i + 1} ({cells[i].strip()!r})" for i in found[:2])
                        raise InputError(
                            f"line {start + 1}: columns {both} could both be {label}; rename one"
                        )
                return start, separator, cells, [found[0] for found in matches]
            if (count := sum(map(bool, matches))) > closest[0]:
                closest = count, start + 1, [label for label, found in labelled if not found]
    if not closest[0]:
        raise InputError(
            f"line 1: no header found; expected a row that names the columns {', '.join(['t', *names])}"
        )
    twins = len({name.casefold() for name in ("t", *names)}) <= len(names)
    hint = "; names that differ only by case are ambiguous unless they match exactly" * twins
    raise InputError(
        f"line {closest[1]}: the header has no column for {', '.join(closest[2])}{hint}"
    )


def _time_power(unit: str, line: int) -> int:
    if unit.casefold() not in _TIME_UNITS:
        raise InputError(f"line {line}: the time is in {unit[:20]!r}; give it in s, ms, us or ns")
    return _TIME_UNITS[unit.casefold()]


def read_table(text: str, names: Sequence[str]) -> Table:
    """Raises InputError with a message that begins with the line."""
    lines = text.split("\n")
    start, separator, header, wanted = _header(lines, names)
    units = ["" if _plain(header[i]) in names else _name_and_unit(header[i])[1] for i in wanted]
    power, least, width = _time_power(units[0], start + 1), max(wanted) + 1, len(header)
    while (
        not header[width - 1].strip() and separator == ","
    ):  # or a decimal comma could spill into it unnoticed
        width -= 1
    numbers, footer, batch, parts = (
        list[int](),
        list[int](),
        list[list[str]](),
        [list[str]() for _ in wanted],
    )

    def flush() -> None:
        for part, i in zip(parts, wanted):
            cells = [row[i] for row in batch]
            part.append("\0".join(cells).replace("\n", " ").replace("\0", "\n"))
        batch.clear()

    for number, row in islice(_rows(lines, start, separator), 1, None):
        if len(row) < least or not _NUMERIC.match(row[wanted[0]]):
            cells = [row[i] if i < len(row) else "" for i in wanted]
            if not "".join(row).strip() or row == header:
                continue
            if not any(_NUMERIC.match(cell) for cell in cells):
                if not numbers and len(row) >= least and not is_missing(cells[0]):
                    below = [_plain(cell).strip("[]()") for cell in cells]
                    if units[0] and _time_power(below[0], number) != power:
                        raise InputError(
                            f"line {number}: the time is in {below[0]!r} here, but in {units[0]!r} above"
                        )
                    units, power = (
                        [a or b for a, b in zip(units, below)],
                        _time_power(below[0], number),
                    )
                if not numbers and row != ["nan"]:
                    continue
            if not is_missing(cells[0]) and not _NUMERIC.match(cells[0]) and numbers:
                footer.append(number)
                continue
        if footer:
            raise InputError(
                f"line {footer[0]}: text among the data; remove the row, or begin it with #"
            )
        if len(row) > width and "".join(row[width:]).strip():
            hint = "; with decimal commas, separate the cells by semicolons" * (separator == ",")
            raise InputError(f"line {number}: {len(row)} cells, but the header has {width}{hint}")
        if not numbers:  # a row with fewer numbers than this one may have lost any of them
            least = max([least, *(i + 1 for i, cell in enumerate(row) if _NUMERIC.match(cell))])
            least = width if separator == " " else least
        if len(batch) == _ROWS_AT_ONCE:
            flush()
        numbers.append(number)
        batch.append(row if len(row) >= least else [""] * least)
    if len(numbers) < 2:
        raise InputError(
            f"line {start + 1}: fewer than two rows follow the header; record a row at every sample time"
        )
    flush()
    return Table(["\n".join(part) for part in parts], numbers, units, power, footer)
