"""Models with proven error from a recorded log, with no equations of the plant."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..models.constants import Constants
from ..models.model import ModelLibrary
from ..progress import Progress
from ..scenario.scenario import Scenario
from .advice import excitation_advice, input_fault
from .contradictions import refuse_inconsistent, refuse_too_fast
from .local_fits import Survey
from .log import read_log
from .recording import Recording


@dataclass(frozen=True)
class Learnt:
    constants: Constants
    library: ModelLibrary
    advice: list[str]


def learn_from_log(scenario: Scenario, log: Path, progress: Progress) -> Learnt:
    """Raises InputError if the log is unreadable, contradicts the constants or yields no model."""
    progress("reading the log", 0, 0)
    recording = Recording(scenario, read_log(log, scenario.states, scenario.inputs))
    refuse_too_fast(recording)
    survey = Survey(recording, progress)
    if not survey.best:
        raise _no_model(recording)
    refuse_inconsistent(survey)
    records = list({id(local): local.model for local in survey.best}.values())
    used = f"Log: {len(recording.log.lines):,} rows gave {len(records):,} model{'s' * (len(records) > 1)}."
    advice = [used, recording.assumed, *recording.notes, *excitation_advice(survey)]
    return Learnt(recording.constants, ModelLibrary(records), advice)


def _no_model(recording: Recording) -> InputError:
    scenario, log, inputs = recording.scenario, recording.log, recording.samples.input
    needed = len(scenario.states) + len(scenario.inputs) + 1
    what, remedy = (
        "too few samples are usable",
        f"record at least {needed} short holds of different inputs",
    )
    if len(inputs) > len(scenario.inputs):
        what, remedy = input_fault(scenario, inputs) or (what, remedy)
    return InputError(
        f"{log.path}, lines {log.lines[0]}-{log.lines[-1]}: no model can be built, as {what}; {remedy}, "
        + " ".join(["and record well inside the domain.", *recording.notes])
    )
