"""The audit: read a certificate from its first line to its last, and say what it proves and what it assumes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import Any

from .edges import EVIDENCE
from .models import read_model
from .problem import CONSTANTS, read_scenario
from .reading import MAX_LINE, Rejected, fields, index, parse_record, require, show
from .tasks import Rules, Stage

VERSION, MAX_MODELS, BATCH = 1, 1 << 20, 1024
Batch = tuple[tuple[bytes, ...], int, list[bytes]]  # the head of the certificate, a first cell, the lines from there
Mapper = Callable[[Callable[[Batch], Any], Iterable[Batch]], Iterable[Any]]
_HEADER = {"version", "kind", "problem", "derived", "resolution", "models"}
_TAILS = {"graph": (), "mission": ("step",), "route": ("region",), "impossible": ()}  # what may precede the end record
_ROUTE = "from every start the target (if a point, its cell) is reached within {} s, in the domain and in no obstacle"
_TRAP = "from no start can any controller reach the target without touching an obstacle or leaving the domain"
_FEEDBACK = "for continuous feedback of the true state"
_SUBJECTS = {"plant": "the plant", "paper": "every affine model within eps (NOT the nonlinear plant)"}


@dataclass
class Verdict:
    valid: bool = False
    kind: str = ""
    bounds: str = ""
    cells: int = 0
    edges: dict[str, int] = field(default_factory=dict)
    steps: dict[str, int] = field(default_factory=dict)
    time_bound: str | None = None  # an exact fraction
    proved: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    rule: str = ""
    reason: str = ""

    def __str__(self) -> str:
        proved, assumed = ("\n  - ".join(part) for part in (["Proved:", *self.proved], ["Assumed:", *self.assumed]))
        accepted = f"VALID {self.kind} certificate ({self.bounds} bounds; {_FEEDBACK})\n{proved}\n{assumed}"
        return accepted if self.valid else f"REJECTED [{self.rule}] {self.reason}"


def audit(path: str | Path, scenario: str | None = None, mapper: Mapper = map) -> Verdict:
    """Check a certificate file or a result folder; if the text of a scenario is given, also that it is about that.

    `mapper` may spread the batches of cells over processes. Raises OSError if a file cannot be read.
    """
    path, beside, scenarios = Path(path), Path(path, "scenario.toml"), [] if scenario is None else [scenario]
    scenarios += [beside.read_text("utf-8-sig", "replace")] if beside.is_file() else []
    try:
        with open(path / "certificate.jsonl" if path.is_dir() else path, "rb") as file:
            return _check(lambda lines: [file.readline(MAX_LINE + 1) for _ in range(lines)], scenarios, mapper)
    except Rejected as error:
        return Verdict(rule=error.args[0], reason=error.args[1])


@contextmanager
def _at_line(number: int) -> Iterator[None]:
    try:
        yield
    except Rejected as error:
        raise Rejected(error.args[0], f"line {number}: {error.args[1]}") from None
    except RecursionError:
        raise Rejected("limit", f"line {number}: the nesting is too deep") from None


@lru_cache(maxsize=1)
def _rules(head: tuple[bytes, ...]) -> Rules:
    with _at_line(1):
        rules = Rules(parse_record(head[0], "header")[1])
    for number, line in enumerate(head[1:], 2):
        with _at_line(number):
            rules.models.append(read_model(parse_record(line, "model")[1], rules.constants))
    return rules


def check_batch(batch: Batch) -> tuple[range, Counter[str]]:
    (head, first, lines), tally = batch, Counter[str]()
    rules = _rules(head)
    for cell, line in enumerate(lines, first):
        with _at_line(len(head) + cell + 1):
            rules.check_cell(cell, parse_record(line, "cell")[1], tally)
    return range(first, first + len(lines)), tally


def _check(read: Callable[[int], list[bytes]], scenarios: list[str], mapper: Mapper) -> Verdict:
    with _at_line(1):
        header = parse_record((first := read(1)[0]), "header")[1]
        require(type(header.get("version")) is int and header["version"] == VERSION, "version", "expected version 1")
        require((kind := str(header.get("kind"))) in _TAILS, "fields", "unknown kind")
        fields(header, _HEADER if kind == "route" else _HEADER | {"splits"})
        head = (first, *read(index(header["models"], MAX_MODELS)))
    rules, tally, done = _rules(head), Counter[str](), 0
    with _at_line(1):
        for other in map(vars, map(read_scenario, scenarios)):
            differing = ", ".join(key for key, value in vars(rules.problem).items() if value != other[key])
            require(not differing, "scenario", f"the certificate is about another problem; it differs in: {differing}")
    cells = 0 if kind == "route" else rules.partition.size
    for part, counts in mapper(check_batch, ((head, i, read(min(BATCH, cells - i))) for i in range(0, cells, BATCH))):
        done, tally = part.stop if part.start == done else -1, tally + counts
    require(done == cells, "tiling", "the workers did not check each cell once")
    verdict = Verdict(True, kind, rules.problem.bounds, cells, {status: tally[status] for status in EVIDENCE})
    _check_tail(rules, zip(count(len(head) + cells + 1), iter(lambda: read(1)[0], None)), verdict)
    require(not read(1)[0], "order", "something follows the end record")
    verdict.proved += _graph_facts(verdict, tally["partial"]) if cells else []
    verdict.assumed = _assumptions(rules, bool(header["derived"] or tally["linearised"]))
    return verdict


def _check_tail(rules: Rules, lines: Iterator[tuple[int, bytes]], verdict: Verdict) -> None:
    """The records after the cells. The end record carries the conclusion, so a shortened file concludes nothing."""
    name, stages = "", list[Stage]()
    while name != "end":
        number, line = next(lines)
        with _at_line(number):
            name, record = parse_record(line, "end", *_TAILS[verdict.kind])
            if name == "step":
                status = rules.check_step(record)
                verdict.steps[status] = verdict.steps.get(status, 0) + 1
            elif name == "region":
                stages.append(rules.check_stage(record, stages))
                verdict.edges["certified"] += len({*record["to"]}) or 1
            elif verdict.kind == "route":
                time = rules.check_route(record, stages)
                verdict.cells, verdict.time_bound, verdict.proved = len(stages), str(time), [_ROUTE.format(show(time))]
            elif verdict.kind == "impossible":
                rules.check_trap(record)
                verdict.proved = [_TRAP]
            else:
                fields(record, set())


def _graph_facts(verdict: Verdict, partial: int) -> list[str]:
    (certified, refuted, uncertain, relaxed), steps = verdict.edges.values(), Counter(verdict.steps)
    return [
        *[f"{steps['certified']} of {steps.total()} recorded steps began inside a certified region"] * bool(steps),
        f"{verdict.cells} cells tile the domain, and each adjacent pair has exactly one claim",
        f"{certified} certified edges: {_SUBJECTS[verdict.bounds]} leaves by the exit within the time bound",
        *[f"{partial} of those hold only from a stated part of their cell"] * bool(partial),
        f"{refuted} refuted edges: the vertex conditions have no solution",
        f"nothing about {uncertain} uncertain and {relaxed} relaxed edges, whose recorded facts hold",
    ]


def _assumptions(rules: Rules, equations: bool) -> list[str]:
    problem, sampled, noise = rules.problem, [model.sampled for model in rules.models], show(rules.constants.noise)
    stated = {name: x for name, x in problem.stated.items() if name in CONSTANTS or name == "disturbance" and x}
    exact = {name: show(x) if Fraction(show(x)) == x else x for name, x in stated.items() if type(x) is not list}
    return [
        "the plant follows the stated equations" if equations or not all(sampled) else "dx/dt = f(x) + g(x)u",
        *(f"{name} <= {exact.get(name, 'its table')} (stated)" for name in stated),
        *(f"the dynamics, as written, repeat in {problem.states[k]!r} without end" for k in problem.periodic),
        *[f"each sample is a motion inside the domain under a held input, unwrapped, to within {noise}"] * any(sampled),
        *["a model taken inside a cell stands for it, whatever the model's error bounds"] * bool(rules.eps),
    ]
