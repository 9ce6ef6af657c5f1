"""Small certificates that ask for much work are refused, and `effort` lifts that.

The work is counted, so these tests lower the budget and never look at a clock.
"""

import pytest
from certificates import (
    DROP,
    LINE,
    PLANE,
    VALID,
    Q,
    answer,
    box,
    certificate,
    edit,
    grid,
    lowered,
    model,
    models_only,
    move,
    own,
    problem,
    route,
    rule_of,
)

from proofs_checks import limits

OUT_OF_WORK = (
    "the check takes more work than the size of the certificate warrants; "
    "--effort {} allows ten times as much"
)


def within(work, records, *arguments, per_byte=0, **options):
    """The answer under a lowered budget."""
    with lowered("limits.FIXED_WORK", work), lowered("limits.WORK_PER_BYTE", per_byte):
        return answer(records, *arguments, **options)


def assert_out_of_work(found, line, effort=1):
    assert found.startswith(f"[limit] line {line}: ")
    assert found.endswith(OUT_OF_WORK.format(10 * effort))


def line_with(dynamics):
    return f"""
    state = {{ names = ["x"], lower = [0], upper = [4] }}
    input = {{ names = ["u"], lower = [-1], upper = [1] }}
    plant = {{ dynamics = ["{dynamics}"] }}
    assume = {{ lipschitz_df = 0, lipschitz_g = 0, lipschitz_f = 0 }}
    partition = {{ min_size = [4] }}
    """


def test_nested_tangents_are_compared_without_unfolding_them():
    """Each tangent holds its argument twice, so as a tree this has 2^90 leaves."""
    nested = "tan(" * 90 + "x" + ")" * 90
    records = models_only(problem([nested], [4]))
    assert within(50_000, records, line_with(nested)) == VALID
    other = line_with(nested.replace("x", "2*x"))
    assert within(50_000, records, other).endswith("it differs in: equations")


def bisection(slack):
    """Intervals overestimate x*x - x^2 on every box, so all are halved down to the slack."""
    records = models_only(problem(["x*x - x^2"], [1]), derived={"max_speed": [[slack]]})
    return edit(records, {"@assume": DROP})


def enumeration(cuts):
    """A cube of inputs in five dimensions, with some of its corners cut off."""
    names = list("abcde")
    constraints = []
    for corner in range(cuts):
        terms = [("-" if corner >> k & 1 else "+") + name for k, name in enumerate(names)]
        constraints.append("".join(terms) + " <= 4")
    inputs = box([-1] * 5, [1] * 5, names=names, constraints=constraints)
    return edit(models_only(LINE), {"@input": inputs, "@plant": DROP})


def crossed_strips(count):
    """Strips along both axes cut the start into squares, before the last region covers it all."""
    regions = []
    for k in range(count):
        low, high = Q(3 * k + 1, 3 * count), Q(3 * k + 2, 3 * count)
        for lower, upper in (([low, 0], [high, 2]), ([0, low], [2, high])):
            along = [0, 1] if upper[1] == 2 else [1, 0]
            exit_row = 3 if upper[1] == 2 else 1
            regions.append(move(lower, upper, [exit_row], along, along * 4, 2, rank=1, to=[]))
    regions.append(move([0, 0], [2, 2], [1], [1, 0], [1, 0] * 4, 2, rank=1, to=[]))
    target = {"constraints": ["x + y >= 2"]}
    first = list(range(len(regions)))
    return route(PLANE, box([0, 0], [1, 1]), target, [model([0, 0])], regions, first, 2)


def far_model(periods):
    spec = edit([LINE], {"0.state.periodic": ["x"], "0.assume": DROP})[0]
    records = route(spec, [1], {}, [model([4 * periods])], [], [], 0)
    return edit(records, {"0.derived.max_speed": [[1]]})


@pytest.mark.parametrize(
    "work, easy, hard, line",
    [
        (2000, bisection(1), bisection(Q(1, 512)), 1),
        (5000, enumeration(1), enumeration(16), 1),
        (15_000, crossed_strips(1), crossed_strips(8), 20),
        (2000, far_model(2), far_model(300), 2),
    ],
    ids=["bisection", "vertices", "cover", "periods"],
)
def test_effort_lifts_the_limit(work, easy, hard, line):
    assert within(work, easy) == VALID
    assert_out_of_work(within(work, hard), line)
    assert within(work, hard, effort=100) == VALID


def test_a_refusal_names_ten_times_the_given_effort():
    assert_out_of_work(within(500, bisection(Q(1, 512)), effort=3), 1, effort=3)


def test_the_real_budget_refuses_a_model_beyond_all_reach():
    assert_out_of_work(answer(far_model(10**30)), 2)


def test_running_out_is_no_fault_of_the_scenario():
    records = models_only(LINE)
    assert within(2000, records, line_with("u")) == VALID
    assert_out_of_work(within(2000, records, line_with("u" + " + 0" * 100)), 1)


def test_a_longer_scenario_earns_more_work():
    text = line_with("u" + " + 0" * 100)
    assert within(2000, models_only(LINE), text + "#" * 5000, per_byte=1) == VALID


def test_each_batch_of_cells_has_its_own_budget():
    def cells(count):
        records = certificate("graph", problem(["u"], [count], [1]), [], grid([count]))
        return edit(records, {"@state.constraints": ["x <= 99"]})

    with lowered("checker.CELLS_PER_BATCH", 10):
        assert within(2000, cells(60)) == VALID
    assert within(2000, cells(60)).endswith(OUT_OF_WORK.format(10))
    assert within(2000, cells(60), effort=10) == VALID


@pytest.mark.parametrize("effort", [1, 3])
def test_the_budget_may_be_used_up_but_not_passed(effort):
    with limits.budget(effort):
        limits.earn(b"12345")
        limits.spend(effort * (4_000_000 + 5 * 200))
        assert rule_of(limits.spend, 1) == "limit"
    limits.earn(b"outside an audit, nothing is counted")
    limits.spend(10**30)


def test_long_numbers_cost_more():
    with limits.budget(1):
        limits.spend(400_000, bits=1200)
        assert rule_of(limits.spend, 1) == "limit"


def test_an_earlier_audit_does_not_lighten_the_work():
    """The cell's model has the constants proved on 300 more copies of the domain."""
    spec = problem(["u"], [3], [1])
    spec["state"]["periodic"] = ["x"]
    records = certificate("graph", spec, [], grid([3], [0]), derived={"max_speed": [[1]]})
    records = edit(records, {"1.model": own(model([900]))})
    assert answer(records) == VALID
    assert_out_of_work(within(2000, records), 2)
