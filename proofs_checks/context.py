"""The head of a certificate: the problem, the constants, the partition and the shared models."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .conditions import InputSet
from .constants import Constants
from .models import Model, read_model
from .partition import Partition
from .polytopes import Polytope, Row, half_space
from .problem import read_problem
from .reading import Record, Rejected, fields, index, items, parse_record, rationals, require

VERSION = 1
KINDS = ("graph", "mission", "route", "impossible")
MAX_ROWS = 256


@contextmanager
def at_line(number: int) -> Iterator[None]:
    try:
        yield
    except Rejected as error:
        raise Rejected(error.rule, error.detail, error.line or number) from None
    except RecursionError:
        raise Rejected("limit", "the nesting is too deep", number) from None


def read_header(line: bytes) -> Record:
    header = parse_record(line, "header")[1]
    require(
        type(header.get("version")) is int and header["version"] == VERSION, "version", f"expected version {VERSION}"
    )
    required = {"version", "kind", "problem", "derived", "resolution", "models"}
    fields(header, required if header.get("kind") == "route" else required | {"splits"})
    require(header["kind"] in KINDS, "fields", f"the kind must be one of {KINDS}")
    index(header["models"], 1 << 20)
    return header


class Context:
    def __init__(self, lines: Sequence[bytes]) -> None:
        with at_line(1):
            header = read_header(lines[0])
            self.kind, self.problem = header["kind"], read_problem(header["problem"])
            self.constants = Constants(self.problem, header["derived"], header["resolution"])
            self.partition = Partition(self.problem, header.get("splits", "."))
        self.inner_inputs, self.outer_inputs = map(InputSet, self.problem.inputs)
        self.hazards = [
            rows for shape in self.problem.obstacles for rows in self.problem.images(shape.outer.rows(), True)
        ]
        self.models: list[Model] = []
        for number, line in enumerate(lines[1:], 2):
            with at_line(number):
                self.models.append(read_model(parse_record(line, "model")[1], self.constants))

    def model(self, reference: Any) -> Model:
        return self.models[index(reference, len(self.models))]

    def obstructed(self, polytope: Polytope) -> bool:
        return any(polytope.enters(rows) for rows in self.hazards)

    def cuts(self, value: Any) -> tuple[Row, ...]:
        """Half-spaces, each written as [*normal, offset]."""
        require(len(items(value)) <= MAX_ROWS, "limit", f"a region has over {MAX_ROWS} cuts")
        return tuple(half_space(row[:-1], row[-1]) for row in (rationals(row, self.constants.n + 1) for row in value))
