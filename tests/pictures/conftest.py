import pytest

from reachcert.results.stored import StoredResult


@pytest.fixture
def made(tmp_path):
    """Does a job on a scenario without an audit, and opens its result."""

    def make(job, scenario, **options):
        job(scenario, out=tmp_path / "result", audit=False, **options)
        return StoredResult(tmp_path / "result")

    return make
