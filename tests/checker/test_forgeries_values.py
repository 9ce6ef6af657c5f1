"""Forgeries for a plant whose input takes only listed values, and what their verdicts say."""

from certificates import (
    DROP,
    FLIGHT,
    GRAPH,
    HALF,
    PAPER,
    REFUTED,
    ROUTE,
    TINY,
    TRAP,
    VALID,
    Q,
    audit,
    cases,
    edit,
    excused,
    outcome,
    version_2,
)
from funnel_builder import Hold, Loop
from funnel_graphs import PARKING


def listed(records, *values):
    """The same certificate for a plant with these inputs alone."""
    names = records[0]["problem"]["input"]["names"]
    return edit(version_2(records), {"@input": {"names": names, "values": list(values)}})


LINE = Loop([{"u": 1}], 1, denominator=1024)
PLANE = Loop([{"u": 1}, {"v": 1}], 2, denominator=1024)


def switched(*holds):
    return listed(LINE.route([0], [0], *holds), [-1], [HALF], [2])


def crossing(hold):
    return listed(PLANE.route([0, 0], [0, 0], hold), [1, 0], [0, 1], [-1, -1])


ON = switched(Hold([2]))


@cases(
    ("each value in turn", VALID, switched(Hold([-1]), Hold([HALF]), Hold([2]))),
    ("between two values", "value", switched(Hold([1]))),
    ("zero", "value", switched(Hold([0]))),
    ("a unit from a value", "value", switched(Hold([HALF + Q(1, 1024)]))),
    ("a value that rounds to it", "value", ON, {"@input.values.2": [2 + TINY]}),
    ("the numerator of a value", "value", ON, {"@input.values.2": [2048]}),
    ("past all values", "value", switched(Hold([3]))),
    ("in a later hold", "value", switched(Hold([2]), Hold([1]))),
    ("in an earlier hold", "value", switched(Hold([1]), Hold([2]))),
    ("feedback about a value", "value", switched(Hold([HALF], [[-1]]))),
    ("the least gain", "value", switched(Hold([HALF], [[Q(1, 1024)]]))),
    ("feedback in a graph", "value", listed(PARKING, [-9], [0], [5], [9])),
    ("a pair", VALID, crossing(Hold([0, 1]))),
    ("parts of two pairs", "value", crossing(Hold([1, 1]))),
    ("the middle of all pairs", "value", crossing(Hold([0, 0]))),
    ("the last gain", "value", crossing(Hold([1, 0], [[0, 0], [0, 1]]))),
    ("gains that add up to 0", "value", crossing(Hold([1, 0], [[0, 0], [1, -1]]))),
)
def test_a_funnel_holds_listed_inputs(records, expected):
    assert outcome(records) == expected


EXCUSED = edit(GRAPH, {"2.facets.1": excused([1], "values"), "3.facets.0": excused([0], "values")})
SIGNS = [-1], [1]
CORNERS = [-1, -1], [-1, 1], [1, -1], [1, 1]
UPSTREAM = edit(REFUTED, {"3.facets.0": excused([0], "values")})
DOWNSTREAM = edit(
    TRAP, {"3.facets.0": excused([0], "values"), "4.facets.0": excused([1], "values")}
)


@cases(
    ("an edge with a value at each vertex", "input", listed(GRAPH, *SIGNS)),
    ("under a clock", "input", listed(GRAPH, *SIGNS), {"@controller.period": "1/10"}),
    ("with the paper's bounds", "input", listed(PAPER, *SIGNS)),
    ("a region", "input", listed(ROUTE, [1, 0], [0, 1], *CORNERS)),
    ("a step", "input", listed(FLIGHT, *SIGNS)),
    ("edges left open", VALID, listed(EXCUSED, *SIGNS)),
    ("the reason with no list", "reason", version_2(EXCUSED)),
    ("a refuted edge", VALID, listed(UPSTREAM, *SIGNS)),
    ("a value that crosses it", "dual", listed(UPSTREAM, [-1], [3], [1])),
    ("a trap", VALID, listed(DOWNSTREAM, *SIGNS)),
    (
        "a value that leaves it",
        "blocked",
        listed(
            edit(
                DOWNSTREAM,
                {"2.facets.1": excused([1], "values"), "3.facets.1": excused([2], "values")},
            ),
            [-1],
            [3],
            [1],
        ),
    ),
)
def test_vertex_inputs_are_mixed_so_none_is_listed(records, expected):
    assert outcome(records) == expected


@cases(
    ("no value", "problem", ON, {"@input.values": []}),
    ("one value", VALID, ON, {"@input.values": [[2]]}),
    ("an expression", VALID, ON, {"@input.values.2": ["4/2"]}),
    ("an irrational value", "problem", ON, {"@input.values.0": ["-pi"]}),
    ("one that does not fold", "problem", ON, {"@input.values.2": ["sqrt(4)"]}),
    ("half of a pair", "problem", crossing(Hold([0, 1])), {"@input.values.0": [1, "pi"]}),
    ("too long a value", "shape", ON, {"@input.values.0": [-1, 0]}),
    ("a bare number", "shape", ON, {"@input.values.0": -1}),
    ("64 values", VALID, ON, {"@input.values": [[k] for k in range(64)]}),
    ("65 values", "limit", ON, {"@input.values": [[k] for k in range(65)]}),
    ("with bounds", "fields", ON, {"@input.lower": [-1], "@input.upper": [2]}),
    ("with a constraint", "fields", ON, {"@input.constraints": ["u <= 1"]}),
    ("in version 1", "fields", listed(EXCUSED, *SIGNS), {"0.version": 1, "0.name": DROP}),
)
def test_the_form_of_the_list(records, expected):
    assert outcome(records) == expected


def test_the_verdict_says_that_only_listed_inputs_are_used():
    (sentence,) = audit(ON).proved
    assert sentence.endswith("without leaving the domain, with no input but the 3 listed values")
    assert "listed" not in str(audit(PARKING))


def test_edges_left_open_prove_nothing():
    verdict = audit(listed(EXCUSED, *SIGNS))
    assert verdict.proved == []
    assert verdict.not_proved == ["whether 2 uncertain edges can be crossed"]


def test_a_repeated_value_counts_once():
    (sentence,) = audit(listed(ON, [2], [-1], ["4/2"])).proved
    assert sentence.endswith("the 2 listed values")


def test_a_stated_speed_must_hold_between_the_values():
    between = "max_speed holds for every input in the box around the listed values"
    assert between in audit(edit(ON, {"@assume.max_speed": 3})).assumed
    assert between not in audit(ON).assumed
    assert between not in audit(edit(PARKING, {"@assume.max_speed": 100})).assumed


def test_a_value_counts_only_if_all_its_entries_are_whole_units():
    assert outcome(listed(PLANE.route([0, 0], [0, 0], Hold([1, 1])), [1, "1/3"])) == "value"
