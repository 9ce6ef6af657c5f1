"""The lines of a certificate. docs/certificate.md is their specification."""

import json
from collections.abc import Iterable, Sequence

from ..exact import Record, spell

VERSION = 1
STATUSES = ("certified", "refuted", "uncertain", "relaxed")
_ENCODE = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def lines(kind: str, records: Iterable[Record]) -> bytes:
    return "".join([_ENCODE({"type": kind, **record}) + "\n" for record in records]).encode("ascii")


def model_json(model):  # noqa
    record = {"den": model.denominator, "point": model.point}
    for key, part in (("f", model.drift), ("A", model.jacobian), ("B", model.gain)):
        if part:
            record[key], record["d" + key] = part.values, part.errors
    if model.identification:
        record |= {"samples": model.identification.samples, "weights": model.identification.weights}
    return record


def head(
    kind: str, problem: Record, derived: Record, resolution: str, splits: str | None, models: Sequence[Record]
) -> bytes:
    header = {"version": VERSION, "kind": kind, "problem": problem, "derived": {k: [spell(r) for r in t] for k, t in derived.items()}, "resolution": resolution}
    header |= {"models": len(models)} | ({} if splits is None else {"splits": splits})
    return lines("header", [header]) + lines("model", map(model_json, models))
