"""What a property is, how a check fails, and how a counterexample is written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from hypothesis.strategies import SearchStrategy
from numpy.typing import ArrayLike

from ..geometry.convex import ConvexSet

Check = Callable[[Any], bool]
"""Says whether a case met the premise. Raises PropertyViolated if the case breaks the claim."""

_ROUNDING_ERROR = 1e-9  # the truth is computed in floats, from numbers near 1


class PropertyViolated(Exception):
    """The claim is false for the case at hand."""


@dataclass(frozen=True)
class Property:
    """A claim about random cases, with the check that tests it on one of them.

    Each sabotage is the same check with an altered argument, which must make it fail.
    """

    name: str
    cases: SearchStrategy[Any]
    check: Check
    sabotages: Mapping[str, Check]


def require(holds: bool, otherwise: str) -> None:
    """Raise PropertyViolated with the message `otherwise`, unless the condition holds."""
    if not holds:
        raise PropertyViolated(otherwise)


def require_at_most(
    value: ArrayLike, bound: ArrayLike, what: str, tolerance: float = _ROUNDING_ERROR
) -> None:
    """Require value <= bound + tolerance, entry by entry. A NaN on either side fails."""
    values, bounds = np.broadcast_arrays(value, bound)
    within = values <= bounds + tolerance
    if not within.all():
        first = np.flatnonzero(~within)[0]
        raise PropertyViolated(
            f"{what} is {values.flat[first]:.10g}, above {bounds.flat[first]:.10g}"
        )


def describe(case: object, name: str = "") -> list[str]:
    """One line for each piece of a case's data. The fields of a dataclass get dotted names."""
    if isinstance(case, ConvexSet):
        return [f"{name} = {_describe_set(case)}"]
    if is_dataclass(case):
        lines = []
        for field in fields(case):
            dotted_name = f"{name}.{field.name}" if name else field.name
            lines += describe(getattr(case, field.name), dotted_name)
        return lines
    value = case.tolist() if isinstance(case, np.ndarray) else case
    return [f"{name or 'case'} = {value}"]


def _describe_set(convex_set: ConvexSet) -> str:
    """The set's box, and then its cuts."""
    sides = [f"[{low}, {high}]" for low, high in zip(convex_set.lower, convex_set.upper)]
    cuts = [f"{list(cut.normal)}·z <= {cut.offset}" for cut in convex_set.cuts]
    return ", ".join([" x ".join(sides), *cuts])
