"""The lines of a certificate. docs/certificate.md is their specification."""

import json
from collections.abc import Iterable, Sequence

from .exact import Record

VERSION = 1
STATUSES = ("certified", "refuted", "uncertain", "relaxed")
_ENCODE = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def lines(kind: str, records: Iterable[Record]) -> bytes:
    return "".join([_ENCODE({"type": kind, **record}) + "\n" for record in records]).encode("ascii")


def head(
    kind: str, problem: Record, derived: Record, resolution: str, splits: str | None, models: Sequence[Record]
) -> bytes:
    header = {"version": VERSION, "kind": kind, "problem": problem, "derived": derived, "resolution": resolution}
    header |= {"models": len(models)} | ({} if splits is None else {"splits": splits})
    return lines("header", [header]) + lines("model", models)
