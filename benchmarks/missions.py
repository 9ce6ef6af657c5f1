"""How often online missions succeed.

Usage: python -m benchmarks.missions [mecanum] [unicycle] [threshold]
"""

import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import networkx as nx
import numpy as np

import reachcert
from reachcert.exact import Array
from reachcert.parallel import worker_pool
from reachcert.scenario.scenario import Scenario

from .common import print_table, summary_of

Overrides = dict[str, object]
"""Values for keys of a scenario."""

WORKERS = 2

_MECANUM_HALF_WIDTH = 8  # of its square domain, in metres; its cells are 1 m wide
_FEWEST_CELLS_APART = 6
_UNICYCLE_HALF_WIDTHS = (9.5, 9.5, 3.14)  # of the box of starts and targets, around the origin

_SUCCESS_COLUMNS = (
    "Planner",
    "Reached",
    "Failures",
    "Got to the target cell",
    "Steps certified",
    "Wrong exits",
    "Cells saved",
)
_THRESHOLD_COLUMNS = (
    "Threshold",
    "Relaxed edges",
    "Relaxed steps",
    "All steps",
    "Wrong exits",
    "Stalls",
    "Reached",
)


class _Job(NamedTuple):
    """One mission for a worker."""

    scenario: str
    overrides: Overrides


class _Figures(NamedTuple):
    """What the tables need to know of one mission."""

    outcome: str
    entered_target: bool  # at any time, if only to leave it again
    steps: Mapping[str, int]  # by status
    wrong_exits: int
    stalls: int
    relaxed_edges: int  # in the final graph
    share_of_cells_saved: float  # against the uniform grid


def _task(start: Array, target: Array) -> Overrides:
    """The keys that ask for a mission between two points."""
    return {"task.start": start.tolist(), "task.target": target.tolist()}


def mecanum_tasks() -> Iterator[Overrides]:
    """Random tasks between distant cells that certified edges of the known plant join."""
    graph = reachcert.certify("mecanum", overrides={"partition.kind": "uniform"}).graph
    certified = nx.DiGraph()
    for source, successor, status in graph.edges(data="status"):
        if status == "certified":
            certified.add_edge(source, successor)

    generator = np.random.default_rng(1)  # the planner was developed on seed 0
    while True:
        points = generator.uniform(-_MECANUM_HALF_WIDTH, _MECANUM_HALF_WIDTH, (2, 2))
        start, target = points.round(2)
        cells_apart = np.abs(np.floor(start) - np.floor(target)).sum()
        if cells_apart < _FEWEST_CELLS_APART:
            continue
        first = _mecanum_cell(start)
        last = _mecanum_cell(target)
        if first in certified and last in certified and nx.has_path(certified, first, last):
            yield _task(start, target)


def _mecanum_cell(point: Array) -> int:
    """The number of the cell that holds the point, in the uniform grid."""
    column, row = np.floor(point).astype(int) + _MECANUM_HALF_WIDTH
    cells_per_column = 2 * _MECANUM_HALF_WIDTH
    return int(column * cells_per_column + row)


def unicycle_tasks() -> Iterator[Overrides]:
    """Random tasks between any two states."""
    generator = np.random.default_rng(0)
    while True:
        points = generator.uniform(-1, 1, (2, 3)) * _UNICYCLE_HALF_WIDTHS
        start, target = points.round(2)
        yield _task(start, target)


def _run_mission(job: _Job) -> _Figures:
    """Run one mission."""
    result = reachcert.run(job.scenario, overrides=job.overrides)
    summary = summary_of(result.folder)
    if summary.mission is None:
        raise RuntimeError("the summary is not that of a mission")

    scenario = Scenario.load(job.scenario, job.overrides)
    _, target = scenario.task()
    states = result.trajectory[:, 1 : 1 + len(scenario.states)]
    greatest_depth = target.inner.depths(states).min(axis=1).max()
    return _Figures(
        outcome=summary.outcome,
        entered_target=summary.outcome == "reached" or bool(greatest_depth >= 0),
        steps=summary.mission.steps,
        wrong_exits=summary.mission.wrong_exits,
        stalls=summary.mission.stalls,
        relaxed_edges=summary.edges["relaxed"],
        share_of_cells_saved=1 - summary.cells / summary.uniform_cells,
    )


