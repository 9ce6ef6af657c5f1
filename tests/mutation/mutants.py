"""The mutants of a module: each differs from it in one node of the syntax tree.

Nothing is mutated that decides no verdict: docstrings, messages, annotations, decorators (which
hold the sizes of caches) and estimates of work.
"""

import ast
import copy
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

OPERATOR_SWAPS = {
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


def both_ways(*pairs: tuple[str, str]) -> dict[str, str]:
    """Maps each member of a pair to the other."""
    return dict(pairs) | {second: first for first, second in pairs}


OPPOSITE_NAMES = both_ways(("min", "max"), ("any", "all"), ("ROBUST", "EXPANDED"))
OPPOSITE_ATTRIBUTES = both_ways(
    ("inner", "outer"),
    ("low", "high"),
    ("lower", "upper"),
    ("grown_copies", "shrunk_copies"),
    ("shortest_period", "longest_period"),
    ("admissible_inputs", "possible_inputs"),
)
OTHER_ROUNDING = {  # of a call with these arguments
    "ceil": "({}) // 1",
    "floor": "-(-({}) // 1)",
    "divide_up": "({}) // ({})",
    "root_up": "isqrt({})",
    "isqrt": "root_up({})",
}
SIGN_FUNCTIONS = ("abs", "absolute", "negated")
LARGEST_MUTATED_INTEGER = 4  # larger ones are limits and paddings

WORK_CALLS = ("spend", "earn")
WORK_NAMES = ("_work_of", "self._work", "self._bits", "self._work_per_face")
SHORTEST_DESCRIPTION = 24
LONGEST_DESCRIPTION = 100


class Mutant(NamedTuple):
    """One change to one module."""

    module: str  # such as "rules.cells"
    scope: str  # the module, class and function, joined by dots
    change: str  # the changed code; numbered, if the same occurs twice in the scope
    node: ast.AST
    replacement: ast.AST
    lines: range  # a test must run one of these to notice; none for code that runs on import

    @property
    def key(self) -> str:
        return f"{self.scope} | {self.change}"


def changed(node: ast.AST, **fields: Any) -> ast.AST:
    """A shallow copy of the node with other fields."""
    result = copy.copy(node)
    for name, value in fields.items():
        setattr(result, name, value)
    return result


def parsed(source: str, place: ast.AST) -> ast.AST:
    """The expression, as if it stood where another node does."""
    expression = ast.parse(source, mode="eval").body
    for node in ast.walk(expression):
        ast.copy_location(node, place)
    return expression


def replacements(node: ast.AST) -> Iterator[ast.AST]:
    """The nodes that may take the place of this one."""
    match node:
        case ast.Compare(ops=operators):
            for index, operator in enumerate(operators):
                for other in OPERATOR_SWAPS[type(operator)]:
                    yield changed(node, ops=[*operators[:index], other(), *operators[index + 1 :]])
        case ast.BinOp(op=operator) | ast.BoolOp(op=operator) | ast.AugAssign(op=operator):
            for other in OPERATOR_SWAPS.get(type(operator), []):
                yield changed(node, op=other())
        case ast.UnaryOp(ast.Not() | ast.USub(), operand):
            yield operand
        case ast.Call(ast.Name(function), [operand]) if function in SIGN_FUNCTIONS:
            yield operand
        case ast.Call(ast.Name(function), operands) if function in OTHER_ROUNDING:
            yield parsed(OTHER_ROUNDING[function].format(*map(ast.unparse, operands)), node)
        case ast.Name(name, ast.Load()) if name in OPPOSITE_NAMES:
            yield changed(node, id=OPPOSITE_NAMES[name])
        case ast.Attribute(_, name, ast.Load()) if name in OPPOSITE_ATTRIBUTES:
            yield changed(node, attr=OPPOSITE_ATTRIBUTES[name])
        case ast.Constant(bool(value)):
            yield changed(node, value=not value)
        case ast.Constant(int(value)) if value <= LARGEST_MUTATED_INTEGER:
            yield changed(node, value=value + 1)
        case ast.Raise() | ast.Expr(ast.Call()):
            yield ast.copy_location(ast.Pass(), node)


def is_exempt(node: ast.AST) -> bool:
    """Whether the node, with all below it, is a message, a type or an estimate of work."""
    match node:
        case ast.JoinedStr() | ast.arg() | ast.pattern():
            return True
        case ast.Expr(ast.Call(ast.Name(function))):
            return function in WORK_CALLS
        case ast.FunctionDef(name):
            return name in WORK_NAMES
        case ast.Assign([target]):
            return ast.unparse(target) in WORK_NAMES
        case ast.If(ast.Compare(ast.Name("__name__"))):  # only another process runs this
            return True
    return False


def children(node: ast.AST) -> Iterable[ast.AST]:
    """The parts of a node, but for messages, annotations and decorators."""
    match node:
        case ast.Raise():
            return []
        case ast.FunctionDef():
            return [node.args, *node.body]
        case ast.ClassDef():
            return node.body
        case ast.AnnAssign():
            return [node.value] if node.value else []
    return ast.iter_child_nodes(node)


def substituted(tree: Any, node: ast.AST, replacement: ast.AST) -> Any:
    """The tree with one node replaced. What lies on other lines is shared, not copied."""
    if tree is node:
        return replacement
    if isinstance(tree, list):
        return [substituted(item, node, replacement) for item in tree]
    if not isinstance(tree, ast.AST):
        return tree
    if hasattr(tree, "lineno") and not tree.lineno <= node.lineno <= tree.end_lineno:
        return tree
    fields = {name: substituted(value, node, replacement) for name, value in ast.iter_fields(tree)}
    return changed(tree, **fields)


def describe(node: ast.AST, replacement: ast.AST, ancestors: list[ast.AST]) -> str:
    """The changed code, with enough of its surroundings to find it."""
    if isinstance(replacement, ast.Pass):
        return f"remove {ast.unparse(node)}"[:LONGEST_DESCRIPTION].rstrip()
    text = ast.unparse(replacement)
    for ancestor in reversed(ancestors):
        if len(text) >= SHORTEST_DESCRIPTION:
            break
        wider = ast.unparse(substituted(ancestor, node, replacement)).strip()
        if len(wider) > LONGEST_DESCRIPTION or "\n" in wider:
            break
        text = wider
    return text


def nodes_below(node: ast.AST, ancestors: list[ast.AST]) -> Iterator[list[ast.AST]]:
    """For each node that may be mutated, the path from the module down to it."""
    if is_exempt(node):
        return
    path = [*ancestors, node]
    yield path
    for child in children(node):
        yield from nodes_below(child, path)


def lines_to_reach(path: list[ast.AST]) -> range:
    """The lines of the innermost statement around a node, if that is in a function."""
    if not any(isinstance(node, ast.FunctionDef) for node in path):
        return range(0)
    statement = [node for node in path if isinstance(node, ast.stmt)][-1]
    return range(statement.lineno, statement.end_lineno + 1)


def mutants_of(module: str, tree: ast.Module) -> Iterator[Mutant]:
    """All mutants of a module, in the order of its text."""
    occurrences = Counter[tuple[str, str]]()
    for path in nodes_below(tree, []):
        *ancestors, node = path
        names = [each.name for each in path if isinstance(each, ast.FunctionDef | ast.ClassDef)]
        scope = ".".join([module, *names])
        for replacement in replacements(node):
            change = describe(node, replacement, ancestors)
            occurrences[scope, change] += 1
            if occurrences[scope, change] > 1:
                change += f" #{occurrences[scope, change]}"
            yield Mutant(module, scope, change, node, replacement, lines_to_reach(path))
