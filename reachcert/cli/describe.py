"""A result in a few lines."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from proofs_checks import Verdict

from ..results.summary import Summary

_NOT_AUDITED = "Not audited: nothing counts as certified until `reachcert audit` accepts it."


def describe(summary: Summary | None, verdict: Verdict | None, folder: Path) -> str:
    """The summary, the verdict and where the files are."""
    lines = []
    if summary is not None:
        name = "".join(letter if letter.isprintable() else " " for letter in summary.name)
        lines.append(f"{name}: {summary.outcome}")
        lines += [f"  {title + ':':<13}{text}" for title, text in _rows(summary)]
        lines += [f"  {note}" for note in summary.advice]
    lines.append(_NOT_AUDITED if verdict is None else str(verdict))
    lines.append(f"Results are in {folder}")
    return "\n".join(lines) + "\n"


def _rows(summary: Summary) -> Iterator[tuple[str, str]]:
    """The title and the text of each figure that the result has."""
    if summary.detail:
        yield "Detail", summary.detail
    mission = summary.mission
    if mission is not None:
        if mission.final_state:
            state = ", ".join(f"{x:.6g}" for x in mission.final_state)
            yield "Final state", f"({state}) after {mission.time:.3g} s"
        yield "Steps", _by_status(mission.steps)
    if summary.time_bound is not None:
        rounded_up = math.ceil(summary.time_bound * 1000) / 1000
        yield "Route", f"{summary.cells:,} regions, at most {rounded_up} s"
    else:
        yield "Cells", _cells(summary.cells, summary.uniform_cells)
        yield "Edges", _by_status(summary.edges)
    if summary.derived:
        yield "Derived", ", ".join(summary.derived) + " (from plant.dynamics)"


def _cells(cells: int, uniform_cells: int) -> str:
    if cells >= uniform_cells:
        return f"{cells:,}"
    saved = 1 - cells / uniform_cells
    return f"{cells:,}, {saved:.0%} fewer than the uniform grid's {uniform_cells:,}"


def _by_status(counts: Mapping[str, int]) -> str:
    """The counts that are not zero, and always that of "certified"."""
    shown = [status for status, count in counts.items() if count or status == "certified"]
    return ", ".join(f"{counts[status]:,} {status}" for status in shown)
