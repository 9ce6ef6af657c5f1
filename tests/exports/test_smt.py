"""The second opinion of z3 on the `smt2` export."""

import pytest
import z3

import reachcert
from benchmarks import problems
from reachcert.exports.smt import to_smt2
from reachcert.results.stored import StoredResult


def z3_verdict(script):
    solver = z3.Solver()
    solver.from_string(script)
    return solver.check()


def halve_the_first_time_bound(records):
    for record in records:
        for claim in record.get("facets", [record]):
            if claim and "inputs" in claim and "time" in claim:
                claim["time"] //= 2
                return
    pytest.fail("no claim is certified")


def add_wind(records):
    problem = records[0]["problem"]
    problem.setdefault("assume", {})["disturbance"] = 1


@pytest.mark.parametrize(
    ("job", "scenario", "keys"),
    [
        (reachcert.certify, "mecanum", {}),
        (reachcert.certify, "mecanum", {"planner.bounds": "paper", "certify.models": [[0.4, 0.7]]}),
        (reachcert.prove, problems.CUT, {}),
        (reachcert.prove, "unicycle", {}),
        (reachcert.run, "mecanum", {"task.target": [5.5, 4.5], "assume.noise": 1e-5}),
    ],
    ids=["plant", "paper", "polytopes", "corridors", "mission"],
)
def test_z3_confirms_claims_and_rejects_forgeries(job, scenario, keys, tamper):
    result = job(scenario, overrides=keys)
    assert z3_verdict(result.export("smt2")) == z3.unsat
    for change in (halve_the_first_time_bound, add_wind):
        forged = StoredResult(tamper(result, change))
        assert z3_verdict(to_smt2(forged)) == z3.sat
