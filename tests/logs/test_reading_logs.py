"""Reading a log: its dialects, its gaps, its digits, and what is refused."""

from decimal import Decimal

import numpy as np
import pytest
from log_files import first_cart_rows, saved, with_cell, with_numbers, with_times, written

import reachcert
from reachcert.errors import InputError
from reachcert.logs.log import read_log

ROWS = first_cart_rows()


def certificate(folder, content):
    """The certificate that a log of the cart gives on a coarse grid."""
    overrides = {"partition.min_size": [1, 1]}
    log = saved(folder, content)
    result = reachcert.certify("logged_cart", log=log, overrides=overrides, audit=False)
    (file,) = result.folder.glob("certificate*")
    return file.read_bytes()


def milliseconds(seconds):
    """A time as a whole number of milliseconds."""
    return int(seconds * 1000)


def quoted_with_decimal_commas(row):
    """A row as a spreadsheet writes it when the comma is both its decimal mark and separator."""
    return ['"' + cell.replace(".", ",") + '"' for cell in row]


def reversed_among_extras(row):
    """A row backwards and in capitals, between two columns that are not needed."""
    return ['"a, b"', *(cell.upper() for cell in reversed(row)), "ok"]


DIALECTS = {
    "byte-order mark": written(ROWS).encode("utf-8-sig"),
    "UTF-16 with tabs": written(ROWS, "\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked UTF-16": written(ROWS).encode("utf-16-be"),
    "code page": ("Messung für Müller\n" + written(ROWS)).encode("cp1252"),
    "decimal commas": "sep=;\n" + written(ROWS, ";").replace(".", ","),
    "quoted decimal commas": [quoted_with_decimal_commas(row) for row in ROWS],
    "spaces": "# t [s] x y ux uy\n" + written(ROWS[1:], "   "),
    "titles and blanks": (
        'The 5" cart, t, x\n\n' + written(ROWS).replace("\n", "\n,,,,\n\n") + "End\n"
    ),
    "order, case, extras": [reversed_among_extras(row) for row in ROWS],
    "units": [["Time (s)", "x [m]", " y/m ", "ux", "uy"], *ROWS[1:]],
    "milliseconds": with_times(ROWS, "time_ms", milliseconds),
    "row of units": [ROWS[0], ["ms", "m", "m", "", ""], *with_times(ROWS, "t", milliseconds)[1:]],
    "epoch": with_times(ROWS, "t", lambda time: time + Decimal("1700000000.123456789")),
    "no trailing zeros": with_numbers(ROWS, lambda cell: f"{float(cell):g}"),
    "exponents": with_numbers(ROWS, lambda cell: f"{Decimal(cell):E}"),
    "no last input": written([*ROWS[:-1], [*ROWS[-1][:3], "", ""]]).rstrip(),
}


@pytest.fixture(scope="module")
def plain_certificate(tmp_path_factory):
    """The certificate from the rows as plain CSV."""
    found = certificate(tmp_path_factory.mktemp("plain"), ROWS)
    assert b'"certified"' in found
    return found


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_give_the_same_certificate(dialect, plain_certificate, tmp_path):
    assert certificate(tmp_path, DIALECTS[dialect]) == plain_certificate


REFUSALS = {
    "line 9: the time runs backwards": with_cell(ROWS, 9, 0, "0.01"),
    "line 9: the time 0.24 repeats that of line 8": with_cell(ROWS, 9, 0, "0.24"),
    "line 11: the time runs backwards": "Title\n\n" + written(with_cell(ROWS, 9, 0, "0.01")),
    "line 7: x is '0.4m'": with_cell(ROWS, 7, 1, "0.4m"),
    "line 7: y is 'inf'": with_cell(ROWS, 7, 2, "inf"),
    "line 7: y is '1e999'": with_cell(ROWS, 7, 2, "1e999"),
    "line 2: the time is '12:00:01'": with_cell(ROWS, 2, 0, "12:00:01"),
    "line 7: 6 cells, but the header has 5": with_cell(ROWS, 7, 1, "0,4"),
    "line 7: '1,234' is ambiguous": written(with_cell(ROWS, 7, 1, "1,234"), ";"),
    "line 3: '1,250' is ambiguous": "t;x;y;ux;uy\n0;1;1;0;0\n1;1,250;1;0;0\n",
    "line 7: the quotation marks": with_cell(ROWS, 7, 1, '"0.4'),
    "line 7: text among the data": with_cell(ROWS, 7, 0, "paused"),
    "line 7: binary data": with_cell(ROWS, 7, 1, "\0"),
    "line 1: the header has no column for uy": with_cell(ROWS, 1, 4, "uz"),
    "line 1: columns 2 ('x') and 6 ('x')": [[*row, row[1]] for row in ROWS],
    "line 1: the time is in 'min'": with_cell(ROWS, 1, 0, "t [min]"),
    "line 2: the time is too large for seconds": with_times(
        ROWS, "t", lambda time: time * 1000 + 17 * 10**11
    ),
    "line 1: no header found": ROWS[1:],
    "line 1: fewer than two rows": ROWS[:1],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_names_the_file_the_line_and_the_cause(message, cli, tmp_path):
    path = saved(tmp_path, REFUSALS[message])
    code, _, errors = cli(
        "certify", "logged_cart", "--log", path, "--no-report", "--out", tmp_path / "out"
    )
    assert code == 2
    (line,) = errors.splitlines()
    assert line.startswith(f"error: {path}, {message}")


def test_a_workbook_is_refused(tmp_path):
    with pytest.raises(InputError, match="a workbook or an archive"):
        reachcert.certify("logged_cart", log=saved(tmp_path, b"PK\x03\x04\x14\x00"))


def test_a_stray_legacy_byte_spoils_no_other_name(tmp_path):
    path = saved(tmp_path, "t,θ,u,".encode() + b"\xb0C\n0,1,2,3\n1,4,2,3\n")
    assert read_log(path, ["θ"], ["u"]).states.tolist() == [[1], [4]]


def test_names_that_differ_only_by_case_must_match_exactly(tmp_path):
    log = read_log(saved(tmp_path, "V,T,v,t\n1,2,3,0\n1,2,3,1\n"), ["v", "T"], ["V"])
    assert log.states[0].tolist() == [3, 2]
    assert log.inputs[0].tolist() == [1]
    assert log.times.ticks.tolist() == [0, 1]
    with pytest.raises(InputError, match="line 1: .* differ only by case"):
        read_log(saved(tmp_path, "t,AB,ab\n0,1,2\n1,1,2\n"), ["Ab"], ["aB"])


ENDING_IN_A_STATE = [[uy, ux, time, x, y] for time, x, y, ux, uy in ROWS]
GAPS = {  # the log, a part of its note, and the lines at which broken steps begin
    "empty state": (with_cell(ROWS, 11, 1, ""), "no value for x at line 11", [10, 11]),
    "NaN time": (with_cell(ROWS, 11, 0, "NaN"), "no value for the time at line 11", [10, 11]),
    "spreadsheet error": (with_cell(ROWS, 11, 0, "#DIV/0!"), "at line 11", [10, 11]),
    "row struck out": (with_cell(ROWS, 11, 0, "# 0.36"), "at line 11", [10, 11]),
    "no input": (with_cell(ROWS, 11, 4, "#N/A"), "no value for uy at line 11", [11]),
    "short row": ([*ROWS[:10], ROWS[10][:3], *ROWS[11:]], "at line 11", [10, 11]),
    "lost row": (ROWS[:10] + ROWS[11:], "jumps, by up to 0.08 s, before line 11", [10]),
    "lone row": ([*ROWS[:10], ROWS[15], *ROWS[21:]], "before lines 11-12", [10, 11]),
    "last cell cut short": (written(ENDING_IN_A_STATE)[:-3], "no value for y at line 50", [49]),
}


@pytest.mark.parametrize("gap", GAPS)
def test_a_gap_is_reported_and_no_step_crosses_it(gap, tmp_path):
    content, expected_note, broken_lines = GAPS[gap]
    log = read_log(saved(tmp_path, content), ["x", "y"], ["ux", "uy"])
    assert log.lines[:-1][~log.unbroken].tolist() == broken_lines
    (note,) = log.notes
    assert expected_note in note


@pytest.mark.parametrize(
    "cells, place",
    [
        (["1.25", "1.3", "2"], -2),
        (["0.00123456", "123.457", "0.5"], -3),
        (["1.5e-7", "2.25E+2"], 0),
        ([f"{1 + i / 997:.6f}" for i in range(40)] + [f"{2 + i / 97:.2f}" for i in range(40)], -2),
    ],
)
def test_the_resolution_is_that_of_the_coarsest_digits(cells, place, tmp_path):
    data = [[str(time), cell, "0"] for time, cell in enumerate(cells)]
    log = read_log(saved(tmp_path, [["t", "x", "u"], *data]), ["x"], ["u"])
    (column,) = log.state_columns
    assert column.rounding_place(np.arange(len(cells))) == place
