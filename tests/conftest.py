import json
import os

import pytest
from hypothesis import HealthCheck, settings

import reachcert
from reachcert.cli.main import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and returns its exit code, standard output and standard
    error.
    """

    def call(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return call


@pytest.fixture
def brief_funnel_search(monkeypatch):
    """For a hopeless task: the search for funnels gives up at its first misfit."""
    from reachcert.synthesis import funnel_route

    for budget in ("FULL_BUDGET", "_SHORT_BUDGET"):
        monkeypatch.setattr(funnel_route, budget, funnel_route.Budget(guesses=1, misfits=1))


@pytest.fixture(scope="session")
def grid():
    return reachcert.certify("mecanum", overrides={"partition.kind": "uniform"})


@pytest.fixture(scope="session")
def paper_grid():
    return reachcert.certify(
        "mecanum", overrides={"partition.kind": "uniform", "planner.bounds": "paper"}
    )


@pytest.fixture(scope="session")
def lot():
    return reachcert.prove("parking_lot")


@pytest.fixture
def tamper(tmp_path):
    """Writes a copy of a result's certificate after `change` has altered its list of records."""

    def write(result, change):
        records = [
            json.loads(line)
            for line in (result.folder / "certificate.jsonl").read_text().splitlines()
        ]
        change(records)
        path = tmp_path / "tampered.jsonl"
        path.write_text("".join(json.dumps(record) + "\n" for record in records))
        return path

    return write