def _run_missions(scenario: str, tasks: Sequence[Overrides], settings: Overrides) -> list[_Figures]:
    """Run one mission for each task, all with the same settings."""
    jobs = [_Job(scenario, task | settings) for task in tasks]
    with worker_pool(WORKERS) as mapper:
        return list(mapper(_run_mission, jobs))


def _all_steps(missions: Sequence[_Figures]) -> Counter[str]:
    """The number of steps of each status, over all the missions."""
    steps = Counter[str]()
    for mission in missions:
        steps.update(mission.steps)
    return steps


def _success_row(name: str, missions: Sequence[_Figures]) -> list[object]:
    """The row for one variant of the planner."""
    outcomes = Counter(mission.outcome for mission in missions)
    reached = outcomes.pop("reached", 0)
    failures = [f"{count} {outcome}" for outcome, count in outcomes.items()]
    steps = _all_steps(missions)
    saved = np.mean([mission.share_of_cells_saved for mission in missions])
    return [
        name,
        f"{reached} of {len(missions)}",
        ", ".join(failures) or "none",
        sum(mission.entered_target for mission in missions),
        f"{steps['certified'] / steps.total():.1%} of {steps.total():,}",
        sum(mission.wrong_exits for mission in missions),
        f"{saved:.0%}",
    ]


def _threshold_row(degrees: float, missions: Sequence[_Figures]) -> list[object]:
    """The row for one threshold of the relaxation."""
    steps = _all_steps(missions)
    reached = sum(mission.outcome == "reached" for mission in missions)
    return [
        f"{degrees}°",
        sum(mission.relaxed_edges for mission in missions),
        steps["relaxed"],
        steps.total(),
        sum(mission.wrong_exits for mission in missions),
        sum(mission.stalls for mission in missions),
        f"{reached} of {len(missions)}",
    ]


def mecanum(count: int = 100) -> None:
    """Print how the Mecanum robot fares under three variants of the planner."""
    tasks = list(islice(mecanum_tasks(), count))
    variants: dict[str, Overrides] = {
        "default": {},
        "`paper` bounds": {"planner.bounds": "paper"},
        "exploration off": {"planner.exploration": 0},
    }
    rows = (
        _success_row(name, _run_missions("mecanum", tasks, settings))
        for name, settings in variants.items()
    )
    print_table("Mecanum missions", _SUCCESS_COLUMNS, rows)


def unicycle(count: int = 20) -> None:
    """Print how the unicycle fares."""
    tasks = list(islice(unicycle_tasks(), count))
    missions = _run_missions("unicycle", tasks, {})
    print_table("Unicycle missions", _SUCCESS_COLUMNS, [_success_row("default", missions)])


def threshold(count: int = 8) -> None:
    """Print what the threshold of the relaxation does.

    The missions keep to a quarter of the domain, and start with headings off the axes.
    """
    area: Overrides = {"state.lower": [-5, -5, "-pi"], "state.upper": [0, 0, "pi"]}
    centre = [-2.5, -2.5, 0]
    half_widths = [2.2, 2.2, 3.14]
    generator = np.random.default_rng(0)
    points = generator.uniform(-1, 1, (count, 2, 3)) * half_widths + centre
    tasks = [_task(start, target) for start, target in points.round(2)]

    rows = []
    for degrees in (0.5, 10, 30, 50):
        settings = area | {"planner.relax_angle": f"{degrees}*pi/180"}
        rows.append(_threshold_row(degrees, _run_missions("unicycle_relaxed", tasks, settings)))
    print_table("The relaxation's threshold", _THRESHOLD_COLUMNS, rows)


def main(names: Sequence[str]) -> None:
    """Run the named benchmarks, or all of them if none is named."""
    benchmarks = {"mecanum": mecanum, "unicycle": unicycle, "threshold": threshold}
    for name, benchmark in benchmarks.items():
        if name in names or not names:
            benchmark()


if __name__ == "__main__":
    main(sys.argv[1:])
