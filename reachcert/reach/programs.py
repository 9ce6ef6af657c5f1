"""The vertex conditions as small linear programs, one for each vertex."""

from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from ..exact import Array, floats, fractions, norms
from ..geometry.convex import ConvexSet
from .obligations import Obligations

SUM_SHARE = Fraction(29, 70)
"""‖u‖ <= SUM_SHARE·Σ|u_j| + (1 - SUM_SHARE)·max|u_j|, which keeps the programs linear."""


class Errors(IntEnum):
    """How the errors of a model enter the conditions. The value is the sign that they get."""

    HINDER = 1  # the robust conditions
    IGNORED = 0  # the conditions of the model itself
    HELP = -1  # the expanded conditions


@dataclass(frozen=True)
class Programs:
    """Each row of a program asks constant + gain·u + spread·|u| + peak·max|u| <= 0.

    The walls come first, then progress, which must hold strictly, then the cuts of the input
    set. A row of length zero is padding.
    """

    length: Array  # [program, row]: of the row's direction
    constant: Array  # [program, row]
    gain: Array  # [program, row, input]
    spread: Array  # [program, row, input]
    peak: Array  # [program, row]
    progress_row: int

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, which: Array | slice) -> "Programs":
        return Programs(
            length=self.length[which],
            constant=self.constant[which],
            gain=self.gain[which],
            spread=self.spread[which],
            peak=self.peak[which],
            progress_row=self.progress_row,
        )

    def values(self, inputs: Array) -> Array:
        """The left sides [program, row] under one input [program, input] for each program."""
        sizes = np.abs(inputs)
        total = self.constant
        for j in range(inputs.shape[1]):
            total = total + self.gain[..., j] * inputs[:, j, None]
            total = total + self.spread[..., j] * sizes[:, j, None]
        return total + self.peak * sizes.max(axis=1, keepdims=True)

    def sizes(self, largest: Array) -> Array:
        """A bound [program, row] on the terms of each row, for inputs up to `largest` in size."""
        steered = (np.abs(self.gain) + np.abs(self.spread)) @ largest
        return np.abs(self.constant) + steered + self.peak * largest.max()

    def in_orthant(self, signs: Array) -> "Programs":
        """The same programs for inputs with the given signs, where |u| is linear."""
        return replace(self, gain=self.gain + self.spread * signs, spread=self.spread * 0)


def robust_factors(found: Obligations) -> tuple[Array, Array]:
    """The error's factors on each |u_j| and on max|u_j|, with ‖u‖ bounded by SUM_SHARE."""
    sum_share = SUM_SHARE if found.nominal.dtype == object else float(SUM_SHARE)
    return found.per_input + sum_share * found.per_norm[..., None], found.per_norm * (1 - sum_share)


def vertex_programs(
    found: Obligations, regions: Array, chosen: Array, input_set: ConvexSet, errors: Errors
) -> Programs:
    """One program for each of the regions and each of its vertices.

    `chosen` [region, vertex, row] numbers the obligations that bind a vertex, with progress last
    and -1 for padding.
    """
    region_count, vertex_count, row_count = chosen.shape
    input_count = found.gain.shape[-1]
    sign = int(errors)

    # The robust conditions need an upper bound on ‖u‖ that is convex. The expanded ones subtract
    # it, and are solved in each orthant, where only Σ|u_j| is linear.
    if errors == Errors.HINDER:
        spread, peak = robust_factors(found)
    else:
        spread = sign * (found.per_input + found.per_norm[..., None])
        peak = found.per_norm * 0
    constant = found.nominal + sign * found.error
    gain = found.tilted_gain(sign)

    # Indexing flattened arrays is several times faster than indexing two axes at once.
    first_obligation = regions[:, None, None] * found.nominal.shape[1]
    obligation = (first_obligation + np.maximum(chosen, 0)).reshape(-1, row_count)
    vertex = np.tile(np.arange(vertex_count), region_count)[:, None]
    used = (chosen >= 0).reshape(-1, row_count).astype(int)
    programs = Programs(
        length=found.length.reshape(-1)[obligation] * used,
        constant=constant.reshape(-1)[obligation * vertex_count + vertex] * used,
        gain=np.take(gain.reshape(-1, input_count), obligation, axis=0) * used[..., None],
        spread=np.take(spread.reshape(-1, input_count), obligation, axis=0) * used[..., None],
        peak=peak.reshape(-1)[obligation] * used,
        progress_row=row_count - 1,
    )
    if input_set.cuts:
        return _with_input_cuts(programs, input_set)
    return programs


def _with_input_cuts(programs: Programs, input_set: ConvexSet) -> Programs:
    """The programs with one more row for each cut of the input set."""
    convert = fractions if programs.constant.dtype == object else floats
    normals = convert([cut.normal for cut in input_set.cuts])
    offsets = convert([cut.offset for cut in input_set.cuts])

    def extended(rows: Array, cuts: Array) -> Array:
        for_each_program = np.broadcast_to(cuts, (len(rows), *cuts.shape))
        return np.concatenate([rows, for_each_program], axis=1)

    return Programs(
        length=extended(programs.length, norms(normals)),
        constant=extended(programs.constant, -offsets),
        gain=extended(programs.gain, normals),
        spread=extended(programs.spread, normals * 0),
        peak=extended(programs.peak, offsets * 0),
        progress_row=programs.progress_row,
    )


class InputBox(NamedTuple):
    """A box of inputs."""

    lower: Array
    upper: Array

    @property
    def empty(self) -> bool:
        return not (self.lower <= self.upper).all()

    @property
    def largest(self) -> Array:
        """The largest size of each input."""
        return np.maximum(np.abs(self.lower), np.abs(self.upper))


class Orthant(NamedTuple):
    """The part of a box of inputs in which each input has one sign. It may be empty."""

    signs: Array
    box: InputBox


def orthants(box: InputBox) -> list[Orthant]:
    """In the certificate's order: bit j of an orthant's number makes input j negative."""
    found = []
    for last_first in product((1, -1), repeat=len(box.lower)):
        signs = np.array(last_first[::-1])
        lower = np.where(signs > 0, np.maximum(box.lower, 0), box.lower)
        upper = np.where(signs > 0, box.upper, np.minimum(box.upper, 0))
        found.append(Orthant(signs, InputBox(lower, upper)))
    return found
