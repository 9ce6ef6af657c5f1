"""The entry point: run one command and turn its outcome into an exit code."""

import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import nullcontext

from ..errors import CertificateRejected, ClusterLost, InputError, Interrupted
from .arguments import build_parser
from .commands import COMMANDS, ExitCode
from .reporter import Reporter
from .streams import write_if_possible, write_output


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, by default that of this process, and return its exit code."""
    try:
        return int(_run(argv))
    finally:
        # argparse and warnings pass over a closed pipe, but leave their text in the buffer.
        write_if_possible(sys.stdout, "")
        write_if_possible(sys.stderr, "")


def _run(argv: Sequence[str] | None) -> ExitCode:
    """The code is that of the command's outcome, whether or not anybody reads its text."""
    if argv is None:
        _set_up_process()
    arguments = build_parser().parse_args(argv)
    reporter = Reporter()
    try:
        with reporter.repeating() if arguments.command == "run" else nullcontext():
            reply = COMMANDS[arguments.command](arguments, reporter)
        reporter.clear()
        write_output(sys.stdout, reply.text, as_utf8=reply.is_export)
        write_if_possible(sys.stderr, reply.note)
        return reply.code
    except (Exception, KeyboardInterrupt) as error:
        code, message = _failure(error)
    reporter.clear()
    write_if_possible(sys.stderr, message + "\n")
    return code


def _set_up_process() -> None:
    """Settings that a library must leave alone, but a process of our own may change."""
    # The matrices are tiny, so threads only cost time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    # Certificates are millions of short-lived lists, none of them in a cycle.
    gc.set_threshold(100_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _failure(error: BaseException) -> tuple[ExitCode, str]:
    """The exit code and the message for the error that is being handled."""
    untouched = "earlier results are untouched"
    if isinstance(error, Interrupted):
        return ExitCode.INTERRUPTED, str(error)
    if isinstance(error, KeyboardInterrupt):
        return ExitCode.INTERRUPTED, f"interrupted; {untouched}"
    if isinstance(error, CertificateRejected):
        return ExitCode.REJECTED, f"error: {error}"
    if isinstance(error, InputError | OSError):
        return ExitCode.BAD_INPUT, f"error: {error}"
    if isinstance(error, ClusterLost):
        return ExitCode.INTERNAL_ERROR, f"error: {error}; {untouched}"
    if isinstance(error, BrokenExecutor):
        return ExitCode.INTERNAL_ERROR, f"error: a worker process died; {untouched}"
    trace = traceback.format_exc()
    return ExitCode.INTERNAL_ERROR, f"{trace}internal error: this is a fault in reachcert"
