"""A route's controller as one C99 file: the tables are filled into controller.c, which mirrors control/route.py."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from ..errors import InputError
from ..exact import floats
from ..geometry.convex import ConvexSet
from ..results.policy import controller_of
from ..results.stored import StoredResult


def _literal(value: Any) -> str:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    return (
        "{" + ", ".join(map(_literal, value)) + "}"
        if isinstance(value, list | tuple)
        else repr(value)
    )


def _table(rows: Iterable[Any]) -> str:
    return "{\n" + "".join(f"    {_literal(row)},\n" for row in rows) + "}"


def _append(table: list[Any], items: Iterable[Any]) -> tuple[int, int]:
    """The range that the items take in the table."""
    first = len(table)
    table += items
    return first, len(table) - first


def _rows(region: ConvexSet, exits: Sequence[int]) -> list[Any]:
    normals, offsets = region.inequalities
    return [(normals[row], offsets[row], int(row in exits)) for row in region.facets]


def to_c(stored: StoredResult) -> str:
    if stored.kind != "route":
        raise InputError(
            f"--format c: only a route from `reachcert prove` can be exported; this is a {stored.kind}"
        )
    controller, scenario, rows, simplices, links = (
        controller_of(stored),
        stored.scenario,
        list[Any](),
        list[Any](),
        [0],
    )
    zones = [
        (
            zone.centre,
            zone.feedback.origin,
            zone.slack,
            _append(rows, _rows(zone.region, zone.exits)),
            _append(simplices, zip(zone.feedback.to_weights, zone.feedback.inputs)),
            _append(links, zone.successors),
        )
        for zone in controller.zones
    ]
    box, ranges = (
        scenario.space.domain.outer,
        [_append(rows, _rows(scenario.task()[1].inner, ())), _append(links, controller.first)],
    )
    names = {
        key: ", ".join(getattr(scenario, key)).encode("ascii", "backslashreplace").decode()
        for key in ("states", "inputs")
    }
    return Template(
        resources.files(__package__).joinpath("controller.c").read_text("ascii")
    ).substitute(
        names,
        n=len(scenario.states),
        m=len(scenario.inputs),
        time_bound=repr(float(np.nextafter(float(Fraction(stored.end["time"])), np.inf))),
        zone_count=len(zones),
        periods=_literal(scenario.space.periods),
        middle=_literal((floats(box.lower) + floats(box.upper)) / 2),
        target=_literal(ranges[0]),
        first=_literal(ranges[1]),
        links=_literal(links),
        rows=_table(rows),
        simplices=_table(simplices),
        zones=_table(zones),
    )
