"""Valid routes for dx/dt = u, spelled out or random, that the producer would not make.

A random region steers towards a point outside it, or along one direction. Its exits are the facets
that this crosses, and some that it does not. Further regions cover the exits, down to the target.
"""

import itertools
import json
import random
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from reachcert.exact import common_denominator, spell
from reachcert.geometry.convex import ConvexSet
from reachcert.geometry.halfspace import HalfSpace

THIN = Fraction(1, 2000)
TARGET_FROM = Fraction(7, 8)  # on the first axis; a random route's target ends at 1


def box(lower, upper):
    return ConvexSet(tuple(map(Fraction, lower)), tuple(map(Fraction, upper)))


def dot(left, right):
    return sum(a * b for a, b in zip(left, right))


@dataclass(frozen=True)
class Region:
    shape: ConvexSet
    exits: list
    progress: tuple
    velocities: list  # at each vertex
    successors: list
    rank: int

    @property
    def seconds(self):
        """The least time bound that the checker accepts."""
        heights = [dot(self.progress, vertex) for vertex in self.shape.vertices]
        slowest = min(dot(self.progress, velocity) for velocity in self.velocities)
        return (max(heights) - min(heights)) / slowest


def drifting(lower, upper, velocity, successors, rank):
    """A box with one velocity, along an axis."""
    shape = box(lower, upper)
    velocity = tuple(map(Fraction, velocity))
    exits = [row for row in shape.facets if dot(shape.rows[row].normal, velocity) > 0]
    velocities = [velocity] * len(shape.vertices)
    return Region(shape, exits, shape.rows[exits[0]].normal, velocities, successors, rank)


@dataclass(frozen=True)
class Route:
    """A route in the unit cube. The certificate has x·units + origin in place of x."""

    start: ConvexSet
    target: ConvexSet
    regions: list
    first: list
    periodic: tuple = ()
    units: tuple = (1, 1, 1)
    origin: tuple = (0, 0, 0)

    @property
    def dimension(self):
        return self.start.dimension

    @property
    def seconds(self):
        to_go = []
        for region in self.regions:
            later = max((to_go[number] for number in region.successors), default=0)
            to_go.append(region.seconds + later)
        return max((to_go[number] for number in self.first), default=Fraction(0))

    def placed(self, point):
        """A point of the unit cube in the certificate's coordinates."""
        return [x * unit + offset for x, unit, offset in zip(point, self.units, self.origin)]

    def write(self, path):
        """Write the certificate, in format 1."""
        n = self.dimension
        header = {"type": "header", "version": 1, "kind": "route", "problem": self._problem()}
        header |= {"derived": {}, "resolution": "0", "models": 1}
        model = {"type": "model", "den": 1, "point": list(self.origin[:n])}
        model |= {"f": [0] * n, "df": [0] * n, "A": [0] * n * n, "dA": [0] * n * n}
        model |= {"B": np.eye(n, dtype=int).ravel().tolist(), "dB": [0] * n * n}
        end = {"type": "end", "start": self.first, "time": str(self.seconds)}
        records = [header, model, *map(self._record, self.regions), end]
        path.write_text("".join(json.dumps(record) + "\n" for record in records))
        return path

    def _problem(self):
        n = self.dimension
        states = ["x", "y", "z"][:n]
        inputs = ["u", "v", "w"][:n]
        periodic = [states[axis] for axis in self.periodic]
        fastest = [100 * unit for unit in self.units[:n]]
        return {
            "state": {"names": states, "periodic": periodic} | self._corners(box([0] * n, [1] * n)),
            "input": {
                "names": inputs,
                "lower": [str(-speed) for speed in fastest],
                "upper": [str(speed) for speed in fastest],
            },
            "plant": {"dynamics": inputs},
            "assume": {"lipschitz_df": 0, "lipschitz_g": 0},
            "partition": {"min_size": [str(Fraction(unit) / 4) for unit in self.units[:n]]},
            "task": {"start": self._corners(self.start), "target": self._corners(self.target)},
        }

    def _corners(self, shape):
        return {"lower": spell(self.placed(shape.lower)), "upper": spell(self.placed(shape.upper))}

    def _row(self, row):
        normal = [Fraction(entry) / unit for entry, unit in zip(row.normal, self.units)]
        return HalfSpace.of(normal, row.offset + dot(normal, self.origin))

    def _record(self, region):
        inputs = []
        for velocity in region.velocities:
            inputs += [speed * unit for speed, unit in zip(velocity, self.units)]
        denominator = common_denominator([*inputs, region.seconds])
        return {
            "type": "region",
            **self._corners(region.shape),
            "cuts": [self._row(cut).written() for cut in region.shape.cuts],
            "exits": region.exits,
            "progress": self._row(HalfSpace(region.progress, 0)).normal,
            "models": [[0, 0]] * (len(region.shape.rows) + 1),
            "den": denominator,
            "inputs": [int(value * denominator) for value in inputs],
            "time": int(region.seconds * denominator),
            "rank": region.rank,
            "to": region.successors,
        }


def random_route(seed):
    """A route in one to three dimensions, whose target is a slab across the first axis."""
    chance = random.Random(seed)
    n = 1 + seed % 3
    periodic = tuple(axis for axis in range(n) if chance.random() < 0.4)
    # The slab passes the domain's sides. No input undoes an overshoot of a wall without margin.
    beyond = [0 if axis in periodic else 1 for axis in range(1, n)]
    target = box([TARGET_FROM, *(-x for x in beyond)], [1, *(1 + x for x in beyond)])
    lower = [Fraction(chance.randint(1, 5), 8) for _ in range(n)]
    start = box(lower, [x + chance.choice([0, Fraction(1, 8)]) for x in lower])

    builder = RouteBuilder(chance, n, periodic)
    first = builder.cover([start], levels=4 if n == 1 else 2)
    units = [chance.choice([1, 1000, Fraction(1, 1000)]) for _ in range(n)]
    origin = [chance.choice([0, -3]) for _ in range(n)]
    return Route(start, target, builder.regions, first, periodic, tuple(units), tuple(origin))


