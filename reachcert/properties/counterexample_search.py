"""One seeded Hypothesis search for a counterexample."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any

import hypothesis
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.strategies import SearchStrategy

from .property import Check, Counterexample, describe

_SHRINKS = 200  # checks spent on making a counterexample simpler


@dataclass
class Search:
    """The counts stop at the first failure. The failure kept is the simplest one found."""

    tried: int = 0
    met: int = 0
    failure: Exception | None = None
    data: str = ""

    @property
    def refuted(self) -> bool:
        """A crash is a failure too, but it refutes nothing."""
        return isinstance(self.failure, Counterexample)


class _Failed(Exception):
    """Tells Hypothesis that a case fails, whatever the reason."""


@contextmanager
def no_files_left() -> Iterator[None]:
    """Hypothesis keeps caches in the working directory, even with no database."""
    with TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)


def search(
    cases: SearchStrategy[Any],
    check: Check,
    examples: int,
    seed: int,
    tick: Callable[[int], None],
    *,
    shrink: bool,
) -> Search:
    result, failures, shrinks = Search(), dict[str, Exception](), iter(range(_SHRINKS * shrink))

    def run(case: Any) -> None:
        data = "\n".join(describe(case))
        if data not in failures and (not failures or next(shrinks, None) is not None):
            result.tried += not failures
            tick(result.tried)
            try:
                result.met += check(case) and not failures
            except Exception as error:
                failures[data] = error
        if data in failures:
            result.failure, result.data = failures[data], data
            raise _Failed

    settings = hypothesis.settings(
        max_examples=examples,
        phases=[hypothesis.Phase.generate, *[hypothesis.Phase.shrink] * shrink],
        database=None,
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    with suppress(_Failed):
        hypothesis.seed(seed)(settings(hypothesis.given(cases)(run)))()
    return result
