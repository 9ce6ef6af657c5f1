"""Mutation test of the checker: python tests/mutation/run.py [--workers N] [PREFIX ...]

Each mutant of a temporary copy of proofs_checks must fail a test, or be listed in equivalent.txt.
The tests are called directly, so they may be parametrised but may use no fixture. They must reach
the checker's functions through its modules (`intervals.Interval`), not import them by name.
"""

import argparse
import gc
import shutil
import sys
import tempfile
from pathlib import Path

from checker_copy import PACKAGE, CheckerCopy
from mutants import mutants_of
from trials import Trials, collect

HERE = Path(__file__).resolve().parent
TEST_PATTERNS = [
    "test_forgeries*.py",
    "test_checker_units.py",
    "test_checker_geometry.py",
    "test_checker_conditions.py",
    "test_verdict_sentences.py",
    "test_work_budget.py",
]


def parse_arguments() -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(description="Mutation test of proofs_checks.")
    parser.add_argument(
        "prefixes", nargs="*", help="only mutants whose key starts so, such as `rules.routes`"
    )
    parser.add_argument("--workers", type=int, default=1, help="mutants to run at once")
    parser.add_argument(
        "--listed",
        action="store_true",
        help="also run the listed mutants, to find needless entries",
    )
    return parser.parse_args()


def listed_keys() -> set[str]:
    """The entries of equivalent.txt, without their reasons."""
    lines = (HERE / "equivalent.txt").read_text("utf-8").splitlines()
    return {line.rsplit(" | ", 1)[0] for line in lines if line and not line.startswith("#")}


def test_files() -> list[Path]:
    """The files whose tests are to kill the mutants."""
    folder = HERE.parent / "checker"
    return [path for pattern in TEST_PATTERNS for path in sorted(folder.glob(pattern))]


def run(checker: CheckerCopy, arguments: argparse.Namespace) -> bool:
    """Try the mutants and report. Returns whether just the listed ones are left."""
    prefixes = tuple(arguments.prefixes or [""])
    listed = {key for key in listed_keys() if key.startswith(prefixes)}
    mutants = []
    for module, tree in checker.trees.items():
        mutants += [
            mutant for mutant in mutants_of(module, tree) if mutant.key.startswith(prefixes)
        ]
    if not mutants:
        sys.exit("no mutant has such a key")
    skipped = set() if arguments.listed else listed & {mutant.key for mutant in mutants}

    trials = Trials(checker, collect(test_files()))
    gc.freeze()  # so that a forked process does not copy the memory just to look for garbage
    alive = set(skipped)
    to_try = [mutant for mutant in mutants if mutant.key not in skipped]
    for mutant in trials.survivors(to_try, arguments.workers):
        alive.add(mutant.key)
        if mutant.key not in listed:
            print(f"SURVIVED line {mutant.node.lineno}: {mutant.key}", flush=True)
    for key in sorted(listed - alive):
        print("NEEDLESS ENTRY", key)
    print(
        f"{len(mutants)} mutants: {len(mutants) - len(alive)} killed, "
        f"{len(alive & listed)} listed, {len(alive - listed)} survived"
    )
    return alive == listed


def main() -> int:
    """Returns the exit code."""
    arguments = parse_arguments()
    sys.dont_write_bytecode = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        no_part_of_audit = shutil.ignore_patterns("__pycache__", "coq")
        shutil.copytree(HERE.parents[1] / PACKAGE, folder / PACKAGE, ignore=no_part_of_audit)
        tempfile.tempdir = name  # a mutant that runs out of time leaves its files behind
        return 0 if run(CheckerCopy(folder), arguments) else 1


if __name__ == "__main__":
    sys.exit(main())
