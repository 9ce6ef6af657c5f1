"""One function for each command.

Each imports what it needs, so that `audit` and `--help` start without NumPy.
"""

import json
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import partial
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import CertificateRejected, InputError, PlantError
from ..jobs.audit import audit as audit_path
from ..progress import Progress
from .output_files import create_file, write_file

if TYPE_CHECKING:
    from ..jobs.result import Result

_ACHIEVED = ("graph", "route", "impossible", "reached")
_COUNTEREXAMPLES_SHOWN = 5


class ExitCode(IntEnum):
    """docs/commands.md says what each means."""

    DONE = 0
    REJECTED = 1
    BAD_INPUT = 2
    NOT_ACHIEVED = 3
    INTERNAL_ERROR = 4
    INTERRUPTED = 130


class Reply(NamedTuple):
    """How a command ended, and its text for standard output."""

    code: ExitCode
    text: str = ""
    is_export: bool = False  # then the text is written as UTF-8, whatever the console
    note: str = ""  # for standard error


def run(arguments: Namespace, progress: Progress) -> Reply:
    """Steer an unknown plant."""
    from .. import api

    return _job(api.run, arguments, progress)


def certify(arguments: Namespace, progress: Progress) -> Reply:
    """Build a certified graph."""
    from .. import api

    job = partial(
        api.certify,
        log=arguments.log,
        solver=arguments.solver,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
    )
    return _job(job, arguments, progress)


def prove(arguments: Namespace, progress: Progress) -> Reply:
    """Prove a task, or that it is impossible."""
    from .. import api

    return _job(api.prove, arguments, progress)


def _job(job: Callable[..., "Result"], arguments: Namespace, progress: Progress) -> Reply:
    """Call `run`, `certify` or `prove` with the options that they share."""
    from ..results.stored import StoredResult
    from ..scenario.document import parse_overrides
    from .describe import describe

    default_folder = Path("results") / f"{Path(arguments.scenario).stem}-{arguments.command}"
    try:
        result = job(
            arguments.scenario,
            out=arguments.out or default_folder,
            overrides=parse_overrides(map(_as_typed, arguments.set)),
            audit=not arguments.no_audit,
            report=not arguments.no_report,
            progress=progress,
        )
    except PlantError as error:
        result = error.result
    code = ExitCode.DONE if result.outcome in _ACHIEVED else ExitCode.NOT_ACHIEVED
    return Reply(code, describe(StoredResult(result.folder), result.verdict, result.folder))


def _as_typed(argument: str) -> str:
    """Read as UTF-8 those bytes of an argument that the console's encoding does not have."""
    return argument.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def audit(arguments: Namespace, progress: Progress) -> Reply:
    """Check a certificate."""
    verdict = audit_path(
        arguments.path,
        arguments.scenario,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=progress,
        effort=arguments.effort,
    )
    text = json.dumps(vars(verdict)) if arguments.json else str(verdict)
    return Reply(ExitCode.DONE if verdict.valid else ExitCode.REJECTED, text + "\n")


def _require_valid(path: str, progress: Progress) -> None:
    verdict = audit_path(path, progress=progress)
    if not verdict.valid:
        raise CertificateRejected(str(verdict))


@contextmanager
def _unaudited(path: str, progress: Progress) -> Iterator[None]:
    """A second opinion must not depend on the checker, which only explains an unreadable file."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        _require_valid(path, progress)
        raise


def export(arguments: Namespace, progress: Progress) -> Reply:
    """Write a result in another format. `smt2` is a second opinion, so it is not audited first."""
    from ..exports.coq import note_on_file_name
    from ..jobs.result import Result
    from ..results.side_files import belongs_to_result

    result = Result(arguments.path)
    text = result.export(arguments.format, audit=not arguments.no_audit, effort=arguments.effort)
    if arguments.output is None:
        return Reply(ExitCode.DONE, text, is_export=True)
    output = Path(arguments.output)
    if belongs_to_result(output, Path(arguments.path)):
        raise InputError(f"--output: {output} is the certificate itself, or a file of its result")
    write_file(output, text)
    if arguments.format == "coq" and output.is_file():
        return Reply(ExitCode.DONE, note=note_on_file_name(output))
    return Reply(ExitCode.DONE)


def explain(arguments: Namespace, progress: Progress) -> Reply:
    """Say why an edge has its status."""
    from ..inspection.explain import explain_each_status, explain_edge
    from ..results.stored import StoredResult

    if len(arguments.edge) not in (0, 2):
        raise InputError(
            "explain: name an edge by two cells, or none to see one edge of each status"
        )
    with _unaudited(arguments.path, progress):
        stored = StoredResult(arguments.path)
        if arguments.edge:
            source, target = arguments.edge
            return Reply(ExitCode.DONE, explain_edge(stored, source, target))
        return Reply(ExitCode.DONE, explain_each_status(stored))


def falsify(arguments: Namespace, progress: Progress) -> Reply:
    """Fly certified claims, and report the first counterexamples."""
    from ..inspection.falsify import ROUNDS
    from ..inspection.falsify import falsify as fly_claims
    from ..results.stored import StoredResult
    from ..wording import counted

    with _unaudited(arguments.path, progress):
        stored = StoredResult(arguments.path)
        stored.require_whole()
        search = fly_claims(stored, arguments.limit, arguments.points, arguments.seed, progress)

    found = search.counterexamples
    noun = "counterexamples" if len(found) > 1 else "counterexample"
    flown = f"{search.flown:,} of {counted(search.total, 'certified claim')}"
    whole = ""
    if search.whole_flights:
        rounds = f", with {ROUNDS} rounds of the cycle" if stored.scenario.lasts else ""
        whole = f", and the whole task {search.whole_flights} times{rounds}"
    lines = [f"Flew {flown}{whole}: {len(found) or 'no'} {noun}."]
    lines += [f"  {counterexample}" for counterexample in found[:_COUNTEREXAMPLES_SHOWN]]
    if found and stored.scenario.planner.paper:
        lines.append(
            "The paper's bounds speak of affine models only; "
            'planner.bounds = "plant" covers the plant itself.'
        )
    return Reply(ExitCode.REJECTED if found else ExitCode.DONE, "\n".join(lines) + "\n")


def theory(arguments: Namespace, progress: Progress) -> Reply:
    """Property-test the propositions."""
    from ..properties.runner import check_theory

    passed, text = check_theory(arguments.examples, arguments.seed, progress)
    return Reply(ExitCode.DONE if passed else ExitCode.REJECTED, text)


def init(arguments: Namespace, progress: Progress) -> Reply:
    """Write the commented scenario, unless the file exists."""
    path = Path(arguments.file)
    template = resources.files("reachcert.scenario").joinpath("template.toml").read_text("utf-8")
    create_file(path, template)
    return Reply(ExitCode.DONE, f"Wrote {path}. Edit it, then try: reachcert certify {path}\n")


COMMANDS: dict[str, Callable[[Namespace, Progress], Reply]] = {
    "run": run,
    "certify": certify,
    "prove": prove,
    "audit": audit,
    "explain": explain,
    "falsify": falsify,
    "theory": theory,
    "export": export,
    "init": init,
}
