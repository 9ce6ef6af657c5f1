"""The certificates in fixtures/, on which release 1 or its controllers went wrong."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import proofs_checks

FIXTURES = Path(__file__).parent / "fixtures"


def verdict_on(name):
    return proofs_checks.audit(FIXTURES / f"{name}.jsonl")


def run_checker(*arguments, stdout=subprocess.PIPE):
    command = [sys.executable, "-m", "proofs_checks", *arguments]
    root = Path(__file__).parents[2]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, cwd=root)


def test_a_model_periods_away_from_the_proved_constants():
    verdict = verdict_on("model-periods-away")
    assert verdict.rule == "constant"
    assert verdict.reason.startswith("line 2: lipschitz_df: an entry may reach")


def test_a_kink_at_the_seam_breaks_a_printed_assumption():
    text = str(verdict_on("kink-at-seam"))
    assert "  - lipschitz_df <= 1.07 (stated)" in text
    assert "  - the stated constants hold across the seam too, for all real theta\n" in text


def test_the_noise_is_printed_exactly():
    assert "right to within 0.1000001 in norm" in str(verdict_on("noise-printed-rounded"))


def test_samples_against_the_equations():
    assert str(verdict_on("samples-against-equations")) == (
        "REJECTED [equations] line 2: the samples contradict the plant's equations: "
        "an entry of f is stated as 0 ± 0, but may be -2 or -2"
    )


def test_an_obstacle_written_below_the_task():
    assert verdict_on("misplaced-key").valid
    run = run_checker(
        FIXTURES / "misplaced-key.jsonl", "--scenario", FIXTURES / "misplaced-key.toml"
    )
    assert run.returncode == 1
    assert run.stdout == (
        "REJECTED [scenario] line 1: the scenario cannot be read: "
        "the key 'task.obstacle' does not belong there\n"
    )


@pytest.mark.parametrize(
    "name, time_bound", [("controller-circles", "7/2"), ("controller-wrong-sheet", "9/10")]
)
def test_true_routes_that_are_hard_to_follow_stay_valid(name, time_bound):
    verdict = verdict_on(name)
    assert (verdict.valid, verdict.time_bound) == (True, time_bound)


@pytest.mark.parametrize("name, code", [("misplaced-key", 0), ("samples-against-equations", 1)])
def test_a_closed_pipe_keeps_the_exit_code(name, code):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as closed:
        run = run_checker(FIXTURES / f"{name}.jsonl", stdout=closed)
    assert (run.returncode, run.stderr) == (code, "")
