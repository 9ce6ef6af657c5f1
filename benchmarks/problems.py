"""Scenarios that are not bundled, as mappings: plants on which nothing was tuned. The tests use them too."""

from collections.abc import Sequence
from typing import Any

Document = dict[str, Any]
Bounds = dict[str, tuple[Any, Any]]


def problem(
    states: Bounds,
    inputs: Bounds,
    dynamics: Sequence[str],
    sizes: Sequence[Any],
    start: Any = None,
    target: Any = None,
    **more: Any,
) -> Document:
    """`states` and `inputs` map each name to its bounds; `task__tolerance=…` sets task.tolerance."""

    def box(bounds: Bounds) -> Document:
        return {
            "names": list(bounds),
            "lower": [b[0] for b in bounds.values()],
            "upper": [b[1] for b in bounds.values()],
        }

    document: Document = {
        "state": box(states),
        "input": box(inputs),
        "plant": {"dynamics": dynamics},
    }
    document |= {"partition": {"min_size": sizes}, "task": {"start": start, "target": target}}
    for key, value in more.items():
        section, _, name = key.partition("__")
        document[section] = {**document.get(section, {}), name: value} if name else value
    return document


def box(lower: Sequence[Any], upper: Sequence[Any]) -> Document:
    return {"lower": lower, "upper": upper}


def unicycle(
    dynamics: Sequence[str] = ("v*cos(th)", "v*sin(th)", "w"),
    start: Any = (1, 1, 3),
    target: Any = (8.5, 7.5, -3),
    **more: Any,
) -> Document:
    inputs = more.pop("inputs", {"v": (-2, 2), "w": (-3, 3)})
    states: Bounds = {"x": (0, 10), "y": (0, 10), "th": ("-pi", "pi")}
    return problem(
        states,
        inputs,
        list(dynamics),
        [1, 1, "pi/4"],
        start,
        target,
        state__periodic=["th"],
        **more,
    )


LINE = problem(
    {"x": (-3, 3)},
    {"u": (-2, 2)},
    ["sin(x) + (1 + 0.1*x)*u"],
    [0.25],
    [-2.4],
    [2.3],
    task__tolerance=0.01,
)

SWIRL = problem(
    {"a": (-2, 2), "b": (-2, 2)},
    {"p": (-3, 2.5), "q": (-2.5, 3)},
    ["-0.4*b + 0.3*tanh(a) + p + 0.1*b*q", "0.4*a + 0.2*atan(a*b) + exp(0.1*a)*q"],
    [0.25, 0.25],
    [-1.6, -1.3],
    [1.4, 1.6],
    task__tolerance=0.02,
)

WALL = problem(
    {"x": (0, 8), "y": (0, 4), "z": (0, 4)},
    {"u": (-1, 1), "v": (-1, 1), "w": (-1, 2)},
    ["u + 0.1*sin(y)", "v + 0.05*z", "(1 - 0.03*z)*w - 0.5"],
    [0.5, 0.5, 0.5],
    box([0.5, 1, 0.25], [1, 2, 0.75]),
    box([6.5, 1.5, 0], [7.5, 3, 1]),
    obstacle=[{"axes": ["x", "z"], **box([3.3, 0], [4.4, 2.6])}],
    assume__disturbance=0.05,
)

CUT = problem(
    {"x": (0, 6), "y": (0, 5)},
    {"u": (-2, 2), "v": (-2, 2)},
    ["0.3*sin(y) + (1 + 0.05*x)*u", "-0.2*cos(x) + 0.02*y*u + sqrt(1 + 0.1*y)*v"],
    [0.25, 0.25],
    {**box([0.3, 0.3], [0.9, 0.9]), "constraints": ["x + y <= 1.6"]},
    box([5, 0.4], [5.7, 1.2]),
    state__constraints=["x + y <= 9", "y - sqrt(2)*x <= 2.5"],
    input__constraints=["-2.5 <= u + v <= 2.5", "u - v <= 3"],
    obstacle=[{"constraints": ["y + 2*x <= 9", "y - 2*x <= -3"]}],
    assume__disturbance=0.1,
)

FOUR = problem(
    dict.fromkeys("abcd", (0, 2)),
    dict.fromkeys("pqrs", (-2, 2)),
    ["p + 0.2*sin(b)", "q - 0.1*a*c", "(1 + 0.1*d)*r", "s + 0.1*p - 0.3"],
    [0.5] * 4,
    [0.2, 0.3, 0.2, 1.8],
    [1.7, 1.2, 0.8, 0.7],
)

PENDULUM = problem(
    {"angle": ("-pi", "pi"), "rate": (-3, 3)},
    {"torque": (-4, 4)},
    ["rate", "-sin(angle) - 0.2*rate + torque"],
    ["pi/8", 0.25],
    [-2, 0.9],
    box([0.5, 0.25], [1.6, 2]),
    state__periodic=["angle"],
)


def river(strength: float) -> Document:
    """A crossing against a current of 1.8 to 2.2."""
    inputs: Bounds = {"u": (-strength, strength), "v": (-1, 1)}
    start, target = box([0.5, 1], [1, 2]), box([5, 1], [6, 3])
    return problem(
        {"x": (0, 6), "y": (0, 4)}, inputs, ["u - 2 - 0.2*sin(y)", "v"], [0.25, 0.25], start, target
    )
