"""A result in a few lines."""

import math
from pathlib import Path
from typing import Any

from proofs_checks import Verdict


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(
        f"{count:,} {status}" for status, count in counts.items() if count or status == "certified"
    )


def describe(summary: dict[str, Any], verdict: Verdict | None, folder: Path) -> str:
    name, cells, uniform = (
        "".join(c if c.isprintable() else " " for c in summary["name"]),
        summary["cells"],
        summary["uniform_cells"],
    )
    rows = {"Detail": summary.get("detail")}
    if summary.get("final_state"):
        rows["Final state"] = (
            "("
            + ", ".join(f"{x:.6g}" for x in summary["final_state"])
            + f") after {summary['time']:.3g} s"
        )
    if "steps" in summary:
        rows["Steps"] = _counts(summary["steps"])
    if "time_bound" in summary:
        rows["Route"] = (
            f"{cells:,} regions, at most {math.ceil(summary['time_bound'] * 1000) / 1000} s"
        )
    else:
        rows["Cells"] = (
            f"{cells:,}"
            + f", {1 - cells / uniform:.0%} fewer than the uniform grid's {uniform:,}"
            * (cells < uniform)
        )
        rows["Edges"] = _counts(summary["edges"])
    rows["Derived"] = (
        summary["derived"] and ", ".join(summary["derived"]) + " (from plant.dynamics)"
    )
    lines = [
        f"{name}: {summary['outcome']}",
        *(f"  {title + ':':<13}{text}" for title, text in rows.items() if text),
    ]
    lines += [f"  {note}" for note in summary.get("advice", ())]
    return "\n".join(
        [
            *lines,
            str(
                verdict
                or "Not audited: nothing counts as certified until `reachcert audit` accepts it."
            ),
            f"Results are in {folder}",
            "",
        ]
    )
