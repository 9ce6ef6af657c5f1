"""A rule has one name: in the specification, as a function, and in its rejections."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def checker_nodes():
    for path in sorted((ROOT / "proofs_checks").rglob("*.py")):
        if not path.is_relative_to(ROOT / "proofs_checks" / "coq"):  # that applies no rule
            yield from ast.walk(ast.parse(path.read_text("utf-8")))


def raised_rules():
    """The first argument of each `Rejected(…)`, and of `super().__init__(…)` in its subclasses."""
    rules = set()
    for node in checker_nodes():
        if isinstance(node, ast.Call) and ast.unparse(node.func) in (
            "Rejected",
            "super().__init__",
        ):
            rule = node.args[0]
            if ast.unparse(rule) not in ("rule", "self.rule"):  # those pass on another's rule
                rules.add(ast.literal_eval(rule))
    return rules


def cited_sections(function):
    docstring = " ".join((ast.get_docstring(function) or "").split())
    citations = re.findall(r"soundness\.md, sections? (\d+(?:(?:,| and| to) \d+)*)", docstring)
    return set(re.findall(r"\d+", " ".join(citations)))


def test_each_rule_is_specified_raised_and_one_function_that_cites_its_proof():
    specification = (ROOT / "docs/certificate.md").read_text("utf-8")
    specified = set(re.findall(r"`\[([a-z-]+)\]`", specification)) - {"brackets"}
    assert raised_rules() == specified

    proof = (ROOT / "docs/soundness.md").read_text("utf-8")
    sections = set(re.findall(r"^## (\d+)\. ", proof, re.MULTILINE))
    modules = [node for node in checker_nodes() if isinstance(node, ast.Module)]
    functions = [
        node for module in modules for node in module.body if isinstance(node, ast.FunctionDef)
    ]
    for rule in sorted(specified):
        named = [function for function in functions if function.name == rule.replace("-", "_")]
        assert len(named) == 1, rule
        cited = cited_sections(named[0])
        assert cited and cited <= sections, rule
