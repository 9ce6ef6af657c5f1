"""The equations of a known plant."""

from dataclasses import dataclass
from functools import cached_property

from .expressions import Expression


@dataclass(frozen=True)
class Equations:
    """dx/dt = f(x) + g(x)u. The states are the first variables, and the inputs follow."""

    rates: list[Expression]
    drift: list[Expression]
    inputs: int

    @cached_property
    def jacobian(self) -> list[Expression]:
        """Row after row, like `gain`."""
        return [f.derivative(k) for f in self.drift for k in range(len(self.drift))]

    @cached_property
    def gain(self) -> list[Expression]:
        return [
            rate.derivative(len(self.rates) + j) for rate in self.rates for j in range(self.inputs)
        ]
