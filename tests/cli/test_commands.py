"""The command line: exit codes, result folders and interruptions."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import reachcert
from reachcert.scenario.document import bundled

ROOT = Path(__file__).parents[2]
LARGE = ["--set", "partition.kind=uniform", "--set", "partition.min_size=[0.03125,0.03125]"]


def contents(folder):
    """The bytes of each file in the folder, by its name."""
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_result_folder(cli, tmp_path):
    code, out, _ = cli("run", "parking_lot", "--set", "task.target=[0.6,1.7]", "--out", tmp_path)
    assert code == 0
    assert "VALID mission certificate" in out
    assert "Derived:" in out
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "certificate.jsonl",
        "graph.png",
        "history.json",
        "report.html",
        "scenario.toml",
        "summary.json",
        "trajectory.csv",
    ]
    assert "0.6" in (tmp_path / "scenario.toml").read_text()
    keys = {"outcome", "bounds", "cells", "uniform_cells", "edges", "final_state", "steps"}
    assert reachcert.Result(tmp_path).summary.keys() >= keys

    # A second job removes all files of the first, and no others.
    (tmp_path / "notes.txt").write_text("mine")
    code, out, _ = cli("prove", "parking_lot", "--no-report", "--no-audit", "--out", tmp_path)
    assert code == 0
    assert "Not audited" in out
    names = ["certificate.jsonl", "notes.txt", "scenario.toml", "summary.json"]
    assert sorted(contents(tmp_path)) == names


def test_a_users_own_scenario_is_not_overwritten(cli, tmp_path):
    text = bundled()["parking_lot"].read_text()
    path = tmp_path / "scenario.toml"
    path.write_text(text)
    code, _, _ = cli("prove", path, "--out", tmp_path)
    assert code == 2
    assert path.read_text() == text


def test_audit_against_a_scenario(cli, lot):
    code, out, _ = cli("audit", lot.folder, "--json", "--scenario", "parking_lot")
    assert code == 0
    assert json.loads(out)["valid"]

    code, out, _ = cli("audit", lot.folder, "--scenario", "mecanum")
    assert code == 1
    assert "[scenario]" in out


def test_audit_without_a_certificate(cli, tmp_path):
    for path in (tmp_path / "missing", tmp_path):
        code, _, _ = cli("audit", path)
        assert code == 2


@pytest.mark.parametrize(
    "command",
    [
        "audit",
        "falsify",
        "export --format json",
        "export --format smt2",
        "export --format coq --no-audit",
    ],
)
def test_a_broken_certificate_is_rejected(command, cli, lot, tmp_path):
    whole = (lot.folder / "certificate.jsonl").read_bytes()
    first_half = whole[: len(whole) // 2]
    without_the_end = whole[: whole.rindex(b"{")]
    path = tmp_path / "broken.jsonl"
    for broken in (b"", first_half, without_the_end, b"[]\n"):
        path.write_bytes(broken)
        code, _, _ = cli(*command.split(), path)
        assert code == 1


def test_the_checker_runs_without_any_package(lot):
    bare_python = [sys.executable, "-S", "-E"]
    arguments = [lot.folder, "--scenario", bundled()["parking_lot"]]
    command = [*bare_python, "-m", "proofs_checks", *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0
    assert "Proved:" in done.stdout
    assert "Assumed:" in done.stdout


def test_a_rejected_certificate_does_not_replace_a_result(cli, tmp_path, monkeypatch):
    command = ["certify", "mecanum", "--no-report", "--out", tmp_path]
    code, _, _ = cli(*command)
    assert code == 0
    before = contents(tmp_path)

    def no_error(delta, slope, radius):
        return 0 * radius

    monkeypatch.setattr("reachcert.theory.bounds.gain_error", no_error)
    code, _, err = cli(*command)
    assert code == 1
    assert "REJECTED" in err
    assert before.items() <= contents(tmp_path).items()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_job_leaves_the_earlier_result(how, tmp_path):
    def unfinished_files():
        return tmp_path.glob(".*/*")

    def well_under_way():
        return any(path.stat().st_size > 10**6 for path in unfinished_files())

    def heed_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    reachcert.prove("parking_lot", out=tmp_path)
    before = contents(tmp_path)
    command = [sys.executable, "-m", "reachcert", "certify", "mecanum", *LARGE, "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=heed_interrupts) as job:
        while job.poll() is None and not well_under_way():
            time.sleep(0.05)
        job.send_signal(how)
        assert b"Traceback" not in job.stderr.read()
        assert job.wait() != 0
    assert contents(tmp_path) == before
    assert not any(reachcert.audit(path).valid for path in unfinished_files())
