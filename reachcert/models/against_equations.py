"""Comparing a model from samples with the equations that its constants were derived from."""

from fractions import Fraction

import numpy as np

from ..scenario.equations import Equations
from .consistency import Violation
from .constants import Constants
from .linearise import linearise
from .model import Model, ModelBatch
from .model_fit import Fit

EQUATIONS_HINT = (
    "; the plant does not follow plant.dynamics, from which constants were derived, "
    "so correct those or state all four constants"
)


def contradiction_with(
    equations: Equations | None, constants: Constants, model: Model, fit: Fit
) -> Violation | None:
    """None unless a derived constant rests on the equations, and the model disagrees with them.

    The plant then differs from its equations by more than the stated disturbance. Each further
    unit of disturbance widens an entry's error by the sum of the sizes of its weights.
    """
    if equations is None or not constants.derived:
        return None
    point = tuple(Fraction(entry, model.denominator) for entry in model.point)
    identified = ModelBatch.of([model], exact=True)
    true = ModelBatch.of(linearise(equations, [point]), exact=True)

    # How far each true interval reaches outside the identified one, as [axis, regressor].
    parts = [
        (abs(true.f - identified.f) + true.df - identified.df)[0, :, None],
        (abs(true.B - identified.B) + true.dB - identified.dB)[0],
    ]
    if model.jacobian is not None:
        parts.append((abs(true.A - identified.A) + true.dA - identified.dA)[0])
    excess = np.hstack(parts)
    if excess.max() <= 0:
        return None
    missing = (excess.astype(float) / np.abs(fit.inverse).sum(axis=1)).max()
    stated = float(constants.disturbance)
    return Violation("disturbance", stated, stated + float(missing), others={})
