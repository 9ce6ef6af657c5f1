"""The audit: read a certificate from its first line to its last, and apply each rule in turn."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

from . import conclusions
from .assumptions import assumptions
from .geometry.partition import Partition
from .limits import budget, earn
from .reading.claims import read_cell
from .reading.flights import read_estimate, read_samples
from .reading.funnels import read_funnel
from .reading.header import read_header
from .reading.models import read_model
from .reading.tasks import (
    read_funnel_step,
    read_mission_end,
    read_motion,
    read_route_end,
    read_route_region,
    read_step,
    read_trap,
)
from .reading.values import MAX_LINE, JsonObject, fields, order
from .rejection import Rejected, at_line
from .rules import folder
from .rules.cells import OWN_MODELS, CellCheck
from .rules.estimates import Estimates
from .rules.missions import MissionCheck
from .rules.models import PlantEquations, equations, estimate_against_equations
from .rules.premises import Premises
from .rules.routes import RouteCheck, task
from .rules.traps import trap
from .verdict import Verdict, printable

CELLS_PER_BATCH = 1024


class Batch(NamedTuple):
    """Some cells, with all that another process needs to check them."""

    head: tuple[bytes, ...]  # the lines from the header to the last shared model
    first_cell: int
    lines: list[bytes]
    effort: int = 1


class Checked(NamedTuple):
    """The cells that were checked, and their edges by status."""

    cells: range
    tally: Counter[str]


Mapper = Callable[[Callable[[Batch], Checked], Iterable[Batch]], Iterable[Checked]]
"""Like the built-in `map`, but free to use other processes."""


def audit(
    path: str | Path,
    scenario: str | None = None,
    mapper: Mapper = map,
    *,
    summary: str | None = None,
    effort: int = 1,
) -> Verdict:
    """Check a certificate file, or a result folder with its scenario and its summary.

    `scenario` and `summary` are the texts of further files that must agree with the certificate.
    `effort` multiplies the budget of work. Raises OSError if a file cannot be read.
    """
    path = Path(path)
    scenarios = {"the given scenario": scenario}
    summaries = [summary]
    if path.is_dir():
        scenarios["the folder's scenario.toml"] = _text_of(path / "scenario.toml")
        summaries.append(_text_of(path / "summary.json"))
        path = path / "certificate.jsonl"
    try:
        with path.open("rb") as file, budget(effort):
            verdict = _Audit(_Lines(file), mapper, effort).run(scenarios)
        for text in summaries:
            if text is not None:
                folder.summary(text, verdict)
    except Rejected as rejection:
        return Verdict(rule=rejection.rule, reason=printable(rejection.reason))
    return verdict


def _text_of(path: Path) -> str | None:
    """The text of a file, if it is there."""
    return path.read_text("utf-8-sig", "replace") if path.is_file() else None


class _Lines:
    """The lines of a certificate, counted. Past the end of the file they are empty."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.count = 0

    def take(self, most: int) -> list[bytes]:
        """That many lines; or fewer, of which the last is empty. A line too long is cut."""
        lines: list[bytes] = []
        while len(lines) < most:
            lines.append(self._file.readline(MAX_LINE + 1))
            if not lines[-1]:
                break
        self.count += len(lines)
        return lines

    def record(self, *due: str) -> tuple[str, JsonObject]:
        """The type and the fields of the next record."""
        (line,) = self.take(1)
        return order(line, due)


@lru_cache(maxsize=1)  # a worker checks the head once, however many batches it gets
def _premises(head: tuple[bytes, ...], effort: int) -> Premises:
    """Check the header, any samples and estimates, and the shared models."""
    with budget(effort):
        with at_line(1):
            premises = Premises(read_header(head[0]))
        before_models = premises.header.lines_before_models
        if before_models > 1:
            premises.estimates = _estimates(head[1:before_models], premises)
        for number, line in enumerate(head[before_models:], before_models + 1):
            with at_line(number):
                _, record = order(line, ["model"])
                premises.accept(read_model(record, premises.problem, premises.header.allows_local))
    return premises


