"""A `Result` hands out the files that it was opened on, and audits before it does."""

import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import reachcert
from reachcert.jobs import result as result_module
from reachcert.results.snapshot import Snapshot
from reachcert.results.stored import StoredResult

STORED = Path(__file__).parents[1] / "formats" / "1"
USES = {
    "graph": lambda result: result.graph,
    "controller": lambda result: result.controller,
    "polytope": lambda result: result.polytope(0),
    "json": lambda result: result.export("json"),
    "smt2": lambda result: result.export("smt2"),
    "unaudited": lambda result: result.export("dot", audit=False),
}


@pytest.fixture
def route(tmp_path):
    return shutil.copytree(STORED / "route", tmp_path / "route")


@pytest.fixture
def mission(tmp_path):
    return shutil.copytree(STORED / "mission", tmp_path / "mission")


@pytest.fixture
def audits(monkeypatch):
    """The paths that a Result has had audited."""
    paths = []

    def counted(path, effort):
        paths.append(path)
        return reachcert.audit(path)

    monkeypatch.setattr(result_module, "audit_path", counted)
    return paths


def change_record(folder, line, change):
    path = folder / "certificate.jsonl"
    records = [json.loads(text) for text in path.read_text().splitlines()]
    change(records[line])
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


def forge(folder):
    """Understate the time bound of a route, in place."""
    change_record(folder, -1, lambda end: end.update(time="1/1000"))


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_a_second_job_into_the_folder_is_noticed(use, tmp_path):
    first = reachcert.prove("parking_lot", out=tmp_path)
    reachcert.prove("parking_lot", out=tmp_path, overrides={"assume.disturbance": 0})
    with pytest.raises(reachcert.InputError, match="open the folder anew") as raised:
        use(first)
    assert str(raised.value).startswith(str(tmp_path))


@pytest.mark.parametrize("change", [forge, shutil.rmtree])
def test_a_certificate_that_is_edited_or_removed_is_noticed(change, route):
    result = reachcert.Result(route)
    result.export("json")
    change(route)
    with pytest.raises(reachcert.InputError, match="open the folder anew"):
        result.export("json")


def test_the_files_beside_the_certificate_are_kept(mission):
    result = reachcert.Result(mission)
    untouched = reachcert.Result(STORED / "mission")
    for name in ("summary.json", "scenario.toml", "trajectory.csv"):
        (mission / name).write_text("something else")
    assert result.export("json") == untouched.export("json")
    shutil.rmtree(mission)
    assert len(result.trajectory) > 0
    assert np.array_equal(result.trajectory, untouched.trajectory)


def test_what_is_read_is_what_was_audited(route, monkeypatch):
    expected = reachcert.Result(route).export("c")

    def forge_afterwards(path, effort):
        verdict = reachcert.audit(path)
        forge(route)
        return verdict

    monkeypatch.setattr(result_module, "audit_path", forge_afterwards)
    assert reachcert.Result(route).export("c") == expected


def test_a_verdict_goes_with_the_snapshot_that_comes_with_it(route):
    snapshot = Snapshot.of(route / "certificate.jsonl")
    verdict = reachcert.audit(route)
    forge(route)
    with pytest.raises(reachcert.InputError, match="open the folder anew"):
        reachcert.Result(route, verdict, snapshot).export("c")


def test_a_result_outlasts_a_change_of_directory_and_pickling(route, monkeypatch):
    monkeypatch.chdir(route.parent)
    result = reachcert.Result(route.name)
    monkeypatch.chdir(route)
    assert pickle.loads(pickle.dumps(result)).export("c") == result.export("c")


def test_a_forgery_is_handed_out_only_on_request(route):
    forge(route)
    result = reachcert.Result(route)
    for name in ("json", "graphml", "dot", "c"):
        with pytest.raises(reachcert.CertificateRejected, match=r"\[time\]"):
            result.export(name)
        assert result.export(name, audit=False)
    with pytest.raises(reachcert.CertificateRejected, match=r"\[time\]"):
        _ = result.controller
    assert result.export("smt2")
    assert result.verdict is None


def test_the_audit_of_a_folder_takes_in_its_scenario(route):
    shutil.copy(STORED / "mission" / "scenario.toml", route)
    with pytest.raises(reachcert.CertificateRejected, match=r"\[scenario\]"):
        reachcert.Result(route).export("json")


def test_the_same_bytes_are_audited_once(route, lot, audits):
    lot.export("json")
    assert not audits
    result = reachcert.Result(route)
    result.export("json")
    _ = result.controller
    assert len(audits) == 1
    assert result.verdict == reachcert.audit(route)


@pytest.mark.parametrize(("line", "key"), [(0, "derived"), (-2, "exits")])
def test_a_record_that_cannot_be_decoded_is_rejected(line, key, route):
    change_record(route, line, lambda record: record.pop(key))
    with pytest.raises(reachcert.CertificateRejected, match=r"\[fields\]"):
        _ = reachcert.Result(route).graph


@pytest.mark.parametrize(
    ("kind", "outcome"),
    [("graph", "route"), ("route", "impossible"), ("impossible", "reached"), ("mission", "fine")],
)
def test_an_outcome_of_another_kind_is_rejected(kind, outcome, tmp_path):
    folder = shutil.copytree(STORED / kind, tmp_path / kind)
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"outcome": outcome}))
    with pytest.raises(reachcert.CertificateRejected, match=f"outcome '{outcome}' cannot belong"):
        reachcert.Result(folder)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("summary.json", None, b"", "Expecting value"),
        ("summary.json", None, b"[]", "damaged"),
        ("summary.json", None, b"\xff", "utf-8"),
        ("summary.json", b'"outcome"', b'"result"', "the key 'outcome' is missing"),
        ("summary.json", b'"edges": {', b'"edges": 5, "other": {', "edges cannot be 5"),
        ("history.json", None, b"{}", "the key 'steps' is missing"),
        ("history.json", None, b'{"steps": [3]}', "damaged"),
        ("history.json", b'"row":5', b'"row":"5"', "row cannot be '5'"),
        ("trajectory.csv", None, b"", "line 1: expected the columns t,"),
        ("trajectory.csv", b"\n0.0,", b"\n", "line 2: expected 3 numbers, found 2"),
        ("trajectory.csv", b"\n0.0,", b"\nsoon,", "line 2: .*'soon'"),
    ],
)
def test_a_damaged_file_is_named(name, old, new, cause, mission):
    path = mission / name
    path.write_bytes(new if old is None else path.read_bytes().replace(old, new))
    with pytest.raises(reachcert.InputError, match=cause) as raised:
        _ = reachcert.Result(mission).trajectory, StoredResult(mission).history
    assert str(raised.value).startswith(f"{path}: the file is damaged")
