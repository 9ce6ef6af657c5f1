"""Reading the values of a scenario: numbers, names, inequalities and sets. Every error begins with the key."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ..errors import InputError
from ..exact import Record
from ..geometry.convex import ConvexSet, Enclosure, HalfSpace
from .document import SET_KEYS, table
from .expressions import FUNCTIONS, Expression, number, variable
from .parser import NAME, enclose, parse, suggestion

MAX_DIMENSION, MAX_CONSTRAINTS = 8, 200
Bounds = tuple[Fraction, Fraction]


@contextmanager
def blame(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    except RecursionError:
        raise InputError(f"{key}: the expression is nested too deeply") from None


def expression(value: Any, key: str, names: Mapping[str, Expression]) -> Expression:
    if isinstance(value, bool) or not isinstance(value, int | Decimal | str):
        raise InputError(
            f"{key}: expected a number or an expression in quotes, found {str(value)[:40]}"
        )
    if isinstance(value, Decimal) and not value.is_finite():
        raise InputError(f"{key}: {str(value).lower()} is not a finite number")
    with blame(key):
        return parse(str(value), names)


def bounds(value: Any, key: str) -> Bounds:
    parsed = expression(value, key, {})
    with blame(key):
        return enclose(parsed)


def middle(value: Any, key: str) -> Fraction:
    return sum(bounds(value, key), Fraction(0)) / 2


def listed(value: Any, key: str, names: Sequence[str] | None = None) -> list[Any]:
    """A list; if names are given, with one entry for each."""
    if value is None:
        raise InputError(f"{key}: this key is required")
    wanted = "" if names is None else f" of length {len(names)} (for {', '.join(names)})"
    if not isinstance(value, list):
        raise InputError(f"{key}: expected a list{wanted}")
    if names is not None and len(value) != len(names):
        raise InputError(f"{key}: expected a list{wanted}, found one of length {len(value)}")
    return value


def vector(value: Any, key: str, names: Sequence[str]) -> list[Bounds]:
    return [bounds(entry, f"{key}[{i}]") for i, entry in enumerate(listed(value, key, names))]


def new_names(value: Any, key: str, taken: Sequence[str] = ()) -> tuple[str, ...]:
    names = listed(value, key)
    if not 1 <= len(names) <= MAX_DIMENSION:
        raise InputError(f"{key}: expected 1 to {MAX_DIMENSION} names, found {len(names)}")
    for name in names:
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise InputError(
                f"{key}: {str(name)[:40]!r} is not a name; use letters, digits and _, and no digit first"
            )
        if name == "pi" or name in FUNCTIONS:
            raise InputError(f"{key}: {name!r} is reserved for expressions")
        if [*names, *taken].count(name) > 1:
            raise InputError(f"{key}: the name {name!r} is used twice")
    return tuple(names)


def known_names(value: Any, key: str, names: Sequence[str]) -> list[str]:
    for name in listed(value, key):
        if name not in names:
            raise InputError(
                f"{key}: {str(name)[:40]!r} is not a state{suggestion(str(name), names)}"
            )
        if value.count(name) > 1:
            raise InputError(f"{key}: {name!r} is named twice")
    return list(value)


def _half_spaces(
    text: Any, key: str, names: Sequence[str], box: ConvexSet
) -> Iterator[tuple[HalfSpace, HalfSpace]]:
    """For each link of a chain of inequalities, the half-spaces inside and around it, as far as the box goes."""
    parts = re.split("([<>]=)", text) if isinstance(text, str) else []
    if len(parts) < 2:
        raise InputError(
            f'{key}: expected a linear inequality with <= or >=, such as "{names[0]} <= 1"'
        )
    symbols, zeros = (
        {name: variable(k) for k, name in enumerate(names)},
        dict.fromkeys(names, number(0)),
    )
    for sign, pair in zip(parts[1::2], pairwise(parts[::2])):
        small, large = pair if sign == "<=" else pair[::-1]
        gap = expression(small, key, symbols) - expression(large, key, symbols)
        slopes = [gap.derivative(k) for k in range(len(names))]
        if any(slope.derivative(k).number != 0 for slope in slopes for k in range(len(names))):
            raise InputError(f"{key}: {text[:60]!r} is not linear")
        at_zero = expression(small, key, zeros) - expression(large, key, zeros)
        with blame(key):
            ranges, (least, most) = (
                [enclose(slope, len(names)) for slope in slopes],
                enclose(at_zero),
            )
        normal = [(lo + hi) / 2 for lo, hi in ranges]
        if not any(normal):
            raise InputError(f"{key}: {text[:60]!r} does not depend on any of {', '.join(names)}")
        doubt = sum(
            (hi - lo) / 2 * max(abs(a), abs(b))
            for (lo, hi), a, b in zip(ranges, box.lower, box.upper)
        )
        yield HalfSpace.of(normal, -most - doubt), HalfSpace.of(normal, -least + doubt)


def _convex(
    spec: Record, key: str, names: Sequence[str], lower: list[Bounds], upper: list[Bounds]
) -> Enclosure:
    for name, lo, hi in zip(names, lower, upper):
        if lo[0] > hi[1]:
            raise InputError(
                f"{key}: the set is empty: {key}.lower is above {key}.upper for {name}"
            )
    inner, outer = (
        ConvexSet(tuple(lo[1 - s] for lo in lower), tuple(hi[s] for hi in upper)) for s in (0, 1)
    )
    texts = listed(spec.get("constraints", []), f"{key}.constraints")
    if len(texts) > MAX_CONSTRAINTS:
        raise InputError(f"{key}.constraints: over {MAX_CONSTRAINTS} constraints")
    cuts = [
        c
        for i, text in enumerate(texts)
        for c in _half_spaces(text, f"{key}.constraints[{i}]", names, outer)
    ]
    result = Enclosure(inner.cut(*(c[0] for c in cuts)), outer.cut(*(c[1] for c in cuts)))
    if result.outer.empty:
        raise InputError(f"{key}.constraints: the set is empty")
    return result


def require_solid(convex: Enclosure, key: str, names: Sequence[str]) -> Enclosure:
    if not convex.inner.solid:
        flat = [
            name for name, lo, hi in zip(names, convex.inner.lower, convex.inner.upper) if lo >= hi
        ]
        cause = (
            f"{key}.lower equals {key}.upper for {flat[0]}"
            if flat
            else f"{key}.constraints leave it no inside"
        )
        raise InputError(f"{key}: the set is flat: {cause}")
    return convex


def whole_space(spec: Record, key: str, names: Sequence[str]) -> Enclosure:
    """The domain or the input set."""
    for side in ("lower", "upper"):
        if any(
            isinstance(x, Decimal) and x.is_infinite()
            for x in listed(spec.get(side), f"{key}.{side}")
        ):
            raise InputError(f"{key}.{side}: the set is unbounded; every bound must be finite")
    lower, upper = (vector(spec.get(side), f"{key}.{side}", names) for side in ("lower", "upper"))
    return require_solid(_convex(spec, key, names, lower, upper), key, names)


def subset(value: Any, key: str, state: Record, widen: bool) -> Enclosure:
    """A set of states. With `widen`, an axis that is left out, or is periodic and whole, runs far past the domain."""
    spec, names, periodic = table(value, key, SET_KEYS), state["names"], state.get("periodic", [])
    if not spec or spec == {"constraints": []}:
        raise InputError(f"{key}: give lower and upper, or constraints")
    axes = (
        known_names(spec.get("axes", names), f"{key}.axes", names)
        if spec.keys() - {"constraints"}
        else []
    )
    texts = [
        listed(spec.get(side), f"{key}.{side}", axes) if spec.keys() - {"constraints"} else []
        for side in ("lower", "upper")
    ]
    given, lower, upper = dict(zip(axes, zip(*texts))), [], []
    for name, *whole in zip(names, state["lower"], state["upper"]):
        lo, hi = (
            bounds(text, f"{key}.{side}")
            for text, side in zip(given.get(name, whole), ("lower", "upper"))
        )
        if name in periodic and (
            lo[0] < bounds(whole[0], key)[0] or hi[1] > bounds(whole[1], key)[1]
        ):
            raise InputError(
                f"{key}: {name} passes the end of its period; keep it between the state's bounds"
            )
        if widen and (
            name not in given
            or name in periodic
            and list(map(repr, given[name])) == list(map(repr, whole))
        ):
            lo, hi = (3 * lo[0] - 2 * hi[1],) * 2, (3 * hi[1] - 2 * lo[0],) * 2
        lower.append(lo)
        upper.append(hi)
    return refuse_periodic_cuts(_convex(spec, key, names, lower, upper), key, state)


def refuse_periodic_cuts(convex: Enclosure, key: str, state: Record) -> Enclosure:
    for k, name in enumerate(state["names"]):
        if name in state.get("periodic", []) and any(cut.normal[k] for cut in convex.outer.cuts):
            raise InputError(
                f"{key}.constraints: the periodic axis {name} cannot be part of a constraint"
            )
    return convex
