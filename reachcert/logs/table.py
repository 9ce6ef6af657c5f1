"""Sorting the rows below a log's header into data, units, blanks and a footer."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError
from .csv_rows import LOST_ROW, is_missing, looks_numeric, split_rows
from .log_header import LogHeader, find_header, normalised, power_of_time_unit

_ROWS_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Table:
    """The cells of the time, the states and the inputs, in that order.

    A row that was cut short has only empty cells.
    """

    columns: list[str]  # each is one text with a cell to a line, far smaller than a list of cells
    lines: list[int]  # where each row is in the file
    units: list[str]  # of each column; empty if the log gives none
    time_power: int  # the power of ten that turns the time into seconds
    footer_lines: list[int]  # where there is text below the data


def read_table(text: str, names: Sequence[str]) -> Table:
    """The columns of the time and of `names`, from a text with no NUL character.

    Raises InputError with a message that begins with the line.
    """
    lines = text.split("\n")
    header = find_header(lines, names)
    builder = _TableBuilder(header)
    rows = split_rows(lines, header.line - 1, header.separator)
    next(rows)  # the header itself
    for line, row in rows:
        builder.add(line, row)
    return builder.finish()


class _TableBuilder:
    """Takes the rows below the header one at a time, and keeps the cells that are needed."""

    def __init__(self, header: LogHeader) -> None:
        self._header = header
        self._width = header.width
        self._time_column = header.columns[0]
        self._units = header.units
        self._time_power = power_of_time_unit(header.units[0], header.line)
        self._least_cells = max(header.columns) + 1  # a row with fewer was cut short
        self._data_lines: list[int] = []
        self._footer_lines: list[int] = []
        self._pending_rows: list[list[str]] = []
        self._column_parts: list[list[str]] = [[] for _ in header.columns]

    def add(self, line: int, row: list[str]) -> None:
        """Take the next row. Raises InputError if it cannot stand where it does."""
        ordinary = len(row) >= self._least_cells and looks_numeric(row[self._time_column])
        if not ordinary and self._set_aside(line, row):
            return
        if self._footer_lines:
            raise InputError(
                f"line {self._footer_lines[0]}: text among the data; "
                "remove the row, or begin it with #"
            )
        if len(row) > self._width:
            self._refuse_extra_cells(line, row)
        if not self._data_lines:
            self._least_cells = self._cells_expected_after(row)
        if len(row) < self._least_cells:
            row = [""] * self._least_cells
        if len(self._pending_rows) == _ROWS_AT_ONCE:
            self._pack_pending_rows()
        self._data_lines.append(line)
        self._pending_rows.append(row)

    def finish(self) -> Table:
        """The table of all rows taken. Raises InputError if they make no step."""
        if len(self._data_lines) < 2:
            raise InputError(
                f"line {self._header.line}: fewer than two rows follow the header; "
                "record a row at every sample time"
            )
        self._pack_pending_rows()
        columns = ["\n".join(parts) for parts in self._column_parts]
        return Table(columns, self._data_lines, self._units, self._time_power, self._footer_lines)

    def _set_aside(self, line: int, row: list[str]) -> bool:
        """Deal with a row that is short or has no time. False if it still counts as data."""
        if _is_blank(row) or row == self._header.cells:
            return True
        cells = [row[column] if column < len(row) else "" for column in self._header.columns]
        time_cell = cells[0]
        if self._data_lines:
            is_text = not is_missing(time_cell) and not looks_numeric(time_cell)
            if is_text:
                self._footer_lines.append(line)
            return is_text
        if any(looks_numeric(cell) for cell in cells):
            return False
        # Between the header and the data, a row with no numbers gives units or is skipped.
        if len(row) >= self._least_cells and not is_missing(time_cell):
            self._read_units(line, cells)
        return row != [LOST_ROW]

    def _read_units(self, line: int, cells: Sequence[str]) -> None:
        """Take from a row of units those that are not known yet."""
        units = [normalised(cell).strip("[]()") for cell in cells]
        time_unit = units[0]
        time_unit_above = self._units[0]
        time_power = power_of_time_unit(time_unit, line)
        if time_unit_above and time_power != self._time_power:
            raise InputError(
                f"line {line}: the time is in {time_unit!r} here, but in {time_unit_above!r} above"
            )
        self._units = [above or here for above, here in zip(self._units, units)]
        self._time_power = time_power

    def _refuse_extra_cells(self, line: int, row: list[str]) -> None:
        """Raise InputError if the row holds anything beyond the header's last column."""
        if _is_blank(row[self._width :]):
            return
        message = f"line {line}: {len(row)} cells, but the header has {self._width}"
        if self._header.separator == ",":
            message += "; with decimal commas, separate the cells by semicolons"
        raise InputError(message)

    def _cells_expected_after(self, first_row: list[str]) -> int:
        """How many cells a whole row has, given the first row of data.

        A row with fewer numbers than the first may have lost any of them. Between spaces an empty
        cell leaves no trace, so there every cell is needed.
        """
        if self._header.separator == " ":
            return self._width
        expected = self._least_cells
        for count, cell in enumerate(first_row, start=1):
            if looks_numeric(cell):
                expected = max(expected, count)
        return expected

    def _pack_pending_rows(self) -> None:
        """Turn the pending rows into one more part of each column's text."""
        for parts, column in zip(self._column_parts, self._header.columns):
            cells = [row[column] for row in self._pending_rows]
            # NUL parts the cells until the line breaks inside quoted cells are gone.
            single_line = "\0".join(cells).replace("\n", " ")
            parts.append(single_line.replace("\0", "\n"))
        self._pending_rows.clear()


def _is_blank(cells: Sequence[str]) -> bool:
    """Whether the cells hold nothing but white space."""
    return not "".join(cells).strip()
