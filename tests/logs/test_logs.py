"""Certifying from a recorded log."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import reachcert
from reachcert.cli.main import main
from reachcert.errors import InputError
from reachcert.logs.learn import learn_from_log
from reachcert.logs.log import read_log
from reachcert.progress import silent
from reachcert.scenario.document import bundled
from reachcert.scenario.scenario import Scenario


def cart_drift(x):
    return np.array([0.3 * np.sin(0.5 * x[1]) - 0.1, 0.2 * np.cos(0.6 * x[0])])


def cart_gain(x):
    return np.array([[1 - 0.03 * x[1], 0.1], [-0.1, 0.9 + 0.03 * x[0]]])


def advance(f, g, x, u, duration, steps=2):
    h = duration / steps
    for _ in range(steps):
        k1 = f(x) + g(x) @ u
        k2 = f(y := x + h / 2 * k1) + g(y) @ u
        k3 = f(y := x + h / 2 * k2) + g(y) @ u
        k4 = f(y := x + h * k3) + g(y) @ u
        x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return x


def cart_log():
    """The bundled log: the cart sweeps the floor, but for one corner, with random inputs on top of its steering."""
    random, x, lines = (
        np.random.RandomState(7),
        np.array([0.4, 0.4]),
        ["time [s],x [m],y [m],ux,uy"],
    )
    lanes = [(0.4, 3.6), (3.6, 0.4), (0.4, 3.6), (3.6, 0.4), (0.4, 2.6), (2.6, 0.4)]
    for goal in [np.array([end, 0.4 + 0.44 * i]) for i, lane in enumerate(lanes) for end in lane]:
        while (distance := np.linalg.norm(goal - x)) > 0.1:
            steering = 0.45 * (goal - x) / distance - cart_drift(x) + [0, 3 * (goal - x)[1]]
            u = np.clip(steering + random.uniform(-1, 1, 2), -1, 1).round(2)
            for _ in range(2):
                seen = x + random.uniform(-7e-5, 7e-5, 2)
                lines.append(
                    f"{(len(lines) - 1) * 0.04:.2f},{seen[0]:.5f},{seen[1]:.5f},{u[0]:.2f},{u[1]:.2f}"
                )
                x = advance(cart_drift, cart_gain, x, u, 0.04)
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def rows():
    """The start of the cart's log as cells: the header is line 1, so rows[i] is line i + 1."""
    text = bundled()["logged_cart"].with_suffix(".csv").read_text()
    return [["t", "x", "y", "ux", "uy"], *(line.split(",") for line in text.splitlines()[1:50])]


def written(rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in rows)


def with_cell(rows, line, column, cell):
    changed = [list(row) for row in rows]
    changed[line - 1][column] = cell
    return changed


def with_times(rows, name, change):
    return [[name, *rows[0][1:]], *([str(change(Decimal(row[0]))), *row[1:]] for row in rows[1:])]


def saved(folder, content):
    path = folder / "log.csv"
    content = written(content) if isinstance(content, list) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def learn(folder, content, scenario="logged_cart", **assume):
    problem = Scenario.load(scenario, {f"assume.{name}": value for name, value in assume.items()})
    return learn_from_log(problem, saved(folder, content), silent)


def durations(learnt):
    return [
        sample[-1] / record["den"]
        for record in learnt.library.models
        for sample in record["samples"]
    ]


def certificate(folder, content):
    overrides = {"partition.min_size": [1, 1]}
    result = reachcert.certify(
        "logged_cart", log=saved(folder, content), overrides=overrides, audit=False
    )
    (file,) = result.folder.glob("certificate*")
    return file.read_bytes()


def test_the_bundled_log_is_the_simulated_one():
    assert bundled()["logged_cart"].with_suffix(".csv").read_text() == cart_log()


