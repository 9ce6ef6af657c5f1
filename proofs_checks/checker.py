"""The audit: read a certificate from its first line to its last, and say what it proves and what it assumes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import BinaryIO

from .context import Context, at_line, read_header
from .edges import STATUSES, Cell
from .problem import CONSTANTS, read_scenario
from .reading import MAX_LINE, Rejected, fields, parse_record, require, show
from .tasks import Stage, check_route, check_stage, check_step, check_trap

BATCH = 1024
Batch = tuple[tuple[bytes, ...], int, list[bytes]]  # the head of the certificate, a first cell, the lines from there
Checked = tuple[range, Counter[str]]
Mapper = Callable[[Callable[[Batch], Checked], Iterable[Batch]], Iterable[Checked]]
_context = lru_cache(maxsize=1)(Context)


@dataclass
class Verdict:
    valid: bool = False
    kind: str = ""
    bounds: str = ""
    cells: int = 0
    edges: dict[str, int] = field(default_factory=dict)
    steps: dict[str, int] | None = None
    time_bound: str | None = None  # an exact fraction
    proved: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    rule: str = ""
    reason: str = ""

    def __str__(self) -> str:
        if not self.valid:
            return f"REJECTED [{self.rule}] {self.reason}"
        lines = ["Proved:", *(f"  - {x}" for x in self.proved), "Assumed:", *(f"  - {x}" for x in self.assumed)]
        return "\n".join([f"VALID {self.kind} certificate, {self.bounds} bounds", *lines])


def audit(path: str | Path, scenario: str | None = None, mapper: Mapper = map) -> Verdict:
    """Check a certificate file or a result folder; if the text of a scenario is given, also that it is about that.

    `mapper` may spread the batches of cells over processes. Raises OSError if a file cannot be read.
    """
    path, scenarios = Path(path), [] if scenario is None else [scenario]
    if (path / "scenario.toml").is_file():
        scenarios.append((path / "scenario.toml").read_text("utf-8", "replace"))
    try:
        with open(path / "certificate.jsonl" if path.is_dir() else path, "rb") as file, at_line(0):
            return _check(file, scenarios, mapper)
    except Rejected as error:
        return Verdict(rule=error.rule, reason=f"line {error.line}: {error.detail}" if error.line else error.detail)


def check_batch(batch: Batch) -> Checked:
    head, first, lines = batch
    context, tally = _context(head), Counter[str]()
    for cell, line in enumerate(lines, first):
        with at_line(len(head) + cell + 1):
            Cell(context, cell, parse_record(line, "cell")[1]).check(tally)
    return range(first, first + len(lines)), tally


def _check(file: BinaryIO, scenarios: list[str], mapper: Mapper) -> Verdict:
    def read(lines: int) -> list[bytes]:
        return [file.readline(MAX_LINE + 1) for _ in range(lines)]

    with at_line(1):
        first = read(1)[0]
        head = (first, *read(read_header(first)["models"]))
    context, tally, done = _context(head), Counter[str](), 0
    for text in scenarios:
        mine, theirs = vars(context.problem), vars(read_scenario(text))
        differing = ", ".join(key for key in mine if mine[key] != theirs[key])
        require(not differing, "scenario", f"the certificate is about another problem; it differs in: {differing}")
    cells = 0 if context.kind == "route" else context.partition.size
    for checked, counts in mapper(
        check_batch, ((head, i, read(min(BATCH, cells - i))) for i in range(0, cells, BATCH))
    ):
        require(checked.start == done, "tiling", f"the cells from {done} on were not checked")
        done, tally = checked.stop, tally + counts
    require(done == cells, "tiling", f"the cells from {done} on were not checked")
    verdict = Verdict(True, context.kind, "paper" if context.problem.paper else "plant", cells)
    _check_tail(context, zip(count(len(head) + cells + 1), iter(lambda: read(1)[0], None)), verdict, tally)
    require(not file.read(1), "order", "something follows the end record")
    verdict.edges = {status: tally[status] for status in STATUSES}
    verdict.proved += [] if context.kind == "route" else _graph_facts(verdict, tally["partial"])
    verdict.assumed = _assumptions(context, bool(tally["sampled"]) or any(model.sampled for model in context.models))
    return verdict


def _check_tail(context: Context, lines: Iterator[tuple[int, bytes]], verdict: Verdict, tally: Counter[str]) -> None:
    """The records after the cells. The end record carries the conclusion, so a shortened file concludes nothing."""
    steps, stages = Counter[str](), list[Stage]()
    for number, line in lines:
        with at_line(number):
            kind, record = parse_record(line, "end", *{"mission": ["step"], "route": ["region"]}.get(context.kind, []))
            if kind == "step":
                steps[check_step(context, record)] += 1
            elif kind == "region":
                stages.append(check_stage(context, record, stages))
                tally["certified"] += len({*record["to"]}) or 1
            elif context.kind == "route":
                time = check_route(context, record, stages)
                verdict.cells, verdict.time_bound = len(stages), str(time)
                verdict.proved.append(
                    f"from every start, feedback on {len(stages)} regions reaches the target within {show(time)} s, inside the domain and outside all obstacles"
                )
            elif context.kind == "impossible":
                check_trap(context, record)
                verdict.proved.append(
                    "from no start can any controller reach the target without touching an obstacle or leaving the domain"
                )
            else:
                fields(record, set())
        if kind == "end":
            break
    if context.kind == "mission":
        verdict.steps = {status: steps[status] for status in ("certified", "uncertain", "relaxed")}
        verdict.proved.append(f"{steps['certified']} of {steps.total()} recorded steps began inside a certified region")


def _graph_facts(verdict: Verdict, partial: int) -> list[str]:
    subject = "the plant" if verdict.bounds == "plant" else "every affine model within ε (NOT the nonlinear plant)"
    certified, refuted, uncertain, relaxed = verdict.edges.values()
    return [
        f"{verdict.cells} cells tile the domain, and each adjacent pair has exactly one claim",
        f"{certified} certified edges: {subject} leaves by the exit within the time bound",
        *[f"{partial} of those hold only from a stated part of their cell"] * bool(partial),
        f"{refuted} refuted edges: the vertex conditions have no solution",
        f"nothing about {uncertain} uncertain and {relaxed} relaxed edges, whose recorded facts hold",
    ]


def _assumptions(context: Context, sampled: bool) -> list[str]:
    problem = context.problem
    equations = "the plant follows the equations in the certificate"
    uses_equations = problem.dynamics and (
        not sampled or context.constants.derived or not all(m.sampled for m in context.models)
    )
    assumed = [equations if uses_equations else "the plant is dx/dt = f(x) + g(x)u"]
    for name in (*CONSTANTS, "disturbance"):
        if (bound := problem.stated.get(name)) is not None and (bound or name in CONSTANTS):
            assumed.append(f"{name} <= {show(bound) if isinstance(bound, Fraction) else 'the stated table'} (stated)")
    assumed += [f"the dynamics are periodic in {problem.states[k]}" for k in problem.periodic]
    if sampled:
        assumed.append(f"each sample records a motion inside the domain, to within {show(context.constants.noise)}")
    if problem.stated["noise"]:
        assumed.append("feedback reads the true state: the stated noise is accounted for in samples only")
    return assumed
