"""The rules of a graph of funnels: the goals fall due in order, and only a lasting task cycles.

The goals are the sets of `via` and then the target, counted from 0. In a task to stay, the number
after the last means that all are done. soundness.md, section 14, has the proof.
"""

from collections.abc import Sequence
from fractions import Fraction

from ..reading.funnels import Funnel
from ..reading.problem import Problem
from ..rejection import Rejected


def is_staying(funnel: Funnel, problem: Problem) -> bool:
    """Whether no goal is due any more, and the state has only to stay."""
    return funnel.due == len(problem.goals)


def ends_round(funnel: Funnel, problem: Problem) -> bool:
    """Whether the funnel leads into the target, or into a region on the way there."""
    return funnel.arrives and funnel.due == len(problem.goals) - 1


def due(funnel: Funnel, following: Sequence[Funnel], problem: Problem) -> None:
    """The first goal is due at the start, and the next only once one is reached.

    Nothing follows a funnel just if it completes a task that ends (soundness.md, section 14).
    """
    if funnel.takes_start and funnel.due != 0:
        raise Rejected("due", f"at the start, goal {funnel.due} is due before goal 0")
    completes = ends_round(funnel, problem) and not problem.lasts
    if completes and following:
        raise Rejected("due", "something follows the end of the task")
    if not completes and (not following or funnel.successor is not None):
        raise Rejected("due", "the task is not over, so funnels must follow, and no region")

    expected = funnel.due + 1 if funnel.arrives else funnel.due
    if problem.repeat and ends_round(funnel, problem):
        expected = 0
    for other in following:
        if other.due != expected:
            raise Rejected("due", f"goal {other.due} follows where goal {expected} is due")


def must_descend(funnel: Funnel, problem: Problem) -> bool:
    """Whether the same goal is due after the funnel, so that ranks must fall."""
    return not funnel.arrives and not is_staying(funnel, problem)


def longest_round(
    funnels: Sequence[Funnel], region_times: Sequence[Fraction], problem: Problem, period: Fraction
) -> Fraction:
    """The longest time from the beginning of any funnel to the next arrival in the target.

    By `due` and `rank`, what follows a funnel within a round comes before it in this order.
    """
    in_order = sorted(range(len(funnels)), key=lambda k: (-funnels[k].due, funnels[k].rank))
    times: dict[int, Fraction] = {}
    for number in in_order:
        funnel = funnels[number]
        own = len(funnel.holds) * period
        if is_staying(funnel, problem):
            times[number] = Fraction(0)
        elif funnel.successor is not None:
            times[number] = own + region_times[funnel.successor]
        elif ends_round(funnel, problem):
            times[number] = own
        else:
            times[number] = own + max(times[other] for other in funnel.following)
    return max(times.values())
