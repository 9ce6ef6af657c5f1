"""The runner that judges properties, on small properties made for the purpose."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import strategies as st

from reachcert.cli.main import main
from reachcert.progress import silent
from reachcert.properties import runner
from reachcert.properties.property import Property, PropertyViolated, require, require_at_most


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


def run(claim, examples=20, seed=0):
    return runner.check_theory(examples, seed, silent, [claim])


@pytest.mark.parametrize("fault", FAULTY)
def test_a_faulty_property_fails_the_command(fault, monkeypatch, capsys):
    monkeypatch.setattr(runner, "PROPERTIES", (SOUND, FAULTY[fault]))
    assert main(["theory"]) == 1
    text = capsys.readouterr().out
    assert text.startswith("ok    Small")
    assert fault in text
    assert "1 of 2 properties FAILED" in text


def test_a_nearly_vacuous_property_fails():
    report = run(replace(SOUND, check=lambda x: x < 3), examples=100)
    assert not report.passed
    assert "3 of 100 examples met the premise" in report.text
    assert "vacuous" in report.text


@pytest.mark.parametrize("seed", range(4))
def test_one_example_is_no_reason_to_call_a_property_vacuous_or_toothless(seed):
    claim = replace(SOUND, check=lambda x: x > 70, sabotages={"rare": partial(below, 99)})
    report = run(claim, examples=1, seed=seed)
    assert report.passed, report.text


def test_a_counterexample_is_shrunk():
    report = run(FAULTY["counterexample"])
    assert "counterexample: 70 is not below 70\n          case = 70\n" in report.text


def test_nan_is_not_within_a_bound():
    with pytest.raises(PropertyViolated, match="nan"):
        require_at_most([0, np.nan], 1, "the value")
