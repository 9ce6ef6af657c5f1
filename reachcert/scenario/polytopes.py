"""Sets of the `polytope` package, in and out. Only their rows are read: exact arithmetic decides the rest."""

import warnings
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact import Record, spell
from ..geometry.convex import ConvexSet
from .values import blame, new_names


def is_polytope(value: Any) -> bool:
    return type(value).__module__.partition(".")[0] == "polytope"


def _keys(polytope: Any, key: str, names: Sequence[str]) -> Record:
    """The set as the keys of a scenario."""
    with blame(key):
        if not hasattr(polytope, "A"):
            raise InputError("expected one Polytope; a Region is not convex")
        matrix, limits = (
            np.asarray(polytope.A, dtype=float),
            np.asarray(polytope.b, dtype=float).ravel(),
        )
        if not matrix.size:
            raise InputError("the set is empty")
        if (
            matrix.shape[1] != len(names)
            or not np.isfinite(matrix).all()
            or not np.isfinite(limits).all()
        ):
            raise InputError(
                f"expected finite rows in {len(names)} dimensions, found {matrix.shape[1]}"
            )
        rows = [[Fraction(repr(a)) for a in row] for row in matrix.tolist()]
        convex = ConvexSet.from_inequalities(rows, [Fraction(repr(b)) for b in limits.tolist()])
    cuts = [
        " + ".join(f"{a}*{name}" for a, name in zip(cut.normal, names)) + f" <= {cut.offset}"
        for cut in convex.cuts
    ]
    return {"lower": spell(convex.lower), "upper": spell(convex.upper)} | (
        {"constraints": cuts} if cuts else {}
    )


def expand_polytopes(document: Record) -> None:
    """Replace each Polytope in a scenario's mapping by the keys that describe it."""
    for section in ("state", "input"):
        if is_polytope(document.get(section, {}).get("constraints")):
            table = document[section]
            found = _keys(
                table.pop("constraints"),
                f"{section}.constraints",
                new_names(table.get("names"), f"{section}.names"),
            )
            sides = zip(table["names"], found["lower"], found["upper"])
            if (
                "lower" in table or "upper" in table
            ):  # the given box stays, and the polytope's own cuts it
                found = {
                    "constraints": [
                        *found.get("constraints", []),
                        *(f"{lo} <= {x} <= {hi}" for x, lo, hi in sides),
                    ]
                }
            table.update(found)
    obstacles = document.get("obstacle")
    places: list[tuple[Any, str | int, str]] = [
        (document.get("task", {}), key, f"task.{key}")
        for key in ("start", "target")
        if key in document.get("task", {})
    ]
    places += (
        [(obstacles, i, f"obstacle[{i}]") for i in range(len(obstacles))]
        if isinstance(obstacles, list)
        else []
    )
    for holder, place, key in places:
        if is_polytope(holder[place]):
            holder[place] = _keys(
                holder[place], key, new_names(document.get("state", {}).get("names"), "state.names")
            )


def to_polytope(convex: ConvexSet) -> Any:
    """Importing `polytope` warns and changes NumPy's print options; neither reaches the caller."""
    with np.printoptions(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import polytope

    normals, offsets = convex.inequalities
    return polytope.Polytope(normals[list(convex.facets)], offsets[list(convex.facets)])
