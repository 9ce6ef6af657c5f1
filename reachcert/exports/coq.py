"""The claims as one Coq file, for a sceptic: `coqc` proves them from the axioms of the reals."""

import re
from pathlib import Path

from proofs_checks.coq import Malformed, NothingToProve, translate

from ..errors import CertificateRejected, InputError
from ..results.stored import StoredResult


def to_coq(stored: StoredResult) -> str:
    """The file. It judges nothing, so that of a forgery is written too, and fails in `coqc`."""
    name = None if stored.summary is None else stored.summary.name
    try:
        return translate(stored.file, name)
    except Malformed as error:
        raise CertificateRejected(f"{stored.file}: {error}") from None
    except NothingToProve as error:
        raise InputError(f"--format coq: {error}") from None


def note_on_file_name(path: Path) -> str:
    """A line if coqc would refuse a file of this name, which becomes that of a module."""
    if re.fullmatch(r"[^\W\d][\w']*\.v", path.name):
        return ""
    return f"note: coqc refuses the name {path.name!r}; rename the file to one like My_proof.v\n"
