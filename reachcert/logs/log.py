"""A recorded log: its times, states and inputs, and the places where the record is broken."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..exact import Array, floats
from ..scenario.document import bundled
from ..scenario.text import read_text
from .columns import TIME_NAME, Column, read_columns
from .log_header import shortened_unit
from .table import Table, read_table
from .timestamps import Timestamps, find_jumps, read_timestamps, time_error

_MOST_BYTES = 1 << 29
_MOST_SECONDS = 1e11  # a first time beyond this counts smaller units since 1970
_RUNS_SHOWN = 5
_ROWS_COMPARED = 32  # to tell whether the last of them was cut short

_NO_UNITS = {"", "-", "1"}
_SI_UNITS = {"m", "s", "rad", "m/s", "rad/s", "m/s2", "m/s^2", "rad/s2", "rad/s^2", "n", "v", "a"}


@dataclass(frozen=True)
class Log:
    """The rows of a log. Step i leads from row i to row i + 1, under the input of row i."""

    path: Path
    lines: Array  # [row]: where it is in the file
    times: Timestamps
    time_error: Fraction  # how many seconds a time may be from the true one
    state_columns: list[Column]
    input_columns: list[Column]
    unbroken: Array  # [step]: whether it has all its cells and spans no jump in time
    notes: list[str]  # for the user: what was skipped, or taken on trust

    @cached_property
    def states(self) -> Array:
        """The states [row, axis] in floats; NaN where a cell is missing."""
        return np.column_stack([column.values for column in self.state_columns])

    @cached_property
    def inputs(self) -> Array:
        """The inputs [row, input] in floats; NaN where a cell is missing."""
        return np.column_stack([column.values for column in self.input_columns])


def read_log(path: Path, state_names: Sequence[str], input_names: Sequence[str]) -> Log:
    """The log in a file, or the bundled one of that name.

    Raises InputError, naming the file and the line, if the log could be misread.
    """
    path = _locate(path)
    text = read_text(path, _MOST_BYTES)
    try:
        _refuse_binary(text)
        table = read_table(text, [*state_names, *input_names])
        return _assemble(path, table, state_names, input_names, text.endswith("\n"))
    except InputError as error:
        raise InputError(f"{path}, {error}") from None


def name_lines(lines: Array | Sequence[int]) -> str:
    """Increasing line numbers in words, like "lines 4-9, 17 and 3 more"."""
    numbers = np.asarray(lines)
    run_starts = np.flatnonzero(np.diff(numbers) > 1) + 1
    runs = np.split(numbers, run_starts[:_RUNS_SHOWN])  # all that is not shown stays in one
    shown = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:_RUNS_SHOWN]]
    noun = "lines" if len(numbers) > 1 else "line"
    text = f"{noun} {', '.join(shown)}"
    if len(runs) > _RUNS_SHOWN:
        text += f" and {len(runs[-1]):,} more"
    return text


def _locate(path: Path) -> Path:
    """The file itself or, if there is none, the bundled log of that name."""
    if path.exists():
        return path
    for scenario_path in bundled().values():
        bundled_log = scenario_path.with_suffix(".csv")
        if bundled_log.name == str(path) and bundled_log.is_file():
            return bundled_log
    return path


def _refuse_binary(text: str) -> None:
    """Raise InputError if the text holds a NUL character."""
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line}: binary data, not text; save the log as CSV")


def _assemble(
    path: Path,
    table: Table,
    state_names: Sequence[str],
    input_names: Sequence[str],
    last_line_ended: bool,
) -> Log:
    """Read the table's numbers and find its gaps. An InputError begins with the line."""
    names = [TIME_NAME, *state_names, *input_names]
    lines = np.array(table.lines)
    time, *columns = read_columns(table.columns, names, table.lines)
    state_columns = columns[: len(state_names)]
    input_columns = columns[len(state_names) :]

    measured_columns = [time, *state_columns]
    missing = _missing_cells(measured_columns, input_columns, last_line_ended)
    timed_rows = _timed_rows(missing[:, 0], lines)
    times = read_timestamps(time, timed_rows, lines, unit=Fraction(10) ** table.time_power)
    _refuse_implausible_seconds(time, table.units[0], timed_rows[0], lines)

    # A step needs all of its first row, and the time and the states of its second.
    starts_whole = ~missing[:-1].any(axis=1)
    ends_whole = ~missing[1:, : len(measured_columns)].any(axis=1)
    unbroken = np.asarray(starts_whole & ends_whole)
    step_ticks = np.diff(times.ticks)
    is_jump = find_jumps(floats(step_ticks[unbroken]))
    jumps = np.flatnonzero(unbroken)[is_jump]
    unbroken[jumps] = False

    notes = []
    if missing.any():
        notes.append(_note_on_missing(missing, names, lines))
    if len(jumps):
        longest = float(step_ticks[jumps].max() * times.tick)
        notes.append(
            f"Gap: the time jumps, by up to {longest:.4g} s, before "
            f"{name_lines(lines[jumps + 1])}; no sample crosses a jump."
        )
    if table.footer_lines:
        notes.append(f"Ignored: the text below the data, at {name_lines(table.footer_lines)}.")
    odd_units = _odd_units(names[1:], table.units[1:])
    if odd_units:
        notes.append(
            f"Not converted: {', '.join(odd_units)}; the scenario must use the same units."
        )

    return Log(
        path=path,
        lines=lines,
        times=times,
        time_error=time_error(time, timed_rows, times, step_ticks[unbroken]),
        state_columns=state_columns,
        input_columns=input_columns,
        unbroken=unbroken,
        notes=notes,
    )


