"""A certificate as the checker reads it, with no rule applied but those of form."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from ...reading.flights import Estimate, FlightSamples, read_estimate, read_samples
from ...reading.header import read_header
from ...reading.models import Model, read_model
from ...reading.values import MAX_LINE, JsonObject, order
from ...rejection import Rejected, at_line


class Records:
    """Making it reads the head. The records after that are taken one by one."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._count = 0
        with at_line(1):
            self.header = read_header(self._line())
        self.problem = self.header.problem
        self.samples: FlightSamples | None = None
        self.estimates: list[Estimate] = []
        if self.header.estimate_count:
            self._read_estimates()
        self.models: list[Model] = []
        for _ in range(self.header.model_count):
            with self.take("model") as (_, record):
                self.models.append(read_model(record, self.problem, self.header.allows_local))

    def _line(self) -> bytes:
        self._count += 1
        return self._file.readline(MAX_LINE + 1)

    def _read_estimates(self) -> None:
        with self.take("samples") as (_, record):
            self.samples = read_samples(record, self.problem)
        holds = len(self.samples.holds)
        for earlier in range(self.header.estimate_count):
            with self.take("estimate") as (_, record):
                self.estimates.append(read_estimate(record, self.problem, holds, earlier))

    @contextmanager
    def take(self, *due: str) -> Iterator[tuple[str, JsonObject]]:
        """The type and the fields of the next record. A rejection in the block names its line."""
        line = self._line()
        with at_line(self._count):
            yield order(line, due)

    def close(self) -> None:
        """The end record was the last."""
        if self._line():
            raise Rejected("order", "something follows the end record")
