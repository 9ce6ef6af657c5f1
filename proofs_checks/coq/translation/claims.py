"""What an export claims, how Coq checks each kind of claim, and what the export leaves out."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from .terms import Definitions, listed, number

DATA = "Data"
"""The module that holds the data, so that no name in it can clash with one of the library."""


class Kind(NamedTuple):
    """A claim of Statements.v, and its Boolean check. `<check>_sound` joins the two."""

    claim: str
    check: str
    sort: str  # the type of what it speaks of
    file: str  # of the library, which has the check


EDGE = Kind("edge_claim", "check_edge", "move", "EdgeChecks")
CLOCKED_EDGE = Kind("clocked_edge_claim", "check_clocked_edge", "move", "ClockChecks")
REFUTATION = Kind("refuted_claim", "check_refutation", "refutation", "DualChecks")
ROUTE = Kind("route_claim", "check_route", "route", "RouteChecks")
CLOCKED_ROUTE = Kind("clocked_route_claim", "check_clocked_route", "route", "ClockedRouteChecks")
FUNNEL = Kind("funnel_claim", "check_funnel", "funnel", "FunnelChecks")
STEP = Kind("step_claim", "check_step", "(funnel * box)", "FunnelChecks")
PLAN = Kind("plan_claim", "check_plan", "plan", "PlanChecks")
DEADLINE = Kind("<=", "check_deadline", "number", "Numbers")


class Conjunct(NamedTuple):
    """One part of `certificate_claims`."""

    name: str  # of its lemma
    statement: str
    tactics: str
    kind: Kind


@dataclass
class Export:
    """An export in the making. All but the first two fields are sentences for its reader."""

    data: Definitions = field(default_factory=Definitions)
    conjuncts: list[Conjunct] = field(default_factory=list)
    claimed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # coqc prints these, after the claims

    def leave_out_of_task(self, sentence: str) -> None:
        """Say what is not claimed of the task. Else coqc's success would seem to prove it."""
        self.left_out.append(sentence)
        self.warnings.append(sentence)

    def claim_each(self, kind: Kind, setting: str, name: str, members: list[str]) -> None:
        """Define a list with that name, and make the claim of each of its members."""
        self.data.define(name, f"list {kind.sort}", listed(members))
        claim = f"{kind.claim} {DATA}.{setting}"
        check = f"{kind.check} {DATA}.{setting}"
        if kind is STEP:
            claim = f"fun step => {claim} (fst step) (snd step)"
            check = f"fun step => {check} (fst step) (snd step)"
        statement = f"List.Forall ({claim}) {DATA}.{name}"
        tactics = f"check_each ({check}) {kind.check}_sound."
        self.conjuncts.append(Conjunct(f"{name}_checked", statement, tactics, kind))

    def claim_route(self, kind: Kind, setting: str, name: str, regions: str | None) -> None:
        """Make the claim of a route. Its proof cites that of its list of regions, if it has one."""
        statement = f"{kind.claim} {DATA}.{setting} {DATA}.{name}"
        of_regions = "constructor" if regions is None else f"exact {regions}_checked"
        tactics = f"apply {kind.check}_sound; [{of_regions}|check_one]."
        self.conjuncts.append(Conjunct(f"{name}_checked", statement, tactics, kind))

    def claim_plan(self, setting: str, name: str, funnels: str) -> None:
        """Make the claim of a plan. Its check includes its funnels, so an error may name one."""
        statement = f"{PLAN.claim} {DATA}.{setting} {DATA}.{name}"
        suspects = f"({FUNNEL.check} {DATA}.{setting}) {DATA}.{funnels}"
        tactics = f"apply {PLAN.check}_sound. check_whole {suspects}."
        self.conjuncts.append(Conjunct(f"{name}_checked", statement, tactics, PLAN))

    def claim_deadline(self, time_bound: str, name: str, deadline: Fraction | None) -> None:
        """Claim that a route or plan meets any deadline. `time_bound` is a field of its record."""
        if deadline is None:
            return
        latest = self.data.define("deadline", DEADLINE.sort, number(deadline))
        statement = f"{time_bound} {DATA}.{name} {DEADLINE.claim} {DATA}.{latest}"
        tactics = f"apply {DEADLINE.check}_sound. check_one."
        self.conjuncts.append(Conjunct(f"{latest}_checked", statement, tactics, DEADLINE))
        self.claimed.append(f"{time_bound} is within the deadline of {number(deadline)} s.")
