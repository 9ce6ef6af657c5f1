"""The export formats by name."""

from collections.abc import Callable

from ..errors import InputError
from ..results.stored import StoredResult
from .c_controller import to_c
from .coq import to_coq
from .graphs import to_dot, to_graphml, to_json
from .smt import to_smt2

FORMATS: dict[str, Callable[[StoredResult], str]] = {
    "json": to_json,
    "graphml": to_graphml,
    "dot": to_dot,
    "smt2": to_smt2,
    "coq": to_coq,
    "c": to_c,
}


def export(stored: StoredResult, format: str) -> str:
    """The result as text in the named format."""
    if format not in FORMATS:
        raise InputError(f"format: expected one of {', '.join(FORMATS)}, found {format!r}")
    stored.require_whole()
    return FORMATS[format](stored)
