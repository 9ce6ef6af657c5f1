"""One seeded Hypothesis search for a counterexample."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import hypothesis
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.strategies import SearchStrategy

from .property import Check, PropertyViolated, describe

_SHRINKING_CHECKS = 200  # checks spent on making a counterexample simpler


class FailedCase(NamedTuple):
    """What a check raised, and the description of the case that made it do so."""

    error: Exception
    data: str


@dataclass(frozen=True)
class SearchOutcome:
    """What a search found. The counts stop at the first failure."""

    tried: int
    met_premise: int
    failure: FailedCase | None  # the simplest one found

    @property
    def refuted(self) -> bool:
        """Whether a counterexample was found. A crash is a failure too, but it refutes nothing."""
        return self.failure is not None and isinstance(self.failure.error, PropertyViolated)


class _CaseFails(Exception):
    """Tells Hypothesis that a case fails, whatever the reason."""


class _CaseChecker:
    """Checks the cases that Hypothesis proposes, and keeps count.

    After the first failure Hypothesis is shrinking. Only `shrinking_checks` more cases are then
    checked, and the rest pass unseen. A case that has failed always fails again.
    """

    def __init__(self, check: Check, tick: Callable[[int], None], shrinking_checks: int) -> None:
        self._check = check
        self._tick = tick
        self._shrinking_checks_left = shrinking_checks
        self._tried = 0
        self._met_premise = 0
        self._errors: dict[str, Exception] = {}  # by the description of the case
        self._last_failure: FailedCase | None = None

    def outcome(self) -> SearchOutcome:
        """What was found. Hypothesis ends by repeating the simplest failure."""
        return SearchOutcome(self._tried, self._met_premise, self._last_failure)

    def examine(self, case: object) -> None:
        """Raise _CaseFails if the case fails."""
        data = "\n".join(describe(case))
        if not self._errors:
            self._tried += 1
            if self._meets_premise(case, data):
                self._met_premise += 1
        elif data not in self._errors and self._shrinking_checks_left > 0:
            self._shrinking_checks_left -= 1
            self._meets_premise(case, data)

        if data in self._errors:
            self._last_failure = FailedCase(self._errors[data], data)
            raise _CaseFails

    def _meets_premise(self, case: object, data: str) -> bool:
        """Run the check. If it raises an error, keep that and answer no."""
        self._tick(self._tried)
        try:
            return self._check(case)
        except Exception as error:
            self._errors[data] = error
            return False


@contextmanager
def no_files_left() -> Iterator[None]:
    """Give Hypothesis a temporary home.

    It would keep caches in the working directory, even with no database.
    """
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
) -> SearchOutcome:
    """Check up to `examples` cases, until one fails. `tick` is told how many have been tried."""
    checker = _CaseChecker(check, tick, _SHRINKING_CHECKS if shrink else 0)
    phases = [hypothesis.Phase.generate]
    if shrink:
        phases.append(hypothesis.Phase.shrink)

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        phases=phases,
        database=None,
        deadline=None,
        derandomize=False,
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(cases)
    def examine(case: object) -> None:
        checker.examine(case)

    with suppress(_CaseFails):
        examine()
    return checker.outcome()
