"""The files of the Coq development, as parts of one flat file."""

import re
from collections.abc import Iterable
from importlib.resources import files

STATEMENTS = "Statements"
_IMPORT = re.compile(r"^From Reachcert Require (?:Import|Export) ([\w ]+)\.\n", re.MULTILINE)


def _source(name: str) -> str:
    return files("proofs_checks.coq").joinpath(f"{name}.v").read_text("utf-8")


def text_of(name: str) -> str:
    """A file without the line that imports the others."""
    return _IMPORT.sub("", _source(name)).strip()


def needed_by(names: Iterable[str]) -> list[str]:
    """These files and all that they import, each after its imports; but for the statements."""
    found = [STATEMENTS]

    def visit(name: str) -> None:
        if name not in found:
            for imported in " ".join(_IMPORT.findall(_source(name))).split():
                visit(imported)
            found.append(name)

    for name in names:
        visit(name)
    return found[1:]
