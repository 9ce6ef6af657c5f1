"""Runs tests against mutants, each mutant in a forked process and up to the first failure."""

import os
import resource
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

import pytest
from checker_copy import CheckerCopy
from mutants import Mutant

MEMORY_LIMIT = 4 << 30  # bytes
SECONDS_TO_LOAD = 1  # of CPU time, like all times here
SPARE_SECONDS = 0.5
SLOWDOWN = 3  # a mutant that takes this many times a traced test's time is taken to hang
WEIGHT_OF_A_NEAR_KILL = 50
WEIGHT_OF_ANY_KILL = 1


class Check(NamedTuple):
    """A test that passes on the checker as it is."""

    item: pytest.Function
    seconds: float  # under tracing


def collect(files: Iterable[Path]) -> list[pytest.Function]:
    """The tests in the files."""
    items = []

    class Collector:
        """A plugin of pytest."""

        def pytest_collection_finish(self, session: pytest.Session) -> None:
            """Keep what was collected."""
            items.extend(session.items)

    options = ["--collect-only", "--noconftest", "--assert=plain"]
    options += ["-p", "no:terminal", "-p", "no:cacheprovider"]
    if pytest.main([*options, *map(str, files)], [Collector()]) != 0:
        sys.exit("the tests cannot be collected")
    return items


def passes(item: pytest.Function) -> bool:
    """Calls the test directly, which is many times faster than pytest but gives no fixtures."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    try:
        item.obj(**parameters)
    except (Exception, pytest.fail.Exception):
        return False
    return True


class Trials:
    """Knows which tests reach which lines, and which have killed before."""

    def __init__(self, checker: CheckerCopy, items: list[pytest.Function]) -> None:
        """Runs each test once, traced, on the checker as it is."""
        self._checker = checker
        self._checks: list[Check] = []
        self._reaching: dict[tuple[str, int], set[int]] = defaultdict(set)  # by file and line
        self._kills_by_scope: dict[str, Counter[int]] = defaultdict(Counter)
        self._kills = Counter[int]()
        checker.run_again()
        for item in items:
            self._survey(item)
        checker.empty_caches()

    def _survey(self, item: pytest.Function) -> None:
        """Note the time that a test takes, and the lines of the checker that it runs."""
        files = {module.__file__ for module in self._checker.modules.values()}
        reached = set()

        def trace(frame, event, argument):
            """Python calls this for each new frame, and for each line of those it returns for."""
            if frame.f_code.co_filename not in files:
                return None
            reached.add((frame.f_code.co_filename, frame.f_lineno))
            return trace

        self._checker.empty_caches()
        began = time.process_time()
        sys.settrace(trace)
        passed = passes(item)
        sys.settrace(None)
        if not passed:
            sys.exit(f"{item.nodeid} fails with no mutant")
        for place in reached:
            self._reaching[place].add(len(self._checks))
        self._checks.append(Check(item, time.process_time() - began))

    def _checks_for(self, mutant: Mutant) -> list[int]:
        """The tests that may notice a mutant. Quick ones and earlier killers come first."""
        file = self._checker.modules[mutant.module].__file__
        numbers = set() if mutant.lines else set(range(len(self._checks)))
        for line in mutant.lines:
            numbers |= self._reaching[file, line]
        near_kills = self._kills_by_scope[mutant.scope]

        def cost(number: int) -> float:
            """Roughly the seconds that it takes the test to kill a mutant."""
            kills = WEIGHT_OF_A_NEAR_KILL * near_kills[number]
            kills += WEIGHT_OF_ANY_KILL * self._kills[number]
            return self._checks[number].seconds / (1 + kills)

        return sorted(numbers, key=cost)

    def _start(self, mutant: Mutant, log: IO[bytes]) -> int:
        """Fork a process that logs the number of its current test, and exits with 0 if all pass."""
        numbers = self._checks_for(mutant)
        process = os.fork()
        if process != 0:
            return process
        try:
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT))
            signal.setitimer(signal.ITIMER_PROF, SECONDS_TO_LOAD)
            self._checker.load(mutant)
            for number in numbers:
                check = self._checks[number]
                os.pwrite(log.fileno(), b"%8d" % number, 0)
                signal.setitimer(signal.ITIMER_PROF, SPARE_SECONDS + SLOWDOWN * check.seconds)
                if not passes(check.item):
                    os._exit(1)
            os._exit(0)
        finally:
            os._exit(1)

    def survivors(self, mutants: list[Mutant], workers: int) -> Iterator[Mutant]:
        """The mutants that pass all tests."""
        pending = mutants[::-1]
        running = {}
        while pending or running:
            while pending and len(running) < workers:
                mutant = pending.pop()
                log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
                running[self._start(mutant, log)] = (mutant, log)
            process, status = os.wait()
            mutant, log = running.pop(process)
            with log:
                last_test = log.read()
            if status == 0:
                yield mutant
            elif os.WIFSIGNALED(status):
                print(f"killed by running out of time: {mutant.key}", flush=True)
            elif last_test:
                self._kills_by_scope[mutant.scope][int(last_test)] += 1
                self._kills[int(last_test)] += 1
