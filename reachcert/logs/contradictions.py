"""Refusing a log that contradicts the scenario's constants, with the line that fits worst."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact import Array, decimal, norms
from ..geometry.space import Space
from ..models.consistency import Violation, diagnose, fits_models, fits_slope_of_drift, least_speed
from ..models.constants import Constants, Slope
from ..models.identify import Fit, Samples, sample_errors
from .local_fits import Survey
from .recording import Recording

_WITNESSES = 512
_JUMP = "; if a new recording starts here, put a row of NaN before it"


def _refusal(recording: Recording, sample: int, violation: Violation, hint: str = "") -> InputError:
    first, last = recording.log.lines[[recording.first[sample], recording.last[sample]]]
    shown = replace(
        violation, least=float(decimal(violation.least * 1.0002, violation.least * 1e-4))
    )
    return InputError(
        f"{recording.log.path}, line {last}: {shown}; the motion from line {first} fits worst{hint}"
    )


def refuse_too_fast(recording: Recording) -> None:
    known, samples = recording.constants.floats, recording.samples
    if (least := least_speed(known, samples)) > known.max_speed * (1 + 1e-6) + 1e-12:
        worst = int(
            ((norms(samples.move) - 2 * known.measurement_error) / samples.duration).argmax()
        )
        violation = Violation("max_speed", known.max_speed, least, {})
        raise _refusal(recording, worst, violation, _JUMP * (least > 3 * known.max_speed))


def refuse_inconsistent(survey: Survey) -> None:
    """The best model of each tile is compared with all samples there, and with some from everywhere else."""
    recording, known, faults = survey.recording, survey.known, []
    witnesses = np.unique(np.concatenate([local.chosen for local in survey.best]))
    witnesses = witnesses[:: len(witnesses) // _WITNESSES + 1]
    for local, members in zip(survey.best, survey.members):
        which = np.unique(np.concatenate([members, local.chosen, witnesses]))
        if not _consistent(known, survey.space, local.fit, samples := recording.samples[which]):
            misfits = _misfits(survey, local.fit, samples) * np.where(
                recording.level[which] == 0, 1, 0.25
            )
            faults.append((misfits.max(), int(which[misfits.argmax()]), local.fit, samples))
    faults.sort(key=lambda fault: -fault[0])
    if not faults or not (found := diagnose(known, survey.space, [faults[0][2]], faults[0][3])):
        return
    cases = [fault[2:] for fault in faults[1:]]
    least = {
        name: _least_for_all(survey, name, value, cases)
        for name, value in ({found.constant: found.least} | found.others).items()
    }
    blamed = least.pop(found.constant) or found.least
    others = {name: value for name, value in least.items() if value}
    raise _refusal(recording, faults[0][1], Violation(found.constant, found.stated, blamed, others))


def _consistent(constants: Constants, space: Space, fit: Fit, samples: Samples) -> bool:
    return fits_models(constants, space, fit.model(constants), samples) and fits_slope_of_drift(
        constants, space, samples
    )


def _least_for_all(
    survey: Survey, name: str, least: float, cases: list[tuple[Fit, Samples]]
) -> float | None:
    """The least value of one constant, from `least` up, with which every case is consistent; None if there is none."""
    old = getattr(survey.known, name)

    def passes(value: float, case: tuple[Fit, Samples]) -> bool:
        raised: Any = Slope(value, old.table * 0) if isinstance(old, Slope) else value
        return _consistent(replace(survey.known, **{name: raised}), survey.space, *case)

    for case in cases:
        if passes(least, case):
            continue
        if not passes(high := 1e12, case):
            return None
        while high > least * 1.0001:
            middle = (least * high) ** 0.5
            least, high = (least, middle) if passes(middle, case) else (middle, high)
        least = high
    return least


def _misfits(survey: Survey, fit: Fit, samples: Samples) -> Array:
    """Each sample's residual in units of its error bound, from a new fit: the model may rest on the faulty one."""
    offsets = survey.space.unwrap(samples.middle, fit.point) - fit.point
    errors = sample_errors(survey.known, samples, offsets, 1).max(axis=1, keepdims=True)
    regressors, rates = (
        np.hstack([np.ones_like(errors), samples.input, offsets]) / errors,
        samples.rate / errors,
    )
    weights = np.ones_like(errors)
    for _ in range(8):
        misfits = norms(
            rates - regressors @ np.linalg.lstsq(regressors * weights, rates * weights)[0]
        )
        weights = 1 / np.sqrt(1 + misfits[:, None])
    return misfits
