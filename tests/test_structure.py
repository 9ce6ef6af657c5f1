"""What holds of the code as a whole: the checker's independence, the layers, the stored formats, the packaging."""

import ast
import os
import shutil
import subprocess
import sys
import sysconfig
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import reachcert
from proofs_checks.expressions import GRID
from proofs_checks.models import Constants, Model
from proofs_checks.obligations import ROBUST, Bounds
from proofs_checks.polytopes import Region
from proofs_checks.problem import Problem
from proofs_checks.reading import Rejected
from reachcert.scenario.scenario import Scenario
from reachcert.theory import bounds as theory

ROOT = Path(__file__).parents[1]
LAYERS = [
    "theory",
    "geometry",
    "scenario",
    "plants",
    "models",
    "reach",
    "control",
    "planning",
    "output",
    "properties",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name.split(".")[0]) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.level, (node.module or "").split(".")[0]


def test_the_checker_is_small_exact_and_on_the_standard_library():
    files = list((ROOT / "proofs_checks").glob("*.py"))
    assert sum(len(path.read_text("utf-8").splitlines()) for path in files) < 1500
    assert all(
        level == 1 or name in sys.stdlib_module_names
        for path in files
        for level, name in imports(path)
    )
    for node in (node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8")))):
        assert not isinstance(node, ast.Assert) and getattr(node, "id", "") not in (
            "float",
            "eval",
            "exec",
        )
        assert not (isinstance(node, ast.Constant) and isinstance(node.value, float))


def test_the_producer_only_calls_the_checker_and_its_layers_point_one_way():
    for path in (ROOT / "reachcert").rglob("*.py"):
        assert "proofs_checks." not in path.read_text("utf-8").replace(
            "proofs_checks.audit", ""
        ).replace("proofs_checks.Verdict", "")
        if path.parent.name in LAYERS:
            used = {name for level, name in imports(path) if level == 2 and name in LAYERS}
            assert used <= set(LAYERS[: LAYERS.index(path.parent.name)]), path


class TestTheCheckersFormulasAreSympys:
    """On one axis, where every norm is exact."""

    values = {
        "L_df": "3/7",
        "L_g": "2/9",
        "L_f": "5/4",
        "w": "1/8",
        "delta_f": "1/100",
        "delta_A": "1/50",
        "delta_B": "3/100",
    }

    def constants(self, bounds="plant"):
        names = {
            "lipschitz_df": "L_df",
            "lipschitz_g": "L_g",
            "lipschitz_f": "L_f",
            "disturbance": "w",
        }
        space = {"lower": [-99], "upper": [99]}
        problem = {
            "state": {"names": ["x"], **space},
            "input": {"names": ["u"], **space},
            "planner": {"bounds": bounds},
        }
        problem |= {
            "partition": {"min_size": [1]},
            "assume": {"max_speed": 3} | {k: self.values[v] for k, v in names.items()},
        }
        return Constants(Problem(problem), {}, Fraction(0))

    def sympy(self, expression, **more):
        value = expression.subs(
            {getattr(theory, k): sympy.Rational(v) for k, v in (self.values | more).items()}
        )
        return Fraction(value.p, value.q)

    def model(self, order):
        return Model(
            100,
            (200,),
            {"f": (0,), "A": (0,), "B": (0,)},
            (order, 100, (1,), (2 * order,), (3,)),
            False,
        )

    @pytest.mark.parametrize("order", [0, 1])
    def test_the_remainder(self, order):
        model, region = self.model(order), Region(2, ((5,), (11,)), {})
        obligation = Bounds(self.constants(), region, model, model, None).obligation(((1,), (0, 1)))
        found = [
            Fraction(x, obligation.scale) for x in obligation.values(ROBUST, [(-4, 4, 4)] * 2, 1)
        ]
        assert found == [
            self.sympy(theory.REMAINDER[order], r=r, R="7/2", norm_u=4) for r in ("1/2", "7/2")
        ]

    @pytest.mark.parametrize("which", range(3))
    def test_the_epsilons(self, which):
        model, region = self.model(1), Region(1, ((4,), (6,)), {})
        eps = [
            -(-self.sympy(e, r=3, norm_x2=5, norm_p=2) * GRID // 1)
            for e in theory.ESTIMATED_EPSILONS
        ]
        Bounds(self.constants("paper"), region, model, model, eps)
        eps[which] -= 1
        with pytest.raises(Rejected, match="epsilon"):
            Bounds(self.constants("paper"), region, model, model, eps)

    def test_the_sample_error(self):
        T, move, offset = Fraction(1, 10), Fraction(1, 20), Fraction(1, 4)
        plain = {"delta_f": 0, "delta_A": 0, "delta_B": 0, "norm_u": 2}

        def wobble(distance):
            return self.sympy(theory.REMAINDER[0], r=distance, R=distance, **plain)

        wander = move / 2 + self.sympy(theory.SAG, T=T, z=wobble(Fraction(25, 8) * T / 2))
        bend = self.sympy(theory.CHANGE, L="5/4", r=self.sympy(theory.BEND, T=T, z=wobble(wander)))
        expected = (
            self.sympy(theory.REMAINDER[1], r=offset + wander, R=offset + wander, **plain) + bend
        )
        assert self.constants().sample_error(1, [offset], [move], [Fraction(-2)], T) == [expected]


@pytest.mark.parametrize(
    "folder",
    sorted((ROOT / "tests" / "formats").glob("*/*")),
    ids=lambda path: f"{path.parent.name}-{path.name}",
)
def test_stored_results_keep_opening(folder):
    verdict, result = reachcert.audit(folder), reachcert.Result(folder)
    assert verdict.valid and verdict.edges == result.summary["edges"]
    assert result.graph.number_of_edges() == sum(verdict.edges.values())
    assert Scenario.load(folder / "scenario.toml").name == result.summary["name"]
    assert bool(len(result.trajectory)) == (verdict.kind == "mission")


@pytest.mark.parametrize("source", ["wheel", "git"])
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
    assert "Wrote" in run(*command, "init", "robot.toml", PYTHONPATH=path)
