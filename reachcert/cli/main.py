"""The entry point: run one command and turn its outcome into an exit code."""

import gc
import io
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor

from ..errors import CertificateRejected, InputError
from . import commands
from .arguments import build_parser
from .reporter import Reporter


def main(argv: Sequence[str] | None = None) -> int:
    arguments, reporter = build_parser().parse_args(argv), Reporter()
    if argv is None:  # this process is ours
        for name in (
            "OPENBLAS_NUM_THREADS",
            "OMP_NUM_THREADS",
        ):  # the matrices are tiny: threads only cost time
            os.environ.setdefault(name, "1")
        gc.set_threshold(
            100_000
        )  # certificates are millions of short-lived lists, none of them in a cycle
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
    try:
        code, text = getattr(commands, arguments.command)(arguments, reporter)
        reporter.clear()
        print(text, end="", flush=True)
        return int(code)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        code, message = 130, "interrupted; earlier results are untouched"
    except CertificateRejected as error:
        code, message = 1, f"error: {error}"
    except (InputError, OSError) as error:
        code, message = 2, f"error: {error}"
    except BrokenExecutor:
        code, message = 4, "error: a worker process died; earlier results are untouched"
    except Exception:
        code, message = 4, f"{traceback.format_exc()}internal error: this is a fault in reachcert"
    reporter.clear()
    print(message, file=sys.stderr)
    return code
