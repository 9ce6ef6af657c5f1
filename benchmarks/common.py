"""What the benchmarks share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from reachcert.results.stored import StoredResult
from reachcert.results.summary import Summary

NO_AUDIT_OR_REPORT = ("--no-audit", "--no-report")

# The peak memory of a process is counted in bytes on macOS, and in kilobytes elsewhere.
_MEMORY_UNITS_PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3


class Measured(NamedTuple):
    """The wall time and the peak memory of a process."""

    seconds: float
    megabytes: float


def measure_command(*arguments: object, one_core: bool = False, **environment: str) -> Measured:
    """Run reachcert in a process of its own. Raises RuntimeError unless it succeeds.

    `one_core` has no effect where processes cannot be pinned.
    """
    words = [str(argument) for argument in arguments]
    pin = one_core and hasattr(os, "sched_setaffinity")
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "reachcert", *words],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
        preexec_fn=_pin_to_last_core if pin else None,
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status != 0:
        raise RuntimeError(f"reachcert {' '.join(words)} ended with status {status}")
    return Measured(seconds, usage.ru_maxrss / _MEMORY_UNITS_PER_MEGABYTE)


def measure_command_alone(*arguments: object) -> Measured:
    """Like `measure_command`, but the memory is right even if the caller's own is larger."""
    words = [str(argument) for argument in arguments]
    launcher = Path(__file__).with_name("launcher.py")
    command = [sys.executable, str(launcher), sys.executable, "-m", "reachcert", *words]
    finished = subprocess.run(command, capture_output=True, text=True)
    if finished.returncode != 0:
        raise RuntimeError(
            f"reachcert {' '.join(words)} ended with status {finished.returncode}\n"
            f"{finished.stderr}"
        )
    seconds, memory = map(float, finished.stdout.split())
    return Measured(seconds, memory / _MEMORY_UNITS_PER_MEGABYTE)


def _pin_to_last_core() -> None:
    """Confine the calling process to one core."""
    last_core = max(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [last_core])


def uniform_grid_options(sizes: Sequence[str]) -> list[str]:
    """The options that ask for a uniform partition into cells of these sizes."""
    return ["--set", "partition.kind=uniform", "--set", f"partition.min_size={json.dumps(sizes)}"]


def summary_of(folder: Path) -> Summary:
    """The summary in a result folder."""
    summary = StoredResult(folder).summary
    if summary is None:
        raise RuntimeError(f"{folder} has no summary")
    return summary


def edge_count(folder: Path) -> int:
    """The number of edges, of any status, in a result folder."""
    return sum(summary_of(folder).edges.values())


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table in Markdown. Each row appears as soon as it is known."""
    print(f"\n### {title}\n")
    _print_row(header)
    _print_row(["---"] * len(header))
    for row in rows:
        _print_row(row)


def _print_row(cells: Sequence[object]) -> None:
    """Print one line of a table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
