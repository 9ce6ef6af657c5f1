"""Certified and refuted claims on convex regions, as a `move` or a `refutation`."""

from collections.abc import Sequence
from fractions import Fraction

from ...arithmetic.vectors import Integers, in_rows
from ...geometry.polytopes import Polytope
from ...reading.claims import Certified, Claim, Refuted
from ...reading.header import Header
from ...reading.tasks import Move
from ...reading.values import reference, shape
from ...rejection import Rejected
from . import terms
from .claims import CLOCKED_EDGE, EDGE, Export
from .models import ModelTerms
from .settings import setting_of_moves
from .terms import record


class MoveTerms:
    """Defines the moves of one certificate, and what they share."""

    def __init__(self, header: Header, export: Export) -> None:
        self._header = header
        self._export = export
        self._data = export.data
        self._models = ModelTerms(header, export.data)

    def of_side(self, cell: Polytope, side: int, claim: Claim) -> str:
        """The `move` or the `refutation` for leaving a cell through one side."""
        polytope = cell if claim.cuts is None else cell.cut(*claim.cuts)
        evidence = claim.evidence
        models = [self._models.name(claim.model, claim.epsilons)]
        heading = polytope.rows[side].normal
        if isinstance(evidence, Certified):
            return self._move(polytope, [side], heading, evidence, models)
        if not isinstance(evidence, Refuted):
            raise TypeError(f"Statements.v has no {claim.status} claims")
        return record(
            attempt=self._move(polytope, [side], heading, None, models),
            vertex=terms.nat(reference(evidence.vertex, len(polytope.vertices))),
            duals=terms.table(evidence.duals),
        )

    def of_move(self, move: Move) -> str:
        """The `move` of a step, or of a region of a route."""
        if not all(0 <= row < len(move.polytope.rows) for row in move.exits):
            raise Rejected("region", "an exit is no row of the region")
        places: dict[str, int] = {}
        pairs = []
        for row in [*_kept_rows(move.polytope, move.exits), -1]:  # the last is for progress
            if row in move.exits:
                pairs.append("(0, 0)")
                continue
            names = [self._models.name(model, move.epsilons) for model in move.models[row]]
            of_f, of_g = [places.setdefault(name, len(places)) for name in names]
            pairs.append(f"({of_f}, {of_g})")
        cited = terms.without_trailing(pairs, "(0, 0)")
        return self._move(
            move.polytope, move.exits, move.progress, move.evidence, list(places), cited
        )

    def _move(
        self,
        polytope: Polytope,
        exits: Sequence[int],
        heading: Integers,
        evidence: Certified | None,
        models: Sequence[str],
        pairs: Sequence[str] = (),
    ) -> str:
        outline = polytope.region()
        rows = _kept_rows(polytope, exits)
        inputs = "[]"
        time = Fraction(0)
        if evidence is not None:
            m = self._header.problem.input_count
            if polytope.is_solid:  # otherwise the fault is the region's, which Coq will find
                shape(evidence.inputs, m * len(outline.vertices))
            inputs = terms.table(in_rows(evidence.inputs, m), evidence.denominator)
            time = Fraction(evidence.time, evidence.denominator)
        share = self._data.share
        return record(
            region=share("rows", "polytope", terms.polytope([polytope.rows[k] for k in rows])),
            exits=terms.nats(rows.index(row) for row in dict.fromkeys(exits)),
            heading=terms.vector(heading),
            time_bound=terms.number(time),
            corners=share("corners", "table", terms.table(outline.vertices, outline.denominator)),
            corner_inputs=inputs,
            models=terms.listed(models),
            pairs=f"{terms.listed(pairs)}%nat" if pairs else "[]",
        )

    def claim(self, name: str, moves: list[str], what: str, setting: str | None = None) -> None:
        """Make the claim of each move, in a list with that name. `what` says what they are."""
        if not moves:
            return
        if setting is None:
            setting = setting_of_moves(self._header, self._data)
        kind = EDGE if self._header.period is None else CLOCKED_EDGE
        feedback = "continuous" if self._header.period is None else "clocked"
        self._export.claim_each(kind, setting, name, moves)
        self._export.claimed.append(
            f"{kind.claim}, of {what}: if the plant fits the cited models, {feedback} feedback "
            "keeps the state in the region until it meets an exit, within the time bound."
        )


def _kept_rows(polytope: Polytope, exits: Sequence[int]) -> list[int]:
    """The facets in the order of the rows. An exit is kept even if it is none."""
    return sorted({*polytope.region().facets, *exits})