def test_the_example_certifies_most_edges_from_any_folder(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (
        main(["certify", "logged_cart", "--log", "logged_cart.csv", "--no-report", "--out", "out"])
        == 0
    )
    summary, printed = json.loads(Path("out/summary.json").read_text()), capsys.readouterr().out
    assert summary["edges"]["certified"] > 0.8 * sum(summary["edges"].values())
    assert "VALID graph" in printed and all(note in printed for note in summary["advice"])
    assert "Never visited: x in [3, 4]" in printed


DIALECTS = {
    "byte-order mark": lambda rows: written(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: written(rows, "\t").replace("\n", "\r\n").encode("utf-16"),
    "unmarked UTF-16": lambda rows: written(rows).encode("utf-16-be"),
    "code page": lambda rows: ("Messung für Müller\n" + written(rows)).encode("cp1252"),
    "decimal commas": lambda rows: "sep=;\n" + written(rows, ";").replace(".", ","),
    "quoted decimal commas": lambda rows: [
        [f'"{cell.replace(".", ",")}"' for cell in row] for row in rows
    ],
    "spaces": lambda rows: "# t [s] x y ux uy\n" + written(rows[1:], "   "),
    "titles and blanks": lambda rows: (
        'The 5" cart, t, x\n\n' + written(rows).replace("\n", "\n,,,,\n\n") + "End\n"
    ),
    "order, case, extras": lambda rows: [
        ['"a, b"', *(cell.upper() for cell in row[::-1]), "ok"] for row in rows
    ],
    "units": lambda rows: [["Time (s)", "x [m]", " y/m ", "ux", "uy"], *rows[1:]],
    "milliseconds": lambda rows: with_times(rows, "time_ms", lambda t: int(t * 1000)),
    "row of units": lambda rows: (
        [rows[0], ["ms", "m", "m", "", ""]] + with_times(rows, "t", lambda t: int(t * 1000))[1:]
    ),
    "epoch": lambda rows: with_times(rows, "t", lambda t: t + Decimal("1700000000.123456789")),
    "no trailing zeros": lambda rows: [
        rows[0],
        *([f"{float(cell):g}" for cell in row] for row in rows[1:]),
    ],
    "exponents": lambda rows: [
        rows[0],
        *([f"{Decimal(cell):E}" for cell in row] for row in rows[1:]),
    ],
    "no last input": lambda rows: written([*rows[:-1], [*rows[-1][:3], "", ""]]).rstrip(),
}


@pytest.fixture(scope="module")
def plain_certificate(rows, tmp_path_factory):
    found = certificate(tmp_path_factory.mktemp("plain"), rows)
    assert b'"certified"' in found
    return found


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_give_the_same_certificate(dialect, rows, plain_certificate, tmp_path):
    assert certificate(tmp_path, DIALECTS[dialect](rows)) == plain_certificate


REFUSALS = {
    "line 9: the time runs backwards": lambda rows: with_cell(rows, 9, 0, "0.01"),
    "line 9: the time 0.24 repeats that of line 8": lambda rows: with_cell(rows, 9, 0, "0.24"),
    "line 11: the time runs backwards": lambda rows: (
        "Title\n\n" + written(with_cell(rows, 9, 0, "0.01"))
    ),
    "line 7: x is '0.4m'": lambda rows: with_cell(rows, 7, 1, "0.4m"),
    "line 7: y is 'inf'": lambda rows: with_cell(rows, 7, 2, "inf"),
    "line 7: y is '1e999'": lambda rows: with_cell(rows, 7, 2, "1e999"),
    "line 2: the time is '12:00:01'": lambda rows: with_cell(rows, 2, 0, "12:00:01"),
    "line 7: 6 cells, but the header has 5": lambda rows: with_cell(rows, 7, 1, "0,4"),
    "line 7: '1,234' is ambiguous": lambda rows: written(with_cell(rows, 7, 1, "1,234"), ";"),
    "line 3: '1,250' is ambiguous": lambda rows: "t;x;y;ux;uy\n0;1;1;0;0\n1;1,250;1;0;0\n",
    "line 7: the quotation marks": lambda rows: with_cell(rows, 7, 1, '"0.4'),
    "line 7: text among the data": lambda rows: with_cell(rows, 7, 0, "paused"),
    "line 7: binary data": lambda rows: with_cell(rows, 7, 1, "\0"),
    "line 1: the header has no column for uy": lambda rows: with_cell(rows, 1, 4, "uz"),
    "line 1: columns 2 ('x') and 6 ('x')": lambda rows: [[*row, row[1]] for row in rows],
    "line 1: the time is in 'min'": lambda rows: with_cell(rows, 1, 0, "t [min]"),
    "line 2: the time is too large for seconds": lambda rows: with_times(
        rows, "t", lambda t: t * 1000 + 17 * 10**11
    ),
    "line 1: no header found": lambda rows: rows[1:],
    "line 1: fewer than two rows": lambda rows: rows[:1],
    "line 20: the data contradict assume.max_speed": lambda rows: (
        rows[:19] + [[t, x, str(Decimal(y) + 1), *u] for t, x, y, *u in rows[19:]]
    ),
    "lines 2-50: no model can be built": lambda rows: [
        rows[0],
        *([t, "", *rest] for t, _, *rest in rows[1:]),
    ],
    "lines 2-3: no model can be built, as too few samples": lambda rows: rows[:3],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_refusal_names_the_file_the_line_and_the_cause(message, rows, tmp_path, capsys):
    path = saved(tmp_path, REFUSALS[message](rows))
    assert (
        main(
            [
                "certify",
                "logged_cart",
                "--log",
                str(path),
                "--no-report",
                "--out",
                str(tmp_path / "out"),
            ]
        )
        == 2
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"error: {path}, {message}")


def test_a_workbook_is_refused(tmp_path):
    with pytest.raises(InputError, match="a workbook or an archive"):
        learn(tmp_path, b"PK\x03\x04\x14\x00")


def test_a_stray_legacy_byte_spoils_no_other_name(tmp_path):
    log = read_log(saved(tmp_path, "t,θ,u,".encode() + b"\xb0C\n0,1,2,3\n1,4,2,3\n"), ["θ"], ["u"])
    assert log.x.tolist() == [[1], [4]]


def test_names_that_differ_only_by_case_must_match_exactly(tmp_path):
    log = read_log(saved(tmp_path, "V,T,v,t\n1,2,3,0\n1,2,3,1\n"), ["v", "T"], ["V"])
    assert (log.x[0].tolist(), log.u[0].tolist(), log.ticks.tolist()) == ([3, 2], [1], [0, 1])
    with pytest.raises(InputError, match="line 1: .* differ only by case"):
        read_log(saved(tmp_path, "t,AB,ab\n0,1,2\n1,1,2\n"), ["Ab"], ["aB"])


@pytest.mark.parametrize(
    "change, note, broken",
    [
        (lambda rows: with_cell(rows, 11, 1, ""), "no value for x at line 11", [10, 11]),
        (lambda rows: with_cell(rows, 11, 0, "NaN"), "no value for the time at line 11", [10, 11]),
        (lambda rows: with_cell(rows, 11, 0, "#DIV/0!"), "at line 11", [10, 11]),
        (lambda rows: with_cell(rows, 11, 0, "# 0.36"), "at line 11", [10, 11]),
        (lambda rows: with_cell(rows, 11, 4, "#N/A"), "no value for uy at line 11", [11]),
        (lambda rows: [*rows[:10], rows[10][:3], *rows[11:]], "at line 11", [10, 11]),
        (lambda rows: rows[:10] + rows[11:], "jumps, by up to 0.08 s, before line 11", [10]),
        (lambda rows: [*rows[:10], rows[15], *rows[21:]], "before lines 11-12", [10, 11]),
        (
            lambda rows: written([row[::-1][:2] + row[:3] for row in rows])[:-3],
            "no value for y at line 50",
            [49],
        ),
    ],
)
def test_a_gap_is_reported_and_no_step_crosses_it(change, note, broken, rows, tmp_path):
    log = read_log(saved(tmp_path, change(rows)), ["x", "y"], ["ux", "uy"])
    assert log.lines[:-1][~log.unbroken].tolist() == broken
    assert len(log.notes) == 1 and note in log.notes[0]


def test_holds_are_merged_but_not_across_a_gap(tmp_path):
    def log(missing):
        x, rows = np.array([2.0, 1.5]), [["t", "x", "y", "ux", "uy"]]
        for i, u in enumerate(np.repeat([[1, 0], [0, 1], [-1, 0], [0, -1], [0, 0]], 8, axis=0)):
            rows.append(
                [f"{i / 100}", *("" if i % 8 == missing else f"{v:.3f}" for v in x), *map(str, u)]
            )
            x = advance(cart_drift, cart_gain, x, u, 0.01)
        return rows

    assert max(durations(learn(tmp_path, log(None)))) == 0.08
    assert max(durations(learn(tmp_path, log(3)))) == 0.04


def test_rows_outside_the_domain_or_the_input_set_are_left_out(rows, tmp_path):
    path = saved(tmp_path, with_cell(with_cell(rows, 11, 1, "9999"), 30, 3, "1.01"))
    result = reachcert.certify("logged_cart", log=path, overrides={"partition.min_size": [1, 1]})
    advice = "\n".join(result.summary["advice"])
    assert result.verdict.valid and "at most 7.08e-06" in advice
    assert (
        "lines 10-11, where the state is outside" in advice
        and "line 30, where the input is outside" in advice
    )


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
    log = read_log(
        saved(tmp_path, [["t", "x", "u"], *([str(i), x, "0"] for i, x in enumerate(cells))]),
        ["x"],
        ["u"],
    )
    assert log.states[0].last_place(np.arange(len(cells))) == place


@pytest.mark.parametrize(
    "name, value, honest", [("max_speed", 1, 2.2), ("lipschitz_g", 0.015, 0.04)]
)
def test_a_contradicted_constant_is_named_with_its_least_value(name, value, honest, tmp_path):
    log, scenario = Simulated.of_gain().log(), Simulated.of_gain().scenario()
    with pytest.raises(InputError, match=r"line \d+: the data contradict") as refusal:
        learn(tmp_path, log, scenario, **{name: value})
    least = float(
        re.search(
            rf"assume.{name} (?:>=|= \S+ the least value that fits is) ([\d.]*\d)",
            str(refusal.value),
        )[1]
    )
    assert value < least <= honest
    assert len(learn(tmp_path, log, scenario, **{name: least * 1.1}).library)


def test_places_far_apart_can_contradict_a_constant(tmp_path):
    plant = Simulated.of_gain()
    with pytest.raises(InputError, match="the data contradict .*assume.lipschitz_g"):
        learn(tmp_path, plant.log(noise=2e-5), plant.scenario(2e-5), lipschitz_g=0.005)


def test_one_wrong_row_is_blamed(rows, tmp_path):
    wrong = str(Decimal(rows[24][1]) + Decimal("0.01"))
    with pytest.raises(InputError, match="line 2[56]: the data contradict"):
        learn(tmp_path, with_cell(rows, 25, 1, wrong))


@dataclass
class Simulated:
    """A plant on [-2, 2]ⁿ, or (-π, π) along periodic axes, with inputs in [-1, 1]."""

    f: Callable
    g: Callable
    states: list
    inputs: list
    assume: dict
    periodic: tuple = ()

    @staticmethod
    def of_gain():
        constants = {"lipschitz_df": 0, "lipschitz_g": 0.04, "lipschitz_f": 0, "max_speed": 2.2}
        return Simulated(lambda x: 0 * x, cart_gain, ["x", "y"], ["a", "b"], constants)

    def scenario(self, noise=0.0):
        sides = {
            key: [sign + ("pi" if name in self.periodic else "2") for name in self.states]
            for key, sign in (("lower", "-"), ("upper", ""))
        }
        return {
            "state": {"names": self.states, "periodic": list(self.periodic), **sides},
            "input": {
                "names": self.inputs,
                "lower": [-1] * len(self.inputs),
                "upper": [1] * len(self.inputs),
            },
            "assume": self.assume | {"noise": noise},
            "partition": {"min_size": [2] * len(self.states)},
        }

    def log(self, state="{!r}", time="{!r}", noise=0.0, shape=lambda u: u):
        """Six bursts of uneven steps, far apart in time and place; periodic states start at their seam."""
        random, n, rows = (
            np.random.default_rng(1),
            len(self.states),
            [["t", *self.states, *self.inputs]],
        )
        wraps = np.isin(self.states, self.periodic)
        for burst in range(6):
            t, x = 10.0 * burst, random.uniform(-1.2, 1.2, n)
            x = np.where(wraps & (burst < 3), np.pi - 0.02 * x[-1], x)
            for step in range(24):
                if step % 2 == 0:
                    u = shape(random.uniform(-1, 1, len(self.inputs)).round(3))
                seen = x + noise * random.choice([-1, 1], n) / np.sqrt(n)
                seen = np.where(wraps, (seen + np.pi) % (2 * np.pi) - np.pi, seen)
                rows.append(
                    [time.format(t), *map(state.format, seen.tolist()), *map(repr, u.tolist())]
                )
                duration = random.uniform(0.01, 0.02)
                t, x = t + duration, advance(self.f, self.g, x, u, duration, 4)
        return rows


PLANTS = {
    "cubic": Simulated(
        lambda x: -0.1 * x**3,
        lambda x: np.array([[1 + 0.2 * np.sin(x[0])]]),
        ["x"],
        ["u"],
        {"lipschitz_df": 1.2, "lipschitz_g": 0.2, "lipschitz_f": 1.2, "max_speed": 2},
    ),
    "pendulum": Simulated(
        lambda x: np.array([x[1], -np.sin(x[0])]),
        lambda x: np.array([[0], [2 + 0.1 * np.cos(x[0])]]),
        ["angle", "rate"],
        ["torque"],
        {"lipschitz_df": 1, "lipschitz_g": 0.1, "lipschitz_f": 1, "max_speed": 3.7},
        ("angle",),
    ),
    "swirl": Simulated(
        lambda x: 0.3 * np.sin(np.roll(x, 1)),
        lambda x: np.eye(3) + 0.05 * np.diag(np.cos(x)),
        ["p", "q", "r"],
        ["a", "b", "c"],
        {"lipschitz_df": 0.3, "lipschitz_g": 0.05, "lipschitz_f": 0.3, "max_speed": 2.4},
    ),
}
RECORDERS = {
    "full precision": {},
    "four decimals": {"state": "{:.4f}"},
    "noise and %g": {"state": "{:g}", "noise": 2e-4},
    "rounded times": {"time": "{:.3f}"},
}


@pytest.mark.parametrize("recorder", RECORDERS)
@pytest.mark.parametrize("name", PLANTS)
def test_the_true_plant_lies_within_every_model(name, recorder, tmp_path):
    plant, how = PLANTS[name], RECORDERS[recorder]
    learnt = learn(tmp_path, plant.log(**how), plant.scenario(how.get("noise", 0.0)))
    models = learnt.library.batch
    for i, p in enumerate(models.point):
        slope = np.column_stack(
            [(plant.f(p + h) - plant.f(p - h)) / 2e-6 for h in 1e-6 * np.eye(len(p))]
        )
        assert (np.abs(models.f[i] - plant.f(p)) <= models.df[i]).all()
        assert (np.abs(models.B[i] - plant.g(p)) <= models.dB[i]).all()
        assert not models.order[i] or (np.abs(models.A[i] - slope) <= models.dA[i]).all()
    assert models.dB.max(axis=(1, 2)).min() < 0.5 and max(durations(learnt)) <= 0.041
    assert models.order.any() or recorder != "full precision" or name == "swirl"
    assert any("before lines 26, 50, 74, 98, 122;" in note for note in learnt.advice)


@pytest.mark.parametrize("name", PLANTS)
def test_the_audit_accepts_the_models(name, tmp_path):
    path = saved(tmp_path, PLANTS[name].log(state="{:.4f}", noise=1e-5))
    assert reachcert.certify(PLANTS[name].scenario(1e-5), log=path).verdict.valid


@pytest.mark.parametrize(
    "shape, cause",
    [
        (lambda u: u * [1, 0], "b is never varied; switch b"),
        (lambda u: u[[0, 0]], "a and b always move together; vary one at a time"),
    ],
)
def test_poor_excitation_is_explained(shape, cause, tmp_path):
    plant = Simulated.of_gain()
    poor = plant.log(shape=shape)
    with pytest.raises(InputError, match=f"no model can be built, as {cause}"):
        learn(tmp_path, poor, plant.scenario())
    advice = "\n".join(learn(tmp_path, plant.log()[:25] + poor[25:], plant.scenario()).advice)
    assert f"Too little excitation: {cause.partition(';')[0]} at x in [" in advice


def test_models_of_order_0_are_reported(tmp_path):
    plant = PLANTS["swirl"]
    advice = learn(tmp_path, plant.log(state="{:.3f}"), plant.scenario()).advice
    assert any(note.startswith("Only models of order 0") for note in advice)
    assert any(note.startswith("Weak models") for note in advice)


def test_the_trajectory_of_a_mission_is_a_log():
    mission = reachcert.run("mecanum", overrides={"task.target": [4.5, 4.5]}, audit=False)
    result = reachcert.certify("mecanum", log=mission.folder / "trajectory.csv")
    assert result.verdict.valid and result.summary["edges"]["certified"] > 0
