"""Reading the files beside a certificate. A damaged one raises an InputError that names it."""

import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import CertificateRejected, InputError
from ..exact import Array, floats
from . import decoding, folder
from .summary import HistoryStep, Summary

_FAILED_MISSIONS = ("no-path", "stalled", "left-domain", "collision", "assumption-violated")
_OUTCOMES = {
    "graph": ("graph", "undecided"),
    "route": ("route",),
    "undecided": ("undecided",),
    "impossible": ("impossible",),
    "mission": ("reached", *_FAILED_MISSIONS),
}
"""The outcomes that go with each kind of certificate."""


def certificate_at(path: Path) -> Path:
    """The certificate of a result folder, or else the path itself."""
    return path / folder.CERTIFICATE if path.is_dir() else path


def belongs_to_result(file: Path, result: Path) -> bool:
    """Whether a file is the certificate at `result`, or another file of its result folder."""
    certificate = certificate_at(result)
    if file.exists() and file.samefile(certificate):
        return True
    return certificate.name == folder.CERTIFICATE and folder.would_replace(certificate.parent, file)


def bytes_beside(certificate: Path, name: str) -> bytes | None:
    """The content of another file of the certificate's result folder, if there is one."""
    in_result_folder = certificate.name in (folder.CERTIFICATE, folder.UNFINISHED)
    path = certificate.with_name(name)
    if not in_result_folder or not path.is_file():
        return None
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}") from None


def read_summary(certificate: Path, kind: str) -> Summary | None:
    """The summary, if any. Raises CertificateRejected if its outcome does not go with the kind."""
    content = bytes_beside(certificate, folder.SUMMARY)
    if content is None:
        return None
    path = certificate.with_name(folder.SUMMARY)
    with _blaming(path):
        summary = decoding.parse_summary(content.decode("utf-8-sig"))
        _require_summary_types(summary)
    if summary.outcome not in _OUTCOMES.get(kind, ()):
        raise CertificateRejected(
            f"{path}: the outcome {summary.outcome!r} cannot belong to a certificate "
            f"of the kind {kind!r}"
        )
    return summary


def read_history(certificate: Path) -> list[HistoryStep]:
    """The steps of history.json; none if there is no such file."""
    content = bytes_beside(certificate, folder.HISTORY)
    if content is None:
        return []
    with _blaming(certificate.with_name(folder.HISTORY)):
        steps = decoding.parse_history(content.decode("utf-8-sig"))
        for step in steps:
            _require_type("status", step.status, str)
            _require_type("ending", step.ending, str)
            _require_type("row", step.row, int)
            _require_type("plan", step.plan, list)
            _require_type("vertices", step.vertices, list)
    return steps


def read_trajectory(certificate: Path, columns: Sequence[str]) -> Array:
    """The numbers [row, column] of trajectory.csv; no row if there is no such file."""
    content = bytes_beside(certificate, folder.TRAJECTORY)
    rows = []
    if content is not None:
        with _blaming(certificate.with_name(folder.TRAJECTORY)):
            lines = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
            # Earlier results call the time t even if a state has that name.
            if next(lines, None) not in (list(columns), ["t", *columns[1:]]):
                raise ValueError(f"line 1: expected the columns {','.join(columns)}")
            rows = [_numbers(line, len(columns), lines.line_num) for line in lines if line]
    return floats(rows).reshape(-1, len(columns))


def _numbers(line: Sequence[str], count: int, line_number: int) -> list[float]:
    """The entries of a line, which must be that many numbers."""
    if len(line) != count:
        raise ValueError(f"line {line_number}: expected {count} numbers, found {len(line)}")
    try:
        return [float(entry) for entry in line]
    except ValueError as error:
        raise ValueError(f"line {line_number}: {error}") from None


def _require_summary_types(summary: Summary) -> None:
    """Raises TypeError unless the common keys have values of their types."""
    _require_type("name", summary.name, str)
    _require_type("outcome", summary.outcome, str)
    _require_type("bounds", summary.bounds, str)
    _require_type("cells", summary.cells, int)
    _require_type("uniform_cells", summary.uniform_cells, int)
    _require_type("edges", summary.edges, dict)
    _require_type("derived", summary.derived, list)
    _require_type("advice", summary.advice, list, tuple)
    _require_type("detail", summary.detail, str)
    if summary.time_bound is not None:
        _require_type("time_bound", summary.time_bound, int, float)


def _require_type(key: str, value: object, *types: type) -> None:
    """Raises TypeError unless the key's value has one of the types."""
    if type(value) not in types:
        raise TypeError(f"{key} cannot be {value!r:.40}")


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Turns what decoding raises into an InputError about the file."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path}: the file is damaged: the key {error} is missing") from None
    except (TypeError, ValueError, AttributeError, RecursionError, csv.Error) as error:
        raise InputError(f"{path}: the file is damaged: {error}") from None
