"""The commands and their arguments."""

import argparse
import re
from collections.abc import Callable

from .. import __version__

_JOBS = {
    "run": "steer a plant that the planner does not know, and certify the steps",
    "certify": "build the certified graph of a known plant or of a log",
    "prove": "prove a route from start to target, or that there is none",
}
_EXIT_CODES = "exit codes: 0 done, 1 rejected or falsified, 2 bad input, 3 task not achieved, 4 internal error"


def _at_least(least: int) -> Callable[[str], int]:
    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(
                f"expected a whole number of at least {least}, found {text!r}"
            )
        return int(text)

    return whole_number


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="reachcert",
        description="Motion planning with a proof for every step.",
        epilog=_EXIT_CODES,
    )
    parser.add_argument("--version", action="version", version=f"reachcert {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, *, reads_result: bool = False) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name, help=purpose, description=purpose[0].upper() + purpose[1:] + "."
        )
        if reads_result:
            added.add_argument("path", metavar="PATH", help="a result folder or a certificate file")
        return added

    jobs = {name: command(name, purpose) for name, purpose in _JOBS.items()}
    for job in jobs.values():
        job.add_argument(
            "scenario", metavar="SCENARIO", help="a scenario file, or the name of a bundled one"
        )
        job.add_argument(
            "--out", metavar="DIR", help="the result folder (default: results/SCENARIO-COMMAND)"
        )
        job.add_argument(
            "--set",
            metavar="KEY=VALUE",
            action="append",
            default=[],
            help="replace a key; repeatable",
        )
        job.add_argument(
            "--no-report", action="store_true", help="write neither graph.png nor report.html"
        )
        job.add_argument("--no-audit", action="store_true", help="do not check the certificate")
    jobs["certify"].add_argument("--log", metavar="FILE", help="take the models from this CSV log")
    jobs["certify"].add_argument(
        "--solver", choices=("fast", "cvxpy"), default="fast", help="cvxpy is the slow reference"
    )

    audit = command("audit", "check a certificate exactly", reads_result=True)
    audit.add_argument(
        "--scenario", metavar="FILE", help="also demand that it is about this problem"
    )
    audit.add_argument("--json", action="store_true", help="print the verdict as JSON")
    for parallel in (jobs["certify"], audit):
        parallel.add_argument(
            "--workers", metavar="N", type=_at_least(1), default=1, help="processes (default: 1)"
        )
        parallel.add_argument(
            "--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address"
        )

    explain = command("explain", "say why one edge has its status", reads_result=True)
    explain._negative_number_matcher = re.compile(r"-[0-9.]")  # a point may begin with a minus sign
    explain.add_argument(
        "edge",
        metavar="CELL",
        nargs="*",
        help="two cells, each a number or a point such as 0.5,1.5; with none, one edge of each status",
    )

    falsify = command(
        "falsify",
        "fly certified claims on the plant and look for a counterexample",
        reads_result=True,
    )
    falsify.add_argument(
        "--limit",
        metavar="N",
        type=_at_least(1),
        default=2000,
        help="claims to fly (default: 2000)",
    )
    falsify.add_argument(
        "--points", metavar="N", type=_at_least(0), default=8, help="inner starts each (default: 8)"
    )

    theory = command("theory", "property-test the propositions")
    theory.add_argument(
        "--examples",
        metavar="N",
        type=_at_least(1),
        default=100,
        help="for each property (default: 100)",
    )
    for seeded in (falsify, theory):
        seeded.add_argument("--seed", metavar="S", type=_at_least(0), default=0, help="default: 0")

    export = command("export", "write a result in another format", reads_result=True)
    export.add_argument("--format", required=True, choices=("json", "graphml", "dot", "smt2", "c"))
    export.add_argument("--output", metavar="FILE", help="default: standard output")
    export.add_argument(
        "--no-audit", action="store_true", help="do not check the certificate first"
    )

    command("init", "write a commented scenario to start from").add_argument("file", metavar="FILE")
    return parser
