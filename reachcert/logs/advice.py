"""Where a log excites the plant too little, and what to record there."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..exact import Array
from ..scenario.scenario import Scenario
from .local_fits import Survey, Tiles

_MOST_AREAS, _MOST_PER_AXIS, _FAULTS_SHOWN = 4096, 8, 3
_STILL = 0.02  # an input that spans less than this share of its range is not varied
_TOGETHER = 0.01  # an eigenvalue of the inputs' correlations below this ties them
_WEAK = 0.25  # a model whose error is above this share of the speeds seen certifies little


def input_fault(scenario: Scenario, inputs: Array) -> tuple[str, str] | None:
    """What is wrong with these inputs, and its remedy."""
    names, ranges = np.array(scenario.inputs), np.ptp(scenario.input_set.outer.points, axis=0)
    if (still := np.ptp(inputs, axis=0) <= _STILL * ranges).any():
        which, many = " and ".join(names[still]), still.sum() > 1
        return (
            f"{which} {'are' if many else 'is'} never varied",
            f"switch {which} between low and high values",
        )
    sizes, directions = np.linalg.eigh(np.atleast_2d(np.corrcoef(inputs.T)))
    if sizes[0] < _TOGETHER:
        which = " and ".join(names[np.abs(directions[:, 0]) > 0.1])
        return f"{which} always move together", "vary one at a time"
    return None


def _largest_box(marked: Array) -> list[slice]:
    """A large box of marked areas, grown greedily from a few seeds."""
    seeds, boxes = np.argwhere(marked), []
    for seed in seeds[:: len(seeds) // 16 + 1]:
        box, before = [slice(int(i), int(i) + 1) for i in seed], None
        while box != before:
            before = list(box)
            for k, (down, up) in product(range(marked.ndim), ((1, 0), (0, 1))):
                wider = [
                    *box[:k],
                    slice(max(box[k].start - down, 0), min(box[k].stop + up, marked.shape[k])),
                ]
                wider += box[k + 1 :]
                box = wider if marked[tuple(wider)].all() else box
        boxes.append(box)
    return max(boxes, key=lambda box: marked[tuple(box)].size)


def _place(names: Sequence[str], areas: Tiles, numbers: Sequence[int] | Array) -> str:
    marked = np.zeros(areas.counts, dtype=bool)
    marked.flat[np.asarray(numbers)] = True
    box = _largest_box(marked)
    sides = [
        f"{name} in [{round(origin + side.start * size, 12):.4g}, {round(origin + side.stop * size, 12):.4g}]"
        for name, side, origin, size in zip(names, box, areas.origin, areas.size)
    ]
    rest = (marked.sum() - marked[tuple(box)].size) / marked.size
    return ", ".join(sides) + f" (and another {max(rest, 0.01):.0%} of the domain)" * bool(rest)


def excitation_advice(survey: Survey) -> list[str]:
    scenario, samples, space = survey.recording.scenario, survey.recording.samples, survey.space
    per_axis = min(_MOST_PER_AXIS, max(int(_MOST_AREAS ** (1 / space.dimension) + 1e-9), 1))
    areas, advice = Tiles(space, np.minimum(survey.tiles.counts, per_axis)), []
    visited, groups = areas.group(samples.middle)
    unseen = np.setdiff1d(np.arange(areas.counts.prod()), visited)
    if len(unseen := unseen[space.clearance(areas.centres(unseen)) > 0]):
        advice.append(
            f"Never visited: {_place(scenario.states, areas, unseen)}; record there, varying every input."
        )
    faults = defaultdict[tuple[str, str], list[int]](list)
    for number, members in zip(visited, groups):
        if fault := input_fault(scenario, samples.input[members]):
            faults[fault].append(number)
    for (what, remedy), numbers in sorted(faults.items(), key=lambda item: -len(item[1]))[
        :_FAULTS_SHOWN
    ]:
        advice.append(
            f"Too little excitation: {what} at {_place(scenario.states, areas, numbers)}; {remedy} there."
        )
    area_of = areas.numbers(survey.centres)
    flat = np.array([not local.fit.order for local in survey.best])
    if flat.any() and survey.known.lipschitz_f.overall > 0:
        advice.append(
            "Only models of order 0, blind to how the drift changes, at "
            f"{_place(scenario.states, areas, area_of[flat])}; "
            "record motion along every axis there, with inputs that do not follow from the state."
        )
    weak = survey.errors > _WEAK * np.quantile(np.linalg.norm(samples.rate, axis=1), 0.9)
    if weak.any():
        advice.append(
            f"Weak models, with velocity errors up to {survey.errors.max():.3g}, at "
            f"{_place(scenario.states, areas, area_of[weak])}; {_remedy(survey)}."
        )
    return advice


def _remedy(survey: Survey) -> str:
    known, duration = (
        survey.known,
        np.median(survey.best[int(survey.errors.argmax())].fit.samples.duration),
    )
    if 2 * known.measurement_error / duration < 0.1 * survey.errors.max():
        return "record there with larger inputs that switch more often, or tighten the constants in [assume]"
    if known.resolution > known.noise:
        return "write the states and times with more digits, or hold each input longer"
    return "hold each input longer, so that the motion stands out from the noise"
