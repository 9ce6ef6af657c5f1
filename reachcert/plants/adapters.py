"""The user's own plant: a function of state and input, or a python-control system. Tracing recovers its equations."""

from collections.abc import Callable
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from ..errors import InputError
from ..exact import Array, floats
from ..scenario.expressions import FUNCTIONS, evaluate
from ..scenario.parser import MAX_LENGTH
from ..scenario.scenario import Scenario
from .simulator import Dynamics


def dynamics_of(plant: Any, scenario: Scenario) -> Dynamics:
    """The plant as a function (x, u) → dx/dt."""
    if not hasattr(plant, "isdtime"):
        if not callable(plant):
            raise InputError(
                "plant: expected a function (x, u) -> dx/dt, a python-control system or a Plant"
            )
        return plant
    if plant.isdtime(strict=True):
        raise InputError(
            f"plant: the system is discrete in time (dt = {plant.dt}); reachcert needs a continuous one"
        )
    if not hasattr(plant, "updfcn"):
        raise InputError("plant: the system has no states; convert it with control.ss first")
    wanted = len(scenario.states), len(scenario.inputs)
    if (plant.nstates, plant.ninputs) != wanted:
        found = f"{plant.nstates} states and {plant.ninputs} inputs"
        raise InputError(
            f"plant: the system has {found}, but the scenario has {wanted[0]} and {wanted[1]}"
        )
    if hasattr(plant, "A"):
        return lambda x, u: plant.A @ x + plant.B @ u
    return lambda x, u: (
        plant.updfcn(_Time(), x, u, plant.params)
        if x.dtype == object
        else plant.dynamics(0.0, x, u)
    )


class _Term:
    """A value that remembers, as text, how it was computed. NumPy's functions call the methods of the same name."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise TypeError("its equations are too long")
        self.text = text

    def __getattr__(self, name: str) -> Callable[[], "_Term"]:
        function = "atan" if name == "arctan" else name
        if function not in FUNCTIONS:
            raise AttributeError(name)
        return lambda: _Term(f"{function}({self.text})")

    def __neg__(self) -> "_Term":
        return _Term(f"(-{self.text})")

    def __pos__(self) -> "_Term":
        return self

    def __bool__(self) -> NoReturn:
        raise TypeError("it branches on the state or the input")

    def __eq__(self, other: object) -> NoReturn:
        self.__bool__()


class _Time:
    """Stands for time while tracing, so that a plant that uses it fails."""


def _text(value: Any) -> str:
    if isinstance(value, _Term):
        return value.text
    return repr(float(value)) if value >= 0 else f"({float(value)!r})"


def _operator(symbol: str, reflected: bool) -> Callable[[_Term, Any], Any]:
    def combine(self: _Term, other: Any) -> Any:
        if not isinstance(other, _Term | Real):
            return NotImplemented
        return _Term(
            "("
            + f" {symbol} ".join(map(_text, (other, self) if reflected else (self, other)))
            + ")"
        )

    return combine


for _name, _symbol in {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "^"}.items():
    setattr(_Term, f"__{_name}__", _operator(_symbol, False))
    setattr(_Term, f"__r{_name}__", _operator(_symbol, True))


def with_traced_equations(scenario: Scenario, dynamics: Dynamics) -> Scenario:
    """The scenario with the function's equations as its plant.dynamics. Raises InputError if it cannot be traced."""
    x, u = (
        np.array([_Term(name) for name in names]) for names in (scenario.states, scenario.inputs)
    )
    try:
        texts = [_text(rate) for rate in np.asarray(dynamics(x, u), dtype=object).ravel()]
    except Exception as error:
        remedy = "write it with arithmetic and NumPy's functions, or give plant.dynamics"
        raise InputError(
            f"plant: its equations cannot be read off the function ({error}); {remedy}"
        ) from error
    traced = Scenario.load(scenario, {"plant.dynamics": texts})
    generator, sets = (
        np.random.default_rng(0),
        (scenario.space.domain.inner, scenario.input_set.inner),
    )
    for _ in range(16):
        state, held = (generator.dirichlet(np.ones(len(s.points))) @ s.points for s in sets)
        with np.errstate(all="ignore"):
            mine: Array = floats(evaluate(traced.known_equations().rates, [*state, *held]))
        if not np.allclose(
            mine, floats(dynamics(state, held)).ravel(), rtol=1e-9, atol=1e-9, equal_nan=True
        ):
            raise InputError("plant: the function does not always follow the same equations")
    return traced
