"""Vectors, linear terms and planes as short text for a reader."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..exact import floats
from ..geometry.halfspace import HalfSpace

_NEGLIGIBLE = 1e-9  # a term with a smaller coefficient is left out


def vector_text(values: Iterable[float], digits: int = 6) -> str:
    """Such as "(1, -0.5)"."""
    return "(" + ", ".join(_number_text(value, digits) for value in values) + ")"


def terms_text(coefficients: Iterable[float], names: Iterable[str]) -> str:
    """Terms to be added to something, such as "+ 2·x - 0.5·y"."""
    terms = []
    for coefficient, name in zip(coefficients, names):
        if abs(coefficient) > _NEGLIGIBLE:
            sign = "-" if coefficient < 0 else "+"
            terms.append(f"{sign} {abs(coefficient):.4g}·{name}")
    return " ".join(terms)


def plane_text(row: HalfSpace, names: Sequence[str]) -> str:
    """The boundary of a half-space, led by its steepest axis, such as "y - 0.5·x = 3"."""
    normal = floats(row.normal)
    leading = int(np.abs(normal).argmax())
    other_coefficients = np.delete(normal, leading) / normal[leading]
    other_names = [name for axis, name in enumerate(names) if axis != leading]
    left = f"{names[leading]} {terms_text(other_coefficients, other_names)}".strip()
    right = _number_text(float(row.offset) / normal[leading])
    return f"{left} = {right}"


def _number_text(value: float, digits: int = 6) -> str:
    """That many digits of the value. Adding zero turns -0 into 0."""
    return f"{value + 0.0:.{digits}g}"
