"""The package installs and runs outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.campaign)])
def test_an_install_runs_outside_the_checkout_with_no_compiler(source, tmp_path):
    """The dependencies are borrowed from this environment, which keeps the test short."""

    def run(*command, cwd=tmp_path, **environment):
        done = subprocess.run(
            command,
            cwd=cwd,
            env=os.environ | {"CC": "false"} | environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    copy = tmp_path / "copy"
    for name in ("reachcert", "proofs_checks", "scenarios"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    pip = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"]
    if source == "git":
        for command in (
            "init -q",
            "add .",
            "-c user.name=test -c user.email=test@example.invalid commit -qm test",
        ):
            run("git", *command.split(), cwd=copy)
        requirement = f"git+{copy.as_uri()}"
    else:
        run(*pip, "wheel", "--no-deps", copy)
        (requirement,) = tmp_path.glob("*-py3-none-any.whl")
    run(*pip, "install", "--no-deps", "--target", "site", requirement)
    shutil.rmtree(copy)
    path = os.pathsep.join(
        [str(tmp_path / "site"), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    )
    command = (
        sys.executable,
        "-S",
        "site/bin/reachcert",
    )  # -S keeps the checkout's editable install out of sight
    assert "VALID mission certificate" in run(*command, "run", "mecanum", PYTHONPATH=path)
    assert (tmp_path / "results" / "mecanum-run" / "report.html").is_file()
    export = run(*command, "export", "results/mecanum-run", "--format", "coq", PYTHONPATH=path)
    assert "Theorem check_edge_sound" in export
    assert "Wrote" in run(*command, "init", "robot.toml", PYTHONPATH=path)
