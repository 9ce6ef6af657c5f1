"""Why one edge has its status, in words and numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..errors import InputError
from ..exact import GRID, Array, floats
from ..geometry.convex import HalfSpace
from ..models.model import ModelLibrary
from ..reach.edges import DecisionContext
from ..reach.moves import Proposal
from ..reach.obligations import Programs, in_orthant, incident, orthants
from ..reach.simplex import solve
from ..results.stored import TARGET, Claim, StoredResult, box_of

REASONS = {
    "obstacle": "An obstacle reaches into this cell or into one beyond the facet.",
    "larger": "The facet borders on several smaller cells, which the paper's conditions cannot tell apart.",
    "no-model": "There is no model of the plant to judge it by.",
}


def _vector(values: Iterable[float]) -> str:
    return "(" + ", ".join(f"{x + 0.0:.6g}" for x in values) + ")"


def _linear(coefficients: Iterable[float], names: Iterable[str]) -> str:
    return " ".join(
        f"{'-' if a < 0 else '+'} {abs(a):.4g}·{name}"
        for a, name in zip(coefficients, names)
        if abs(a) > 1e-9
    )


def _plane(row: HalfSpace, names: Sequence[str]) -> str:
    normal = floats(row.normal)
    k = int(np.abs(normal).argmax())
    others = _linear(np.delete(normal, k) / normal[k], [*names[:k], *names[k + 1 :]])
    return f"{names[k]} {others}".strip() + f" = {float(row.offset) / normal[k] + 0.0:.6g}"


def node_at(stored: StoredResult, text: str) -> int | str:
    """A node, from its number or from a point in it written as x,y,…; in one dimension, with a decimal point."""
    if text == TARGET or text.isdecimal():
        return text if text == TARGET else int(text)
    try:
        point = [Fraction(part) for part in text.strip("()[]").split(",")]
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"{text!r} is neither the number of a cell nor a point such as 0.5,1.5"
        ) from None
    if len(point) != len(stored.scenario.states):
        raise InputError(f"the point {text} needs {len(stored.scenario.states)} coordinates")
    regions = (stored.scenario.lattice.region(box_of(cell)) for cell in stored.cells())
    for number, region in enumerate(
        map(stored.region, stored.claims()) if stored.kind == "route" else regions
    ):
        if region.contains(point):
            return number
    raise InputError(f"no cell or region holds the point {text}")


def find_claim(stored: StoredResult, source: int | str, target: int | str) -> Claim:
    leaving = [claim for claim in stored.claims() if claim.source == source]
    for claim in leaving:
        if target in claim.successors:
            return claim
    others = ", ".join(str(other) for claim in leaving for other in claim.successors)
    raise InputError(
        f"there is no edge from {source} to {target}; "
        + (f"its edges lead to {others}" if others else f"{source} has none")
    )


@dataclass
class _Cited:
    """The models that a claim cites, in the order of its obligations."""

    library: ModelLibrary

    def cite(self, points: Array, faces: Array) -> list[tuple[int, int]]:
        return [(2 * i, 2 * i + 1) for i in range(len(faces))]


class Explanation:
    def __init__(self, stored: StoredResult, claim: Claim) -> None:
        self.scenario, self.claim, self.region = stored.scenario, claim, stored.region(claim)
        self.exits, progress = stored.exits(claim)
        if "reason" not in claim.record:
            rows = [*(row for row in self.region.facets if row not in self.exits), -1]
            library = ModelLibrary([model for row in rows for model in stored.cited(claim, row)])
            self.proposal = Proposal(
                DecisionContext(self.scenario, stored.constants),
                _Cited(library),
                self.region,
                self.exits,
                progress,
            )

    def lines(self) -> list[str]:
        claim, points, names = self.claim, self.region.points, self.scenario.states
        extent = ", ".join(
            f"{name} in [{lo:.6g}, {hi:.6g}]"
            for name, lo, hi in zip(names, points.min(0), points.max(0))
        )
        exits = "; ".join(_plane(self.region.rows[row], names) for row in self.exits)
        lines = [
            f"Edge {claim.source} -> {', '.join(map(str, claim.successors))} is {claim.status}.",
            f"Region: {extent}. Exit: {exits}.",
        ]
        if "reason" in claim.record:
            return [*lines, REASONS[claim.record["reason"]]]
        lines.append(
            "Model taken at "
            + ", ".join(dict.fromkeys(map(_vector, self.proposal.library.batch.point)))
            + "."
        )
        if "eps" in claim.record:
            eps = ", ".join(
                f"ε_{name} = {value / GRID:.4g}" for name, value in zip("ABc", claim.record["eps"])
            )
            lines.append(
                f"The paper's bounds, {eps}: the claim is about affine models, not about the plant."
            )
        return (
            lines
            + {"certified": self._certified, "relaxed": self._relaxed}.get(
                claim.status, self._infeasible
            )()
        )

    def _inequality(self, conditions: Programs, j: int, i: int) -> str:
        """Row i of vertex j, scaled to a speed."""
        length, inputs = conditions.length[j, i], self.scenario.inputs
        coefficients = [*conditions.gain[j, i], *conditions.spread[j, i], conditions.peak[j, i]]
        terms = _linear(
            floats(coefficients) / length, [*inputs, *(f"|{u}|" for u in inputs), "max|u|"]
        )
        name = "progress" if i == conditions.strict else "input constraint"
        if i < conditions.strict:
            name = "wall " + _plane(
                self.region.rows[self.proposal.walls[incident(self.proposal.faces[:-1])[j, i]]],
                self.scenario.states,
            )
        return f"{name}: {conditions.constant[j, i] / length:.4g} {terms} {'<' if i == conditions.strict else '<='} 0"

    def _certified(self) -> list[str]:
        record, conditions = self.claim.record, self.proposal.conditions(1)
        inputs = floats(record["inputs"]).reshape(len(conditions), -1) / record["den"]
        margins = np.where(
            conditions.length > 0,
            -conditions.values(inputs) / np.maximum(conditions.length, 1e-300),
            np.inf,
        )
        lines = [
            f"From anywhere in the region, feedback reaches the exit within {record['time'] / record['den']:.6g} s."
        ]
        for title, columns in (
            ("Slowest progress", [conditions.strict]),
            ("Tightest wall", list(range(conditions.strict))),
        ):
            if columns and np.isfinite(margins[:, columns].min()):
                j, i = np.unravel_index(
                    margins[:, columns].argmin(), (len(conditions), len(columns))
                )
                where = (
                    f"vertex {j} at {_vector(self.region.points[j])}, input {_vector(inputs[j])}"
                )
                lines += [
                    f"{title}: {where}, margin {margins[j, columns[i]]:.4g}",
                    "  " + self._inequality(conditions, int(j), columns[i]),
                ]
        return lines

    def _margin(self, j: int, sign: int) -> float:
        """The best margin that the inequalities of a vertex can share."""
        rounding, conditions = (
            self.proposal.context.inner,
            self.proposal.conditions(sign)[j : j + 1],
        )
        parts = [
            (in_orthant(conditions, s), lo, hi)
            for s, lo, hi in orthants(rounding.lower, rounding.upper)
            if (lo <= hi).all()
        ]
        parts = parts if sign < 0 else [(conditions, rounding.lower, rounding.upper)]
        return max(
            float(solve(part, rounding.weights(part, 1.0), lo, hi).margin[0])
            for part, lo, hi in parts
        )

    def _infeasible(self) -> list[str]:
        record, refuted = self.claim.record, self.claim.status == "refuted"
        j, conditions = record["vertex"], self.proposal.conditions(-1 if refuted else 1)
        weights = floats(record["duals"] if refuted else [record["dual"]]).sum(axis=0)
        clash = [
            self._inequality(conditions, j, int(i))
            for i, weight in zip(np.flatnonzero(conditions.length[j]), weights)
            if weight
        ]
        how = "even if every error helps" if refuted else "if every error hinders"
        margins = ", ".join(
            f"{self._margin(j, sign):.4g} {case}"
            for sign, case in (
                (1, "if the errors hinder"),
                (0, "for the model itself"),
                (-1, "if they help"),
            )
        )
        moral = (
            "These conditions are only sufficient: another controller may still cross."
            if refuted
            else "A smaller cell or a nearer model may decide it."
        )
        return [
            f"Deciding vertex {j} at {_vector(self.region.points[j])}: no input meets these together, {how}:",
            *(f"  {line}" for line in clash),
            f"Best margin: {margins}.",
            moral,
        ]

    def _relaxed(self) -> list[str]:
        lines = [
            "This proves nothing: some vertices fail their conditions, and are waived with zero input."
        ]
        for waiver in self.claim.record["waived"]:
            j, angle = waiver["vertex"], np.degrees(float(Fraction(waiver["angle"])))
            facts = f"margin {self._margin(j, 1):.4g}, velocity {angle:.3g}° off the exit's normal"
            lines.append(f"  vertex {j} at {_vector(self.region.points[j])}: {facts}")
        return lines
