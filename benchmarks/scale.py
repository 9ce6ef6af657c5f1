"""A million edges, and how partitions grow with the dimension.

Usage: python -m benchmarks.scale
"""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from reachcert.graph.builder import initial_partition
from reachcert.results.folder import CERTIFICATE
from reachcert.scenario.document import dumps, plain
from reachcert.scenario.scenario import Scenario

from . import problems
from .common import (
    NO_AUDIT_OR_REPORT,
    edge_count,
    measure_command,
    print_table,
    uniform_grid_options,
)

_CELLS_PER_AXIS = 16

# Two points in general position. A task in fewer dimensions takes their first coordinates.
_START = (1.5, 2.3, 0.7, 3.4, 1.1)
_TARGET = (14.5, 12.6, 13.2, 15.3, 11.8)


def partition_row(dimension: int) -> list[object]:
    """The cells of the uniform and of the adaptive partition, for one task in a cube."""
    document = problems.problem(
        states={f"x{axis}": (0, _CELLS_PER_AXIS) for axis in range(dimension)},
        inputs={"u": (-1, 1)},
        dynamics=["u"] * dimension,
        sizes=[1] * dimension,
        start=list(_START[:dimension]),
        target=list(_TARGET[:dimension]),
    )
    scenario = Scenario(document)
    adaptive = len(initial_partition(scenario))
    saved = 1 - adaptive / scenario.uniform_cells
    return [dimension, f"{scenario.uniform_cells:,}", f"{adaptive:,}", f"{saved:.1%}"]


def memory_row(folder: Path, name: str, scenario: str | Path, sizes: Sequence[str]) -> list[str]:
    """The peak memory to certify and to audit a uniform grid, and the size of its certificate."""
    out = folder / name
    options = [*uniform_grid_options(sizes), *NO_AUDIT_OR_REPORT]
    certify = measure_command("certify", scenario, *options, "--out", out)
    audit = measure_command("audit", out)
    edges = edge_count(out)
    bytes_per_edge = (out / CERTIFICATE).stat().st_size / edges
    return [
        name,
        f"{edges:,}",
        f"{certify.megabytes:.0f} MB",
        f"{audit.megabytes:.0f} MB",
        f"{bytes_per_edge:.0f}",
    ]


def _million_edge_rows(folder: Path) -> Iterator[list[str]]:
    """The rows for two grids that have about a million edges."""
    yield memory_row(folder, "2-D", "mecanum", ["16/501", "16/501"])
    four = folder / "four.toml"
    four.write_text(dumps(plain(problems.FOUR)))
    yield memory_row(folder, "4-D", four, ["2/20", "2/19", "2/19", "2/19"])


def main(folder: Path) -> None:
    """Print both tables. The results are written into the folder."""
    partition_rows = map(partition_row, range(2, len(_START) + 1))
    print_table("Partitions", ["Dimension", "Uniform", "Adaptive", "Saved"], partition_rows)
    header = ["Plant", "Edges", "`certify`", "`audit`", "Bytes an edge"]
    print_table("A million edges", header, _million_edge_rows(folder))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
