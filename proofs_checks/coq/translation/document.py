"""One file for coqc: the statements, a certificate's data and claims, and then their proof."""

from pathlib import Path

from ...reading.values import fields
from ...rejection import Rejected
from ...verdict import printable
from . import library
from .cells import CellClaims
from .claims import DATA, Export
from .head import escaped, head_comment
from .missions import MissionClaims
from .moves import MoveTerms
from .records import Records
from .routes import RouteClaims

_UNCOVERED_KINDS = {
    "impossible": "Coq has no theorem of traps, so it cannot show that this task is impossible",
    "undecided": "the task is undecided, so the certificate claims nothing",
}


class Malformed(Exception):
    """The certificate cannot be read, or it lacks something without which a claim has no sense."""


class NothingToProve(Exception):
    """The certificate makes no claim that Coq covers."""


def translate(path: Path, name: str | None = None) -> str:
    """The Coq file for a certificate. `name` is the title, if the certificate has none.

    No claim is judged, so the file of a false one is written too, and coqc refuses it.
    """
    try:
        with path.open("rb") as file:
            records = Records(file)
            export = _claims_of(records)
    except Rejected as rejection:
        raise Malformed(f"[{rejection.rule}] {printable(rejection.reason)}") from None
    if not export.conjuncts:
        raise NothingToProve("the certificate has no certified or refuted claim for Coq to check")

    needed = library.needed_by(["Batches", *(each.kind.file for each in export.conjuncts)])
    paragraphs = [
        head_comment(records.header, records.header.name or name, export),
        _banner("1. The statements"),
        library.text_of(library.STATEMENTS),
        _banner("2. The data"),
        f"Module {DATA}.\nLocal Open Scope number_scope.",
        *export.data.paragraphs,
        f"End {DATA}.",
        _banner("3. The claims"),
        "Definition certificate_claims : Prop :=\n  "
        + " /\\\n  ".join(conjunct.statement for conjunct in export.conjuncts)
        + ".",
        _banner("4. The library"),
        *map(library.text_of, needed),
        _banner("5. The proof"),
        *_proof(export),
    ]
    return "\n\n".join(paragraphs) + "\n"


def _claims_of(records: Records) -> Export:
    """Read all records after the head."""
    header = records.header
    if header.kind in _UNCOVERED_KINDS:
        raise NothingToProve(_UNCOVERED_KINDS[header.kind])
    export = Export()
    moves = MoveTerms(header, export)
    if header.partition is not None:
        CellClaims(records, moves, export).run(header.partition)
    if header.kind == "route":
        RouteClaims(records, moves, export).run()
    elif header.kind == "mission":
        MissionClaims(records, moves, export).run()
    else:
        with records.take("end") as (_, record):
            fields(record, set())
    records.close()
    return export


def _banner(title: str) -> str:
    return f"(* ======== {title} ======== *)"


def _proof(export: Export) -> list[str]:
    """A lemma for each conjunct, the theorem, what coqc says of it, and its axioms."""
    lemmas = [
        f"Lemma {each.name} : {each.statement}.\nProof. {each.tactics} Qed."
        for each in export.conjuncts
    ]
    *others, term = [conjunct.name for conjunct in export.conjuncts]
    for name in reversed(others):
        term = f"(conj {name} {term})"
    theorem = f"Theorem certificate_holds : certificate_claims.\nProof. exact {term}. Qed."
    return [*lemmas, theorem, _report(export), "Print Assumptions certificate_holds."]


def _report(export: Export) -> str:
    """Commands that only print. coqc gets to them only once it has accepted the theorem."""
    lines = [f"Proved: {sentence}" for sentence in export.claimed]
    lines += [f"Left out: {sentence}" for sentence in export.warnings]
    printing = [f'idtac "{escaped(line)}".' for line in lines]
    return "\n".join(["Goal True.", *printing, "Abort."])
