"""The claims of a graph's cells."""

from collections import Counter

from ...geometry.partition import Box, Partition
from ...reading.claims import Cell, Claim, read_cell, read_claim, read_successors
from ...reading.values import integers
from ...rejection import Rejected
from ...verdict import counted
from .claims import REFUTATION, Export
from .moves import MoveTerms
from .records import Records
from .settings import setting_of_refutations

_SORTS = {"certified": "move", "refuted": "refutation"}  # of the statuses that Coq covers


class CellClaims:
    """Reads all cells, and claims each side that is certified or refuted."""

    def __init__(self, records: Records, moves: MoveTerms, export: Export) -> None:
        self._records = records
        self._moves = moves
        self._export = export
        self._names: dict[str, list[str]] = {status: [] for status in _SORTS}
        self._others = Counter[str]()
        self._partial_count = 0  # of the claims that speak of only a part of their cell

    def run(self, partition: Partition) -> None:
        """Take a record for each cell of the partition."""
        records = self._records
        for number in range(partition.size):
            with records.take("cell") as (_, record):
                cell = read_cell(record, records.problem, records.header.allows_local)
                self._add_cell(number, cell, partition)
        self._conclude()

    def _add_cell(self, number: int, cell: Cell, partition: Partition) -> None:
        problem = self._records.problem
        n = problem.state_count
        corners = integers(cell.corners, 2 * n)
        polytope = partition.polytope(Box(corners[:n], corners[n:]))
        for side, record in enumerate(cell.sides):
            try:
                successors = read_successors(record)
                if successors is None:
                    continue
                models = self._records.models
                claim = read_claim(record, successors, problem, models, cell.own_model)
                if not isinstance(claim, Claim) or claim.status not in _SORTS:
                    self._others[record["status"]] += 1
                    continue
                term = self._moves.of_side(polytope, side, claim)
            except Rejected as rejection:
                raise rejection.at(f"cell {number}, facet {side}") from None
            if claim.cuts is not None:
                self._partial_count += 1
            axis, is_upper = divmod(side, 2)
            comment = f"Cell {number}, {'upper' if is_upper else 'lower'} side of axis {axis}"
            name = f"cell_{number}_facet_{side}"
            self._export.data.define(name, _SORTS[claim.status], term, f"{comment}: {claim.status}")
            self._names[claim.status].append(name)

    def _conclude(self) -> None:
        export = self._export
        certified = self._names["certified"]
        refuted = self._names["refuted"]
        sides = counted(len(certified), "certified side")
        if self._partial_count:
            sides += f" ({self._partial_count} of them only from a stated part of the cell)"
        self._moves.claim("edges", certified, sides)
        if refuted:
            setting = setting_of_refutations(self._records.header, export.data)
            export.claim_each(REFUTATION, setting, "refutations", refuted)
            export.claimed.append(
                f"refuted_claim, of {counted(len(refuted), 'refuted side')}: if the plant fits the "
                "cited model, then at one corner no input moves the state towards the exit and "
                "keeps it within the walls."
            )
        for status, count in sorted(self._others.items()):
            export.left_out.append(
                f"{counted(count, f'{status} side')} of cells: Coq has no statement for that "
                "status, which promises no motion."
            )
        if certified or refuted:
            export.left_out.append(
                "That the cells tile the domain and miss the obstacles, and which lie beyond a "
                "side ([tiling], [obstacle], [adjacency]): each claim speaks of its region alone."
            )
