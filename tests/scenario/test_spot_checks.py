"""An assumption that the equations are seen to break is refused."""

import pytest

import reachcert
from benchmarks import problems


def test_a_constant_that_the_equations_contradict_is_refused():
    message = r"assume.lipschitz_g: plant.dynamics contradict it.*0\.02828"
    with pytest.raises(reachcert.InputError, match=message):
        reachcert.certify("mecanum", overrides={"assume.lipschitz_g": 0.028})


def test_a_period_over_which_the_equations_do_not_repeat_is_refused():
    almost_pi = {"state.lower": [-3.14, -3], "state.upper": [3.14, 3]}
    with pytest.raises(reachcert.InputError, match="state.periodic: the dynamics do not repeat"):
        reachcert.certify(problems.PENDULUM, overrides=almost_pi)
