"""The vertex conditions under a clock, in SMT-LIB. The solver works out S and μ for itself."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from ..exact import Array, fractions
from ..geometry.convex import ConvexSet, HalfSpace
from ..reach.clock import ControlClock
from .smt_speeds import SpeedTerms
from .smt_terms import Term, apply, dot, largest, let, sizes, times, total


class ClockedTerms:
    """The terms of one claim. They may use the names that `with_travel` binds."""

    def __init__(self, clock: ControlClock, region: ConvexSet, inputs: Array) -> None:
        """`inputs` [vertex, input] are the claim's, in fractions."""
        self._period = clock.period
        self._vertices = fractions(region.vertices)
        self._inputs = inputs
        normals = np.array([region.rows[row].normal for row in region.facets], dtype=object)
        self._misreading = clock.misreading(normals)
        self._travel = [f"travel_{axis}" for axis in range(region.dimension)]

    def with_travel(
        self, formula: str, along: Callable[[Sequence[int]], SpeedTerms], input_set: ConvexSet
    ) -> str:
        """The formula, with travel_k bound to S_k·T. `along` gives the terms of a direction.

        Each bound is convex, so it is greatest at a vertex and at a corner of the inputs' box.
        """
        corners = fractions(list(product(*zip(input_set.lower, input_set.upper))))
        bindings: dict[str, Term] = {}
        for name, unit in zip(self._travel, np.eye(len(self._travel), dtype=int)):
            speeds = []
            for terms in (along(unit.tolist()), along((-unit).tolist())):
                drifts = [total([terms.drift(v), terms.drift_error(v)]) for v in self._vertices]
                speeds.append(total([largest(drifts), largest(map(terms.by_input, corners))]))
            bindings[name] = times(largest(speeds), self._period)
        return let(bindings, formula)

    def held_speeds(self, terms: SpeedTerms) -> dict[str, Term]:
        """b_j for each vertex, by a name of its own. The terms must be those of the whole region.

        They use the name `allowance`, which `allowance` binds.
        """
        speeds = {}
        for number, (vertex, u) in enumerate(zip(self._vertices, self._inputs)):
            speeds[f"b_{number}"] = total([terms.drift(vertex), terms.by_input(u), "allowance"])
        return speeds

    def allowance(self, terms: SpeedTerms, formula: str) -> str:
        """The formula, with the drift's largest error plus Σ_k |(aᵀA)_k|·(s_k + S_k·T) bound."""
        reach = [total(pair) for pair in zip(self._misreading, self._travel)]
        error = largest(map(terms.drift_error, self._vertices))
        return let({"allowance": total([error, dot(sizes(terms.slopes()), reach)])}, formula)

    def wall(self, side: HalfSpace, terms: SpeedTerms) -> str:
        """b_j <= μ·room_j at every vertex, for a μ in [0, 1/T].

        If any μ does, then so does the least that serves the vertices with room. Which those are is
        worked out here; a wrong choice could only make the formula false.
        """
        speeds = self.held_speeds(terms)
        doubt = dot(map(abs, side.normal), self._misreading)
        heights = self._vertices @ fractions(side.normal)
        has_room = side.offset - heights > abs(fractions(side.normal)) @ self._misreading

        needed: list[Term] = [0]
        conditions = [apply("<=", times("mu", self._period), 1)]
        for speed, vertex, is_clear in zip(speeds, self._vertices, has_room):
            room = apply("-", side.offset, dot(side.normal, vertex), doubt)
            conditions.append(apply("<=", speed, times("mu", room)))
            if is_clear:
                needed.append(apply("/", speed, room))
        formula = let({"mu": largest(needed)}, apply("and", *conditions))
        return self.allowance(terms, let(speeds, formula))
