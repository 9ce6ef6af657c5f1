"""How often online missions succeed: python -m benchmarks.missions [mecanum] [unicycle] [threshold]"""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import networkx as nx
import numpy as np

import reachcert
from reachcert.exact import Record
from reachcert.parallel import worker_pool
from reachcert.scenario.scenario import Scenario

from .common import table

WORKERS = 2


def mecanum_pairs() -> Iterator[Record]:
    """Random points whose cells are at least 6 steps apart, and joined by certified edges of the known plant."""
    graph = reachcert.certify("mecanum", overrides={"partition.kind": "uniform"}).graph
    certified = nx.DiGraph(
        (a, b) for a, b, status in graph.edges(data="status") if status == "certified"
    )
    generator = np.random.default_rng(1)  # the planner was developed on seed 0
    while True:
        start, target = generator.uniform(-8, 8, (2, 2)).round(2)
        (a, b), apart = (
            (np.floor([start, target]).astype(int) + 8) @ [16, 1],
            np.abs(np.floor(start) - np.floor(target)).sum(),
        )
        if apart >= 6 and a in certified and b in certified and nx.has_path(certified, a, b):
            yield {"task.start": start.tolist(), "task.target": target.tolist()}


def unicycle_pairs() -> Iterator[Record]:
    generator = np.random.default_rng(0)
    while True:
        start, target = (generator.uniform(-1, 1, (2, 3)) * [9.5, 9.5, 3.14]).round(2)
        yield {"task.start": start.tolist(), "task.target": target.tolist()}


def _mission(task: tuple[str, Record]) -> Record:
    result, scenario = reachcert.run(task[0], overrides=task[1]), Scenario.load(*task)
    depths = scenario.task()[1].inner.depths(result.trajectory[:, 1 : 1 + len(scenario.states)])
    return result.summary | {
        "entered": result.outcome == "reached" or bool(depths.min(axis=1).max() >= 0)
    }


def _missions(scenario: str, pairs: Sequence[Record], overrides: Record) -> list[Record]:
    with worker_pool(WORKERS) as mapper:
        return list(mapper(_mission, [(scenario, pair | overrides) for pair in pairs]))


def _steps(summaries: Sequence[Record]) -> Counter[str]:
    return sum((Counter(summary["steps"]) for summary in summaries), Counter())


def _row(name: str, summaries: Sequence[Record]) -> list[object]:
    outcomes, steps = Counter(summary["outcome"] for summary in summaries), _steps(summaries)
    saved = np.mean([1 - summary["cells"] / summary["uniform_cells"] for summary in summaries])
    failures = ", ".join(
        f"{count} {outcome}" for outcome, count in outcomes.items() if outcome != "reached"
    )
    wrong = sum(summary["wrong_exits"] for summary in summaries)
    share = f"{steps['certified'] / steps.total():.1%} of {steps.total():,}"
    return [
        name,
        f"{outcomes['reached']} of {len(summaries)}",
        failures or "none",
        sum(s["entered"] for s in summaries),
        share,
        wrong,
        f"{saved:.0%}",
    ]


_COLUMNS = [
    "PlannerSettings",
    "Reached",
    "Failures",
    "Got to the target cell",
    "Steps certified",
    "Wrong exits",
    "Cells saved",
]


def mecanum() -> None:
    pairs = list(islice(mecanum_pairs(), 100))
    variants: dict[str, Record] = {
        "default": {},
        "`paper` bounds": {"planner.bounds": "paper"},
        "exploration off": {"planner.exploration": 0},
    }
    table(
        "Mecanum missions",
        _COLUMNS,
        (_row(name, _missions("mecanum", pairs, keys)) for name, keys in variants.items()),
    )


def unicycle() -> None:
    table(
        "Unicycle missions",
        _COLUMNS,
        [_row("default", _missions("unicycle", list(islice(unicycle_pairs(), 20)), {}))],
    )


def threshold() -> None:
    """On a quarter of the domain, with a heading that starts off the axes."""
    area = {"state.lower": [-5, -5, "-pi"], "state.upper": [0, 0, "pi"]}
    generator, rows = np.random.default_rng(0), []
    points = (
        (generator.uniform(-1, 1, (8, 2, 3)) * [2.2, 2.2, 3.14] - [2.5, 2.5, 0]).round(2).tolist()
    )
    for degrees in (0.5, 10, 30, 50):
        keys = area | {"planner.relax_angle": f"{degrees}*pi/180"}
        found = _missions(
            "unicycle_relaxed", [{"task.start": a, "task.target": b} for a, b in points], keys
        )
        total = {key: sum(summary[key] for summary in found) for key in ("wrong_exits", "stalls")}
        edges, reached = (
            sum(s["edges"]["relaxed"] for s in found),
            sum(s["outcome"] == "reached" for s in found),
        )
        rows.append(
            [
                f"{degrees}°",
                edges,
                _steps(found)["relaxed"],
                _steps(found).total(),
                *total.values(),
                f"{reached} of {len(found)}",
            ]
        )
    table(
        "The relaxation's threshold",
        [
            "Threshold",
            "Relaxed edges",
            "Relaxed steps",
            "All steps",
            "Wrong exits",
            "Stalls",
            "Reached",
        ],
        rows,
    )


if __name__ == "__main__":
    for benchmark in (mecanum, unicycle, threshold):
        if benchmark.__name__ in sys.argv or len(sys.argv) == 1:
            benchmark()
