"""Proofs with funnels: their cost against a baseline of the same run, and flights of them.

Usage: python -m benchmarks.funnels [--flights N] [--lasting] [--only NAME] [SCENARIO ...]

Run it on an idle machine. It ends with status 1 if a flight fails.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import reachcert
from reachcert.control.clocked_controller import ClockedController
from reachcert.results.stored import StoredResult
from reachcert.scenario.scenario import Scenario

from .baselines import cvxpy_seconds_per_edge, sample_edges
from .clocked_flights import ClockedFlights, CLoop, FlightReport, Loop, PythonLoop, compile_export
from .common import Measured, measure_command_alone, print_table

PROBLEMS = (
    "double_integrator",
    "swing_up",
    "mountain_car",
    "accelerating_unicycle",
    "lorenz",
    "aircraft",
    "vehicle_maze",
    "cart_pole",
    "quadrotor",
)
LASTING_PROBLEMS = ("balance", "engine", "converter", "rooms", "patrol")

# The goals for a whole process, the first two in edges of the baseline.
_MEDIAN_GOAL = 150
_SLOWEST_GOAL = 750
_MEGABYTES_GOAL = 1000

_BASELINE_CELL_SIZE = "16/256"  # that of the Mecanum grid in the speed benchmark
_SAMPLED_EDGES = 50
_FLIGHTS = 200

_HORIZON_PROBLEM = "double_integrator"
_HORIZON_PERIODS = (0.1, 0.025, 0.00625)  # in seconds
_AUDIT_REPEATS = 3  # of an audit whose least time is reported


class _Proof(NamedTuple):
    """The measurements of one problem."""

    name: str
    folder: Path
    process: Measured
    search_seconds: float
    audit_seconds: float


def _audit_seconds(folder: Path) -> float:
    """The time of an audit in this process. Raises RuntimeError unless it passes."""
    began = time.perf_counter()
    verdict = reachcert.audit(folder)
    seconds = time.perf_counter() - began
    if not verdict.valid:
        raise RuntimeError(str(verdict))
    return seconds


def _measure(source: str, folder: Path) -> _Proof:
    """Prove a problem in a process of its own, and once more in this one."""
    process = measure_command_alone("prove", source, "--out", folder)
    began = time.perf_counter()
    reachcert.prove(source, audit=False)
    search_seconds = time.perf_counter() - began
    return _Proof(Path(source).stem, folder, process, search_seconds, _audit_seconds(folder))


def _hold_count(folder: Path) -> int:
    """The holds of all funnels of a result."""
    return sum(len(funnel.holds) for funnel in StoredResult(folder).funnels)


def _print_costs(proofs: Sequence[_Proof], edge_seconds: float) -> None:
    """Print what each proof costs, and how all of them compare with the goals."""
    rows = []
    for proof in proofs:
        row = [
            proof.name,
            f"{_hold_count(proof.folder):,}",
            f"{proof.process.seconds:.1f} s",
            f"{proof.process.seconds / edge_seconds:.0f}",
            f"{proof.process.megabytes:.0f} MB",
            f"{proof.search_seconds:.2f} s",
            f"{proof.audit_seconds:.2f} s",
        ]
        rows.append(row)
    header = ["Problem", "Holds", "`prove`", "In baseline edges", "Memory", "Search", "Audit"]
    print_table(f"Proofs; an edge of the baseline takes {edge_seconds * 1e3:.1f} ms", header, rows)

    edges = [proof.process.seconds / edge_seconds for proof in proofs]
    megabytes = max(proof.process.megabytes for proof in proofs)
    goals = [
        _goal_row("Median, in baseline edges", statistics.median(edges), _MEDIAN_GOAL),
        _goal_row("Slowest, in baseline edges", max(edges), _SLOWEST_GOAL),
        _goal_row("Peak memory, in MB", megabytes, _MEGABYTES_GOAL),
    ]
    print_table("Goals", ["Quantity", "Measured", "Goal", "Met"], goals)


def _goal_row(quantity: str, measured: float, goal: int) -> list[str]:
    """A measurement beside the most that it should be."""
    return [quantity, f"{measured:.0f}", str(goal), "yes" if measured <= goal else "no"]


def _fly(folder: Path, count: int) -> tuple[FlightReport, FlightReport]:
    """That many flights of the Python controller, and as many others of the C controller."""
    result = reachcert.Result(folder)
    controller = result.controller
    if not isinstance(controller, ClockedController):
        raise RuntimeError(f"the route of {result.summary['name']} has no period")
    scenario = StoredResult(folder).scenario
    library = compile_export(result.export("c"), folder)

    def report_of(loops: list[Loop], seed: int) -> FlightReport:
        flights = ClockedFlights(scenario, result.summary["period"], loops, seed)
        return flights.fly(result.summary["time_bound"])

    in_python = report_of([PythonLoop(controller) for _ in range(count)], seed=0)
    in_c = report_of([CLoop(library, len(scenario.inputs)) for _ in range(count)], seed=1)
    return in_python, in_c


def _print_flights(proofs: Sequence[_Proof], count: int) -> list[str]:
    """Print how many flights succeed, and return the faults of the others."""
    rows = []
    faults: list[str] = []
    for proof in proofs:
        in_python, in_c = _fly(proof.folder, count)
        faults.extend(f"{proof.name}, Python: {fault}" for fault in in_python.faults)
        faults.extend(f"{proof.name}, C: {fault}" for fault in in_c.faults)
        row = [
            proof.name,
            f"{in_python.arrivals} of {count}",
            f"{in_c.arrivals} of {count}",
            f"{max(in_python.longest, in_c.longest):.4g} s",
            f"{reachcert.Result(proof.folder).summary['time_bound']:.4g} s",
        ]
        rows.append(row)
    print_table("Flights", ["Problem", "Succeed in Python", "In C", "Longest", "Time bound"], rows)
    return faults


def _horizon_rows() -> Iterator[list[str]]:
    """The audit of one task, whose holds grow in number as its period shrinks."""
    for period in _HORIZON_PERIODS:
        overrides = {"controller.period": period}
        result = reachcert.prove(_HORIZON_PROBLEM, overrides=overrides, audit=False)
        if result.outcome != "route":
            raise RuntimeError(f"{_HORIZON_PROBLEM} has no route with a period of {period} s")
        seconds = min(_audit_seconds(result.folder) for _ in range(_AUDIT_REPEATS))
        holds = _hold_count(result.folder)
        per_hold = f"{seconds / holds * 1e3:.2f} ms"
        yield [f"{period:g} s", f"{holds:,}", f"{seconds * 1e3:.0f} ms", per_hold]


def _arguments() -> argparse.Namespace:
    """The command line, with `scenarios` cut down to those that `--only` names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.funnels")
    parser.add_argument("scenarios", nargs="*", default=PROBLEMS, help="in place of the nine")
    parser.add_argument("--lasting", action="store_true", help="the five tasks beyond reaching")
    parser.add_argument("--flights", type=int, default=_FLIGHTS, help="in each language; 0 skips")
    parser.add_argument("--only", metavar="NAME", action="append", help="may be repeated")
    arguments = parser.parse_args()
    if arguments.lasting:
        arguments.scenarios = LASTING_PROBLEMS

    by_name = {Path(source).stem: source for source in arguments.scenarios}
    for name in arguments.only or []:
        if name not in by_name:
            parser.error(f"--only: expected one of {', '.join(by_name)}, found {name!r}")
    if arguments.only:
        arguments.scenarios = [by_name[name] for name in arguments.only]
    return arguments


def main(sources: Sequence[str], flights: int, folder: Path) -> list[str]:
    """Print the tables, and return the faults of flights. Results are written into the folder."""
    grid = Scenario.load("mecanum", {"partition.min_size": [_BASELINE_CELL_SIZE] * 2})
    edge_seconds = cvxpy_seconds_per_edge(sample_edges(grid, _SAMPLED_EDGES))
    reachcert.prove(_HORIZON_PROBLEM)  # so that no search is charged for loading the libraries

    proofs = [_measure(source, folder / str(number)) for number, source in enumerate(sources)]
    _print_costs(proofs, edge_seconds)
    faults = _print_flights(proofs, flights) if flights > 0 else []
    header = ["Period", "Holds", "Audit", "For each hold"]
    print_table(f"The audit of `{_HORIZON_PROBLEM}` at three horizons", header, _horizon_rows())
    return faults


if __name__ == "__main__":
    options = _arguments()
    with tempfile.TemporaryDirectory() as scratch:
        failed = main(options.scenarios, options.flights, Path(scratch))
    if failed:
        sys.exit("\n".join(failed))
