"""Speed as ratios to baselines timed in the same run: python -m benchmarks.speed. Run it on an idle machine."""

import json
import statistics
import tempfile
import time
from pathlib import Path

import z3

from reachcert.exports.smt import to_smt2
from reachcert.mission.loop import Mission, mission_constants
from reachcert.plants.simulator import Simulator, compile_equations
from reachcert.progress import silent
from reachcert.results.stored import StoredResult
from reachcert.scenario.scenario import Scenario

from .baselines import sample_edges, seconds_per_edge
from .common import Measured, command, table

_QUIET = ("--no-audit", "--no-report")


def certify_grid(out: Path, cells: int, workers: int = 1) -> tuple[Measured, int]:
    """The Mecanum grid with that many cells a side, and its number of edges."""
    keys = (
        "--set",
        "partition.kind=uniform",
        "--set",
        f'partition.min_size=["16/{cells}","16/{cells}"]',
    )
    found = command(
        "certify",
        "mecanum",
        *keys,
        *_QUIET,
        "--out",
        out,
        "--workers",
        workers,
        one_core=workers == 1,
    )
    return found, sum(json.loads((out / "summary.json").read_text())["edges"].values())


def _replanning() -> tuple[float, int]:
    """The median time to refine, update and search; and the median number of edges in the graph."""
    scenario, sizes = Scenario.load("mecanum"), []
    plant = Simulator(
        compile_equations(scenario.known_equations()), scenario.task()[0].outer.points[0]
    )
    mission = Mission(scenario, mission_constants(scenario), plant, silent)
    mission.progress = lambda *_: sizes.append(mission.roadmap.graph.number_of_edges())
    return statistics.median(mission.run().navigator.replanning_times), int(
        statistics.median(sizes)
    )


def _z3_on_export(folder: Path) -> float:
    stored = StoredResult(folder)
    script, began, solver = to_smt2(stored), time.perf_counter(), z3.Solver()
    solver.from_string(script)
    if solver.check() != z3.unsat:
        raise RuntimeError("z3 rejects the export")
    return (time.perf_counter() - began) / stored.summary["edges"]["certified"]


def _maze(folder: Path, *options: str) -> float:
    return statistics.median(
        command("prove", "maze", "--out", folder / "maze", *options).seconds for _ in range(3)
    )


def main(folder: Path) -> None:
    base = seconds_per_edge(
        sample_edges(Scenario.load("mecanum", {"partition.min_size": ["1/16"] * 2}), 200)
    )
    small = folder / "small"
    cold = command(
        "certify", "mecanum", *_QUIET, "--out", small, PYTHONPYCACHEPREFIX=str(folder / "cache")
    ).seconds
    warm = certify_grid(small, 16)[0].seconds
    runs = [[certify_grid(folder / "grid", 256, workers) for workers in (1, 2)] for _ in range(3)]
    (one, edges), (two, _) = (sorted(times)[1] for times in zip(*runs))  # the medians
    audit = command("audit", folder / "grid", one_core=True)
    audit_two = command("audit", folder / "grid", "--workers", 2)
    (tenth, few), (whole, many) = (
        certify_grid(folder / "scale", 159),
        certify_grid(folder / "scale", 501),
    )
    step, graph = _replanning()
    maze, bare = _maze(folder), _maze(folder, "--no-report")
    names = {
        "CVXPY": "one CVXPY problem per LP (the baseline)",
        "parameters": "CVXPY with parameters",
        "HiGHS": "HiGHS called directly",
        "z3": "z3 deciding the conditions",
    }
    times = {names[key]: value for key, value in base.items()} | {
        "z3 re-checking the `smt2` export": _z3_on_export(small)
    }
    ours = one.seconds / edges, audit.seconds / edges
    rows = [
        [name, f"{value * 1e3:.3g} ms", *(f"{value / mine:,.0f}×" for mine in ours)]
        for name, value in times.items()
    ]
    table(
        f"Per edge, on {edges:,} edges",
        [
            "Against",
            "Its time",
            f"`certify`, {ours[0] * 1e6:.0f} µs",
            f"`audit`, {ours[1] * 1e6:.0f} µs",
        ],
        rows,
    )
    rows = [
        [
            f"Median replanning step, against rebuilding its {graph} edges with the baseline",
            f"{step * 1e3:.1f} ms, {base['CVXPY'] * graph / step:,.0f}×",
        ],
        ["Two workers against one, `certify`", f"{one.seconds / two.seconds:.2f}×"],
        ["Two workers against one, `audit`", f"{audit.seconds / audit_two.seconds:.2f}×"],
        [
            f"{many:,} edges against {few:,}, `certify`",
            f"{whole.seconds / tenth.seconds:.1f} times the time",
        ],
        [
            "A small `certify`, first run with all bytecode to compile; later runs",
            f"{cold:.1f} s; {warm:.1f} s",
        ],
        ["`prove maze` with its audit; with the pictures too", f"{bare:.1f} s; {maze:.1f} s"],
    ]
    table("Other ratios", ["Work", "Measured"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
