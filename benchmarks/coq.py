"""The time that coqc takes on an export, against that of the audit. It needs Coq and Coquelicot."""

import argparse
import re
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

from .common import measure_command, print_table

JOBS = {
    "Uniform Mecanum graph": ("certify", "mecanum", "--set", "partition.kind=uniform"),
    "Balance": ("prove", "balance"),
}
_PARTS = ("statements", "data", "claims", "library", "proof", "axioms")
_SENTENCE = re.compile(r"^Chars (\d+) - \d+ \[.*\] ([\d.]+) secs", re.MULTILINE)


def _coqc(file: Path) -> tuple[float, Counter[str]]:
    """The wall time, and the milliseconds of each part of the file by Coq's own clock."""
    began = time.perf_counter()
    command = ["coqc", "-time", file.name]
    done = subprocess.run(command, cwd=file.parent, capture_output=True, text=True)
    seconds = time.perf_counter() - began
    if done.returncode != 0:
        raise RuntimeError(f"coqc refused the export:\n{done.stderr}")

    marks = re.finditer(rb"^\(\* ======== \d|^Print Assumptions", file.read_bytes(), re.MULTILINE)
    starts = [mark.start() for mark in marks]
    parts = Counter[str]()
    for place, taken in _SENTENCE.findall(done.stdout):
        passed = sum(start <= int(place) for start in starts)
        parts[_PARTS[passed - 1]] += round(1000 * float(taken))
    return seconds, parts


def _row(name: str, repeats: int) -> list[str]:
    """Each time is that of the quickest of some runs, which take turns."""
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "result"
        file = Path(temporary) / "Certificate.v"
        measure_command(*JOBS[name], "--out", folder, "--no-report")
        measure_command("export", folder, "--format", "coq", "--output", file)
        audits = []
        runs = []
        for _ in range(repeats):
            audits.append(measure_command("audit", folder).seconds)
            runs.append(_coqc(file))
        kilobytes = file.stat().st_size / 1000
    audit = min(audits)
    seconds, parts = min(runs, key=lambda run: run[0])
    shares = [
        parts["statements"] + parts["library"],
        parts["data"] + parts["claims"],
        parts["proof"],
        parts["axioms"],
        1000 * seconds - parts.total(),  # starting, and writing the compiled file
    ]
    return [
        name,
        f"{kilobytes:.0f} kB",
        f"{audit:.2f} s",
        f"{seconds:.1f} s",
        *(f"{share / 1000:.1f} s" for share in shares),
        f"{seconds / audit:.0f}",
    ]


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command")
    repeats = max(1, parser.parse_args().repeats)
    parts = ("Library", "Reading the claims", "Checking them", "Listing the axioms", "Other")
    header = ("Certificate", "Export", "Audit", "coqc", *parts, "coqc / audit")
    print_table("Coq against the audit", header, (_row(name, repeats) for name in JOBS))


if __name__ == "__main__":
    main()
