"""What `run`, `certify` and `prove` return: a view of a result folder."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from proofs_checks import Verdict

from ..control.controller import Controller
from ..errors import InputError
from ..exact import Array, Record
from ..results.stored import Claim, StoredResult, box_of

if TYPE_CHECKING:
    import networkx as nx


class Result:
    """`Result(folder)` opens an earlier result, without checking it; `verdict` is None unless it was just audited."""

    def __init__(self, folder: str | Path, verdict: Verdict | None = None) -> None:
        self.folder, self.verdict = Path(folder), verdict
        self._stored = StoredResult(folder)
        self.summary: Record = self._stored.summary

    def __repr__(self) -> str:
        return f"<Result {self.outcome} in {self.folder}>"

    @property
    def outcome(self) -> str:
        return str(self.summary.get("outcome", self._stored.kind))

    @cached_property
    def graph(self) -> "nx.DiGraph":
        """The graph that `export --format json` writes."""
        from ..exports.graphs import to_networkx

        return to_networkx(self._stored)

    @cached_property
    def controller(self) -> Controller:
        """State in, input out: follows the certified claims into the target. Raises InputError if there are none."""
        from ..results.policy import controller_of

        return controller_of(self._stored)

    @property
    def trajectory(self) -> Array:
        """The rows of trajectory.csv: time, states, inputs. Empty unless the result is from `run`."""
        return self._stored.trajectory

    def polytope(self, node: int) -> Any:
        """A cell, or a region of a route, as a `polytope.Polytope`."""
        from ..scenario.polytopes import to_polytope

        stored = self._stored
        for number, record in enumerate(stored.regions or stored.cells()):
            if number == node:
                cell = record.get("box") and stored.scenario.lattice.region(box_of(record))
                return to_polytope(cell or stored.region(Claim(node, [], record)))
        raise InputError(f"node: there is no cell or region {node!r}")

    def export(self, format: str) -> str:
        """The text of `reachcert export`: json, graphml, dot, smt2 or c."""
        from ..exports.formats import export

        return export(self._stored, format)
