"""python -m proofs_checks PATH

The exit code is 0 if the certificate is valid, 1 if it is rejected and 2 if it cannot be opened.
"""

import argparse
import json
import os
import sys
from pathlib import Path

from .checker import audit


def _parser() -> argparse.ArgumentParser:
    """The options, which are those of `reachcert audit` that need no other package."""
    parser = argparse.ArgumentParser(
        prog="python -m proofs_checks", description="Check a reachcert certificate exactly."
    )
    parser.add_argument("path", help="a certificate file or a result folder")
    parser.add_argument(
        "--scenario", type=Path, help="a UTF-8 scenario file that the certificate must be about"
    )
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    parser.add_argument(
        "--effort", metavar="N", type=int, default=1, help="allow N times the usual work"
    )
    return parser


def main() -> int:
    """Audit, print the verdict and return the exit code."""
    parser = _parser()
    arguments = parser.parse_args()
    if arguments.effort < 1:
        parser.error("--effort must be at least 1")
    try:
        scenario = arguments.scenario.read_text("utf-8-sig") if arguments.scenario else None
        verdict = audit(arguments.path, scenario, effort=arguments.effort)
    except (OSError, UnicodeError) as error:
        parser.exit(2, f"error: {error}\n")

    text = json.dumps(vars(verdict)) if arguments.json else str(verdict)
    encoding = sys.stdout.encoding or "ascii"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # nobody reads the text, but the exit code still is the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0 if verdict.valid else 1


if __name__ == "__main__":
    sys.exit(main())
