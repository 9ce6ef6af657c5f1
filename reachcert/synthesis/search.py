"""The order in which `prove` tries its searches, and what it advises when all fail."""

from ..models.constants import FOR_GRAPHS
from ..progress import Progress
from ..reach.context import DecisionContext
from ..scenario.scenario import Scenario
from .box_route import BoxSearch
from .routes import Route, Stuck
from .trap import Trap, TrapSearch
from .unicycle.heading import UNDERACTUATED
from .unicycle.steered_route import SteeredSearch, known_course_map


def decide_task(context: DecisionContext, progress: Progress) -> Route | Trap | Stuck:
    """A route if one is found, else a trap, else the place where the route stuck, with advice."""
    course_map = known_course_map(context)
    if course_map is not None:
        found = SteeredSearch(context, course_map).run()
    else:
        found = BoxSearch(context, progress).run()
    if isinstance(found, Route):
        return found
    trap = TrapSearch(context, progress).run()
    if trap is not None:
        return trap
    return Stuck(found.place, _advice(context.scenario, found, steered=course_map is not None))


def _advice(scenario: Scenario, stuck: Stuck, steered: bool) -> str:
    """Where the proof stuck and why, and what might help."""
    ranges = []
    for name, lower, upper in zip(scenario.states, stuck.place.lower, stuck.place.upper):
        ranges.append(f"{name} in [{lower:.4g}, {upper:.4g}]")

    remedies = ["a smaller partition.min_size", "stronger inputs", "a larger target"]
    if scenario.disturbance.norm > 0:
        remedies.append("a smaller assume.disturbance")
    if any(name in scenario.stated for name in FOR_GRAPHS):
        remedies.append("leaving the Lipschitz constants out to have them derived")

    text = f"the proof stuck at {', '.join(ranges)}: {stuck.cause}; nor was a trap found. "
    text += f"What might help: {', '.join(remedies)}"
    if len(scenario.inputs) < len(scenario.states) and not steered:
        text += f". Also, {UNDERACTUATED}"
    return text
