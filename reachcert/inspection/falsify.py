"""Looking for counterexamples: a sample of the certified claims is flown on the plant."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..plants.simulator import compile_equations
from ..progress import Progress, silent
from ..reach.claims import Certified
from ..results.stored import Exit, StoredResult
from .claim_flight import ClaimFlights, FailedFlight
from .held_flight import HeldFlights

_DECIMALS_SHOWN = 6


@dataclass(frozen=True)
class BrokenClaim:
    """A counterexample: a certified claim, and a flight that breaks it."""

    claim: Exit
    flight: FailedFlight

    def __str__(self) -> str:
        """One line that says which claim fails, from where, and how."""
        name = str(self.claim.source)
        if self.claim.successors:  # a step of a mission has none
            name = f"edge {name} -> {', '.join(map(str, self.claim.successors))}"
        flight = self.flight
        start = flight.start.round(_DECIMALS_SHOWN).tolist()
        end = flight.state.round(_DECIMALS_SHOWN).tolist()
        return f"{name}: from {start} the plant {flight.fault}, at {end} after {flight.time:.4g} s"


class Falsification(NamedTuple):
    """What came of flying claims."""

    counterexamples: list[BrokenClaim]  # at most one for a claim
    flown: int  # the number of claims that were flown
    total: int  # the number of certified claims


def falsify(
    stored: StoredResult,
    limit: int = 2000,
    points: int = 8,
    seed: int = 0,
    progress: Progress = silent,
) -> Falsification:
    """Fly up to `limit` random certified claims, each with `points` random starts among others."""
    equations = stored.scenario.known_equations(": there is no plant to simulate")
    dynamics = compile_equations(equations)
    disturbance = stored.scenario.disturbance
    generator = np.random.default_rng(seed)

    # The claims are read twice, as those of a large graph need not fit in memory.
    total = sum(1 for _ in _certified_claims(stored))
    chosen = set(generator.permutation(total)[:limit].tolist())
    sample = (claim for place, claim in enumerate(_certified_claims(stored)) if place in chosen)

    counterexamples = []
    for flown, claim in enumerate(sample, start=1):
        move = stored.move(claim)
        if stored.clock is None:
            flights = ClaimFlights(move, dynamics, disturbance, generator, points)
        else:
            flights = HeldFlights(move, dynamics, disturbance, generator, points, stored.clock)
        failure = flights.first_failure()
        if failure is not None:
            counterexamples.append(BrokenClaim(claim, failure))
        progress("flying claims", flown, len(chosen))
    return Falsification(counterexamples, len(chosen), total)


def _certified_claims(stored: StoredResult) -> Iterator[Exit]:
    """The certified claims of the graph or the route, and then those of a mission's steps."""
    for way_out in stored.exits():
        if isinstance(way_out.evidence, Certified):
            yield way_out
    yield from stored.certified_steps()
