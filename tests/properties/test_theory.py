"""The shipped properties, the runner that judges them, and the CVXPY reference on edges solved by hand."""

import os
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import strategies as st

from reachcert.cli.main import main
from reachcert.progress import silent
from reachcert.properties import reachability, runner
from reachcert.properties.counterexample_search import no_files_left, search
from reachcert.properties.property import Counterexample, Property, require, require_at_most
from reachcert.reach.reference import PaperEdge


def below(limit, x):
    require(x < limit, f"{x} is not below {limit}")
    return True


SOUND = Property(
    "Small", st.integers(0, 99), partial(below, 100), {"limit halved": partial(below, 50)}
)
FAULTY = {
    "vacuous": replace(SOUND, check=lambda x: False),
    "counterexample": replace(SOUND, check=partial(below, 70)),
    "toothless: limit doubled survived": replace(
        SOUND, sabotages={**SOUND.sabotages, "limit doubled": partial(below, 200)}
    ),
    "toothless: it has no sabotage": replace(SOUND, sabotages={}),
    "crash: ZeroDivisionError": replace(SOUND, check=lambda x: 1 / 0),
    "broken: crash": replace(SOUND, sabotages={"broken": lambda x: 1 / 0}),
}


def run(*properties, examples=20, seed=0):
    return runner.check_theory(examples, seed, silent, properties)


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theory")
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith("HYPOTHESIS")
    }
    arguments = [sys.executable, "-m", "reachcert", "theory", "--examples", "10", "--seed", "3"]
    environment["PYTHONIOENCODING"] = "utf-8"
    return subprocess.run(
        arguments, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    ), folder


def test_every_property_holds_and_every_sabotage_is_caught(command):
    done, _ = command
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("examples met the premise") == len(runner.PROPERTIES)
    assert done.stdout.count("caught at example") == sum(
        len(claim.sabotages) for claim in runner.PROPERTIES
    )
    assert done.stdout.endswith("properties passed (--examples 10 --seed 3).\n")


def test_the_command_leaves_no_file(command):
    assert list(command[1].iterdir()) == []


def test_the_seed_fixes_the_report_whatever_else_is_imported(command):
    same, other = (
        run(reachability.INFEASIBILITY, examples=10, seed=seed)[1].rpartition("All")[0]
        for seed in (3, 4)
    )
    assert same in command[0].stdout
    assert other != same


@pytest.mark.parametrize("fault", FAULTY)
def test_a_faulty_property_fails_the_command(fault, monkeypatch, capsys):
    monkeypatch.setattr(runner, "PROPERTIES", (SOUND, FAULTY[fault]))
    assert main(["theory"]) == 1
    text = capsys.readouterr().out
    assert text.startswith("ok    Small") and fault in text and "1 of 2 properties FAILED" in text


def test_a_nearly_vacuous_property_fails():
    passed, text = run(replace(SOUND, check=lambda x: x < 3), examples=100)
    assert not passed and "3 of 100 examples met the premise" in text and "vacuous" in text


@pytest.mark.parametrize("seed", range(4))
def test_one_example_is_no_reason_to_call_a_property_vacuous_or_toothless(seed):
    passed, text = run(
        replace(SOUND, check=lambda x: x > 70, sabotages={"rare": partial(below, 99)}),
        examples=1,
        seed=seed,
    )
    assert passed, text


def test_a_counterexample_is_shrunk():
    assert (
        "counterexample: 70 is not below 70\n          case = 70\n"
        in run(FAULTY["counterexample"])[1]
    )


def test_a_counterexample_is_printed_with_its_data():
    claim = reachability.FEASIBILITY
    passed, text = run(replace(claim, check=claim.sabotages["ε halved"]), examples=100)
    assert not passed and "counterexample: " in text
    assert all(
        f" {key} = " in text for key in ("region", "exit", "inputs", "A", "B", "f", "lipschitz_df")
    )


def test_nan_is_not_within_a_bound():
    with pytest.raises(Counterexample, match="nan"):
        require_at_most([0, np.nan], 1, "the value")


@pytest.mark.parametrize(
    "claim", [reachability.FEASIBILITY, reachability.INFEASIBILITY], ids=lambda claim: claim.name
)
def test_premises_are_met_in_every_dimension_and_beyond_boxes(claim):
    met = []

    def recorded(edge):
        met.extend([edge] * claim.check(edge))
        return True

    with no_files_left():
        assert search(claim.cases, recorded, 100, 0, lambda _: None, shrink=False).failure is None
    assert {edge.B.shape[0] for edge in met} == {1, 2, 3, 4}
    assert {edge.B.shape[1] for edge in met} == {1, 2, 3}
    assert any(edge.region.cuts and edge.inputs.cuts and all(edge.eps) for edge in met)


def interval(drift, eps, gains=(1.0,)):
    """Leaving [0, 2] to the right under dx/dt = drift + gains·u, with each input in [-1, 1]."""
    box = np.vstack([np.eye(len(gains)), -np.eye(len(gains))])
    shape = np.array([[0.0], [2.0]]), np.array([[-3.0], [3.0]]), np.eye(2, dtype=bool)
    return PaperEdge(
        np.zeros((1, 1)),
        np.array([gains]),
        np.array([drift]),
        eps,
        *shape,
        1,
        box,
        np.ones(len(box)),
    )


@pytest.mark.parametrize(
    ("drift", "status"),
    [(-0.4, "certified"), (-0.6, "uncertain"), (-1.2, "uncertain"), (-1.4, "refuted")],
)
def test_the_reference_status_changes_where_it_should(drift, status):
    """Under u = 1 the speed is drift + 1, give or take 0.3 at x = 0 and 0.5 at x = 2."""
    assert interval(drift, (0.1, 0.2, 0.1)).status() == status


def test_the_reference_margins_are_one_per_sign_pattern():
    edge = interval(0.0, (0.1, 0.2, 0.1))
    assert list(edge.margins(1, 1)) == pytest.approx([0.5, -0.3], abs=1e-6)
    assert list(edge.margins(1, -1)) == pytest.approx([1.5, 0.3], abs=1e-6)


def test_the_reference_time_bound_uses_the_euclidean_norm():
    assert interval(0.0, (0.1, 0.2, 0.1), (1.0, 1.0)).time_bound() == pytest.approx(
        2 / (1.7 - 0.2 * 2**0.5), rel=1e-6
    )
    assert interval(-1.6, (0.1, 0.2, 0.1)).time_bound() == np.inf
