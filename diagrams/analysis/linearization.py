"""The real Diagram, linearised about level cruise."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from pydrake.autodiffutils import ExtractGradient, InitializeAutoDiff
from pydrake.systems.analysis import ApplySimulatorConfig, Simulator, SimulatorConfig
from pydrake.systems.framework import Diagram
from scipy import linalg

from ...systems.framework.block import Block
from ...systems.framework.equations import whole_state
from ...systems.signals import POSITION, STATE_SIZE, Vector
from ..catalog.wake import rollup_wake
from ..errors import InputError
from ..loading import load_scenario
from ..scenario.model import Scenario, flown_center, steady_wind
from ..wiring.formation import Formation

LEFT_OUT = (
    "navigation",
    "schedule",
    "seeking",
    "disturbance",
    "fault",
    "sensors",
    "network",
    "wind",
)
"""Roles that cruise replaces or turns off, apart from the steady wind."""

_LONGEST_PERIOD = 60.0
_STEP = 1e-4
_MOST_ITERATIONS = 25

_Function = Callable[[Vector], Vector]


@dataclass(frozen=True, eq=False)
class Linearization:
    """ẋ = A x + B d and e = C x, about cruise.

    d is each aircraft's disturbance and e its position error, in the fleet's order and
    north-east-down. If a block is sampled, ẋ stands for (x[k+1] - x[k]) / ``period``.
    """

    A: Vector = field(repr=False)
    B: Vector = field(repr=False)
    C: Vector = field(repr=False)
    method: str
    """``autodiff``, or ``differences`` if a block is sampled or does not convert."""
    period: float | None
    trimmed: bool
    """Whether a steady cruise was found. If not, this is taken with everyone in their slots."""

    @cached_property
    def poles(self) -> Vector:
        """In 1/s, slowest first. A sampled loop's are those with the same decay and frequency."""
        poles: Vector = linalg.eigvals(self.A)
        if self.period:
            steps = 1 + self.period * poles
            poles = np.log(steps[np.abs(steps) > 1e-5]) / self.period  # A held value has no pole.
        return np.sort_complex(poles)[::-1]

    def response(self, frequencies: Vector) -> Vector:
        """e over d, complex and in s², with a matrix for each of ``frequencies`` in rad/s."""
        s = 1j * np.asarray(frequencies, dtype=float)
        if self.period:
            s = np.expm1(s * self.period) / self.period
        triangle, basis = linalg.schur(self.A, output="complex")
        inputs, outputs, identity = basis.conj().T @ self.B, self.C @ basis, np.eye(len(self.A))
        return np.array(
            [outputs @ linalg.solve_triangular(at * identity - triangle, inputs) for at in s]
        )


def cruise_of(scenario: Scenario) -> Scenario:
    """``scenario`` with everyone in their slots, straight and level, and sensing perfectly."""
    data = {key: value for key, value in scenario.to_dict().items() if key not in LEFT_OUT}
    data["center"] = flown_center(scenario).model_dump() | {"maneuvers": [], "flight_path_deg": 0.0}
    data |= {"scatter": None, "simulation": None, "duration": 1.0}
    if any(wind := steady_wind(scenario)):
        data["wind"] = {"steady": wind}
    for entry in data.get("aircraft", ()):
        for key in (*LEFT_OUT, "position", "speed", "heading_deg", "flight_path_deg"):
            entry.pop(key, None)
    return load_scenario(data)


def linearize(scenario: Scenario, swaps: Mapping[str, Any]) -> Linearization:
    kept = {role: swap for role, swap in swaps.items() if role not in LEFT_OUT}
    if scenario.wake.type == "rollup":
        # Samples of a long memory would be thousands of states, and would hide the derivatives.
        kept.setdefault("wake", partial(rollup_wake, sampled=False, **scenario.wake.parameters()))
    diagram = Formation(cruise_of(scenario), kept | {"disturbance": _probe}, None)
    states = _StateVector(diagram)
    method, period = "differences", states.period
    rates = _sampled_rates(states) if period else states.rates
    jacobian: _Function = lambda z: _differences(rates, z)  # noqa: E731
    at_start = None
    # A block that does not convert may fail in any way. A real fault will show in floats too.
    with suppress(Exception):
        if not period:
            exact = _autodiff(diagram)
            tried = exact(states.start)
            if np.isfinite(tried).all():
                method, jacobian, at_start = "autodiff", exact, tried

    with np.errstate(all="ignore"):
        if at_start is None:
            at_start = jacobian(states.start)
        trim = _trimmed(rates, jacobian, states, at_start)
    at, full = trim or (states.start, at_start)
    if not np.isfinite(full).all():
        raise InputError("the loop is not finite in cruise, so it has no linearisation")
    loop = states.loop
    return Linearization(
        full[np.ix_(loop, loop)],
        full[np.ix_(loop, states.probes)],
        _differences(states.positions, at)[:, loop].round(6),
        method,
        period,
        trim is not None,
    )


def _still(x: Vector) -> Vector:
    return 0.0 * x


def _probe(_: Any) -> Block:
    """A disturbance that is a state, so that one Jacobian holds both A and B."""
    return Block({"disturbance": whole_state}, state=np.zeros(3), derivative=_still)


