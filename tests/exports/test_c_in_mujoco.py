"""An exported controller swings up a pendulum in MuJoCo, which knows nothing of its equations."""

import mujoco
import numpy as np
import pytest

import reachcert
from benchmarks.clocked_flights import ARRIVED, FOLLOWING, CLoop, compile_export

PERIOD = 0.05  # seconds
STEPS_PER_HOLD = 50
NOISE = np.array([0.002, 0.01])

# A ball on a massless rod, which hangs at the angle 0. The motor cannot hold it level.
MODEL = f"""
<mujoco>
  <option timestep="{PERIOD / STEPS_PER_HOLD}" gravity="0 0 -9.81"/>
  <worldbody>
    <body>
      <joint name="hinge" axis="0 1 0" damping="0.02"/>
      <geom type="sphere" size="0.05" pos="0 0 -0.5" mass="1"/>
    </body>
  </worldbody>
  <actuator><motor joint="hinge"/></actuator>
</mujoco>
"""

# The ball's moment of inertia about the hinge is m·l² + 2/5·m·r². The disturbance stands for the
# error of MuJoCo's Euler steps, which is half a step times the second derivative.
PENDULUM = {
    "parameters": {"m": 1, "l": 0.5, "r": 0.05, "b": 0.02, "g": 9.81},
    "state": {
        "names": ["theta", "omega"],
        "lower": ["-pi/2", -10],
        "upper": ["3*pi/2", 10],
        "periodic": ["theta"],
    },
    "input": {"names": ["torque"], "lower": [-4], "upper": [4]},
    "plant": {"dynamics": ["omega", "(torque - b*omega - m*g*l*sin(theta))/(m*l^2 + 2/5*m*r^2)"]},
    "assume": {"noise": NOISE.tolist(), "disturbance": [0.02, 0.1]},
    "task": {
        "start": {"lower": [-0.05, -0.1], "upper": [0.05, 0.1]},
        "target": {"lower": ["pi - 0.2", -1], "upper": ["pi + 0.2", 1]},
    },
    "controller": {"period": PERIOD},
}


@pytest.fixture(scope="module")
def route():
    return reachcert.prove(PENDULUM)


@pytest.fixture(scope="module")
def library(route, tmp_path_factory):
    return compile_export(route.export("c"), tmp_path_factory.mktemp("c"))


@pytest.mark.parametrize("angle", [-0.05, 0.05])
@pytest.mark.parametrize("rate", [-0.1, 0.1])
def test_the_c_controller_swings_up_in_mujoco(route, library, angle, rate):
    model = mujoco.MjModel.from_xml_string(MODEL)
    data = mujoco.MjData(model)
    data.qpos[0] = angle
    data.qvel[0] = rate
    loop = CLoop(library, input_count=1)
    generator = np.random.default_rng(0)

    while True:
        state = np.array([data.qpos[0], data.qvel[0]])
        answer = loop(state + NOISE * generator.choice([-1, 1], 2))
        if answer.status != FOLLOWING:
            break
        assert abs(answer.input[0]) <= 4
        data.ctrl[:] = answer.input
        mujoco.mj_step(model, data, nstep=STEPS_PER_HOLD)

    assert answer.status == ARRIVED
    assert data.time <= route.summary["time_bound"] + 1e-9
    assert abs(state[0] % (2 * np.pi) - np.pi) <= 0.2
    assert abs(state[1]) <= 1
