"""Reading a result back, for exports, pictures and explanations. Nothing is checked here: that is the checker's job."""

import csv
import json
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from . import encoding as records
from ..errors import CertificateRejected, InputError
from ..exact import Array, Record, floats
from ..geometry.convex import ConvexSet, HalfSpace
from ..geometry.lattice import Box
from ..models.constants import Constants, assemble
from ..reach.moves import Move, move_of
from ..scenario.scenario import Scenario
from . import folder

TARGET = "target"  # the node into which the last regions of a route lead


@dataclass(frozen=True)
class Claim:
    """What the certificate says of one facet of a cell, one region of a route or one certified step."""

    source: int | str
    successors: list[int] | list[str]
    record: Record
    cell: Record | None = None
    facet: int = -1

    @property
    def status(self) -> str:
        return str(self.record.get("status", "certified"))


def box_of(cell: Record) -> Box:
    n = len(cell["box"]) // 2
    return Box(tuple(cell["box"][:n]), tuple(cell["box"][n:]))


def _cuts(record: Record) -> tuple[HalfSpace, ...]:
    return tuple(map(HalfSpace.read, record.get("cuts", ())))


class StoredResult:
    """A result folder, or a certificate on its own. Cells are streamed, so a large graph need not fit in memory."""

    def __init__(self, path: str | Path) -> None:
        path = Path(path)
        self.file = path / folder.CERTIFICATE if path.is_dir() else path
        self.folder = self.file.parent if self.file.name in (folder.CERTIFICATE, folder.UNFINISHED) else None
        self.header = next(self._lines(), {})
        if self.header.get("type") != "header" or self.header.get("version") != records.VERSION:
            raise CertificateRejected(f"{self.file}: not a certificate of version {records.VERSION}")
        self.kind: str = self.header["kind"]

    def _lines(self, kind: str | None = None) -> Iterator[Record]:
        others = tuple(f'{{"type":"{name}"'.encode() for name in ("model", "cell") if kind not in (name, None))
        try:
            with self.file.open("rb") as file:
                found = (json.loads(line) for line in file if not line.startswith(others))
                yield from (
                    record for record in found if isinstance(record, dict) and kind in (None, record.get("type"))
                )
        except OSError as error:
            raise InputError(f"{self.file}: cannot be opened: {error.strerror}") from None
        except (ValueError, RecursionError) as error:
            raise CertificateRejected(f"{self.file}: malformed: {error}") from None

    def _beside(self, name: str) -> str | None:
        return (self.folder / name).read_text("utf-8") if self.folder and (self.folder / name).is_file() else None

    @cached_property
    def summary(self) -> Record:
        return dict(json.loads(self._beside(folder.SUMMARY) or "{}"))

    @cached_property
    def scenario(self) -> Scenario:
        """The problem in the certificate, under the name in the summary."""
        return Scenario(self.header["problem"] | {"name": self.summary.get("name")})

    @cached_property
    def history(self) -> list[Record]:
        """The steps of a mission, as docs/commands.md describes history.json."""
        return list(json.loads(self._beside(folder.HISTORY) or '{"steps": []}')["steps"])

    @cached_property
    def trajectory(self) -> Array:
        """Rows of time, states and inputs; none unless the result is a mission's."""
        rows = list(csv.reader((self._beside(folder.TRAJECTORY) or "").splitlines()))[1:]
        return floats(rows).reshape(-1, 1 + len(self.scenario.states) + len(self.scenario.inputs))

    @cached_property
    def models(self) -> list[Record]:
        return list(islice(self._lines("model"), self.header["models"]))

    def cells(self) -> Iterator[Record]:
        return self._lines("cell")

    @cached_property
    def regions(self) -> list[Record]:
        return list(self._lines("region"))

    @cached_property
    def end(self) -> Record:
        end = next(self._lines("end"), None)
        if end is None:
            raise CertificateRejected(f"{self.file}: the certificate is truncated")
        return end

    def claims(self) -> Iterator[Claim]:
        """One for each facet with neighbours, or each region of a route; each has an edge to every successor."""
        for number, cell in enumerate(self.cells()):
            yield from (Claim(number, claim["to"], claim, cell, f) for f, claim in enumerate(cell["facets"]) if claim)
        for number, region in enumerate(self.regions):
            yield Claim(number, region["to"] or [TARGET], region)

    def certified_steps(self) -> list[Claim]:
        return [
            Claim(f"step {i}", [], step) for i, step in enumerate(self._lines("step")) if step["status"] == "certified"
        ]

    def region(self, claim: Claim) -> ConvexSet:
        if claim.cell is not None:
            return self.scenario.lattice.region(box_of(claim.cell)).cut(*_cuts(claim.record))
        lower, upper = (tuple(map(Fraction, claim.record[side])) for side in ("lower", "upper"))
        return ConvexSet(lower, upper, _cuts(claim.record))

    def exits(self, claim: Claim) -> tuple[list[int], list[int]]:
        """The rows through which the region is left, and the direction of progress."""
        if claim.cell is None:
            return claim.record["exits"], claim.record["progress"]
        direction = (1 if claim.facet % 2 else -1) * (np.arange(len(self.scenario.states)) == claim.facet // 2)
        return [claim.facet], direction.tolist()

    def cited(self, claim: Claim, row: int) -> tuple[Record, Record]:
        """The models of f and of g for the wall on a row, or for progress if `row` is -1."""
        if claim.cell is None:
            drift, gain = claim.record["models"][row]
            return self.models[drift], self.models[gain]
        model = claim.cell["model"] if claim.record["model"] == "own" else self.models[claim.record["model"]]
        return model, model

    def move(self, claim: Claim) -> Move:
        """Of a certified claim."""
        return move_of(self.region(claim), *self.exits(claim), [], claim.record)

    @cached_property
    def constants(self) -> Constants:
        return assemble(self.scenario, self.header["derived"], Fraction(self.header["resolution"]))
