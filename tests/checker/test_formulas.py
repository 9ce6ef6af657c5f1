"""The checker's error formulas are those that SymPy derives."""

from fractions import Fraction

import pytest
import sympy
from certificates import encode, models_only

from proofs_checks.arithmetic.vectors import GRID, dot
from proofs_checks.geometry.polytopes import Face, Region
from proofs_checks.reading.header import read_header
from proofs_checks.reading.models import Model, Terms
from proofs_checks.rejection import Rejected
from proofs_checks.rules.constants import Constants
from proofs_checks.rules.obligations import ROBUST, Obligations
from proofs_checks.rules.samples import sample_error
from reachcert.theory import bounds as theory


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
        return Constants(read_header(encode(models_only(problem)[:1])))

    def sympy(self, expression, **more):
        value = expression.subs(
            {getattr(theory, k): sympy.Rational(v) for k, v in (self.values | more).items()}
        )
        return Fraction(value.p, value.q)

    def model(self, order):
        values = Terms(drift=(0,), jacobian=((0,),), gain=((0,),))
        errors = Terms(drift=(1,), jacobian=((2 * order,),), gain=((3,),))
        return Model(order, 100, (200,), values, errors, identification=None)

    @pytest.mark.parametrize("order", [0, 1])
    def test_the_remainder(self, order):
        model, region = self.model(order), Region(2, ((5,), (11,)), {})
        obligations = Obligations(self.constants(), region, model, model, None)
        (bound,) = obligations.bounds([Face((1,), (0, 1))], ROBUST)
        steering = dot(bound.slopes, (-4, 4, 4))
        found = [Fraction(bound.constants[vertex] + steering, bound.scale) for vertex in (0, 1)]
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
        Obligations(self.constants("paper"), region, model, model, eps)
        eps[which] -= 1
        with pytest.raises(Rejected, match=f"epsilon.*eps_{'ABc'[which]} is stated"):
            Obligations(self.constants("paper"), region, model, model, eps)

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
        assert sample_error(self.constants(), 1, [offset], [move], [Fraction(-2)], T) == [expected]