def _estimates(lines: Sequence[bytes], premises: Premises) -> Estimates:
    """Check the samples, which are the second line of a certificate, and the estimates."""
    problem = premises.problem
    with at_line(2):
        samples = read_samples(order(lines[0], ["samples"])[1], problem)
        estimates = Estimates(samples, premises.header, premises.constants)
    for count, line in enumerate(lines[1:]):
        with at_line(count + 3):
            _, record = order(line, ["estimate"])
            estimates.accept(read_estimate(record, problem, len(samples.holds), count))
    return estimates


def check_batch(batch: Batch) -> Checked:
    """Check some cells. Each batch has a budget of its own, whichever process takes it."""
    premises = _premises(batch.head, batch.effort)
    partition = _partition_of(premises)
    may_be_local = premises.header.allows_local
    tally = Counter[str]()
    with budget(batch.effort):
        for cell, line in enumerate(batch.lines, batch.first_cell):
            with at_line(len(batch.head) + cell + 1):
                _, record = order(line, ["cell"])
                stated = read_cell(record, premises.problem, may_be_local)
                CellCheck(cell, stated, partition, premises, tally).run()
    return Checked(range(batch.first_cell, batch.first_cell + len(batch.lines)), tally)


def _partition_of(premises: Premises) -> Partition:
    """The cells, which every kind of certificate but a route has."""
    if premises.header.partition is None:
        raise Rejected("order", "a route has no cells")
    return premises.header.partition


