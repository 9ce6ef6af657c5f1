"""Mutation test of the checker: python tests/mutation/run.py [--workers N] [MODULE ...]

Each mutant of a temporary copy of proofs_checks runs in a forked process against the tests that
reach its statement,
up to the first failure. A survivor must be listed in equivalent.txt, as `module.function | change |
reason`.
The tests are called directly, so they may be parametrised but must not use fixtures.
"""

import argparse
import ast
import copy
import gc
import importlib
import os
import re
import resource
import shutil
import signal
import sys
import tempfile
import time
import types
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import pytest

HERE = Path(__file__).resolve().parent
TESTS = [
    *sorted(HERE.parent.glob("checker/test_forgeries*.py")),
    HERE.parent / "checker/test_checker_units.py",
]
SWAPS = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add],
    ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.RShift: [ast.LShift],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
}
PAIRS = [
    ("min", "max"),
    ("any", "all"),
    ("floor", "ceil"),
    ("ROBUST", "EXPANDED"),
    ("inner", "outer"),
    ("lo", "hi"),
]
OPPOSITES = dict(PAIRS) | {b: a for a, b in PAIRS}
MEMORY = 4 << 30


class Mutant(NamedTuple):
    key: str
    module: str
    line: int
    reached_by: range  # the lines that a test must run, or none for code that runs on import
    node: ast.AST
    replacement: ast.AST


def changed(node, **fields):
    result = copy.copy(node)
    vars(result).update(fields)
    return result


def replacements(node):
    match node:
        case ast.Compare(ops=ops):
            for k, op in enumerate(ops):
                yield from (
                    changed(node, ops=[*ops[:k], new(), *ops[k + 1 :]]) for new in SWAPS[type(op)]
                )
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op):
            yield from (changed(node, op=new()) for new in SWAPS.get(type(op), ()))
        case ast.UnaryOp(ast.Not() | ast.USub(), operand) | ast.Call(ast.Name("abs"), [operand]):
            yield operand
        case ast.Name(name, ast.Load()) if name in OPPOSITES and name not in (
            "lo",
            "hi",
            "inner",
            "outer",
        ):
            yield changed(node, id=OPPOSITES[name])
        case ast.Attribute(_, name, ast.Load()) if name in OPPOSITES:
            yield changed(node, attr=OPPOSITES[name])
        case ast.Constant(bool(value)):
            yield changed(node, value=not value)
        case ast.Constant(int(value)) if value <= 4:
            yield changed(node, value=value + 1)
        case ast.Raise() | ast.Expr(ast.Call()):
            yield ast.copy_location(ast.Pass(), node)


def children(node):
    """The parts that decide something: no messages, annotations, decorators or patterns."""
    match node:
        case ast.Raise() | ast.JoinedStr() | ast.arg() | ast.pattern():
            return []
        case ast.Call(ast.Name("require"), [condition, *_]):
            return [condition]
        case ast.FunctionDef():
            return [node.args, *node.body]
        case ast.AnnAssign():
            return [node.value] if node.value else []
    return ast.iter_child_nodes(node)


def describe(node, replacement, ancestors):
    """The change, with enough of its surroundings to tell it from others."""
    if isinstance(replacement, ast.Pass):
        call = getattr(node, "value", None)
        if getattr(getattr(call, "func", None), "id", "") == "require":
            return f"remove require({ast.unparse(call.args[0])})"
        return "remove " + ast.unparse(node)[:80]
    text = ast.unparse(replacement)
    for ancestor in reversed(ancestors):
        wider = ast.unparse(substituted(ancestor, node, replacement))
        if len(text) >= 24 or len(wider) > 100 or "\n" in wider or wider.startswith("require("):
            break
        text = wider
    return text


def substituted(tree, node, replacement):
    if tree is node:
        return replacement
    if isinstance(tree, list):
        return [substituted(item, node, replacement) for item in tree]
    if isinstance(tree, ast.AST) and getattr(tree, "end_lineno", node.lineno) >= node.lineno:
        return changed(
            tree,
            **{key: substituted(value, node, replacement) for key, value in ast.iter_fields(tree)},
        )
    return tree


def mutants_of(module, tree):
    seen = Counter()

    def visit(node, ancestors, name, scope, lines):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            name = f"{name}.{node.name}"
        if isinstance(node, ast.FunctionDef) and scope is tree:
            scope, lines = node, range(node.lineno, node.end_lineno + 1)
        elif isinstance(node, ast.stmt) and scope is not tree:
            lines = range(node.lineno, node.end_lineno + 1)
        for replacement in replacements(node):
            seen[key := f"{name} | {describe(node, replacement, ancestors)}"] += 1
            key += f" #{seen[key]}" if seen[key] > 1 else ""
            yield Mutant(key, module, node.lineno, lines, node, replacement)
        for child in children(node):
            yield from visit(child, (*ancestors, node), name, scope, lines)

    return visit(tree, (), module, tree, range(0))


class Checker:
    """The copy under test. Its modules are listed in the order of their imports."""

    def __init__(self, folder):
        self.paths = {path.stem: str(path) for path in sorted(folder.glob("*.py"))}
        self.trees = {
            name: ast.parse(Path(path).read_text("utf-8")) for name, path in self.paths.items()
        }
        self.package = importlib.import_module(folder.name)
        if Path(self.package.__file__).parent != folder:
            sys.exit("the checkout was imported in place of the copy")
        self.modules = {
            name.split(".")[1]: m
            for name, m in sys.modules.items()
            if name.startswith(folder.name + ".")
        }
        self.modules["__init__"] = self.package
        self.code = {
            name: compile(self.trees[name], self.paths[name], "exec") for name in self.modules
        }

    def load(self, mutant):
        """Run the mutated module again in place, and then those that may have imported from it."""
        names = list(self.modules)
        tree = substituted(self.trees[mutant.module], mutant.node, mutant.replacement)
        self.code[mutant.module] = compile(tree, self.paths[mutant.module], "exec")
        for name in names[names.index(mutant.module) :]:
            exec(self.code[name], vars(self.modules[name]))

    def forget(self):
        """Empty the caches, so that a test reaches every line on which it depends."""
        for module in self.modules.values():
            for value in vars(module).values():
                if not isinstance(value, type | types.ModuleType) and hasattr(value, "cache_clear"):
                    value.cache_clear()


