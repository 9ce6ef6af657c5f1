"""What `run`, `certify` and `prove` return: a view of a result folder."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from proofs_checks import Verdict

from ..control.controller import Controller
from ..errors import InputError
from ..exact import Array
from ..results.encoding import JsonObject, summary_object
from ..results.policy import controller_of
from ..results.stored import StoredResult
from ..scenario.polytopes import to_polytope

if TYPE_CHECKING:
    import networkx as nx


class Result:
    """`Result(folder)` opens an earlier result, without checking it.

    `verdict` is None unless the result was just audited.
    """

    def __init__(self, folder: str | Path, verdict: Verdict | None = None) -> None:
        self.folder = Path(folder)
        self.verdict = verdict
        self._stored = StoredResult(folder)
        summary = self._stored.summary
        self.summary: JsonObject = {} if summary is None else summary_object(summary)

    def __repr__(self) -> str:
        return f"<Result {self.outcome} in {self.folder}>"

    @property
    def outcome(self) -> str:
        return self._stored.outcome

    @cached_property
    def graph(self) -> "nx.DiGraph":
        """The graph that `export --format json` writes."""
        from ..exports.graphs import to_networkx

        return to_networkx(self._stored)

    @cached_property
    def controller(self) -> Controller:
        """State in, input out. Raises InputError if no certified claim leads into the target."""
        return controller_of(self._stored)

    @property
    def trajectory(self) -> Array:
        """The rows of trajectory.csv: time, states, inputs. Empty unless the job was `run`."""
        return self._stored.trajectory

    def polytope(self, node: int) -> Any:
        """A cell, or a region of a route, as a `polytope.Polytope`."""
        for number, region in enumerate(self._stored.regions):
            if number == node:
                return to_polytope(region.move.region)
        lattice = self._stored.scenario.lattice
        for number, cell in enumerate(self._stored.cells()):
            if number == node:
                return to_polytope(lattice.region(cell.box))
        raise InputError(f"node: there is no cell or region {node!r}")

    def export(self, format: str) -> str:
        """The text of `reachcert export`: json, graphml, dot, smt2 or c."""
        from ..exports.formats import export

        return export(self._stored, format)
