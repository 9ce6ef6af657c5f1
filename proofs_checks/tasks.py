"""Claims about a task: the steps of a mission, a route from start to target, and a trap that no controller leaves."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .conditions import check_certified, edge_conditions, worst_cases
from .context import Context
from .obligations import Bounds
from .polytopes import Area, Polytope, Region, Row
from .problem import Shape
from .reading import Record, Rejected, fields, index, integers, items, positive, rational, rationals, require, show

_MOVE = {"lower", "upper", "cuts", "exits", "progress", "models", "den", "inputs", "time"}


class Stage(NamedTuple):
    """A region of a route, with the longest time from it to the target."""

    rank: int
    rows: tuple[Row, ...]
    time: Fraction


def _check_move(context: Context, claim: Record) -> Polytope:
    """The edge rule on any convex region of free space."""
    problem, n = context.problem, context.constants.n
    polytope = Area(rationals(claim["lower"], n), rationals(claim["upper"], n), context.cuts(claim["cuts"])).polytope()
    require(polytope.enters(polytope.rows), "region", "the region is empty or flat")
    inner = problem.domain.inner  # a region may pass the seam of a periodic axis by half a period
    room = [(hi - lo) / 2 * (k in problem.periodic) for k, (lo, hi) in enumerate(zip(inner.lower, inner.upper))]
    allowed = [Row(a, b + room[i // 2]) if i < 2 * n else Row(a, b) for i, (a, b) in enumerate(inner.rows())]
    require(polytope.within(allowed), "domain", "the region leaves the domain")
    require(not context.obstructed(polytope), "obstacle", "the region meets the inside of an obstacle")
    region, exits, progress = polytope.region(), integers(claim["exits"]), integers(claim["progress"], n)
    require(all(row in region.facets for row in exits), "region", "an exit is no facet of the region")
    cited = [integers(pair, 2) for pair in items(claim["models"], len(polytope.rows) + 1)]
    require(not problem.paper or len({*sum(cited, ())}) == 1, "epsilon", "the paper's bounds take a single model")
    bounds = {pair: Bounds(context.constants, region, *map(context.model, pair), claim.get("eps")) for pair in {*cited}}
    conditions = edge_conditions(region, exits, progress, [bounds[pair] for pair in cited])
    check_certified(claim, region, conditions, progress, context.inner_inputs)
    return polytope


def check_step(context: Context, record: Record) -> str:
    """A step of a mission. A certified one carries its claim, whose region holds the state at which it began."""
    status = record.get("status")
    require(status in ("certified", "uncertain", "relaxed"), "fields", "unknown status")
    evidence = (_MOVE | {"eps"} if context.problem.paper else _MOVE) if status == "certified" else set()
    state = rationals(fields(record, {"status", "state"} | evidence)["state"], context.constants.n)
    if status == "certified":
        rows = _check_move(context, record).rows
        require(Area(state, state).polytope().within(rows), "step", "the step began outside its region")
    return str(status)


def _task(context: Context) -> tuple[Polytope, Shape]:
    start, target = context.problem.start, context.problem.target
    require(not context.problem.paper, "task", "the paper's bounds prove nothing about a task on the plant")
    if start is None or target is None or not start.outer.polytope().vertices:
        raise Rejected("task", "the problem needs a target and a start that is not empty")
    return start.outer.polytope(), target


def _check_cover(context: Context, parts: Sequence[Polytope], cover: Sequence[Stage], rule: str) -> Fraction:
    """The stages and the target cover the parts. Returns the longest time from there."""
    sets = [_task(context)[1].inner.rows(), *(stage.rows for stage in cover)]
    images = [image for rows in sets for image in context.problem.images(rows, grow=False)]
    require(
        all(part.covered_by(images) for part in parts), rule, "neither the target nor a listed region holds some point"
    )
    return max((stage.time for stage in cover), default=Fraction(0))


def check_stage(context: Context, record: Record, stages: Sequence[Stage]) -> Stage:
    """A region whose exits lead into regions of lower rank or into the target."""
    _task(context)
    polytope, rank = _check_move(context, fields(record, _MOVE | {"rank", "to"})), positive(record["rank"])
    successors = [stages[index(i, len(stages))] for i in items(record["to"])]
    require(all(stage.rank < rank for stage in successors), "rank", f"a successor's rank is not below {rank}")
    exits = [polytope.clip(polytope.rows[row].flipped()) for row in record["exits"]]
    remaining = _check_cover(context, exits, successors, "cover")
    return Stage(rank, polytope.rows, Fraction(record["time"], record["den"]) + remaining)


def check_route(context: Context, record: Record, stages: Sequence[Stage]) -> Fraction:
    first = [stages[index(i, len(stages))] for i in items(fields(record, {"start", "time"})["start"])]
    start, stated = _task(context)[0], rational(record["time"])
    require(not context.obstructed(start), "obstacle", "the start meets the inside of an obstacle")
    time = _check_cover(context, [start], first, "start")
    require(stated >= time, "time", f"the time bound {show(stated)} is below {show(time)}")
    return stated


def check_trap(context: Context, record: Record) -> None:
    """The cells hold the start and miss the target. Each face towards another cell is blocked or lies in an obstacle."""
    partition, (start, target) = context.partition, _task(context)
    cells = {index(cell, partition.size) for cell in items(fields(record, {"cells", "blocked"})["cells"])}
    models = {(a, b): model for a, b, model in (integers(face, 3) for face in items(record["blocked"]))}
    areas = [partition.area(partition.box(cell)) for cell in sorted(cells)]
    touching = [area.rows() for area in areas if start.clip(*area.rows()).vertices]
    require(start.covered_by(touching), "start", "the trap does not hold the start")
    goals, walls = list(context.problem.images(target.outer.rows(), True)), context.problem.obstacles
    for cell, area in zip(sorted(cells), areas):
        require(
            not any(area.polytope().clip(*goal).vertices for goal in goals), "trap", f"cell {cell} touches the target"
        )
        box = partition.box(cell)
        for facet in range(2 * context.constants.n):
            for other in set(partition.beyond(box, facet)) - cells:
                seam = box[facet % 2][facet // 2] in (0, partition.counts[facet // 2])
                require(not seam, "trap", f"the trap ends at the seam of a periodic axis, in cell {cell}")
                face = partition.shared(box, facet, other).polytope()
                if not face.covered_by(wall.inner.rows() for wall in walls):
                    require((cell, other) in models, "trap", f"nothing closes the face from cell {cell} to {other}")
                    _check_blocked(context, face.region(), face.rows[facet], models[cell, other])


def _check_blocked(context: Context, face: Region, outward: Row, reference: Any) -> None:
    """normal·dx/dt < 0 on the face for every input. The bound is convex in both, so the vertices decide."""
    model, inputs = context.model(reference), context.problem.inputs.outer.polytope().region()
    count = len(face.vertices)
    obligation = Bounds(context.constants, face, model, model).obligation(outward.normal, tuple(range(count)))
    for u in inputs.vertices:
        worst = max(worst_cases(obligation, context.outer_inputs.admit(list(u) * count, count, inputs.den), inputs.den))
        require(
            worst < 0,
            "blocked",
            f"the state may cross a face at {show(Fraction(worst, obligation.scale * inputs.den))}",
        )
