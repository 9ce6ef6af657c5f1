"""The named constants of a problem. Each stands for its expression, as if in brackets."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

from ..arithmetic.expressions import Algebra, Expression
from ..limits import limit
from ..rejection import Rejected
from .formulas import Names, bounds_of, expression, is_free_name, names_in
from .sets import sensible

MAX_PARAMETERS = 256


def read_parameters(table: Any, variables: Sequence[str], algebra: Algebra) -> Names:
    """Each parameter is a defined constant, with a name that means nothing else.

    One may use any others, but not in a cycle. So the order of the keys does not matter.
    """
    if type(table) is not dict:
        raise Rejected("fields", f"expected an object of parameters, found {table!r:.40}")
    limit(len(table) <= MAX_PARAMETERS, f"there are over {MAX_PARAMETERS} parameters")
    uses = {}
    for name in sorted(table):
        is_free = is_free_name(name) and name not in variables
        sensible(is_free, f"a parameter cannot have the name {name!r:.40}")
        uses[name] = sorted(names_in(table[name]) & table.keys())
    try:
        in_order_of_use = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        _, cycle = error.args
        raise Rejected("problem", f"the parameter {cycle[0]!r:.40} depends on itself") from None

    parameters: dict[str, Expression] = {}
    for name in in_order_of_use:
        parameters[name] = expression(table[name], parameters, algebra)
        bounds_of(parameters[name])  # rejects one that may be undefined, used or not
    return parameters
