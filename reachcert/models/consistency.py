"""Do the samples contradict the constants? Every test here is a proven inequality, so honest constants pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from ..exact import norms
from ..geometry.space import Space
from .constants import Constants, Slope
from .identify import Fit, Samples, sample_errors
from .model import ModelBatch

_ROUNDING = 1 + 1e-6  # what floats may add to a bound; an alarm needs more than this
_PAIRS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Violation:
    constant: str
    stated: float
    least: float
    others: dict[
        str, float
    ]  # other single constants that would explain the data, with their least values

    def __str__(self) -> str:
        text = f"the data contradict assume.{self.constant} = {self.stated:.6g}: "
        text += f"the least value that fits is {self.least:.6g}"
        others = " or ".join(f"assume.{name} >= {value:.3g}" for name, value in self.others.items())
        return text + f" (they would also fit {others})" * bool(others)


def least_speed(constants: Constants, samples: Samples) -> float:
    speeds = (norms(samples.move) - 2 * constants.measurement_error) / samples.duration
    return float(speeds.max(initial=0) - constants.disturbance)


def fits_models(constants: Constants, space: Space, models: ModelBatch, samples: Samples) -> bool:
    """Whether each sample's rate is within η and the model's own error of each model's prediction."""
    step = max(_PAIRS_AT_ONCE // max(len(samples), 1), 1)
    for part in (models[i : i + step] for i in range(0, len(models), step)):
        offsets = space.unwrap(samples.middle[None], part.point[:, None]) - part.point[:, None]
        predicted = (
            part.f[:, None]
            + offsets @ part.A.swapaxes(1, 2)
            + samples.input @ part.B.swapaxes(1, 2)
        )
        allowed = (
            part.df[:, None]
            + np.abs(offsets) @ part.dA.swapaxes(1, 2)
            + np.abs(samples.input) @ part.dB.swapaxes(1, 2)
        )
        allowed += sample_errors(constants, samples, offsets, part.order[:, None]) + 1e-12 * np.abs(
            predicted
        )
        if (np.abs(samples.rate - predicted) > allowed * _ROUNDING).any():
            return False
    return True


def fits_slope_of_drift(constants: Constants, space: Space, samples: Samples) -> bool:
    """Whether the rates with no input differ by no more than L_f allows."""
    idle = samples[np.flatnonzero(~samples.input.any(axis=1))[-256:]]
    offsets = space.unwrap(idle.middle[None], idle.middle[:, None]) - idle.middle[:, None]
    own = sample_errors(constants, idle, idle.middle * 0, 0)
    allowed = sample_errors(constants, idle, offsets, 0) + own[:, None]
    return bool((np.abs(idle.rate - idle.rate[:, None]) <= allowed * _ROUNDING).all())


def _with(constants: Constants, name: str, value: float) -> Constants:
    old = getattr(constants, name)
    return replace(
        constants, **{name: Slope(value, old.table * 0) if isinstance(old, Slope) else value}
    )  # type: ignore[arg-type]


def _least(fits: Callable[[float], bool]) -> float | None:
    """The least value for which a monotone test passes, rounded up, if there is one below 1e12."""
    low, high = 1e-15, 1e12
    if not fits(high):
        return None
    while high > low * 1.0001:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high


def diagnose(
    constants: Constants, space: Space, fits: Sequence[Fit], samples: Samples
) -> Violation | None:
    """Which constant the samples contradict, and its least value with the others as they are.

    Samples with no input cannot depend on g, so they tell a fault in f's constants from one in g's.
    """
    if (speed := least_speed(constants, samples)) > constants.max_speed * _ROUNDING + 1e-12:
        return Violation("max_speed", constants.max_speed, speed, {})

    def consistent(trial: Constants) -> bool:
        if not fits_slope_of_drift(trial, space, samples):
            return False
        return not fits or fits_models(
            trial, space, reduce(ModelBatch.__add__, (fit.model(trial) for fit in fits)), samples
        )

    def consistent_with(name: str, value: float) -> bool:
        return consistent(_with(constants, name, value))

    if consistent(constants):
        return None
    least, stated = {}, {}
    for name in ("lipschitz_g", "lipschitz_f", "lipschitz_df", "disturbance", "noise"):
        value = _least(partial(consistent_with, name))
        old = getattr(constants, name)
        if value is not None:
            least[name], stated[name] = value, float(old.overall if isinstance(old, Slope) else old)
    suspects = [name for name in least if stated[name] or name.startswith("lipschitz")] or list(
        least
    )
    cleared = (
        ["lipschitz_f"]
        if fits_slope_of_drift(constants, space, samples)
        else ["lipschitz_g", "lipschitz_df"]
    )
    suspects = [name for name in suspects if name not in cleared] or suspects
    span = float(np.ptp(space.domain.outer.points, axis=0).max())
    scale = {
        "lipschitz_df": span**-2,
        "lipschitz_f": 1 / span,
        "lipschitz_g": 1 / span / (np.abs(samples.input).max() + 1e-12),
    }
    blamed = min(
        suspects,
        key=lambda name: (
            least[name] / (stated[name] or 1e-2 * constants.speed * scale.get(name, 1) + 1e-300)
        ),
    )
    return Violation(blamed, stated[blamed], least.pop(blamed), least)
