"""Reading `centre` and `radius`, by the rule of docs/certificate.md."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..errors import InputError
from ..exact import GRID
from ..geometry.round_set import RoundSet
from .constant_bounds import ConstantBounds
from .section import Section
from .values import read_state_names


def is_round(section: Section) -> bool:
    """Whether the table of a set describes a round one."""
    return "centre" in section.table or "radius" in section.table


def read_round_set(section: Section, states: Sequence[str]) -> RoundSet:
    """A ball, or with a list of radii an ellipsoid, on the states under `axes`.

    An irrational centre is off by δ_k on axis k, which is at most s = Σ δ_k/r_k in the norm whose
    unit ball is the set. So the radii shrink by the factor 1 - s, and grow by 1 + s.
    """
    for name in ("lower", "upper", "constraints"):
        if name in section.table:
            raise InputError(
                f"{section.key_of(name)}: a round set has only centre, radius and axes"
            )
    names = read_state_names(section.get("axes", list(states)), section.key_of("axes"), states)
    if not names:
        raise InputError(f"{section.key_of('axes')}: a round set needs at least one axis")
    centre = dict(zip(names, section.vector("centre", names)))
    radii = dict(zip(names, _read_radii(section, names)))

    doubt = sum(centre[name].radius / radii[name].lower for name in names)
    share = Fraction(math.ceil(doubt * GRID), GRID)
    if share >= 1:
        raise InputError(f"{section.key_of('radius')}: too small for an irrational centre")
    in_order = [name for name in states if name in names]
    return RoundSet(
        axes=tuple(states.index(name) for name in in_order),
        centre=tuple(centre[name].middle for name in in_order),
        inner_radii=tuple(radii[name].lower * (1 - share) for name in in_order),
        outer_radii=tuple(radii[name].upper * (1 + share) for name in in_order),
    )


def _read_radii(section: Section, names: Sequence[str]) -> list[ConstantBounds]:
    """A positive radius for each axis, from a list or from one number for all."""
    if isinstance(section.get("radius"), list):
        radii = section.vector("radius", names)
    else:
        radii = [section.constant("radius")] * len(names)
    for radius in radii:
        if radius.lower <= 0:
            raise InputError(
                f"{section.key_of('radius')}: must be positive, but is {float(radius.middle):g}"
            )
    return radii
