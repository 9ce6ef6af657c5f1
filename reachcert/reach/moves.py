"""Certificates on single convex regions, in which each obligation may cite its own models."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

import numpy as np

from ..exact import GRID, Array, Record, floats, fractions, norms, spell, to_integers
from ..geometry.convex import ConvexSet
from ..models.model import ModelLibrary
from . import rational
from .edges import DecisionContext
from .obligations import Obligations, Programs, RegionBatch, incident, obligations, programs
from .simplex import solve


class ModelSource(Protocol):
    """A source of models."""

    library: ModelLibrary

    def cite(self, points: Array, faces: Array) -> list[tuple[int, int]]:
        """For each face [face, point], the numbers of a good model of f and a good model of g."""


@dataclass(frozen=True)
class Move:
    """A region with an input for each vertex. If there is `evidence`, the move is certified."""

    region: ConvexSet
    exits: tuple[int, ...]
    inputs: Array
    time: float
    evidence: Record | None = None


def move_of(
    region: ConvexSet,
    exits: Sequence[int],
    progress: Sequence[int],
    models: Sequence[Sequence[int]],
    claim: Record,
) -> Move:
    """From the inputs and the time of a certified claim, with a pair of models for each row and for progress."""
    evidence: Record = {"lower": spell(region.lower), "upper": spell(region.upper)}
    evidence["cuts"] = [cut.written() for cut in region.cuts]
    rest = {key: claim[key] for key in ("den", "inputs", "time", "eps") if key in claim}
    record = (
        evidence
        | {
            "exits": list(exits),
            "progress": list(progress),
            "models": [list(pair) for pair in models],
        }
        | rest
    )
    inputs = floats([x / claim["den"] for x in claim["inputs"]]).reshape(len(region.points), -1)
    return Move(region, tuple(exits), inputs, claim["time"] / claim["den"], record)


class Proposal:
    """The question whether a region can be left through the given rows while the state advances along `progress`."""

    def __init__(
        self,
        context: DecisionContext,
        model_source: ModelSource,
        region: ConvexSet,
        exits: Sequence[int],
        progress: Sequence[int],
    ) -> None:
        self.context, self.library, self.region, self.progress = (
            context,
            model_source.library,
            region,
            tuple(progress),
        )
        self.exits, shapes = [row for row in exits if row in region.facets], RegionBatch.of(region)
        self.walls = [row for row in region.facets if row not in exits]
        kept = [shapes.rows.index(row) for row in self.walls]
        self.directions = np.vstack([shapes.normals[kept], -np.array(self.progress, dtype=object)])
        self.faces = np.vstack([shapes.faces[kept], np.ones(len(region.points), dtype=bool)])
        self.cited = model_source.cite(region.points, self.faces)
        if context.paper:
            self.cited = [(self.cited[-1][1],) * 2] * len(self.cited)
        self.eps = context.epsilons(shapes, self.library, np.array(self.cited[-1][:1]))

    def obligations(self, exact: bool = False) -> Obligations:
        """Of the walls, and then of progress."""
        convert, constants = (
            (fractions, self.context.constants)
            if exact
            else (floats, self.context.constants.floats)
        )
        drift, gain = (
            self.library.exact(s) if exact else self.library.batch[list(s)]
            for s in zip(*self.cited)
        )
        points = convert([self.region.vertices]) if exact else self.region.points[None]
        vertices, directions = (
            np.repeat(points, len(self.cited), axis=0),
            convert(self.directions)[:, None],
        )
        eps = None if self.eps is None else convert(to_integers(self.eps)) / GRID
        found = obligations(constants, drift, gain, vertices, directions, self.faces[:, None], eps)
        return found.map(lambda part: part.swapaxes(0, 1))

    def conditions(self, sign: int, exact: bool = False) -> Programs:
        """One program for each vertex."""
        chosen = np.hstack(
            [incident(self.faces[:-1]), np.full((len(self.region.points), 1), len(self.walls))]
        )
        return programs(
            self.obligations(exact),
            np.zeros(1, dtype=int),
            chosen[None],
            self.context.inner.inputs,
            sign,
        )

    def worst_speeds(self, inputs: Array) -> Array:
        """Under each constant input, a bound [input, obligation] on the speed out of each wall and against progress."""
        found = self.obligations().map(lambda part: part[0])
        drift = np.where(self.faces, found.nominal + found.error, -np.inf).max(axis=1)
        steered = (
            inputs @ found.gain.T
            + np.abs(inputs) @ found.per_input.T
            + np.outer(norms(inputs), found.per_norm)
        )
        return (drift + steered) / found.length

    def certify(self, wall_margin: Fraction) -> Move | None:
        if not self.exits:
            return None
        rounding, heights = (
            self.context.inner,
            [sum(map(Fraction.__mul__, v, self.progress)) for v in self.region.vertices],
        )
        found, span = (
            rounding.attempt(self.conditions(1), float(wall_margin)),
            Fraction(max(heights) - min(heights)),
        )
        if found.infeasible.any():
            return None
        if found.feasible.all():
            time = int(float(span) / found.rate.min() * rounding.den * (1 + 1e-12)) + 1
            claim = {"den": rounding.den, "inputs": to_integers(found.inputs.ravel()), "time": time}
        elif "status" not in (
            claim := rational.certify(
                self.conditions(1, exact=True), span, rounding.inputs, wall_margin
            )
        ):
            return None
        by_row = dict(zip(self.walls, self.cited))
        models = [by_row.get(row, self.cited[-1]) for row in range(len(self.region.rows) + 1)]
        eps = {} if self.eps is None else {"eps": to_integers(self.eps[0])}
        return move_of(self.region, self.exits, self.progress, models, claim | eps)

    def best_effort(self, hard: Sequence[int]) -> Array:
        """Inputs with the best margin, even a negative one, if the models were exact. `hard` walls give way last."""
        rounding, conditions = self.context.inner, self.conditions(0)
        weights, walls = rounding.weights(conditions, 1.0), incident(self.faces[:-1])
        weights[:, : conditions.strict] *= np.where(
            np.isin(np.array([*self.walls, -1])[walls], hard), 0.05, 1.0
        )
        found = solve(conditions, weights, rounding.lower, rounding.upper)
        return np.array([rounding.inputs.drawn_in(u) for u in found.inputs])