class _Audit:
    """One pass over one certificate. Making it checks the head."""

    def __init__(self, lines: _Lines, mapper: Mapper, effort: int) -> None:
        self._lines = lines
        self._mapper = mapper
        self._effort = effort
        (first_line,) = lines.take(1)
        with at_line(1):
            header = read_header(first_line)
        self._head = (first_line, *lines.take(header.lines_before_models - 1 + header.model_count))
        _premises.cache_clear()  # what an earlier audit proved must not lighten this one's work
        self._premises = _premises(self._head, effort)
        self._header = self._premises.header
        self._problem = self._premises.problem
        self._rests_on_equations = False  # by a funnel, or by a frozen axis
        self._rests_on_walls = False  # by a certified edge or move, or a funnel past a wall
        self._verdict = Verdict(
            valid=True,
            kind=self._header.kind,
            bounds=self._problem.bounds,
            version=self._header.version,
            states=self._problem.state_count,
            inputs=self._problem.input_count,
            obstacles=len(self._problem.obstacles),
            digest=self._header.digest,
            period=None if self._header.period is None else str(self._header.period),
        )

    def run(self, scenarios: Mapping[str, str | None]) -> Verdict:
        """Check the rest. The verdict is handed out only if nothing is rejected."""
        self._compare_with(scenarios)
        kind = self._header.kind
        tally = Counter[str]()
        if kind == "route":
            self._check_route()
        elif kind == "undecided":
            with at_line(self._lines.count + 1):
                fields(self._lines.record("end")[1], set())
            conclusions.add_undecided(self._verdict)
        else:
            if self._header.partition is not None:
                tally = self._check_cells()
                self._rests_on_walls = tally["certified"] > 0
            if kind == "mission":
                self._check_mission()
            else:
                self._check_end_of_graph()
            conclusions.add_graph(self._verdict, tally, self._header)
            if kind == "mission" and self._header.version > 1:
                conclusions.count_steps_as_edges(self._verdict)
        if self._lines.take(1) != [b""]:
            raise Rejected("order", "something follows the end record")

        uses_equations = self._uses_equations(tally)
        if uses_equations:
            self._check_samples_against_equations()
        self._verdict.assumed = assumptions(
            self._premises, uses_equations, self._rests_on_walls, uses_readings=kind == "mission"
        )
        return self._verdict

    def _compare_with(self, scenarios: Mapping[str, str | None]) -> None:
        """Match the problem with each scenario that there is, and settle its name."""
        name = self._header.name
        for source, text in scenarios.items():
            if text is not None:
                with at_line(1):
                    name_in_scenario = folder.scenario(text, self._header)
                name = name or name_in_scenario
                self._verdict.compared_with.append(source)
        self._verdict.name = printable(name) if name else None

    def _batches(self, cell_count: int) -> Iterator[Batch]:
        """The lines of the cells. A file that ends early gives an empty line, and nothing more."""
        for first in range(0, cell_count, CELLS_PER_BATCH):
            lines = self._lines.take(min(CELLS_PER_BATCH, cell_count - first))
            for line in lines:
                earn(line)  # for the trap, which goes over the cells again
            yield Batch(self._head, first, lines, self._effort)
            if not lines[-1]:
                return

    def _check_cells(self) -> Counter[str]:
        """Have every cell checked exactly once, and add up the tallies."""
        cell_count = _partition_of(self._premises).size
        total = Counter[str]()
        due = 0
        for cells, tally in self._mapper(check_batch, self._batches(cell_count)):
            if cells.start != due:
                raise Rejected("tiling", "the workers did not check each cell once")
            due = cells.stop
            total.update(tally)
        if due != cell_count:
            raise Rejected("tiling", "the workers did not check each cell once")
        self._verdict.cells = cell_count
        return total

    def _check_end_of_graph(self) -> None:
        """The end record is empty, or holds a trap."""
        with at_line(self._lines.count + 1):
            _, record = self._lines.record("end")
            if self._header.kind == "graph":
                fields(record, set())
                return
            start = task(self._problem)
            partition = _partition_of(self._premises)
            cells = read_trap(
                record, partition.size, len(self._problem.goals), self._header.version
            )
            self._rests_on_equations = trap(cells, start.outer, partition, self._premises)
        conclusions.add_trap(self._verdict, cells, self._problem)

    def _check_route(self) -> None:
        """The regions, and then the end record with the start."""
        with at_line(1):
            route = RouteCheck(self._premises)
        due = ("region", "end") if self._header.version == 1 else ("region", "funnel", "end")
        while True:
            with at_line(self._lines.count + 1):
                name, record = self._lines.record(*due)
                count = len(route.nodes)
                if name == "end":
                    end = read_route_end(record, count)
                    route.conclude(end)
                    break
                if name == "funnel":
                    route.add_funnel(read_funnel(record, self._problem, count))
                    self._rests_on_equations = True
                else:
                    models = self._premises.models
                    route.add_region(read_route_region(record, self._problem, models, count))
        self._rests_on_walls = route.rests_on_walls
        conclusions.add_route(self._verdict, route.size, end.time, self._header)

    def _check_mission(self) -> None:
        """The steps and the motion between them, and then the end record with the last reading."""
        version = self._header.version
        due = ("step", "end") if version == 1 else ("step", "motion", "end")
        mission = MissionCheck(self._premises)
        estimates = self._premises.estimates
        while True:
            with at_line(self._lines.count + 1):
                name, record = self._lines.record(*due)
                if name == "end":
                    mission.conclude(read_mission_end(record, version, self._problem))
                    break
                if name == "motion":
                    mission.add(read_motion(record, self._problem))
                elif estimates is not None and "estimate" in record:
                    count = len(estimates.accepted)
                    mission.add(
                        read_funnel_step(record, self._problem, count, estimates.denominator)
                    )
                else:
                    step = read_step(record, version, self._problem, self._premises.models)
                    mission.add(step)
                    if step.move is not None:
                        self._rests_on_walls = True
        if version == 1:
            conclusions.add_untimed_steps(self._verdict, mission.flight, self._problem)
        else:
            noise = self._premises.constants.noise
            conclusions.add_flight(self._verdict, mission.flight, self._problem, noise)

    def _uses_equations(self, tally: Counter[str]) -> bool:
        """Whether any constant or model was derived from the plant's equations."""
        derives_a_constant = bool(self._header.derived or self._header.derived_whole)
        if derives_a_constant or tally[OWN_MODELS] or self._rests_on_equations:
            return True
        return any(model.is_from_equations for model in self._premises.models)

    def _check_samples_against_equations(self) -> None:
        """Apply the rule `equations` to each estimate, and to each model from samples."""
        estimates = self._premises.estimates
        if estimates is not None:
            for line, stated in enumerate(estimates.accepted, 3):
                earn(self._head[line - 1])
                with at_line(line):
                    estimate_against_equations(stated, estimates)
        rest = PlantEquations(self._problem, self._problem.rest)
        for number, model in enumerate(self._premises.models):
            if model.identification is not None:
                line = self._header.lines_before_models + number + 1
                earn(self._head[line - 1])
                with at_line(line):
                    equations(model, rest)
