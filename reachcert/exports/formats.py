"""The export formats by name."""

from ..errors import InputError
from ..results.stored import StoredResult
from . import c_controller as c_export
from . import graphs, smt

FORMATS = {
    "json": graphs.to_json,
    "graphml": graphs.to_graphml,
    "dot": graphs.to_dot,
    "smt2": smt.to_smt2,
    "c": c_export.to_c,
}


def export(stored: StoredResult, format: str) -> str:
    if format not in FORMATS:
        raise InputError(f"format: expected one of {', '.join(FORMATS)}, found {format!r}")
    _ = stored.end  # a truncated certificate must not pass for a smaller one
    return FORMATS[format](stored)
