"""A million edges, and how partitions grow with the dimension: python -m benchmarks.scale"""

import json
import tempfile
from pathlib import Path

from reachcert.graph.builder import initial_partition
from reachcert.scenario.document import dumps, plain
from reachcert.scenario.scenario import Scenario

from . import problems
from .common import command, table


def million(folder: Path, name: str, scenario: str | Path, sizes: list[str]) -> list[str]:
    keys = "--set", "partition.kind=uniform", "--set", f"partition.min_size={json.dumps(sizes)}"
    made = command("certify", scenario, *keys, "--no-audit", "--no-report", "--out", folder / name)
    checked, edges = (
        command("audit", folder / name),
        sum(json.loads((folder / name / "summary.json").read_text())["edges"].values()),
    )
    size = (folder / name / "certificate.jsonl").stat().st_size
    return [
        name,
        f"{edges:,}",
        *(f"{run.megabytes:.0f} MB" for run in (made, checked)),
        f"{size / edges:.0f}",
    ]


def growth(n: int) -> list[object]:
    """16 finest cells an axis, and a task between two points in general position."""
    names, start, target = (
        [f"x{k}" for k in range(n)],
        [1.5, 2.3, 0.7, 3.4, 1.1][:n],
        [14.5, 12.6, 13.2, 15.3, 11.8][:n],
    )
    scenario = Scenario(
        problems.problem(
            dict.fromkeys(names, (0, 16)), {"u": (-1, 1)}, ["u"] * n, [1] * n, start, target
        )
    )
    cells = len(initial_partition(scenario))
    return [
        n,
        f"{scenario.uniform_cells:,}",
        f"{cells:,}",
        f"{1 - cells / scenario.uniform_cells:.1%}",
    ]


def main(folder: Path) -> None:
    table("Partitions", ["Dimension", "Uniform", "Adaptive", "Saved"], map(growth, range(2, 6)))
    (folder / "four.toml").write_text(dumps(plain(problems.FOUR)))
    jobs = [
        ("2-D", "mecanum", ["16/501"] * 2),
        ("4-D", folder / "four.toml", ["2/20", "2/19", "2/19", "2/19"]),
    ]
    rows = (million(folder, name, str(scenario), sizes) for name, scenario, sizes in jobs)
    table("A million edges", ["Plant", "Edges", "`certify`", "`audit`", "Bytes an edge"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
