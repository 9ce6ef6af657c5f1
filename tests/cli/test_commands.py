"""The command line: exit codes, result folders, explanations, interruptions and workers."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import reachcert
from reachcert.scenario.document import bundled

LARGE = ["--set", "partition.kind=uniform", "--set", "partition.min_size=[0.03125,0.03125]"]
MEDIUM = {"partition.kind": "uniform", "partition.min_size": [0.2, 0.2]}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_result_folder(cli, tmp_path):
    code, out, _ = cli("run", "parking_lot", "--set", "task.target=[0.6,1.7]", "--out", tmp_path)
    assert code == 0 and "VALID mission certificate" in out and "Derived:" in out
    names = [
        "certificate.jsonl",
        "graph.png",
        "history.json",
        "report.html",
        "scenario.toml",
        "summary.json",
        "trajectory.csv",
    ]
    assert sorted(path.name for path in tmp_path.iterdir()) == names
    assert "0.6" in (tmp_path / "scenario.toml").read_text()
    assert reachcert.Result(tmp_path).summary.keys() >= {
        "outcome",
        "bounds",
        "cells",
        "uniform_cells",
        "edges",
        "final_state",
        "steps",
    }
    (tmp_path / "notes.txt").write_text("mine")
    code, out, _ = cli("prove", "parking_lot", "--no-report", "--no-audit", "--out", tmp_path)
    assert code == 0 and "Not audited" in out
    assert sorted(contents(tmp_path)) == [
        "certificate.jsonl",
        "notes.txt",
        "scenario.toml",
        "summary.json",
    ]


def test_a_users_own_scenario_is_not_overwritten(cli, tmp_path):
    (path := tmp_path / "scenario.toml").write_text(text := bundled()["parking_lot"].read_text())
    assert cli("prove", path, "--out", tmp_path)[0] == 2 and path.read_text() == text


def test_audit(cli, lot, tmp_path):
    code, out, _ = cli("audit", lot.folder, "--json", "--scenario", "parking_lot")
    assert code == 0 and json.loads(out)["valid"]
    code, out, _ = cli("audit", lot.folder, "--scenario", "mecanum")
    assert code == 1 and "[scenario]" in out
    assert cli("audit", tmp_path / "missing")[0] == cli("audit", tmp_path)[0] == 2
    whole = (lot.folder / "certificate.jsonl").read_bytes()
    for broken in (b"", whole[: len(whole) // 2], whole[: whole.rindex(b"{")], b"[]\n"):
        (path := tmp_path / "broken.jsonl").write_bytes(broken)
        commands = (
            ["audit"],
            ["falsify"],
            ["export", "--format", "json"],
            ["export", "--format", "smt2"],
        )
        assert [cli(*command, path)[0] for command in commands] == [1] * 4


def test_the_checker_runs_without_any_package(lot):
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    command = [
        sys.executable,
        "-S",
        "-E",
        "-m",
        "proofs_checks",
        lot.folder,
        "--scenario",
        bundled()["parking_lot"],
    ]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert done.returncode == 0 and "Proved:" in done.stdout and "Assumed:" in done.stdout


def test_a_rejected_certificate_does_not_replace_a_result(cli, tmp_path, monkeypatch):
    assert cli("certify", "mecanum", "--no-report", "--out", tmp_path)[0] == 0
    before = contents(tmp_path)
    monkeypatch.setattr(
        "reachcert.theory.bounds.gain_error", lambda delta, slope, radius: 0 * radius
    )
    code, _, err = cli("certify", "mecanum", "--no-report", "--out", tmp_path)
    assert code == 1 and "REJECTED" in err and before.items() <= contents(tmp_path).items()


def test_explain(cli, grid, paper_grid, lot):
    code, out, _ = cli("explain", grid.folder, "7.5,6.5", "7.5,7.5")
    assert (
        code == 0
        and "Edge 254 -> 255 is refuted" in out
        and "Deciding vertex 0 at (7, 6)" in out
        and "wall x1 = 7" in out
    )
    assert "-0.5598 if they help" in out
    assert "Slowest progress: vertex" in cli("explain", grid.folder, "-0.5,0.5", "-1.5,0.5")[1]
    assert cli("explain", grid.folder)[1].count("Edge ") == 3
    assert "not about the plant" in cli("explain", paper_grid.folder, 1, 0)[1]
    assert "is certified" in cli("explain", lot.folder, 0, "target")[1]
    code, _, err = cli("explain", grid.folder, 0, 99)
    assert code == 2 and "its edges lead to 16, 1" in err


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_job_leaves_the_earlier_result(how, tmp_path):
    reachcert.prove("parking_lot", out=tmp_path)
    before = contents(tmp_path)
    command = [sys.executable, "-m", "reachcert", "certify", "mecanum", *LARGE, "--out", tmp_path]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        while job.poll() is None and not any(
            path.stat().st_size > 10**6 for path in tmp_path.glob(".*/*")
        ):
            time.sleep(0.05)
        job.send_signal(how)
        assert b"Traceback" not in job.stderr.read() and job.wait() != 0
    assert contents(tmp_path) == before
    assert not any(reachcert.audit(path).valid for path in tmp_path.glob(".*/*"))


@pytest.fixture(scope="module")
def medium():
    return reachcert.certify("mecanum", overrides=MEDIUM)


def test_workers_give_the_same_bytes_and_miss_nothing(medium, tamper):
    parallel = reachcert.certify("mecanum", overrides=MEDIUM, workers=3)
    assert (
        contents(parallel.folder) == contents(medium.folder) and parallel.verdict == medium.verdict
    )
    assert (
        reachcert.audit(tamper(medium, lambda records: records.pop(-1500)), workers=2).rule
        == "tiling"
    )


def test_a_cluster_survives_the_death_of_a_worker(medium):
    from distributed import LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(
        **options,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        silence_logs=50,
    ) as cluster:
        killed = []

        def kill_a_busy_worker(label, done, total):
            busy = [w.address for w in cluster.scheduler.workers.values() if w.processing]
            victim = next((n for n in cluster.workers.values() if n.worker_address in busy), None)
            if done and victim and label not in killed:
                os.kill(victim.pid, signal.SIGKILL)
                killed.append(label)

        result = reachcert.certify(
            "mecanum",
            overrides=MEDIUM,
            scheduler=cluster.scheduler_address,
            progress=kill_a_busy_worker,
        )
    assert (
        killed
        and contents(result.folder) == contents(medium.folder)
        and result.verdict == medium.verdict
    )
