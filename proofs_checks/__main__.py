"""python -m proofs_checks PATH: exit 0 if the certificate is valid, 1 if it is rejected, 2 if it cannot be opened."""

import argparse
import json
from pathlib import Path

from .checker import audit

parser = argparse.ArgumentParser(prog="python -m proofs_checks", description="Check a reachcert certificate exactly.")
parser.add_argument("path", help="a certificate file or a result folder")
parser.add_argument("--scenario", type=Path, help="a UTF-8 scenario file that the certificate must be about")
parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
arguments = parser.parse_args()
try:
    verdict = audit(arguments.path, arguments.scenario and arguments.scenario.read_text("utf-8-sig"))
except (OSError, UnicodeError) as error:
    parser.exit(2, f"error: {error}\n")
print(json.dumps(vars(verdict)) if arguments.json else str(verdict).encode("ascii", "backslashreplace").decode())
parser.exit(0 if verdict.valid else 1)
