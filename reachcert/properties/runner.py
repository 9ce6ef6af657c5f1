"""`reachcert theory`: run each property, count its premise, and see that each sabotage is caught."""

from collections.abc import Sequence
from textwrap import indent

from ..progress import Progress
from . import agreement, enclosures, identification, reachability
from .counterexample_search import Search, no_files_left, search
from .property import Check, Property

PROPERTIES = (
    enclosures.LINEARISATIONS,
    reachability.FEASIBILITY,
    reachability.INFEASIBILITY,
    reachability.EXIT_TIME,
    reachability.APPENDIX_C,
    agreement.ZERO_EPSILON,
    agreement.ONE_PROGRAM,
    agreement.LITERAL_PROGRAMS,
    agreement.EXCLUSIVE,
    enclosures.PLANT_BOUND,
    identification.IDENTIFICATION,
)
LEAST_SHARE = 0.1  # of the examples must meet the premise
PREMISE_FLOOR = 300  # a property is called vacuous only after this many examples
TEETH_FLOOR = 2000  # and a sabotage is said to survive only after this many


def _vacuous(found: Search) -> bool:
    return found.failure is None and found.met < max(1, LEAST_SHARE * found.tried)


def _failure(found: Search) -> str:
    reason = found.failure if found.refuted else repr(found.failure)
    return f"{'counterexample' if found.refuted else 'crash'}: {reason}\n{indent(found.data, '  ')}"


def _examine(claim: Property, examples: int, seed: int, progress: Progress) -> tuple[bool, str]:
    def run(check: Check, count: int, sabotage: str = "") -> Search:
        label, total = (f"{claim.name}, {sabotage}", 0) if sabotage else (claim.name, count)
        return search(
            claim.cases,
            check,
            count,
            seed,
            lambda done: progress(label, done, total),
            shrink=not sabotage,
        )

    found = run(claim.check, examples)
    if _vacuous(found) and examples < PREMISE_FLOOR:
        found = run(claim.check, PREMISE_FLOOR)
    lines = [f"{found.met} of {found.tried} examples met the premise"]
    passed = found.failure is None and not _vacuous(found)
    if found.failure is not None:
        lines.append(_failure(found))
    elif not passed:
        lines.append(f"vacuous: at least {LEAST_SHARE:.0%} must meet it")
    elif not claim.sabotages:
        passed = False
        lines.append("toothless: it has no sabotage")
    else:
        for name, check in claim.sabotages.items():
            found = run(check, max(examples, TEETH_FLOOR), name)
            passed &= found.refuted
            if found.refuted:
                lines.append(f"{name}: caught at example {found.tried}")
            elif found.failure is None:
                lines.append(f"toothless: {name} survived {found.tried} examples")
            else:
                lines.append(f"{name}: {_failure(found)}")
    return passed, f"{'ok' if passed else 'FAIL':<6}{claim.name}\n" + indent(
        "\n".join(lines), " " * 8
    )


def check_theory(
    examples: int, seed: int, progress: Progress, properties: Sequence[Property] | None = None
) -> tuple[bool, str]:
    """Whether all passed, and the report. By default the properties are the shipped ones."""
    with no_files_left():
        results = [_examine(claim, examples, seed, progress) for claim in properties or PROPERTIES]
    failed = sum(not passed for passed, _ in results)
    verdict = (
        f"{failed} of {len(results)} properties FAILED"
        if failed
        else f"All {len(results)} properties passed"
    )
    return not failed, "".join(
        f"{text}\n" for _, text in results
    ) + f"{verdict} (--examples {examples} --seed {seed}).\n"
