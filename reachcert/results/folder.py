"""A result folder. Files are written aside and moved in together, so an interrupted job changes nothing."""

import json
import os
import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from ..exact import Record

CERTIFICATE, SCENARIO, SUMMARY = "certificate.jsonl", "scenario.toml", "summary.json"
TRAJECTORY, HISTORY, FIGURE, REPORT = "trajectory.csv", "history.json", "graph.png", "report.html"
UNFINISHED = "certificate.unfinished"  # the certificate's name until everything else is in place
_OTHERS = (SCENARIO, SUMMARY, TRAJECTORY, HISTORY, FIGURE, REPORT)


@contextmanager
def staged(out: Path, temporary: bool) -> Iterator[Path]:
    """A scratch folder whose files replace the result in `out` if the block ends well. Other files there stay."""
    created = temporary or not out.exists()  # such a folder is removed again if the block leaves it empty
    try:
        out.mkdir(parents=True, exist_ok=True)
        foreign = [name for name in _OTHERS if (out / name).exists() and not (out / CERTIFICATE).exists()]
        if foreign:
            raise InputError(f"--out: {out} is no result folder, and its {foreign[0]} would be overwritten")
        scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out))
    except OSError as error:
        raise InputError(f"--out: cannot write to {out}: {error.strerror}") from None
    try:
        yield scratch
        with _undisturbed():
            for name in _OTHERS:
                if (scratch / name).exists():
                    os.replace(scratch / name, out / name)
                else:
                    (out / name).unlink(missing_ok=True)
            os.replace(scratch / UNFINISHED, out / CERTIFICATE)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if created:
            with suppress(OSError):
                out.rmdir()


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Holds back Ctrl-C and a polite kill, where the system can."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def write_json(path: Path, value: Record) -> None:
    path.write_text(json.dumps(value, indent=2, allow_nan=False) + "\n", encoding="utf-8")
