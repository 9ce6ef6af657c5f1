"""Scenarios that are not bundled: plants on which nothing was tuned. The tests use them too."""

from collections.abc import Mapping, Sequence
from typing import Any

from reachcert.scenario.document import Document

Bounds = Mapping[str, tuple[float | str, float | str]]
"""The least and the greatest value of each variable, by its name."""


def problem(
    states: Bounds,
    inputs: Bounds,
    dynamics: Sequence[str],
    sizes: Sequence[float | str],
    start: Any = None,
    target: Any = None,
    **more: Any,
) -> Document:
    """A scenario as a mapping. `sizes` are those of the finest cells.

    Further arguments set a key, as `task__tolerance=…` sets task.tolerance, or a whole section, as
    `obstacle=…` does.
    """
    document: Document = {
        "state": _named_box(states),
        "input": _named_box(inputs),
        "plant": {"dynamics": dynamics},
        "partition": {"min_size": sizes},
        "task": {"start": start, "target": target},
    }
    for argument, value in more.items():
        section, _, key = argument.partition("__")
        if key:
            document[section] = document.get(section, {}) | {key: value}
        else:
            document[section] = value
    return document


def _named_box(bounds: Bounds) -> Document:
    """The section of a scenario that declares these variables."""
    return {
        "names": list(bounds),
        "lower": [lower for lower, _ in bounds.values()],
        "upper": [upper for _, upper in bounds.values()],
    }


def box(lower: Sequence[float | str], upper: Sequence[float | str]) -> Document:
    """A box, as a scenario writes a start, a target or an obstacle."""
    return {"lower": lower, "upper": upper}


def unicycle(
    dynamics: Sequence[str] = ("v*cos(th)", "v*sin(th)", "w"),
    start: Any = (1, 1, 3),
    target: Any = (8.5, 7.5, -3),
    inputs: Bounds | None = None,
    **more: Any,
) -> Document:
    """A steered robot on a square of 10 m. Further arguments are those of `problem`."""
    return problem(
        states={"x": (0, 10), "y": (0, 10), "th": ("-pi", "pi")},
        inputs=inputs or {"v": (-2, 2), "w": (-3, 3)},
        dynamics=list(dynamics),
        sizes=[1, 1, "pi/4"],
        start=start,
        target=target,
        state__periodic=["th"],
        **more,
    )


def river(strength: float) -> Document:
    """A crossing against a current of 1.8 to 2.2, by a boat of that greatest speed."""
    return problem(
        states={"x": (0, 6), "y": (0, 4)},
        inputs={"u": (-strength, strength), "v": (-1, 1)},
        dynamics=["u - 2 - 0.2*sin(y)", "v"],
        sizes=[0.25, 0.25],
        start=box([0.5, 1], [1, 2]),
        target=box([5, 1], [6, 3]),
    )


LINE = problem(
    states={"x": (-3, 3)},
    inputs={"u": (-2, 2)},
    dynamics=["sin(x) + (1 + 0.1*x)*u"],
    sizes=[0.25],
    start=[-2.4],
    target=[2.3],
    task__tolerance=0.01,
)
"""One state and one input."""

SWIRL = problem(
    states={"a": (-2, 2), "b": (-2, 2)},
    inputs={"p": (-3, 2.5), "q": (-2.5, 3)},
    dynamics=["-0.4*b + 0.3*tanh(a) + p + 0.1*b*q", "0.4*a + 0.2*atan(a*b) + exp(0.1*a)*q"],
    sizes=[0.25, 0.25],
    start=[-1.6, -1.3],
    target=[1.4, 1.6],
    task__tolerance=0.02,
)
"""A rotating drift, with lopsided ranges of the inputs."""

WALL = problem(
    states={"x": (0, 8), "y": (0, 4), "z": (0, 4)},
    inputs={"u": (-1, 1), "v": (-1, 1), "w": (-1, 2)},
    dynamics=["u + 0.1*sin(y)", "v + 0.05*z", "(1 - 0.03*z)*w - 0.5"],
    sizes=[0.5, 0.5, 0.5],
    start=box([0.5, 1, 0.25], [1, 2, 0.75]),
    target=box([6.5, 1.5, 0], [7.5, 3, 1]),
    obstacle=[{"axes": ["x", "z"], **box([3.3, 0], [4.4, 2.6])}],
    assume__disturbance=0.05,
)
"""A flight over a wall, in three dimensions."""

CUT = problem(
    states={"x": (0, 6), "y": (0, 5)},
    inputs={"u": (-2, 2), "v": (-2, 2)},
    dynamics=["0.3*sin(y) + (1 + 0.05*x)*u", "-0.2*cos(x) + 0.02*y*u + sqrt(1 + 0.1*y)*v"],
    sizes=[0.25, 0.25],
    start={**box([0.3, 0.3], [0.9, 0.9]), "constraints": ["x + y <= 1.6"]},
    target=box([5, 0.4], [5.7, 1.2]),
    state__constraints=["x + y <= 9", "y - sqrt(2)*x <= 2.5"],
    input__constraints=["-2.5 <= u + v <= 2.5", "u - v <= 3"],
    obstacle=[{"constraints": ["y + 2*x <= 9", "y - 2*x <= -3"]}],
    assume__disturbance=0.1,
)
"""The domain, the inputs, the start and the obstacle are polytopes other than boxes."""

FOUR = problem(
    states=dict.fromkeys("abcd", (0, 2)),
    inputs=dict.fromkeys("pqrs", (-2, 2)),
    dynamics=["p + 0.2*sin(b)", "q - 0.1*a*c", "(1 + 0.1*d)*r", "s + 0.1*p - 0.3"],
    sizes=[0.5, 0.5, 0.5, 0.5],
    start=[0.2, 0.3, 0.2, 1.8],
    target=[1.7, 1.2, 0.8, 0.7],
)
"""Four states and four inputs."""

PENDULUM = problem(
    states={"angle": ("-pi", "pi"), "rate": (-3, 3)},
    inputs={"torque": (-4, 4)},
    dynamics=["rate", "-sin(angle) - 0.2*rate + torque"],
    sizes=["pi/8", 0.25],
    start=[-2, 0.9],
    target=box([0.5, 0.25], [1.6, 2]),
    state__periodic=["angle"],
)
"""A periodic state, and fewer inputs than states."""
