"""What `run`, `certify` and `prove` return: a view of a result folder."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from proofs_checks import Verdict

from ..control.controller import Controller
from ..errors import CertificateRejected, InputError
from ..exact import Array
from ..geometry.convex import ConvexSet
from ..geometry.lattice import Box, Lattice
from ..results.encoding import JsonObject, summary_object
from ..results.policy import controller_of
from ..results.side_files import certificate_at
from ..results.snapshot import Snapshot
from ..results.stored import StoredResult
from ..scenario.polytopes import to_polytope
from .audit import audit as audit_path

if TYPE_CHECKING:
    import networkx as nx

_DECODING_ERRORS = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError)


class _NodeShapes(NamedTuple):
    """The boxes of a graph's cells, and the sets of all other nodes; by number."""

    regions: dict[int, ConvexSet]
    boxes: list[Box]
    lattice: Lattice


class Result:
    """`Result(folder)` opens an earlier result, without auditing it.

    It serves only the files that it was opened on, or those of the given `snapshot`. Whatever has
    yet to read a certificate that has changed since then raises InputError.

    Attributes:
        verdict: The checker's verdict on those very files; None until they pass an audit.
    """

    def __init__(
        self, folder: str | Path, verdict: Verdict | None = None, snapshot: Snapshot | None = None
    ) -> None:
        self.folder = Path(folder)
        self.verdict = verdict
        self._is_folder = self.folder.is_dir()
        self._certificate = certificate_at(self.folder).absolute()
        self._snapshot = snapshot or Snapshot.of(self._certificate)
        with self._snapshot.abridged(self._certificate) as copy, _explained_by_checker(copy):
            stored = StoredResult(copy)
            self._outcome = stored.outcome
            summary = stored.summary
        self.summary: JsonObject = {} if summary is None else summary_object(summary)

    def __repr__(self) -> str:
        return f"<Result {self.outcome} in {self.folder}>"

    @property
    def outcome(self) -> str:
        return self._outcome

    @cached_property
    def graph(self) -> "nx.DiGraph":
        """The graph that `export --format json` writes."""
        from ..exports.graphs import to_networkx

        with self._reading(audit=False) as stored:
            stored.require_whole()
            return to_networkx(stored)

    @cached_property
    def controller(self) -> Controller:
        """State in, input out. Raises InputError if no certified claim leads into the target.

        Raises CertificateRejected unless the result has passed an audit or passes one now.
        """
        with self._reading(audit=True) as stored:
            return controller_of(stored)

    @cached_property
    def trajectory(self) -> Array:
        """The rows of trajectory.csv: time, states, inputs. Empty unless the job was `run`."""
        with self._snapshot.abridged(self._certificate) as copy:
            return StoredResult(copy).trajectory

    def polytope(self, node: int) -> Any:
        """A cell, a region, or the box around a funnel, as a `polytope.Polytope`.

        That of a step without a certificate is a point: its first reading.
        """
        shapes = self._node_shapes
        if isinstance(node, Hashable) and node in shapes.regions:
            return to_polytope(shapes.regions[node])
        if node in range(len(shapes.boxes)):
            return to_polytope(shapes.lattice.region(shapes.boxes[int(node)]))
        raise InputError(f"node: there is no cell or region {node!r}")

    def export(self, format: str, *, audit: bool = True, effort: int = 1) -> str:
        """The text of `reachcert export`: json, graphml, dot, smt2, coq or c.

        With `audit`, raises CertificateRejected unless the result has passed an audit or passes
        one now, within `effort` times the usual work. `smt2` is a second opinion, so it never
        depends on the checker.
        """
        from ..exports.formats import export

        with self._reading(audit=audit and format != "smt2", effort=effort) as stored:
            return export(stored, format)

    @cached_property
    def _node_shapes(self) -> _NodeShapes:
        """What `polytope` needs, so that it reads the certificate only once."""
        with self._reading(audit=False) as stored:
            regions = {node: region.move.region for node, region in enumerate(stored.regions)}
            regions |= {way_out.source: way_out.box for way_out in stored.funnel_exits}
            regions |= {edge.source: edge.region for edge in stored.steps_in_graph}
            boxes = [cell.box for cell in stored.cells()]
            return _NodeShapes(regions, boxes, stored.scenario.lattice)

    @contextmanager
    def _reading(self, audit: bool, effort: int = 1) -> Iterator[StoredResult]:
        """The files that were opened. With `audit` they have a valid verdict."""
        with self._snapshot.restored(self._certificate) as copy:
            is_audited = self.verdict is not None and self.verdict.valid
            if audit and not is_audited:
                self.verdict = _valid_verdict(copy.parent if self._is_folder else copy, effort)
            with _explained_by_checker(copy):
                yield StoredResult(copy)


def _valid_verdict(path: Path, effort: int = 1) -> Verdict:
    """Audit a result. Raises CertificateRejected if it fails."""
    verdict = audit_path(path, effort=effort)
    if not verdict.valid:
        raise CertificateRejected(str(verdict))
    return verdict


@contextmanager
def _explained_by_checker(path: Path) -> Iterator[None]:
    """If a record cannot be decoded, the checker's rejection says what is wrong with it."""
    try:
        yield
    except InputError:
        raise
    except _DECODING_ERRORS:
        _valid_verdict(path)
        raise
