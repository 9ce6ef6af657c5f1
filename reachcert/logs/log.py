"""A recorded log: its times, states and inputs, and the places where the record is broken."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..exact import Array, floats
from ..scenario.document import bundled
from ..scenario.text import read_text
from .columns import Column, read_columns
from .table import Table, read_table

MAX_BYTES = 1 << 29
_FINEST_TIME = -24  # the power of ten below which a time's digits are dropped
_HOLE_IF_EVEN, _HOLE_IF_UNEVEN = (
    1.5,
    5,
)  # how many times longer than its neighbours a step must be to be a hole
_BASE_UNITS = {
    "",
    "-",
    "1",
    "m",
    "s",
    "rad",
    "m/s",
    "rad/s",
    "m/s2",
    "m/s^2",
    "rad/s2",
    "rad/s^2",
    "n",
    "v",
    "a",
}


@dataclass(frozen=True)
class Log:
    """Step i leads from row i to row i + 1, under the input of row i."""

    path: Path
    lines: Array
    ticks: Array  # the times, as whole numbers
    tick: Fraction  # in seconds
    time_error: Fraction  # how far a time may be from the true one
    states: list[Column]
    inputs: list[Column]
    unbroken: Array  # which steps have all their cells and span no hole
    notes: list[str]

    @cached_property
    def x(self) -> Array:
        return np.column_stack([column.values for column in self.states])

    @cached_property
    def u(self) -> Array:
        return np.column_stack([column.values for column in self.inputs])

    def durations(self, first: Array, last: Array) -> Array:
        return floats(self.ticks[last] - self.ticks[first]) * float(self.tick)


def name_lines(lines: Array | Sequence[int], shown: int = 5) -> str:
    """Like "lines 4-9, 17 and 3 more"."""
    numbers = np.asarray(lines)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1)[:shown] + 1)
    text = ", ".join(f"{run[0]}" + f"-{run[-1]}" * (len(run) > 1) for run in runs[:shown])
    return f"line{'s' * (len(numbers) > 1)} {text}" + f" and {len(runs[-1]):,} more" * (
        len(runs) > shown
    )


def locate_log(path: Path) -> Path:
    """The file itself or, if there is none, the bundled log of that name."""
    known = {
        log.name: log
        for scenario in bundled().values()
        if (log := scenario.with_suffix(".csv")).is_file()
    }
    return path if path.exists() else known.get(str(path), path)


def read_log(path: Path, states: Sequence[str], inputs: Sequence[str]) -> Log:
    """Raises InputError, naming the file and the line, if the log could be misread."""
    path = locate_log(path)
    text = read_text(path, MAX_BYTES)
    try:
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"line {line}: binary data, not text; save the log as CSV")
        return _assemble(
            path, read_table(text, [*states, *inputs]), states, inputs, text.endswith("\n")
        )
    except InputError as error:
        raise InputError(f"{path}, {error}") from None


def _assemble(
    path: Path, table: Table, states: Sequence[str], inputs: Sequence[str], finished: bool
) -> Log:
    names, lines, n = ["the time", *states, *inputs], np.array(table.lines), len(states)
    time, *columns = read_columns(table.columns, names, table.lines)
    missing = np.column_stack([np.isnan(column.values) for column in (time, *columns)])
    missing[-1, n + 1 :] = False  # the last input is never held
    if not finished:
        missing[-1, : n + 1] |= [_cut_short(column) for column in (time, *columns[:n])]
    timed, notes = np.flatnonzero(~missing[:, 0]), []
    if len(timed) < 2:
        raise InputError(
            f"line {lines[missing[:, 0].argmax()]}: the time is missing, or the row has too few cells"
        )
    ticks, place = _ticks(time, timed, lines)
    tick = Fraction(10) ** (place + table.time_power)
    if not table.units[0] and abs(time.values[timed[0]]) > 1e11:
        raise InputError(
            f"line {lines[timed[0]]}: the time is too large for seconds; name its unit, as in 't [ms]'"
        )
    unbroken = np.asarray(~missing[:-1].any(axis=1) & ~missing[1:, : n + 1].any(axis=1))
    if missing.any():
        which = ", ".join(name for name, lacking in zip(names, missing.T) if lacking.any())
        notes.append(
            f"Gap: no value for {which} at {name_lines(lines[missing.any(axis=1)])}; no sample crosses it."
        )
    steps = np.diff(ticks)
    if len(holes := np.flatnonzero(unbroken)[_holes(floats(steps[unbroken]))]):
        unbroken[holes] = False
        notes.append(
            f"Gap: the time jumps, by up to {float(steps[holes].max() * tick):.4g} s, before "
            f"{name_lines(lines[holes + 1])}; no sample crosses a jump."
        )
    if table.footer:
        notes.append(f"Ignored: the text below the data, at {name_lines(table.footer)}.")
    units = zip(names[1:], table.units[1:])
    if odd := [f"{name} [{unit[:20]}]" for name, unit in units if unit.lower() not in _BASE_UNITS]:
        notes.append(f"Not converted: {', '.join(odd)}; the scenario must use the same units.")
    error = _time_error(time, timed, steps[unbroken], place) * Fraction(10) ** table.time_power
    return Log(path, lines, ticks, tick, error, columns[:n], columns[n:], unbroken, notes)


def _cut_short(column: Column) -> bool:
    """Whether the last cell has fewer decimals than each of those above it, as when a recorder is stopped mid-row."""
    rows = np.flatnonzero(~np.isnan(column.values))[-32:]
    if len(rows) < 2 or np.isnan(column.values[-1]):
        return False
    last = column.digits(rows)[0]
    return bool(last[-1] > last[:-1].max())


def _ticks(time: Column, timed: Array, lines: Array) -> tuple[Array, int]:
    """The times since the first, in units of a power of ten; and that power."""
    place, exactly = max(int(time.digits(timed)[0].min()), _FINEST_TIME), Context(prec=100)
    whole = [
        int(Decimal(cell.decode()).scaleb(-place, exactly)) for cell in time.text[timed].tolist()
    ]
    ticks = np.zeros(len(lines), dtype=np.int64 if max(whole) - min(whole) < 1 << 62 else object)
    ticks[timed] = [count - whole[0] for count in whole]
    steps = np.diff(ticks[timed])
    if len(wrong := np.flatnonzero(steps <= 0)):
        before, row = timed[wrong[0] : wrong[0] + 2]
        then, now = (time.text[i].decode() for i in (before, row))
        if steps[wrong[0]]:
            fault = (
                f"runs backwards, from {then} at line {lines[before]} to {now}; times must increase"
            )
        else:
            fault = f"{now} repeats that of line {lines[before]}; remove one row, or write the times with more digits"
        raise InputError(f"line {lines[row]}: the time {fault}")
    return ticks, place


def _holes(steps: Array) -> Array:
    """Which steps are far longer than the sampling on both sides. In an even log, one lost row makes a hole."""
    if len(steps) < 2:
        return np.zeros(len(steps), dtype=bool)
    padded = np.pad(steps, 5, mode="reflect")
    typical = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
    around = np.minimum(
        np.maximum(typical[:-6], typical[6:]), np.maximum(padded[4:-6], padded[6:-4])
    )
    even = np.mean(np.abs(steps / np.median(steps) - 1) < 0.25) >= 0.8
    return steps > around * (_HOLE_IF_EVEN if even else _HOLE_IF_UNEVEN)


def _time_error(time: Column, timed: Array, steps: Array, place: int) -> Fraction:
    """Zero for times that follow a schedule; half the last digit for those that look like readings of a clock."""
    if not len(steps) or math.gcd(*np.unique(steps).tolist()) > 1:
        return Fraction(0)
    low, usual, high = np.quantile(floats(steps), [0.1, 0.5, 0.9])
    if usual < 10 and (low == 1 or high - low > 2):
        return Fraction(0)
    of_floats = Fraction(float(np.spacing(np.abs(time.values[timed]).max())))
    return max(Fraction(10) ** max(time.last_place(timed), place) / 2, of_floats)
