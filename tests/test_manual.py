"""The examples in the README and the tutorial are run, and must print the lines that the pages
show.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def shape(line):
    """A line without its figures, which may differ in the last digit between machines."""
    return re.sub(r"-?[0-9][0-9.,e-]*", "#", line.strip())


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    demo = re.search(r"^demo:.*\n\t@\$\(BIN\)/(.*)", (ROOT / "Makefile").read_text(), re.M)[1]
    blocks, names = (
        re.findall(r"```(toml|console|python|c)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S),
        {},
    )
    assert blocks
    for language, text in blocks:
        if language == "toml":
            name = tomllib.loads(text)["name"]
            Path(f"{name.lower()}.toml").write_text(text)
        elif language == "c":
            Path("main.c").write_text(text)
        elif language == "python":
            exec(text, names)
        for example in re.split(r"^\$ ", text, flags=re.M)[1:] if language == "console" else ():
            command, *shown = example.splitlines()
            if command != "make test":
                done = subprocess.run(
                    command.replace("make demo", demo), shell=True, capture_output=True, text=True
                )
                assert done.returncode == 0, done.stderr
                shown = [line for line in shown if line.strip() != "..."]
                assert set(map(shape, shown)) <= set(map(shape, done.stdout.splitlines())), (
                    done.stdout
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles
            ]
