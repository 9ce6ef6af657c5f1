"""`export` and `init` write a whole file or none, and an export is UTF-8 on any console."""

import io
import os
import resource
import shutil
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import pytest

import reachcert
from reachcert.cli import commands
from reachcert.cli.main import main
from reachcert.exports.formats import FORMATS

ROUTE = Path(__file__).parents[1] / "formats" / "1" / "route"
EXPORT = ("export", ROUTE, "--format", "json", "--no-audit")


@pytest.fixture(scope="module")
def exported():
    return reachcert.Result(ROUTE).export("json", audit=False)


@contextmanager
def full_disk():
    """No file can grow beyond 100 bytes."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def export_to_full_disk(cli, output):
    """Only the output's disk is full, and not that of the temporary files."""
    with mock.patch.object(commands, "write_file", full_disk()(commands.write_file)):
        return cli(*EXPORT, "--output", output)


def test_a_failed_init_leaves_no_file(cli, tmp_path):
    with full_disk():
        code, _, error = cli("init", tmp_path / "robot.toml")
    assert code == 2
    assert "robot.toml: cannot be written: File too large" in error
    assert list(tmp_path.iterdir()) == []
    assert cli("init", tmp_path / "robot.toml")[0] == 0


@pytest.mark.parametrize("earlier", ["short", "long" * 9000], ids=len)
@pytest.mark.parametrize("link", [os.symlink, os.link, os.rename])
def test_an_earlier_file_survives_a_full_disk(link, earlier, cli, tmp_path, exported):
    output = tmp_path / "output.json"
    (tmp_path / "earlier").write_text(earlier)
    (tmp_path / "earlier").chmod(0o640)
    link(tmp_path / "earlier", output)
    paths = set(tmp_path.iterdir())

    code, _, error = export_to_full_disk(cli, output)
    assert (code, error) == (2, f"error: {output}: cannot be written: File too large\n")
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, earlier)

    assert cli(*EXPORT, "--output", output)[0] == 0
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, exported)
    assert output.is_symlink() == (link is os.symlink)
    assert output.stat().st_mode & 0o777 == 0o640


def test_a_failed_export_leaves_no_new_file(cli, tmp_path):
    assert export_to_full_disk(cli, tmp_path / "new.json")[0] == 2
    with full_disk():
        code, _, error = cli(*EXPORT, "--output", tmp_path / "new.json")
    assert code == 2
    assert "certificate.jsonl: cannot be copied" in error
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("path", [".", "certificate.jsonl"])
@pytest.mark.parametrize("name", ["certificate.jsonl", "scenario.toml", "summary.json"])
def test_an_export_never_replaces_a_file_of_its_result(path, name, cli, tmp_path):
    folder = shutil.copytree(ROUTE, tmp_path / "result")
    command = ("export", folder / path, "--format", "json", "--output")
    code, _, error = cli(*command, folder / name)
    assert code == 2
    assert "a file of its result" in error
    assert (folder / name).read_bytes() == (ROUTE / name).read_bytes()
    assert cli(*command, folder / "graph.json")[0] == 0


def test_standard_output_may_be_named(capfd, exported):
    os.write(1, b"before\n")
    assert main([*map(str, EXPORT), "--output", "/dev/stdout"]) == 0
    assert capfd.readouterr().out == "before\n" + exported


def test_a_device_stays_a_device(cli):
    assert cli(*EXPORT, "--output", os.devnull) == (0, "", "")
    assert Path(os.devnull).is_char_device()


@pytest.fixture(scope="module")
def greek():
    scenario = {
        "name": "Café θ",
        "state": {"names": ["θ"], "lower": [0], "upper": [2]},
        "input": {"names": ["é"], "lower": [-1], "upper": [1]},
        "plant": {"dynamics": ["é"]},
        "partition": {"min_size": [1]},
        "task": {"start": [0.5], "target": [1.5]},
    }
    return reachcert.prove(scenario)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-16"])
def test_exports_are_utf8_on_any_console(encoding, greek, monkeypatch):
    texts = {name: greek.export(name) for name in FORMATS}
    assert not all(text.isascii() for text in texts.values())
    for name, text in texts.items():
        console = io.TextIOWrapper(io.BytesIO(), encoding, "backslashreplace")
        monkeypatch.setattr(sys, "stdout", console)
        assert main(["export", str(greek.folder), "--format", name, "--no-audit"]) == 0
        assert console.buffer.getvalue() == text.encode("utf-8")


def test_an_argument_may_be_utf8_on_an_ascii_console(cli, greek, tmp_path):
    setting = "name=Zürich".encode().decode("ascii", "surrogateescape")
    scenario = greek.folder / "scenario.toml"
    assert cli("prove", scenario, "--set", setting, "--no-report", "--out", tmp_path)[0] == 0
    assert reachcert.audit(tmp_path).name == "Zürich"
