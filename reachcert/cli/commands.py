"""One function for each command. It returns the exit code and the text for standard output.

Each imports what it needs, so that `audit` and `--help` start without NumPy.
"""

import json
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

from ..errors import CertificateRejected, InputError, PlantError
from ..jobs import audit as auditing
from ..progress import Progress
from .describe import describe

Outcome = tuple[int, str]
_ACHIEVED = ("graph", "route", "impossible", "reached")
_COUNTEREXAMPLES_SHOWN = 5


def _job(arguments: Namespace, progress: Progress, **options: Any) -> Outcome:
    from .. import api
    from ..scenario.document import parse_overrides

    job: Callable[..., api.Result] = getattr(api, arguments.command)
    options |= {
        "out": arguments.out
        or Path("results") / f"{Path(arguments.scenario).stem}-{arguments.command}"
    }
    options |= {
        "overrides": parse_overrides(arguments.set),
        "audit": not arguments.no_audit,
        "report": not arguments.no_report,
    }
    try:
        result = job(arguments.scenario, progress=progress, **options)
    except PlantError as error:
        result = error.result
    return 0 if result.outcome in _ACHIEVED else 3, describe(
        result.summary, result.verdict, result.folder
    )


run = prove = _job


def certify(arguments: Namespace, progress: Progress) -> Outcome:
    return _job(
        arguments,
        progress,
        **{key: getattr(arguments, key) for key in ("log", "solver", "workers", "scheduler")},
    )


def audit(arguments: Namespace, progress: Progress) -> Outcome:
    verdict = auditing.audit(
        arguments.path,
        arguments.scenario,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=progress,
    )
    return (
        0 if verdict.valid else 1,
        f"{json.dumps(vars(verdict)) if arguments.json else verdict}\n",
    )


def _require_valid(path: str, progress: Progress) -> None:
    if not (verdict := auditing.audit(path, progress=progress)).valid:
        raise CertificateRejected(str(verdict))


@contextmanager
def _unaudited(path: str, progress: Progress) -> Iterator[None]:
    """A second opinion must not depend on the checker. It is asked only if the certificate cannot even be read."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        _require_valid(path, progress)
        raise


def export(arguments: Namespace, progress: Progress) -> Outcome:
    from ..exports import formats as exports
    from ..results.stored import StoredResult

    if not arguments.no_audit and arguments.format != "smt2":
        _require_valid(arguments.path, progress)
    with _unaudited(arguments.path, progress):
        stored = StoredResult(arguments.path)
        text = exports.export(stored, arguments.format)
    if arguments.output is None:
        return 0, text
    output = Path(arguments.output)
    if output.exists() and output.samefile(stored.file):
        raise InputError(f"--output: {output} is the certificate itself")
    output.write_text(text, encoding="utf-8")
    return 0, ""


def explain(arguments: Namespace, progress: Progress) -> Outcome:
    from ..inspection.explain import Explanation, find_claim, node_at
    from ..results.stored import StoredResult

    if len(arguments.edge) not in (0, 2):
        raise InputError(
            "explain: name an edge by two cells, or none to see one edge of each status"
        )
    with _unaudited(arguments.path, progress):
        stored = StoredResult(arguments.path)
        if arguments.edge:
            claims = [find_claim(stored, *(node_at(stored, text) for text in arguments.edge))]
        else:
            claims = list({claim.status: claim for claim in stored.claims()}.values())
        return 0, "\n".join(
            "\n".join(Explanation(stored, claim).lines()) + "\n" for claim in claims
        )


def falsify(arguments: Namespace, progress: Progress) -> Outcome:
    from ..inspection import falsify
    from ..results.stored import StoredResult

    with _unaudited(arguments.path, progress):
        stored = StoredResult(arguments.path)
        _ = stored.end
        found, flown, total = falsify.falsify(
            stored, arguments.limit, arguments.points, arguments.seed, progress
        )
    lines = [
        f"Flew {flown:,} of {total:,} certified claims: {len(found) or 'no'} counterexample{'s' * (len(found) > 1)}."
    ]
    lines += [f"  {counterexample}" for counterexample in found[:_COUNTEREXAMPLES_SHOWN]]
    if found and stored.scenario.planner.paper:
        lines.append(
            'The paper\'s bounds speak of affine models only; planner.bounds = "plant" covers the plant itself.'
        )
    return int(bool(found)), "\n".join(lines) + "\n"


def theory(arguments: Namespace, progress: Progress) -> Outcome:
    from ..properties.runner import check_theory

    passed, text = check_theory(arguments.examples, arguments.seed, progress)
    return 0 if passed else 1, text


def init(arguments: Namespace, progress: Progress) -> Outcome:
    path = Path(arguments.file)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(
                resources.files("reachcert.scenario").joinpath("template.toml").read_text("utf-8")
            )
    except FileExistsError:
        raise InputError(f"{path}: the file exists already, and is left as it is") from None
    return 0, f"Wrote {path}. Edit it, then try: reachcert certify {path}\n"
