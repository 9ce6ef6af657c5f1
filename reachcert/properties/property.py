"""What a property is, and how its counterexamples are written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from hypothesis.strategies import SearchStrategy

from ..geometry.convex import ConvexSet

Check = Callable[[Any], bool]
"""Says whether a case met the premise. Raises Counterexample if the case breaks the claim."""

ROUNDING = 1e-9  # the truth is computed in floats, from numbers near 1


class Counterexample(Exception):
    """The claim is false for the case at hand."""


@dataclass(frozen=True)
class Property:
    name: str
    cases: SearchStrategy[Any]
    check: Check
    sabotages: Mapping[
        str, Check
    ]  # the same check with an altered argument, which must make it fail


def require(holds: Any, otherwise: str) -> None:
    if not np.all(holds):
        raise Counterexample(otherwise)


def require_at_most(value: Any, bound: Any, what: str, tolerance: float = ROUNDING) -> None:
    """Entry by entry; a NaN on either side fails."""
    value, bound = (np.ravel(part) for part in np.broadcast_arrays(value, bound))
    for i in np.flatnonzero(~(value <= bound + tolerance))[:1]:
        raise Counterexample(f"{what} is {value[i]:.10g}, above {bound[i]:.10g}")


def describe(case: Any, name: str = "") -> list[str]:
    """One line for each piece of a case's data."""
    if isinstance(case, ConvexSet):
        sides = " x ".join(f"[{lo}, {hi}]" for lo, hi in zip(case.lower, case.upper))
        return [
            f"{name} = {sides}"
            + "".join(f", {list(cut.normal)}·z <= {cut.offset}" for cut in case.cuts)
        ]
    if is_dataclass(case):
        parts = (
            (getattr(case, field.name), f"{name}.{field.name}".lstrip("."))
            for field in fields(case)
        )
        return [line for part in parts for line in describe(*part)]
    return [f"{name or 'case'} = {case.tolist() if isinstance(case, np.ndarray) else case}"]
