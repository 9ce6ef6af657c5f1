"""The commands and their arguments."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable

from .. import __version__

_EXIT_CODES = (
    "exit codes: 0 done, 1 rejected or falsified, 2 bad input, 3 task not achieved, "
    "4 internal error"
)


def build_parser() -> ArgumentParser:
    """The parser of the whole command line."""
    parser = ArgumentParser(
        prog="reachcert",
        description="Motion planning with a proof for every step.",
        epilog=_EXIT_CODES,
    )
    parser.add_argument("--version", action="version", version=f"reachcert {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        sentence = purpose[0].upper() + purpose[1:] + "."
        return commands.add_parser(name, help=purpose, description=sentence)

    _job(command("run", "steer a plant that the planner does not know, and certify the steps"))
    _certify(command("certify", "build the certified graph of a known plant or of a log"))
    _job(command("prove", "prove a route from start to target, or that there is none"))
    _audit(command("audit", "check a certificate exactly"))
    _explain(command("explain", "say why one edge has its status"))
    _falsify(command("falsify", "fly certified claims on the plant and look for a counterexample"))
    _theory(command("theory", "property-test the propositions"))
    _export(command("export", "write a result in another format"))
    _init(command("init", "write a commented scenario to start from"))
    return parser


def _job(parser: ArgumentParser) -> None:
    """The arguments that `run`, `certify` and `prove` share."""
    parser.add_argument(
        "scenario", metavar="SCENARIO", help="a scenario file, or the name of a bundled one"
    )
    parser.add_argument(
        "--out", metavar="DIR", help="the result folder (default: results/SCENARIO-COMMAND)"
    )
    parser.add_argument(
        "--set", metavar="KEY=VALUE", action="append", default=[], help="replace a key; repeatable"
    )
    parser.add_argument(
        "--no-report", action="store_true", help="write neither graph.png nor report.html"
    )
    parser.add_argument("--no-audit", action="store_true", help="do not check the certificate")


def _certify(parser: ArgumentParser) -> None:
    _job(parser)
    parser.add_argument(
        "--log",
        metavar="FILE",
        action="append",
        help="take the models from this CSV log; repeatable",
    )
    parser.add_argument(
        "--solver", choices=("fast", "cvxpy"), default="fast", help="cvxpy is the slow reference"
    )
    _add_workers(parser)


def _audit(parser: ArgumentParser) -> None:
    _add_path(parser)
    parser.add_argument(
        "--scenario", metavar="FILE", help="also demand that it is about this problem"
    )
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    _add_effort(parser)
    _add_workers(parser)


def _explain(parser: ArgumentParser) -> None:
    _add_path(parser)
    parser._negative_number_matcher = re.compile(r"-[0-9.]")  # a point may begin with a minus sign
    parser.add_argument(
        "edge",
        metavar="CELL",
        nargs="*",
        help="two cells or steps, each a number or a point such as 0.5,1.5; "
        "with none, one edge of each status",
    )


def _falsify(parser: ArgumentParser) -> None:
    _add_path(parser)
    _add_count(parser, "--limit", "claims to fly", least=1, default=2000)
    _add_count(parser, "--points", "inner starts each", least=0, default=8)
    _add_seed(parser)


def _theory(parser: ArgumentParser) -> None:
    _add_count(parser, "--examples", "for each property", least=1, default=100)
    _add_seed(parser)


def _export(parser: ArgumentParser) -> None:
    _add_path(parser)
    formats = ("json", "graphml", "dot", "smt2", "coq", "c")
    parser.add_argument("--format", required=True, choices=formats)
    parser.add_argument("--output", metavar="FILE", help="default: standard output")
    parser.add_argument(
        "--no-audit", action="store_true", help="do not check the certificate first"
    )
    _add_effort(parser)


def _init(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")


def _add_path(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="PATH", help="a result folder or a certificate file")


def _add_workers(parser: ArgumentParser) -> None:
    _add_count(parser, "--workers", "processes", least=1, default=1)
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address"
    )


def _add_effort(parser: ArgumentParser) -> None:
    _add_count(parser, "--effort", "allow the audit N times its usual work", least=1, default=1)


def _add_seed(parser: ArgumentParser) -> None:
    parser.add_argument("--seed", metavar="S", type=_at_least(0), default=0, help="default: 0")


def _add_count(parser: ArgumentParser, flag: str, what: str, least: int, default: int) -> None:
    text = f"{what} (default: {default})"
    parser.add_argument(flag, metavar="N", type=_at_least(least), default=default, help=text)


def _at_least(least: int) -> Callable[[str], int]:
    """A reader of whole numbers, for argparse."""

    def whole_number(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise ArgumentTypeError(f"expected a whole number of at least {least}, found {text!r}")
        return int(text)

    return whole_number
