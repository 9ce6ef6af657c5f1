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
) -> proofs_checks.Verdict:
    """Check a certificate or a result folder; with `scenario`, also that it is about that problem.

    A rejection is a verdict whose `valid` is false. Raises InputError only if a file cannot be
    opened or read.
    """
    text = None
    if scenario is not None:
        from ..scenario.document import dumps
        from ..scenario.scenario import Scenario

        text = dumps(Scenario.load(scenario).document)
    with worker_pool(workers, scheduler) as mapper:
        return check(Path(path), text, mapper, progress)


def check(
    path: Path, scenario_text: str | None, mapper: Mapper, progress: Progress
) -> proofs_checks.Verdict:
    """Call the checker, whose batches of cells the mapper spreads over its workers."""

    def reporting(function: Callable[[Any], Any], batches: Iterable[Any]) -> Iterator[Any]:
        for cells, tally in mapper(function, batches):
            progress("auditing cells", cells.stop, 0)
            yield cells, tally

    try:
        return proofs_checks.audit(path, scenario_text, reporting)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be opened: {error.strerror}") from None