def _missing_cells(
    measured_columns: Sequence[Column], input_columns: Sequence[Column], last_line_ended: bool
) -> Array:
    """Which cells [row, column] are needed but absent or cut short. The inputs come last."""
    columns = [*measured_columns, *input_columns]
    missing = np.column_stack([np.isnan(column.values) for column in columns])
    missing[-1, len(measured_columns) :] = False  # the last input is never held
    if not last_line_ended:
        for index, column in enumerate(measured_columns):
            if _last_cell_cut_short(column):
                missing[-1, index] = True
    return missing


def _last_cell_cut_short(column: Column) -> bool:
    """Whether the last cell has fewer decimals than each of those just above it.

    That is what a recorder leaves when it is stopped in the middle of a row.
    """
    rows = np.flatnonzero(~np.isnan(column.values))[-_ROWS_COMPARED:]
    if len(rows) < 2 or np.isnan(column.values[-1]):
        return False
    last_places = column.digits(rows).last_place
    return bool(last_places[-1] > last_places[:-1].max())


def _timed_rows(time_missing: Array, lines: Array) -> Array:
    """The rows that have a time. Raises InputError if there are fewer than two."""
    rows = np.flatnonzero(~time_missing)
    if len(rows) < 2:
        line = lines[time_missing.argmax()]
        raise InputError(f"line {line}: the time is missing, or the row has too few cells")
    return rows


def _refuse_implausible_seconds(time: Column, unit: str, first_row: int, lines: Array) -> None:
    """Raise InputError if the time has no unit and begins too late to be in seconds."""
    if not unit and abs(time.values[first_row]) > _MOST_SECONDS:
        raise InputError(
            f"line {lines[first_row]}: the time is too large for seconds; "
            "name its unit, as in 't [ms]'"
        )


def _note_on_missing(missing: Array, names: Sequence[str], lines: Array) -> str:
    """The note that says which columns and lines have missing cells [row, column]."""
    lacking = [name for name, in_column in zip(names, missing.T) if in_column.any()]
    where = name_lines(lines[missing.any(axis=1)])
    return f"Gap: no value for {', '.join(lacking)} at {where}; no sample crosses it."


def _odd_units(names: Sequence[str], units: Sequence[str]) -> list[str]:
    """Like "x [mm]", for each quantity in a unit that a scenario is unlikely to use."""
    usual = _NO_UNITS | _SI_UNITS
    return [
        f"{name} [{shortened_unit(unit)}]"
        for name, unit in zip(names, units)
        if unit.lower() not in usual
    ]
