"""The funnel rule: the sampled, noisy loop stays in the boxes, and ends in the ellipsoids."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from hypothesis import strategies as st

from ..exact import Array
from ..inspection.claim_flight import runge_kutta_step
from ..scenario.scenario import Scenario
from ..synthesis.funnels.ellipsoid_chain import Chain, ChainBuilder, FirstStates
from ..synthesis.funnels.float_task import FloatTask
from ..synthesis.funnels.regulator import Regulators
from ..synthesis.funnels.sliced_motion import slice_motion
from ..synthesis.funnels.trajectory import Trajectory
from .draws import SEEDS, one_of, tenths
from .property import Property, require_at_most

_HOLDS = 2
_FLIGHTS = 64
_STEPS_IN_SLICE = 8
_MOST_ROUNDS = 25

_LARGEST_BOX = 2.0  # a funnel with a larger radius has burst
_DOMAIN_RADIUS = 10
_INTEGRATION_ERROR = 1e-6


@dataclass(frozen=True)
class FunnelCase:
    """dx/dt = linear·z + bent·cos(z), with z = (x, u), under the feedback gains·(y - centre)."""

    linear: Array  # [axis, axis and then input]
    bent: Array  # the same shape
    gains: Array  # [input, axis]
    nominal_input: Array
    start_radius: float  # on each axis, about 0
    noise: float  # on each axis
    disturbance: float  # on each axis
    period: float
    slices: int
    seed: int

    def velocity(self, states: Array, inputs: Array) -> Array:
        """dx/dt [..., axis], with no disturbance."""
        both = np.concatenate([states, inputs], axis=-1)
        return both @ self.linear.T + np.cos(both) @ self.bent.T


@st.composite
def _funnel_cases(draw: st.DrawFn) -> FunnelCase:
    """Random cases, in which each source of error is sometimes the only one."""
    n = one_of(draw, 1, 2, 3)
    m = one_of(draw, 1, 2)
    return FunnelCase(
        linear=tenths(draw, n, n + m),
        bent=one_of(draw, 1, 0) * tenths(draw, n, n + m),
        gains=tenths(draw, m, n),
        nominal_input=one_of(draw, 0, 1) * tenths(draw, m),
        start_radius=one_of(draw, 0.3, 0.0, 0.05),
        noise=one_of(draw, 0.1, 0.0),
        disturbance=one_of(draw, 0.1, 0.0),
        period=one_of(draw, 0.1, 0.02, 0.3),
        slices=one_of(draw, 2, 1, 4),
        seed=draw(SEEDS),
    )


def check_funnel(
    case: FunnelCase, noise: float = 1, disturbance: float = 1, curvature: float = 1
) -> bool:
    """Simulated flights stay in each slice's box, and in the ellipsoid at each reading.

    The premise is that the boxes settle. The other arguments are factors on what is assumed.
    """
    n = len(case.linear)
    task = replace(
        FloatTask.of(_scenario(case)),
        noise=np.full(n, noise * case.noise),
        noise_is_round=False,
        disturbance=np.full(n, disturbance * case.disturbance),
    )
    motion = slice_motion(task.dynamics, _nominal(case, task), case.slices)
    first = FirstStates(np.zeros(n), np.zeros(n), np.full(n, case.start_radius))
    gains = np.broadcast_to(case.gains, (1, _HOLDS, *case.gains.shape))
    metrics = np.broadcast_to(np.eye(n), (1, _HOLDS + 1, n, n))
    builder = ChainBuilder(task, motion, first, Regulators(gains, metrics))

    boxes = builder.smallest_boxes()
    for _ in range(_MOST_ROUNDS):
        chain = builder.build(boxes, curvature * builder.curvature(boxes))
        needed = chain.needed
        if needed.states.max() > _LARGEST_BOX:
            return False
        if chain.is_settled(boxes, _HOLDS):
            _fly(case, builder, chain)
            return True
        boxes = needed.grown()
    return False


def _scenario(case: FunnelCase) -> Scenario:
    """The plant as a user would write it."""
    m, n = case.gains.shape
    states = [f"x{axis}" for axis in range(n)]
    inputs = [f"u{number}" for number in range(m)]
    dynamics = []
    for slopes, bends in zip(case.linear, case.bent):
        terms = []
        for name, slope, bend in zip(states + inputs, slopes, bends):
            terms.append(f"({slope})*{name} + ({bend})*cos({name})")
        dynamics.append(" + ".join(terms))

    def space(names: list[str]) -> dict[str, object]:
        radii = np.full(len(names), _DOMAIN_RADIUS)
        return {"names": names, "lower": (-radii).tolist(), "upper": radii.tolist()}

    return Scenario.load(
        {"state": space(states), "input": space(inputs), "plant": {"dynamics": dynamics}}
    )


def _nominal(case: FunnelCase, task: FloatTask) -> Trajectory:
    """The motion from 0 under the nominal input."""
    inputs = np.tile(case.nominal_input, (_HOLDS, 1))
    states = [np.zeros(len(case.linear))]
    for held in inputs:
        states.append(task.dynamics.step(states[-1], held, case.period))
    return Trajectory(np.array(states), inputs, _HOLDS * case.period)


def _fly(case: FunnelCase, builder: ChainBuilder, chain: Chain) -> None:
    """Raises PropertyViolated if a flight from a corner, under extreme upsets, leaves a set."""
    motion = builder.motion
    generator = np.random.default_rng(case.seed)

    def corners(radius: float) -> Array:
        return radius * generator.choice([-1, 1], (_FLIGHTS, len(case.linear)))

    def pushed(states: Array, inputs: Array, pushes: Array) -> Array:
        return case.velocity(states, inputs) + pushes

    states = corners(case.start_radius)
    step = motion.slice_seconds / _STEPS_IN_SLICE
    for hold in range(_HOLDS):
        errors = states + corners(case.noise) - motion.centres[hold]
        inputs = motion.inputs[hold] + errors @ case.gains.T
        velocity = partial(pushed, inputs=inputs, pushes=corners(case.disturbance))
        for middle, radii in zip(motion.points[hold], chain.needed.states[0, hold]):
            for _ in range(_STEPS_IN_SLICE):
                states = runge_kutta_step(velocity, states, velocity(states), step)
                require_at_most(np.abs(states - middle), radii, "a distance from a box's centre")

        offsets = states - motion.centres[hold + 1]
        gauges = (offsets @ np.linalg.inv(chain.ends[0, hold]) * offsets).sum(axis=1)
        require_at_most(gauges, 1, "a squared gauge in an ellipsoid", _INTEGRATION_ERROR)


FUNNEL_BOUND = Property(
    name="A funnel holds the sampled, noisy loop",
    cases=_funnel_cases(),
    check=check_funnel,
    sabotages={
        "noise halved": partial(check_funnel, noise=0.5),
        "disturbance halved": partial(check_funnel, disturbance=0.5),
        "curvature halved": partial(check_funnel, curvature=0.5),
    },
)
