"""Every assumption of soundness.md, section 1, that a certificate relies on, as exact sentences."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from .arithmetic.spelling import exactly
from .arithmetic.vectors import in_rows
from .geometry.uncertainty import Uncertainty
from .reading.header import Header
from .reading.plant import Table
from .reading.problem import Problem
from .rules.premises import Premises
from .verdict import printable

_MEANINGS = {
    "lipschitz_df": "how fast the Jacobian of f changes with the state",
    "lipschitz_g": "how fast g changes with the state",
    "lipschitz_f": "how fast f changes with the state",
    "max_speed": "the size of f(x) + g(x)u",
}
_CONTINUOUS_FEEDBACK = (
    "continuous feedback of the true state, which follows one region at a time and interpolates "
    "its vertex inputs on a triangulation: "
    "held inputs, delays, rounding and noise in the loop are not covered"
)
_UNIQUE_MOTION = (
    "the motion is unique at the edge of the domain too, "
    "as it is if the dynamics are Lipschitz a little beyond it"
)
_PAPER = (
    "the paper's bounds: a model taken inside a region's bounding box stands for that region, "
    "whatever its error, and claims are about affine models near it"
)


def assumptions(
    premises: Premises, uses_equations: bool, uses_walls: bool, uses_readings: bool
) -> list[str]:
    """The sentences under "Assumed"."""
    problem = premises.problem
    sentences = [_plant(problem, uses_equations), _disturbance(problem.disturbance)]
    for name, value in problem.stated.items():
        sentences.append(_stated(name, value, problem))
    sentences += _ranges(problem, uses_equations)
    if uses_walls and not problem.paper:
        sentences.append(_UNIQUE_MOTION)

    noise = _noise(problem.noise, premises.header.resolution)
    has_samples = any(model.identification is not None for model in premises.models)
    if has_samples or premises.estimates is not None:
        sentences.append(
            "each sample is a motion inside the domain under a held input, unwrapped, "
            f"with its input and duration exact and its states right to within {noise}"
        )
    if premises.estimates is not None:
        sentences.append(
            "each hold that an estimate cites is a sample; "
            "the plant does not move between one hold of the flight and the next, "
            "not even while a step is planned, and both share the one reading"
        )
    if uses_readings:
        sentences.append(f"each recorded state is the robot's, right to within {noise}")
    if problem.paper:
        sentences.append(_PAPER)
    sentences += _feedback(premises)
    return list(map(printable, sentences))


def _feedback(premises: Premises) -> list[str]:
    """How the controller sees the state, and how it acts."""
    header = premises.header
    if premises.estimates is None:
        return _feedback_of_claims(header)
    noise = _noise(header.problem.noise, header.resolution)
    in_funnels = (
        f"in a step with a funnel, the robot read its state once a period, to within {noise}, and "
        "held the funnel's feedback until the next reading: that is not checked, and delays and "
        "rounding are not covered"
    )
    if header.partition is None and header.period is not None:
        return [in_funnels]
    return [in_funnels, *(f"for any other claim, {text}" for text in _feedback_of_claims(header))]


def _feedback_of_claims(header: Header) -> list[str]:
    """The controller of edges, moves and routes."""
    if header.period is None:
        return [_CONTINUOUS_FEEDBACK]
    period = f"every {exactly(header.period)} s"
    if header.problem.period is None:
        period += " (a period that the prover chose; the problem states none)"
    return [
        f"the controller reads the state {period}, and holds its input until the next reading: "
        "delays and rounding are not covered",
        f"each state that the controller reads is {describe_readings(header.problem.noise)}",
    ]


def describe_readings(noise: Uncertainty) -> str:
    """How good the readings of a controller with a clock are."""
    return f"right to within {_noise(noise, resolution=Fraction(0))}"


def _plant(problem: Problem, uses_equations: bool) -> str:
    """What the plant is."""
    if problem.known is not None:
        return _plant_with_known_part(problem, uses_equations)
    if not problem.affine:
        return "the plant follows the stated equations, dx/dt = F(x, u) + d(t)"
    if uses_equations:
        return "the plant follows the stated equations, dx/dt = f(x) + g(x)u + d(t)"
    sentence = "the plant is dx/dt = f(x) + g(x)u + d(t), for some f and g"
    if problem.equations is not None:
        sentence += "; the stated equations are not relied on"
    return sentence


def _plant_with_known_part(problem: Problem, uses_equations: bool) -> str:
    """What the plant is, and of which part of it the constants speak."""
    if uses_equations and not _has_affine_rest(problem):
        return "the plant follows the stated equations, dx/dt = F(x, u) + d(t)"
    form = "dx/dt = known(x, u) + f(x) + g(x)u + d(t)"
    parts = "known is plant.known, and the constants bound only the rest, f and g"
    if uses_equations:
        return f"the plant follows the stated equations, {form}: {parts}"
    sentence = f"the plant is {form}, for some f and g: {parts}"
    if problem.equations is not None:
        sentence += "; plant.dynamics is not relied on"
    return sentence


def _has_affine_rest(problem: Problem) -> bool:
    """Whether the equations, if there are any, are the known part plus some f(x) + g(x)u."""
    return problem.rest is None or problem.rest.affine


def _listed(numbers: Iterable[Fraction]) -> str:
    """Numbers in square brackets."""
    return f"[{', '.join(map(exactly, numbers))}]"


def _disturbance(bound: Uncertainty) -> str:
    """What d is."""
    if any(bound.per_axis):
        return f"disturbance <= {_listed(bound.per_axis)} (stated): the size of each entry of d"
    if bound.radius == 0:
        return "there is no disturbance: d = 0"
    return f"disturbance <= {exactly(bound.radius)} (stated): the norm of d"


def _noise(bound: Uncertainty, resolution: Fraction) -> str:
    """How far a recorded state may be from the true one, as the end of a sentence."""
    if not any(bound.per_axis):
        words = f"{exactly(bound.radius + resolution)} in norm"
        if resolution > 0:
            words += f" (the noise, and a resolution of {exactly(resolution)})"
        return words
    words = f"{_listed(bound.per_axis)} on the axes"
    if resolution > 0:
        words += f", and a further {exactly(resolution)} in norm"
    return words


def _stated(name: str, value: Fraction | Table, problem: Problem) -> str:
    """A constant, with every number of it."""
    if isinstance(value, Fraction):
        return f"{name} <= {exactly(value)} (stated): {_MEANINGS[name]}, in the 2-norm"
    along_axes = []
    for axis, slopes in zip(problem.states, value):
        if any(slopes):
            rows = in_rows(slopes, len(slopes) // problem.state_count)
            written = ", ".join(map(_listed, rows))
            along_axes.append(f"[{written}] along {axis}")
    along_axes.append("0 along every other axis" if along_axes else "0 along every axis")
    return f"{name} <= {', '.join(along_axes)} (stated): {_MEANINGS[name]}, entry by entry"


def _repeating(problem: Problem, uses_equations: bool) -> str:
    """What must repeat along a periodic axis."""
    if problem.known is not None and not uses_equations:
        return "f and g, and plant.known as written,"
    if not _has_affine_rest(problem):
        return "the equations as written"
    return "f and g, and the equations as written," if uses_equations else "f and g"


def _ranges(problem: Problem, uses_equations: bool) -> Iterator[str]:
    """Where the plant and its constants must be as stated, beyond the domain as it is written."""
    for axis, (lower, upper) in problem.seams.items():
        name = problem.states[axis]
        subject = _repeating(problem, uses_equations)
        yield (
            f"{name} is periodic: {subject} repeat for all real {name} "
            f"with the period from {lower} to {upper}"
        )
        if problem.stated:
            whose = "" if problem.known is None else " of the rest"
            yield f"the stated constants{whose} hold across the seam too, for all real {name}"
    if problem.input_values and "max_speed" in problem.stated:
        yield "max_speed holds for every input in the box around the listed values"
    if any(each.inner != each.outer for each in (problem.space.domain, problem.input_set)):
        yield (
            "all this holds on the domain and the input set with their irrational numbers "
            "moved outward by up to 2e-12"
        )
