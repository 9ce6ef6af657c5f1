"""Deriving constants from the equations of a plant, and testing stated ones against them."""

from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..exact import Array, decimal, floats
from ..scenario.equations import Equations
from ..scenario.expressions import Expression, evaluate
from ..scenario.scenario import LIPSCHITZ, Scenario
from ..scenario.values import blame
from .constants import FOR_GRAPHS, Constants, assemble
from .intervals import enclosures, padded

_USUAL_DEPTH, _MAX_DEPTH = 10, 16


def constants_of(
    scenario: Scenario, needed: tuple[str, ...], resolution: Fraction = Fraction(0)
) -> Constants:
    """Raises InputError if a needed constant is missing without equations, or if these are not smooth."""
    tables, derived = _derive(scenario, scenario.equations) if scenario.equations else {}, {}
    for name in (name for name in needed if name not in scenario.stated):
        if not tables:
            raise InputError(
                f"assume.{name}: this key is required, as there is no plant.dynamics to derive it from"
            )
        derived[name] = [
            tables[name][..., k].ravel().tolist() for k in range(tables[name].shape[-1])
        ]
    return assemble(scenario, derived, resolution)


def _bounded(equations: Equations) -> dict[str, Array]:
    """For each constant, the expressions [row, column, axis] whose sizes it bounds."""
    n, found = (
        len(equations.rates),
        {"max_speed": np.array(equations.rates, dtype=object).reshape(-1, 1, 1)},
    )
    for name, entries in zip(
        LIPSCHITZ[::-1], (equations.drift, equations.gain, equations.jacobian)
    ):
        found[name] = np.array(
            [[e.derivative(k) for k in range(n)] for e in entries], dtype=object
        ).reshape(n, -1, n)
    return found


def _derive(scenario: Scenario, equations: Equations) -> dict[str, Array]:
    with blame("plant.dynamics"):
        expressions = _bounded(equations)
    tables = {name: np.empty_like(entries) for name, entries in expressions.items()}
    for name, entries in expressions.items():
        for where, expression in np.ndenumerate(entries):
            with blame(f"plant.dynamics[{where[0]}]"):
                tables[name][where] = _largest(
                    scenario, expression, "undefined" if name == "max_speed" else "not smooth"
                )
    return tables


def _largest(scenario: Scenario, expression: Expression, fault: str) -> Fraction:
    """A bound on the expression's size, from the same bisections that the checker will try, and no more than pay."""
    if expression.number is not None:
        return abs(expression.value)
    domain, inputs, n = scenario.space.domain.outer, scenario.input_set.outer, len(scenario.states)
    lower, upper = floats([domain.lower + inputs.lower]), floats([domain.upper + inputs.upper])
    axes, sizes = (
        [k for k in sorted(expression.variables) if expression.derivative(k).number != 0],
        [],
    )
    normals, offsets = (part[2 * n :] for part in domain.inequalities)
    for depth in range(_MAX_DEPTH + 1):
        nearest = lower[:, :n] @ np.maximum(normals, 0).T + upper[:, :n] @ np.minimum(normals, 0).T
        inside = (nearest <= offsets + 1e-9 * (1 + np.abs(offsets))).all(axis=1)
        lower, upper = lower[inside], upper[inside]
        size = np.abs(enclosures([expression], *padded(lower, upper))).max(axis=(0, 2))
        sizes.append(size.max())
        settled = depth >= _USUAL_DEPTH and sizes[-1] * 1.1 >= sizes[max(depth - len(axes), 0)]
        if not axes or settled or depth == _MAX_DEPTH:
            break
        k, count = axes[depth % len(axes)], len(lower)
        middle, lower, upper = (
            (lower[:, k] + upper[:, k]) / 2,
            np.tile(lower, (2, 1)),
            np.tile(upper, (2, 1)),
        )
        upper[:count, k] = lower[count:, k] = middle
    if np.isnan(sizes[-1]):
        spot = ((lower + upper) / 2)[np.isnan(size).argmax()]
        place = ", ".join(f"{(scenario.states + scenario.inputs)[k]} = {spot[k]:.4g}" for k in axes)
        raise InputError(f"{fault} or unbounded on the domain" + f", near {place}" * bool(place))
    best = next(size for size in sizes if size <= 1.05 * sizes[-1]) * (1 + 2e-5) + 1e-24
    return decimal(best, best * 1e-5)


def refuse_contradicted(scenario: Scenario, equations: Equations) -> None:
    """A proof from a constant that the equations are seen to break would be valid and worthless. Look for that."""
    domain, n, generator = (
        scenario.space.domain.outer,
        len(scenario.states),
        np.random.default_rng(0),
    )
    points = np.vstack(
        [domain.points, generator.uniform(floats(domain.lower), floats(domain.upper), (200, n))]
    )
    points = points[domain.depths(points).min(axis=1) >= 0]
    directions = np.vstack([np.eye(n), generator.normal(size=(12, n))])
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    variables = [*points.T, *[0.0] * equations.inputs]
    for name in (name for name in FOR_GRAPHS if name in scenario.stated):
        entries, stated = _bounded(equations)[name], floats(scenario.stated[name])
        slopes = np.stack(
            [
                np.broadcast_to(x, len(points))
                for x in evaluate(entries.ravel().tolist(), variables)
            ],
            axis=1,
        )
        slopes = slopes.reshape(len(points), *entries.shape)
        changes = (
            np.abs(slopes) if stated.ndim else np.linalg.norm(slopes @ directions.T, 2, axis=(1, 2))
        )
        excess = changes - stated * (1 + 1e-9) - 1e-12
        if excess.max(initial=0) > 0:
            worst = np.unravel_index(excess.argmax(), excess.shape)
            raise InputError(
                f"assume.{name}: plant.dynamics contradict it: at {points[worst[0]].round(4).tolist()} a slope is "
                f"{changes[worst]:.4g}; raise the constant, or leave it out to have it derived"
            )
    _refuse_aperiodic(scenario, equations, points)


def _refuse_aperiodic(scenario: Scenario, equations: Equations, points: Array) -> None:
    expressions, zeros = equations.drift + equations.gain, [0.0] * equations.inputs
    for k in scenario.space.periodic:
        shifted = points + scenario.space.periods * (np.arange(points.shape[1]) == k)
        with np.errstate(all="ignore"):
            pairs = zip(
                evaluate(expressions, [*points.T, *zeros]),
                evaluate(expressions, [*shifted.T, *zeros]),
            )
        if not all(np.allclose(a, b, rtol=0, atol=1e-9 * (1 + np.abs(a).max())) for a, b in pairs):
            name = scenario.states[k]
            raise InputError(
                f'state.periodic: the dynamics do not repeat over the range of {name}; write π as "pi"'
            )
