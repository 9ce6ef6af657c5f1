"""`run`, `certify` and `prove` for Python programs. The commands of the same names call these."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from .errors import CertificateRejected, InputError, PlantError
from .jobs import offline as jobs
from .jobs.audit import check
from .jobs.result import Result
from .models.constants import FOR_SAMPLES
from .parallel import Mapper, worker_pool
from .plants.adapters import dynamics_of, with_traced_equations
from .plants.protocol import Plant
from .progress import Progress, silent
from .results import folder
from .results.stored import StoredResult
from .scenario.document import dumps
from .scenario.scenario import Scenario

Source = str | Path | Mapping[str, Any]
"""A scenario file, the name of a bundled scenario, or a mapping with a scenario's keys."""


def run(
    scenario: Source,
    plant: Any = None,
    *,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    audit: bool = True,
    report: bool = False,
    progress: Progress = silent,
) -> Result:
    """Steer a plant that the planner does not know to the target, and certify the steps.

    `plant` is a Plant, a function (x, u) -> dx/dt or a python-control system; by default plant.dynamics is simulated.
    If the plant fails, the results so far are written and PlantError is raised, with them as its `result`.
    """
    from .jobs import run as mission_job

    problem = Scenario.load(scenario, overrides)
    if plant is not None and not isinstance(plant, Plant):
        plant = dynamics_of(plant, problem)
        if not problem.stated.keys() >= set(FOR_SAMPLES):
            problem = with_traced_equations(problem, plant)
    return _deliver(
        lambda: mission_job.run(problem, plant, progress), out, audit, report, map, progress
    )


def certify(
    scenario: Source,
    plant: Any = None,
    *,
    log: str | Path | None = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    solver: Literal["fast", "cvxpy"] = "fast",
    workers: int = 1,
    scheduler: str | None = None,
    audit: bool = True,
    report: bool = False,
    progress: Progress = silent,
) -> Result:
    """The certified graph of a known plant, or of the plant that a log recorded."""
    if solver not in ("fast", "cvxpy"):
        raise InputError(f"solver: expected 'fast' or 'cvxpy', found {solver!r}")
    if plant is not None and log is not None:
        raise InputError("log: give a plant or a log, not both")
    problem, path = _known(scenario, overrides, plant), None if log is None else Path(log)
    with worker_pool(workers, scheduler) as mapper:
        return _deliver(
            lambda: jobs.certify(problem, path, solver == "cvxpy", mapper, progress),
            out,
            audit,
            report,
            mapper,
            progress,
        )


def prove(
    scenario: Source,
    plant: Any = None,
    *,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    audit: bool = True,
    report: bool = False,
    progress: Progress = silent,
) -> Result:
    """Prove the whole task on a known plant. The outcome is "route", "impossible" or "undecided"."""
    problem = _known(scenario, overrides, plant)
    return _deliver(lambda: jobs.prove(problem, progress), out, audit, report, map, progress)


def _known(scenario: Source, overrides: Mapping[str, Any] | None, plant: Any) -> Scenario:
    problem = Scenario.load(scenario, overrides)
    if isinstance(plant, Plant):
        raise InputError(
            "plant: a Plant shows no equations; use run, or record a log and pass that to certify"
        )
    return problem if plant is None else with_traced_equations(problem, dynamics_of(plant, problem))


def _deliver(
    job: Callable[[], jobs.Product],
    out: str | Path | None,
    audit: bool,
    report: bool,
    mapper: Mapper,
    progress: Progress,
) -> Result:
    """Do the job, then write, audit and draw its result. With no `out`, the folder lives as long as the Result."""
    place, verdict = Path(tempfile.mkdtemp(prefix="reachcert-") if out is None else out), None
    with folder.staged(place, temporary=out is None) as scratch:
        product, certificate = job(), scratch / folder.UNFINISHED
        with certificate.open("wb") as file:
            file.writelines(product.certificate)
        text = dumps(product.scenario.document)
        for name, content in {folder.SCENARIO: text, **product.files}.items():
            (scratch / name).write_text(content, encoding="utf-8", newline="\n")
        folder.write_json(scratch / folder.SUMMARY, product.summary())
        if audit and not (verdict := check(certificate, text, mapper, progress)).valid:
            kept = shutil.move(certificate, place / "certificate.rejected")
            raise CertificateRejected(
                f"{verdict}\nThis is a fault in reachcert. The certificate is kept as {kept}."
            )
        if report:
            from .pictures.figure import draw
            from .pictures.report import write_report

            progress("drawing", 0, 0)
            draw(StoredResult(certificate), scratch / folder.FIGURE)
            write_report(StoredResult(certificate), verdict, scratch / folder.REPORT)
    result = Result(place, verdict)
    if out is None:
        weakref.finalize(result, shutil.rmtree, place, ignore_errors=True)
    if product.error:
        failure = PlantError(f"{product.error}; the results so far are in {place}")
        failure.result = result
        raise failure from product.error.__cause__
    return result
