"""The numbers in a log's cells: their decimal mark, their exact values and how coarsely they were rounded."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..exact import Array
from .table import is_missing

_LONGEST, _LARGEST, _STRETCH = 64, 1e30, 32
_NUMBER = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?"
_ODD_CELL = re.compile(rf"^(?!(?:{_NUMBER})?$).+", re.MULTILINE)
_GROUPED = re.compile(
    r"[+-]?[1-9][0-9]{0,2}([., '’\xa0\u202f])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?"
)
_WITH_MARK = {mark: re.compile(rf"^.*[{mark}].*", re.MULTILINE) for mark in ".,"}
_DECIMAL_COMMA = re.compile(r"^(?![+-]?[1-9][0-9]{0,2},[0-9]{3}$).*,", re.MULTILINE)


@dataclass(frozen=True)
class Column:
    text: Array  # of bytes, with a decimal point
    values: Array  # the nearest floats; NaN where a cell is missing

    def exact(self, row: int) -> Fraction:
        return Fraction(Decimal(self.text[row].decode()))

    def digits(self, rows: Array) -> tuple[Array, Array]:
        """For each cell, the power of ten of its last digit, and how many significant digits it has."""
        text = self.text[rows]
        marker = np.strings.find(text, b"e")
        end, point = (
            np.where(marker < 0, np.strings.str_len(text), marker),
            np.strings.find(text, b"."),
        )
        last = np.where(point < 0, 0, point + 1 - end)
        last[marker >= 0] += np.array(
            [int(cell.partition(b"e")[2]) for cell in text[marker >= 0]], dtype=int
        )
        lead = np.strings.str_len(text) - np.strings.str_len(np.strings.lstrip(text, b"+-0."))
        return last, end - lead - (point >= lead)

    def last_place(self, rows: Array) -> int:
        """The power of ten to which these cells may have been rounded.

        One cell says little, since trailing zeros get dropped. So take the coarsest of three readings: fixed
        decimals, fixed significant digits, and the finest cell of any long stretch of changing values.
        """
        last, significant = self.digits(rows)
        places = [int(last.min())]
        if significant.any():
            places.append(int((last + significant)[significant > 0].max() - significant.max()))
        changing = last[1:][np.diff(self.values[rows]) != 0]
        if len(changing) >= _STRETCH:
            places.append(
                int(np.lib.stride_tricks.sliding_window_view(changing, _STRETCH).min(axis=1).max())
            )
        return max(places)


def read_columns(texts: Sequence[str], names: Sequence[str], lines: Sequence[int]) -> list[Column]:
    """From each column's cells, one to a line. Raises InputError with a message that begins with the line."""

    def line_of(found: re.Match[str]) -> int:
        return lines[found.string.count("\n", 0, found.start())]

    def tidy(found: re.Match[str], name: str) -> str:
        cell = found[0].strip().removeprefix("'").replace("−", "-")
        if is_missing(cell):
            return ""
        if not re.fullmatch(_NUMBER, cell) and (grouped := _GROUPED.fullmatch(cell)):
            cell = cell.replace(grouped[1], "")
        if not re.fullmatch(_NUMBER, cell):
            wanted = "a number of seconds" if name == names[0] else "a number"
            raise InputError(
                f"line {line_of(found)}: {name} is {found[0].strip()[:40]!r}, which is not {wanted}"
            )
        return cell

    texts = [
        _ODD_CELL.sub(lambda found, name=name: tidy(found, name), text)
        for text, name in zip(texts, names)
    ]  # type: ignore[misc]
    first = {
        mark: min(
            filter(None, (pattern.search(text) for text in texts if mark in text)),
            key=line_of,
            default=None,
        )
        for mark, pattern in _WITH_MARK.items()
    }
    if (comma := first[","]) and (point := first["."]):
        commas_usual = sum(text.count(",") - text.count(".") for text in texts) > 0
        odd, usual = (point, comma) if commas_usual else (comma, point)
        raise InputError(
            f"line {line_of(odd)}: {odd[0][:40]!r} is ambiguous, since line {line_of(usual)} has {usual[0][:40]!r}; "
            "use one decimal mark and no thousands separators"
        )
    if comma and not any(_DECIMAL_COMMA.search(text) for text in texts):
        raise InputError(
            f"line {line_of(comma)}: {comma[0]!r} is ambiguous: the comma may mark decimals or thousands; "
            "write decimal points and no thousands separators"
        )
    return [_column(text, name, lines) for text, name in zip(texts, names)]


def _column(text: str, name: str, lines: Sequence[int]) -> Column:
    cells = [cell or b"nan" for cell in text.replace(",", ".").lower().encode().split(b"\n")]
    values = np.array(list(map(float, cells)))
    excessive = (np.abs(values) > _LARGEST) | (np.fromiter(map(len, cells), dtype=int) > _LONGEST)
    if excessive.any():
        row = int(excessive.argmax())
        raise InputError(
            f"line {lines[row]}: {name} is {cells[row].decode()[:40]!r}, which is too large or too long"
        )
    return Column(np.array(cells), values)
