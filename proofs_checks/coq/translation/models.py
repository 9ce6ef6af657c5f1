"""The checker's models and constants, as a `model` of Statements.v."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ...arithmetic.vectors import GRID, Integers, dot, in_fractions, in_rows
from ...geometry.polytopes import box_rows
from ...reading.header import Header
from ...reading.models import Model
from ...reading.plant import Equations, Table
from ...rules.constants import ZERO, Constants
from ...rules.whole_plant import KnownPlusRest, whole_constants
from . import terms
from .terms import Definitions, record, sparse_table, sparse_vector


class Unproved(NamedTuple):
    """The checker's constants, with derived ones taken as they are written."""

    of_rest: Constants  # of the plant less its known part
    of_whole: Constants


def unproved_constants(header: Header) -> Unproved:
    """The checker proves a derived constant for each rate of the equations, so it is given none."""
    no_rates = Equations(rates=(), affine=True)
    known = None if header.problem.known is None else no_rates
    bare = replace(header, problem=replace(header.problem, equations=None, rest=None, known=known))
    of_rest = Constants(bare)
    return Unproved(of_rest, whole_constants(bare, of_rest))


class ModelTerms:
    """Defines each model when it is first cited."""

    def __init__(self, header: Header, data: Definitions) -> None:
        self._problem = header.problem
        whole = unproved_constants(header).of_whole
        self._parts = [whole]  # the whole plant's constants are the sums of theirs
        if isinstance(whole, KnownPlusRest):
            self._parts = [whole.of_known, whole.of_rest]
        self._data = data
        self._names: dict[tuple[Model, Integers | None], str] = {}

    def name(self, model: Model, epsilons: Integers | None) -> str:
        """The name of the model; with the paper's bounds, of its affine system with these ε."""
        if (model, epsilons) not in self._names:
            term = self._of_plant(model) if epsilons is None else self._of_paper(model, epsilons)
            self._names[model, epsilons] = self._data.share("model", "model", term)
        return self._names[model, epsilons]

    def _constant(self, name: str, model: Model, entries: int) -> tuple[Fraction, Table]:
        """A Lipschitz constant in both forms: a bound in norm, and a table [axis][entry]."""
        parts = [part.within(model.local) for part in self._parts]
        tables = [part.table(name, entries) for part in parts]
        summed = tuple(tuple(sum(each, ZERO) for each in zip(*rows)) for rows in zip(*tables))
        return sum((part.in_norm(name) for part in parts), ZERO), summed

    def _of_plant(self, model: Model) -> str:
        n = self._problem.state_count
        m = self._problem.input_count
        unit = model.denominator
        lipschitz_g, of_g = self._constant("lipschitz_g", model, n * m)
        table_g = _tables(in_rows(list(zip(*of_g)), m))
        if model.order == 0:
            lipschitz_f, of_f = self._constant("lipschitz_f", model, n)
            growth = self._growth(lipschitz_f=lipschitz_f, lipschitz_g=lipschitz_g, table_g=table_g)
            slope_error = sparse_table(list(zip(*of_f)))
        else:
            lipschitz_df, of_df = self._constant("lipschitz_df", model, n * n)
            table_df = _tables(list(zip(*(in_rows(entries, n) for entries in of_df))))
            growth = self._growth(
                lipschitz_df=lipschitz_df,
                lipschitz_g=lipschitz_g,
                table_df=table_df,
                table_g=table_g,
            )
            slope_error = sparse_table(model.errors.jacobian, unit)

        scope = list(self._problem.space.walls)
        anchor: Sequence[Fraction] = ()
        if model.local is not None:
            scope += box_rows(model.local.lower, model.local.upper)
            anchor = model.local.anchor or ()
        share = self._data.share
        return record(
            scope=share("scope", "polytope", terms.polytope(scope)),
            point=terms.vector(model.point, unit),
            anchor=sparse_vector(anchor),
            growth=growth,
            drift=sparse_vector(model.values.drift, unit),
            slope=sparse_table(model.values.jacobian, unit),
            gain=sparse_table(model.values.gain, unit),
            drift_error=share("errors", "numbers", sparse_vector(model.errors.drift, unit)),
            slope_error=share("errors", "table", slope_error),
            gain_error=share("errors", "table", sparse_table(model.errors.gain, unit)),
        )

    def _of_paper(self, model: Model, epsilons: Integers) -> str:
        """The affine system A·x + B·u + c, with c = f - A·p, and all those within ε of it."""
        unit = model.denominator
        values = model.values
        offsets = [
            drift * unit - dot(row, model.point)
            for drift, row in zip(values.drift, values.jacobian)
        ]
        epsilon_A, epsilon_B, epsilon_c = in_fractions(epsilons, GRID)
        return record(
            scope="[]",
            point="[]",
            anchor="[]",
            growth=self._growth(
                lipschitz_f=epsilon_A, gain_radius=epsilon_B, drift_radius=epsilon_c
            ),
            drift=sparse_vector(offsets, unit**2),
            slope=sparse_table(values.jacobian, unit),
            gain=sparse_table(values.gain, unit),
            drift_error="[]",
            slope_error="[]",
            gain_error="[]",
        )

    def _growth(self, table_df: str = "[]", table_g: str = "[]", **bounds: Fraction) -> str:
        """The name of a record `constants`. A bound that is not given is 0."""
        names = ("lipschitz_f", "lipschitz_df", "lipschitz_g", "drift_radius", "gain_radius")
        numbers = {name: terms.number(bounds.get(name, 0)) for name in names}
        term = record(**numbers, table_df=table_df, table_g=table_g)
        return self._data.share("constants", "constants", term)


def _tables(matrices: Sequence[Sequence[Sequence[Fraction]]]) -> str:
    """A `list table`, with a matrix for each row of the plant."""
    return terms.listed(terms.without_trailing([sparse_table(each) for each in matrices], "[]"))
