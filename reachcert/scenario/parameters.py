"""Reading [parameters]: named constants, each of which stands for its expression in brackets."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ..errors import InputError
from .document import Document
from .expressions import Expression
from .faults import blame
from .parser import names_in
from .values import Parameters, read_constant, read_expression, refuse_bad_name

MAX_PARAMETERS = 256


def read_parameters(table: Any, states: Sequence[str], inputs: Sequence[str]) -> Parameters:
    """The expression of each parameter. One may use any others, in whichever order they stand."""
    if not isinstance(table, dict):
        raise InputError("parameters: expected a table")
    if len(table) > MAX_PARAMETERS:
        raise InputError(f"parameters: over {MAX_PARAMETERS} parameters")
    for name, value in table.items():
        refuse_bad_name(name, "parameters")
        with blame(f"parameters.{name}"):
            _refuse_variables(name, value, states, "a state")
            _refuse_variables(name, value, inputs, "an input")

    parameters: dict[str, Expression] = {}
    for name in _in_order_of_use(table):
        key = f"parameters.{name}"
        read_constant(table[name], key, parameters)  # refuses one that is undefined, used or not
        parameters[name] = read_expression(table[name], key, parameters)
    return parameters


def _names_used(value: Any) -> set[str]:
    """The names in a raw value. Only text has any."""
    return names_in(value) if isinstance(value, str) else set()


def _refuse_variables(name: str, value: Any, variables: Sequence[str], kind: str) -> None:
    """Check that a parameter neither has the name of one of the variables, nor depends on one."""
    if name in variables:
        raise InputError(f"{name!r} is already the name of {kind}")
    used = sorted(_names_used(value).intersection(variables))
    if used:
        raise InputError(f"a parameter must be constant, but {used[0]!r} is {kind}")


def _in_order_of_use(table: Document) -> list[str]:
    """The names, each after those that its value uses. Raises InputError if there is a cycle."""
    uses = {name: sorted(_names_used(value) & table.keys()) for name, value in table.items()}
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        _, cycle = error.args  # each name in it is used by the next
        chain = " uses ".join(reversed(cycle))
        raise InputError(f"parameters.{cycle[0]}: it depends on itself: {chain}") from None
