"""Reading how to work on the problem: [planner], [certify] and [simulation]."""

from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..exact import Point
from .section import NOT_NEGATIVE, POSITIVE, AllowedRange, Section
from .sets import read_point
from .space_sections import StateDomain
from .values import read_list

_PROBABILITY = AllowedRange("between 0 and 1", lambda value: 0 < value < 1)
_RELAX_ANGLE = AllowedRange("from 0 to 1.5 radians", lambda value: 0 <= value <= 1.5)


@dataclass(frozen=True)
class PlannerSettings:
    """What [planner] says."""

    paper: bool  # whether claims are about affine models, as in the paper, or about the plant
    uncertain_cost: float  # the paper's C_u
    exploration: float  # the paper's β_u
    edge_prior: float  # the paper's p_e
    relax_angle: Fraction | None  # the paper's θ_thre in radians; None turns its relaxations off
    certified_only: bool  # whether to take no step without a certificate
    min_hold: float  # the shortest time for which the plant can hold an input, in seconds


def read_planner(planner: Section) -> PlannerSettings:
    """[planner], with the default for each key that is left out."""
    paper = planner.choice("bounds", "plant", ("plant", "paper")) == "paper"
    return PlannerSettings(
        paper=paper,
        relax_angle=_read_relax_angle(planner, paper),
        uncertain_cost=planner.number("uncertain_cost", 100.0, POSITIVE),
        exploration=planner.number("exploration", 0.8, NOT_NEGATIVE),
        edge_prior=planner.number("edge_prior", 0.5, _PROBABILITY),
        certified_only=planner.flag("certified_only", False),
        min_hold=planner.number("min_hold", 0.0, NOT_NEGATIVE),
    )


def _read_relax_angle(planner: Section, paper: bool) -> Fraction | None:
    """planner.relax_angle, exactly, because claims depend on it. It is rounded down."""
    if planner.optional_number("relax_angle", _RELAX_ANGLE) is None:
        return None
    key = planner.key_of("relax_angle")
    if not paper:
        raise InputError(f'{key}: the relaxation is unsound, so it needs planner.bounds = "paper"')
    return planner.constant("relax_angle").lower


def read_model_points(certify: Section, domain: StateDomain) -> list[Point] | None:
    """certify.models: the points at which to linearise, or None to leave the choice open."""
    value = certify.get("models")
    if value is None:
        return None
    key = certify.key_of("models")
    entries = read_list(value, key)
    if not entries:
        raise InputError(f"{key}: give at least one point, or leave the key out")
    return [
        read_point(entry, f"{key}[{index}]", domain.names, domain.convex, certify.parameters)
        for index, entry in enumerate(entries)
    ]


def read_seed(simulation: Section) -> int:
    """simulation.seed, without its sign, as NumPy takes no negative seed."""
    return abs(simulation.integer("seed", 0))
