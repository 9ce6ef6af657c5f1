"""An imported copy of the checker, whose modules can be run again with a mutant among them."""

import ast
import importlib
import math
import sys
from pathlib import Path
from types import CodeType

from mutants import Mutant, substituted

PACKAGE = "proofs_checks"


class CheckerCopy:
    """The modules keep their identity, so a test that looks names up in them sees each mutant."""

    def __init__(self, folder: Path) -> None:
        """Imports the copy of the package that lies in the folder."""
        sys.path.insert(0, str(folder))
        package = importlib.import_module(PACKAGE)
        importlib.import_module(f"{PACKAGE}.__main__")
        if not Path(package.__file__).is_relative_to(folder):
            sys.exit("the checkout was imported in place of the copy")

        # Python lists a module once it has run, so each comes after all that it imports.
        self.modules = {}
        for name, module in sys.modules.items():
            if name.partition(".")[0] == PACKAGE:
                self.modules[name.removeprefix(f"{PACKAGE}.")] = module
        self.trees = {}
        for name, module in self.modules.items():
            self.trees[name] = ast.parse(Path(module.__file__).read_text("utf-8"))
        self._code = {name: self._compiled(name, tree) for name, tree in self.trees.items()}
        self._imports = {name: self._imported_by(name) for name in self.modules}

    def _compiled(self, name: str, tree: ast.Module) -> CodeType:
        """The code of a tree, as if from the module's file."""
        return compile(tree, self.modules[name].__file__, "exec")

    def _imported_by(self, name: str) -> set[str]:
        """The modules of the checker from which one imports."""
        imported = set()
        for node in self.trees[name].body:
            if isinstance(node, ast.ImportFrom) and node.level > 0:
                relative = "." * node.level + (node.module or "")
                source = importlib.util.resolve_name(relative, self.modules[name].__package__)
                imported.add(source.removeprefix(f"{PACKAGE}."))
        return imported

    def run_again(self) -> None:
        """Run every module again, unchanged. A test that then fails would kill any mutant."""
        for name, module in self.modules.items():
            exec(self._code[name], vars(module))

    def load(self, mutant: Mutant) -> None:
        """Run the mutated module, and then each that holds something from one that was run."""
        tree = substituted(self.trees[mutant.module], mutant.node, mutant.replacement)
        namespace = vars(self.modules[mutant.module])
        namespace.update(self._opposites())
        exec(self._compiled(mutant.module, tree), namespace)
        renewed = {mutant.module}
        for name, module in self.modules.items():
            if self._imports[name] & renewed:
                exec(self._code[name], vars(module))
                renewed.add(name)

    def _opposites(self) -> dict[str, object]:
        """Names that a mutant may use without importing them. It is not to die of a NameError."""
        return {
            "EXPANDED": self.modules["rules.obligations"].EXPANDED,
            "isqrt": math.isqrt,
            "root_up": self.modules["arithmetic.vectors"].root_up,
        }

    def empty_caches(self) -> None:
        """Afterwards a test runs every line on which it depends."""
        for module in self.modules.values():
            for value in vars(module).values():
                if hasattr(value, "cache_clear"):
                    value.cache_clear()
