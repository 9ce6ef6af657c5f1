"""A task in words. Pictures count the goals from 1, in the order in which they are due."""

from ..exact import floats
from ..geometry.convex import Enclosure
from ..inspection.notation import vector_text
from ..results.records import TrapEnd
from ..scenario.scenario import Scenario
from .set_outlines import constrained_axes, range_on


def goal_title(scenario: Scenario, number: int) -> str:
    """Such as "goal 2", for the goal that the certificate counts as 1; or "the target"."""
    return f"goal {number + 1}" if scenario.via else "the target"


def task_sentence(scenario: Scenario) -> str:
    """What the plant must do; empty if the scenario sets no task."""
    if scenario.target is None and not scenario.stay:
        return ""
    has_obstacles = bool(scenario.space.obstacles)
    if scenario.target is None:
        where = "in the domain and out of the obstacles" if has_obstacles else "in the domain"
        return f"Stay {where} for ever."

    count = len(scenario.goals)
    if count == 1:
        action = "Reach the target"
    elif count == 2:
        action = "Visit goal 1 and then goal 2 (the target)"
    else:
        action = f"Visit goals 1 to {count} in order (the last is the target)"
    if scenario.stay:
        action += " and stay there for ever"
    if scenario.repeat:
        action += ", again and again for ever"
    harm = "leave the domain or enter an obstacle" if has_obstacles else "leave the domain"
    return f"{action}. Never {harm}."


def task_items(scenario: Scenario) -> list[str]:
    """A line for the start, for each goal, and for any list of inputs."""
    items = []
    if scenario.start is not None:
        items.append(f"Start: {_set_text(scenario.start, scenario)}")
    for number, goal in enumerate(scenario.goals):
        name = f"Goal {number + 1} ({scenario.goal_name(number)})" if scenario.via else "Target"
        items.append(f"{name}: {_set_text(goal, scenario)}")
    if scenario.input_values:
        values = ", ".join(vector_text(floats(value)) for value in scenario.input_values)
        items.append(f"The input ({', '.join(scenario.inputs)}) must be one of {values}")
    return items


def trap_sentence(scenario: Scenario, trap: TrapEnd) -> str:
    """Why the trap makes the task impossible."""
    held = "the start" if trap.held_goal is None else goal_title(scenario, trap.held_goal)
    missed = goal_title(scenario, missed_goal_of(scenario, trap))
    return f"The trap holds {held} and cannot be left, so {missed} cannot be reached from there."


def missed_goal_of(scenario: Scenario, trap: TrapEnd) -> int:
    """The number of the goal that lies outside the trap."""
    return len(scenario.via) if trap.missed_goal is None else trap.missed_goal


def _set_text(enclosure: Enclosure, scenario: Scenario) -> str:
    """The ranges of a set, on the axes where it says more than the domain does."""
    ranges = []
    for axis in sorted(constrained_axes(enclosure, scenario.space)):
        lower, upper = (f"{end:.6g}" for end in range_on(enclosure.outer, axis))
        name = scenario.states[axis]
        ranges.append(f"{name} = {lower}" if lower == upper else f"{lower} ≤ {name} ≤ {upper}")
    box = ", ".join(ranges) or "the domain"
    if enclosure.round is not None:
        return f"a round set within {box}"
    if any(cut not in scenario.space.domain.outer.cuts for cut in enclosure.outer.cuts):
        return f"a polytope within {box}"
    return box
