"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Measured(NamedTuple):
    seconds: float
    megabytes: float


def command(*arguments: object, one_core: bool = False, **environment: str) -> Measured:
    """The wall time and peak memory of a whole reachcert process."""
    pin = one_core and hasattr(os, "sched_setaffinity")
    began = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "reachcert", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment,
        preexec_fn=(lambda: os.sched_setaffinity(0, [max(os.sched_getaffinity(0))]))
        if pin
        else None,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"reachcert {' '.join(map(str, arguments))} ended with status {status}")
    return Measured(
        time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    )


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
