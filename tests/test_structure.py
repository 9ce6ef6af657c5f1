"""What holds of the code as a whole: the checker's independence, the layers and the names."""

import ast
import graphlib
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PRODUCER = sorted((ROOT / "reachcert").rglob("*.py"))
CHECKER = sorted((ROOT / "proofs_checks").rglob("*.py"))
COQ = "proofs_checks.coq"
LAYERS = [
    *("errors", "exact", "wording", "progress", "parallel"),
    *("theory", "geometry", "scenario", "control", "plants", "models", "reach", "logs", "learning"),
    *(
        "results",
        "graph",
        "synthesis",
        "mission",
        "exports",
        "inspection",
        "pictures",
        "properties",
    ),
    *("jobs", "api", "cli"),
]


def nodes(path):
    return ast.walk(ast.parse(path.read_text("utf-8")))


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def imported_names(path):
    """The full dotted name of everything that the file imports, however late."""
    for node in nodes(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module_name(path).split(".")[: -node.level] if node.level else []
            source = [*package, node.module] if node.module else package
            yield from (".".join([*source, alias.name]) for alias in node.names)


@pytest.mark.parametrize("path", CHECKER, ids=module_name)
def test_the_checker_is_exact_and_on_the_standard_library(path):
    packages = {name.split(".")[0] for name in imported_names(path)}
    assert packages <= {"proofs_checks", *sys.stdlib_module_names}
    for node in nodes(path):
        assert not isinstance(node, ast.Assert)
        assert getattr(node, "id", "") not in ("float", "eval", "exec")
        assert not isinstance(getattr(node, "value", None), float)


def test_the_producer_takes_only_the_audit_and_the_verdict_from_the_checker():
    """And for the Coq export, its translation with the two errors that this raises."""
    names = {name for path in PRODUCER for name in imported_names(path)}
    from_checker = {name for name in names if name.startswith("proofs_checks.")}
    translation = {f"{COQ}.{name}" for name in ("translate", "Malformed", "NothingToProve")}
    assert from_checker <= {"proofs_checks.Verdict", "proofs_checks.audit", *translation}


def test_the_audit_takes_nothing_from_the_translation_to_coq():
    for path in CHECKER:
        if not module_name(path).startswith(f"{COQ}."):
            assert not any(f"{name}.".startswith(f"{COQ}.") for name in imported_names(path)), path


def test_each_layer_imports_only_those_before_it():
    for path in PRODUCER:
        layer = module_name(path).split(".")[1]
        if layer.startswith("__"):
            continue
        names = [name.split(".") for name in imported_names(path)]
        used = {name[1] for name in names if name[0] == "reachcert"} - {"__version__"}
        assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), path


def test_no_modules_import_each_other_in_a_circle():
    modules = {module_name(path): path for path in PRODUCER + CHECKER}
    imports = {}
    for module, path in modules.items():
        names = set(imported_names(path))
        imports[module] = (names | {name.rpartition(".")[0] for name in names}) & modules.keys()
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(modules)


def test_no_two_modules_or_classes_of_the_producer_share_a_name():
    names = Counter(path.stem for path in PRODUCER if path.stem != "__init__")
    for path in PRODUCER:
        names.update(node.name for node in nodes(path) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