@dataclass
class RouteBuilder:
    chance: random.Random
    dimension: int
    periodic: tuple
    regions: list = field(default_factory=list)

    def cover(self, faces, levels):
        """Add regions that cover the faces, with that many levels after them; their numbers."""
        if 0 not in self.periodic:
            faces = [face for face in faces if face.points[:, 0].min() < TARGET_FROM]
            short_of_target = HalfSpace((1, *[0] * (self.dimension - 1)), TARGET_FROM)
            faces = [face.cut(short_of_target) for face in faces]
        if len(faces) == 1 and self.chance.random() < 0.5:
            faces = self._split(faces[0])
        groups = [face.vertices for face in faces]
        if len(groups) > 2:
            groups = [groups[0], list(itertools.chain(*groups[1:]))]
        return [self._add_region(self._some_copy(points), levels) for points in groups]

    def _split(self, face):
        row = self._slanted_row([face.centre], margin=0)
        return [face.cut(row), face.cut(row.opposite)]

    def _slanted_row(self, points, margin):
        """A half-space that holds the points."""
        normal = [self.chance.choice([-2, -1, 1, 2]) for _ in range(self.dimension)]
        return HalfSpace.of(normal, max(dot(normal, point) for point in points) + margin)

    def _limits(self, axis):
        return (Fraction(-1, 2), Fraction(3, 2)) if axis in self.periodic else (0, 1)

    def _some_copy(self, points):
        """The points, perhaps moved by a period along some axes."""
        shift = [0] * self.dimension
        for axis in self.periodic:
            least, most = self._limits(axis)
            turns = self.chance.choice([-1, 1])
            if all(least <= point[axis] + turns <= most for point in points):
                shift[axis] = turns
        return [[x + turns for x, turns in zip(point, shift)] for point in points]

    def _box_around(self, points):
        """Each side touches the points, nearly does, or lies far from them."""
        lower = []
        upper = []
        for axis, coordinates in enumerate(zip(*points)):
            least, most = self._limits(axis)
            margins = [0, 0, THIN, Fraction(1, 8), Fraction(1, 3)]
            if axis in self.periodic:
                margins += [Fraction(3, 4), 2]
            low = high = 0
            while low == high:
                low = max(least, min(coordinates) - self.chance.choice(margins))
                high = min(most, max(coordinates) + self.chance.choice(margins))
            lower.append(low)
            upper.append(high)
        return box(lower, upper)

    def _add_region(self, points, levels):
        shape = self._box_around(points)
        if levels == 0:
            region = self._into_target(shape)
        else:
            region = self._on_the_way(shape, points)
            faces = [region.shape.face(row) for row in region.exits]
            region = replace(region, successors=self.cover(faces, levels - 1))

        successors = list(region.successors)
        if self.regions and self.chance.random() < 0.3:  # mostly one that touches no exit
            successors.append(self.chance.randrange(len(self.regions)))
        self.chance.shuffle(successors)
        rank = max((self.regions[number].rank for number in successors), default=0)
        rank += self.chance.choice([1, 1, 7, 2**40])
        self.regions.append(replace(region, successors=successors, rank=rank))
        return len(self.regions) - 1

    def _into_target(self, shape):
        """The box, drawn out along the first axis up to the target or a copy of it."""
        lower = list(shape.lower)
        upper = list(shape.upper)
        sideways = [0] * (self.dimension - 1)
        if upper[0] <= 1:
            upper[0] = max(upper[0], TARGET_FROM)
            return drifting(lower, upper, [1, *sideways], [], 0)
        if lower[0] >= 0:
            lower[0] = 0
            return drifting(lower, upper, [-1, *sideways], [], 0)
        return self._across_a_period(shape)

    def _across_a_period(self, shape):
        """A region that is too long to end in the target, and one that leads back to that."""
        velocity = [1] + [0] * (self.dimension - 1)
        region = drifting(shape.lower, shape.upper, velocity, [], 0)
        back = self._into_target(box([0, *shape.lower[1:]], shape.upper))
        self.regions.append(replace(back, rank=1))
        return replace(region, successors=[len(self.regions) - 1])

    def _on_the_way(self, shape, points):
        """A region without successors, on the box or on a part of it that holds the points."""
        if self.dimension > 1 and self.chance.random() < 0.6:
            cut = shape.cut(self._slanted_row(points, self.chance.choice([0, Fraction(1, 8)])))
            shape = cut if cut.solid else shape
        leading_exit = self.chance.choice(list(shape.facets))
        progress = shape.rows[leading_exit].normal
        if self.chance.random() < 0.3:  # this runs along walls, with no margin
            directions = [progress] * len(shape.vertices)
        else:
            middle = shape.face(leading_exit).centre
            aim = [x + Fraction(entry, 4) for x, entry in zip(middle, progress)]
            directions = [[a - x for a, x in zip(aim, vertex)] for vertex in shape.vertices]

        velocities = []
        for direction in directions:
            gain = Fraction(self.chance.randint(2, 4), 2)
            velocities.append([gain * entry for entry in direction])
        exits = []
        for row, lies_on in shape.facets.items():
            on_facet = itertools.compress(velocities, lies_on)
            is_crossed = any(dot(shape.rows[row].normal, velocity) > 0 for velocity in on_facet)
            if is_crossed or self.chance.random() < 0.2:
                exits.append(row)
        return Region(shape, exits, progress, velocities, [], 0)
