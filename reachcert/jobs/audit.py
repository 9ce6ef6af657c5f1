"""Calling the checker, with workers and progress. The verdict is the checker's alone."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import proofs_checks

from ..errors import InputError
from ..parallel import Mapper, worker_pool
from ..progress import Progress, silent


def audit(
    path: str | Path,
    scenario: str | Path | Mapping[str, Any] | None = None,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    effort: int = 1,
) -> proofs_checks.Verdict:
    """Check a certificate or a result folder; with `scenario`, also that it is about that problem.

    A rejection is a verdict whose `valid` is false. Raises InputError only if a file cannot be
    opened or read. `effort` multiplies the checker's budget of work.
    """
    if effort < 1:
        raise InputError(f"effort: must be at least 1, but is {effort}")
    text = None
    if scenario is not None:
        from ..scenario.document import dumps
        from ..scenario.scenario import Scenario

        text = dumps(Scenario.load(scenario).document)
    with worker_pool(workers, scheduler) as mapper:
        return check(Path(path), text, mapper, progress, effort=effort)


def check(
    path: Path,
    scenario_text: str | None,
    mapper: Mapper,
    progress: Progress,
    *,
    summary_text: str | None = None,
    effort: int = 1,
) -> proofs_checks.Verdict:
    """Call the checker, whose batches of cells the mapper spreads over its workers."""

    def reporting(function: Callable[[Any], Any], batches: Iterable[Any]) -> Iterator[Any]:
        for checked in mapper(function, batches):
            progress("auditing cells", checked.cells.stop, 0)
            yield checked

    try:
        return proofs_checks.audit(
            path, scenario_text, reporting, summary=summary_text, effort=effort
        )
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be opened: {error.strerror}") from None