class _StateVector:
    """The Diagram's states as one vector z, and which of them belong to the loop."""

    def __init__(self, diagram: Formation) -> None:
        self.diagram, self.context = diagram, diagram.CreateDefaultContext()
        leaves = [
            (leaf, leaf.GetMyMutableContextFromRoot(self.context)) for leaf in _leaves(diagram)
        ]
        self._held = []
        for leaf, context in leaves:
            sampled = context.num_discrete_state_groups() and leaf.get_name() != "navigation"
            if context.num_abstract_states() or (sampled and leaf.get_name() == "plant"):
                raise InputError(
                    f"the {leaf.get_name()} cannot be linearised: its state is not all in numbers"
                    " that the Diagram can set"
                )
            if sampled:
                self._held += [(context, i) for i in range(context.num_discrete_state_groups())]
        self.period, self.offset = None, 0.0
        if self._held:
            timing = diagram.GetUniquePeriodicDiscreteUpdateAttribute()
            if timing is None:
                raise InputError("sampled blocks can be linearised only if they share one period")
            if timing.period_sec() > _LONGEST_PERIOD:
                raise InputError(
                    f"a block sampled less than once in {_LONGEST_PERIOD:g} s cannot be linearised"
                )
            self.period, self.offset = timing.period_sec(), timing.offset_sec()

        self.start = self.get()
        self.set(np.arange(len(self.start), dtype=float))

        def indices(*names: str) -> Vector:
            own = [
                c.get_continuous_state_vector()
                for leaf, c in leaves
                if leaf.get_name().rstrip("_") in names
            ]
            return np.concatenate([vector.CopyToVector() for vector in own]).astype(int)

        self.probes, self.drivers = indices("disturbance"), indices("navigation", "wind")
        self.loop = np.setdiff1d(np.arange(len(self.start)), [*self.probes, *self.drivers])

    def get(self) -> Vector:
        held = [context.get_discrete_state(group).CopyToVector() for context, group in self._held]
        return np.concatenate([self.context.get_continuous_state_vector().CopyToVector(), *held])

    def set(self, z: Vector) -> None:
        at = self.context.num_continuous_states()
        self.context.SetTimeAndContinuousState(self.offset, z[:at])
        for context, group in self._held:
            size = context.get_discrete_state(group).size()
            context.SetDiscreteState(group, z[at : at + size])
            at += size

    def rates(self, z: Vector) -> Vector:
        self.set(z)
        return np.asarray(self.diagram.EvalTimeDerivatives(self.context).CopyToVector())

    def positions(self, z: Vector) -> Vector:
        self.set(z)
        fleet = self.diagram.GetOutputPort("states").Eval(self.context)
        return np.ravel(fleet.reshape(-1, STATE_SIZE)[:, POSITION])


def _leaves(system: Any) -> list[Any]:
    if not isinstance(system, Diagram):
        return [system]
    return [leaf for child in system.GetSystems() for leaf in _leaves(child)]


def _sampled_rates(states: _StateVector) -> _Function:
    """The change over one period, divided by the period."""
    period = states.period
    assert period
    simulator = Simulator(states.diagram, states.context)
    # Error control would make the result jump between neighboring starts.
    step = period / np.ceil(period / 0.025)
    ApplySimulatorConfig(SimulatorConfig(max_step_size=step, use_error_control=False), simulator)

    def rates(z: Vector) -> Vector:
        states.set(z)
        simulator.Initialize()
        simulator.AdvanceTo(states.offset + period)
        states.diagram.logger.FindMutableLog(states.context).Clear()
        return np.asarray((states.get() - z) / period)

    return rates


def _autodiff(diagram: Formation) -> _Function:
    converted = diagram.ToAutoDiffXd()
    context = converted.CreateDefaultContext()

    def jacobian(z: Vector) -> Vector:
        context.SetContinuousState(InitializeAutoDiff(z).ravel())
        return np.asarray(ExtractGradient(converted.EvalTimeDerivatives(context).CopyToVector()))

    return jacobian


def _differences(function: _Function, z: Vector) -> Vector:
    steps = _STEP * np.eye(len(z))
    return np.column_stack([(function(z + dz) - function(z - dz)) / (2 * _STEP) for dz in steps])


def _trimmed(
    rates: _Function, jacobian: _Function, states: _StateVector, at_start: Vector
) -> tuple[Vector, Vector] | None:
    """The state in which the loop just travels with the center, and the Jacobian there.

    Cruise is no equilibrium: positions grow. Newton's method finds where the rates are steady.
    """
    z, loop, drivers = states.start.copy(), states.loop, states.drivers
    for iteration in range(_MOST_ITERATIONS):
        full = jacobian(z) if iteration else at_start
        now = rates(z)
        if not (np.isfinite(full).all() and np.isfinite(now).all()):
            return None
        inverse = linalg.pinv(full[np.ix_(loop, loop)], atol=1e-7)
        travel = -inverse @ full[np.ix_(loop, drivers)] @ now[drivers]
        step = inverse @ (travel - now[loop])
        size = float(np.abs(step).max())
        # Differences carry rounding, which the cruise speed magnifies.
        if size < 1e-3:
            return z, full
        z[loop] += step * min(1.0, 1.0 / size)  # The wake changes within a metre.
    return None