def collect():
    items = []

    class Collector:
        def pytest_collection_finish(self, session):
            items.extend(session.items)

    options = ["--collect-only", "--assert=plain", "-p", "no:terminal", "-p", "no:cacheprovider"]
    if pytest.main([*options, *map(str, TESTS)], [Collector()]):
        sys.exit("the tests cannot be collected")
    return items


def passes(item):
    try:
        item.obj(**item.callspec.params if hasattr(item, "callspec") else {})
    except (Exception, pytest.fail.Exception):
        return False
    return True


def survey(checker, items):
    """The seconds of each passing test under tracing, and the tests that reach each line."""
    modules, reach, seconds = (
        {path: name for name, path in checker.paths.items()},
        defaultdict(set),
        {},
    )

    def trace(frame, event, _):
        if frame.f_code.co_filename not in modules:
            return None
        reached.add((frame.f_code.co_filename, frame.f_lineno))
        return trace

    for number, item in enumerate(items):
        checker.forget()
        reached, began = set(), time.process_time()
        sys.settrace(trace)
        passed = passes(item)
        sys.settrace(None)
        if not passed:
            print("FAILS UNMUTATED", item.nodeid, flush=True)
            continue
        seconds[number] = time.process_time() - began
        for path, line in reached:
            reach[modules[path], line].add(number)
    checker.forget()
    return seconds, reach


def start(checker, mutant, items, order, seconds):
    """Fork a process that writes the number of each test to a file before it runs it, and exits 0
    if all pass.
    """
    log = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    if pid := os.fork():
        return pid, log
    try:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        signal.setitimer(signal.ITIMER_PROF, 2)
        checker.load(mutant)
        for number in order:
            os.pwrite(log.fileno(), b"%8d" % number, 0)
            signal.setitimer(signal.ITIMER_PROF, 1 + 3 * seconds[number])
            if not passes(items[number]):
                os._exit(1)
        os._exit(0)
    finally:
        os._exit(1)


def survivors(checker, mutants, items, seconds, reach, listed, arguments):
    """Quick tests go first, and those that have killed before, above all in the same function."""
    running, killers, totals = {}, defaultdict(Counter), Counter()
    pending = mutants[::-1]
    while pending or running:
        while pending and len(running) < arguments.workers:
            mutant = pending.pop()
            if mutant.key in listed and not arguments.listed:
                yield mutant
                continue
            tests = (
                set().union(*(reach[mutant.module, line] for line in mutant.reached_by)) or seconds
            )
            near = killers[mutant.key.split(" | ")[0]]
            order = sorted(
                tests, key=lambda k: (seconds[k] + 0.002) / (1 + 50 * near[k] + 5 * totals[k])
            )
            pid, log = start(checker, mutant, items, order, seconds)
            running[pid] = mutant, log
        if running:
            pid, status = os.wait()
            mutant, log = running.pop(pid)
            with log:
                last = log.read()
            if status == 0:
                yield mutant
            elif last:
                killers[mutant.key.split(" | ")[0]][int(last)] += 1
                totals[int(last)] += 1


def read_listed():
    lines = (HERE / "equivalent.txt").read_text("utf-8").splitlines()
    return {line.rsplit(" | ", 1)[0] for line in lines if line and not line.startswith("#")}


def main():
    parser = argparse.ArgumentParser(description="Mutation test of proofs_checks.")
    parser.add_argument(
        "patterns",
        nargs="*",
        help="only mutants whose key starts with one of these, such as `tasks`",
    )
    parser.add_argument("--workers", type=int, default=1, help="mutants to run at once")
    parser.add_argument(
        "--listed",
        action="store_true",
        help="also run the listed mutants, to find needless entries",
    )
    arguments, listed = parser.parse_args(), read_listed()
    wanted = re.compile("|".join(map(re.escape, arguments.patterns))).match
    sys.dont_write_bytecode = True
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name, "proofs_checks").resolve()
        shutil.copytree(
            HERE.parents[1] / folder.name, folder, ignore=shutil.ignore_patterns("__pycache__")
        )
        sys.path.insert(0, str(folder.parent))
        tempfile.tempdir = name  # a mutant that runs out of time leaves its files behind
        checker, items = Checker(folder), collect()
        mutants = [
            m
            for module in checker.modules
            for m in mutants_of(module, checker.trees[module])
            if wanted(m.key)
        ]
        seconds, reach = survey(checker, items)
        gc.freeze()
        alive = set()
        for mutant in survivors(checker, mutants, items, seconds, reach, listed, arguments):
            alive.add(mutant.key)
            if mutant.key not in listed:
                print(f"SURVIVED line {mutant.line}: {mutant.key}", flush=True)
    for key in sorted(filter(wanted, listed - alive)):
        print("NEEDLESS ENTRY", key)
    killed, equivalent, left = len(mutants) - len(alive), len(alive & listed), len(alive - listed)
    print(f"{len(mutants)} mutants: {killed} killed, {equivalent} listed, {left} survived")
    return int(bool(left or len(seconds) < len(items)))


if __name__ == "__main__":
    sys.exit(main())
