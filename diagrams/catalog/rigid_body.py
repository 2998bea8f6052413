"""The rigid body, its inner loops, and the choice of a loop to suit the plant."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import radians
from typing import Annotated, Any

from pydantic import Field

from ... import systems
from ...systems.physics.airframe import scaled_airframe
from ...systems.rigid_body import defaults
from ...systems.rigid_body.parameters import RigidBody, Servos
from ...systems.rigid_body.trim import TrimError
from ...systems.signals import ACCELERATION
from ..errors import ScenarioError
from ..preflight.rigid_bodies import missing_keys, per_degree_hint, plant_body
from ..roles.registry import register
from ..scenario.derivatives import Derivatives, Inertia
from ..scenario.fields import NonNegative, Number, Positive, PositiveGain
from ..scenario.model import flown_choice
from ..wiring.fleet import Aircraft, choice_for, entry_of
from .jsbsim import f16_loop

_Lag = Annotated[Number, Field(ge=0.002, le=10)]
_Rate = Annotated[Number, Field(ge=1, le=1000)]
_Delay = Annotated[NonNegative, Field(le=2)]
_Frequency = Annotated[Positive, Field(le=100)]
_Bank = Annotated[Positive, Field(le=80)]


@register("plant", "rigid_body")
def _rigid_body(
    aircraft: Aircraft,
    servo_lag: _Lag = defaults.SERVO_LAG,
    servo_rate_deg: Positive = defaults.SERVO_RATE_DEG,
    thrust_lag: _Lag = defaults.THRUST_LAG,
    mass_scale: Positive = 1.0,
    drag_scale: Positive = 1.0,
    control_scale: PositiveGain = 1.0,
    inertia: Inertia | None = None,
    derivatives: Derivatives | None = None,
) -> "systems.RigidBodyPlant":
    """Six degrees of freedom. The last five keys make it differ from the believed airframe."""
    changes = {"control_scale": control_scale, "inertia": inertia, "derivatives": derivatives}
    body = plant_body(_believed(aircraft, "plant"), changes)
    with _explaining_trim(aircraft, body):
        return systems.RigidBodyPlant(
            aircraft.airframe,
            body,
            aircraft.initial_state,
            servos=Servos(servo_lag, radians(servo_rate_deg), thrust_lag),
            initial_acceleration=aircraft.initial_reference[ACCELERATION],
            initial_wind=aircraft.fleet.steady_wind,
            mass_scale=mass_scale,
            drag_scale=drag_scale,
        )


def _believed(aircraft: Aircraft, role: str) -> RigidBody:
    if missing := missing_keys(aircraft.airframe, aircraft.rigid_body):
        raise ScenarioError(f"{aircraft.name}'s {role} needs the airframe's {', '.join(missing)}")
    assert aircraft.rigid_body
    return aircraft.rigid_body


@contextmanager
def _explaining_trim(aircraft: Aircraft, body: RigidBody) -> Iterator[None]:
    try:
        yield
    except TrimError as error:
        hint = f". Note that {text}" if (text := per_degree_hint(body)) else ""
        raise ScenarioError(f"{aircraft.name}'s plant: {error}{hint}") from None


def _loop_arguments(aircraft: Aircraft, name: str) -> dict[str, Any]:
    """What both loops take: the aircraft as they believe it to be, and the plant's trim."""
    from ...systems.rigid_body.plant import held_inputs, trimmed_state

    plant = choice_for("plant", aircraft)
    flown = flown_choice(aircraft.fleet.scenario, "plant", entry_of(aircraft))
    if flown.type in ("point_mass", "jsbsim"):
        raise ScenarioError(
            f"{aircraft.name}'s inner_loop: {name} flies a rigid_body plant, and its plant is"
            f" {plant.type}. `inner_loop: auto` suits any plant"
        )
    keys, body = plant.parameters(), _believed(aircraft, "inner_loop")
    scales = (keys.get("mass_scale", 1.0), keys.get("drag_scale", 1.0))
    with _explaining_trim(aircraft, actual := plant_body(body, keys)):
        start = trimmed_state(
            scaled_airframe(aircraft.airframe, *scales),
            actual,
            aircraft.initial_state,
            aircraft.initial_reference[ACCELERATION],
            aircraft.fleet.steady_wind,
        )
    servos = Servos()
    if plant.type == "rigid_body":
        servos = Servos(plant.servo_lag, radians(plant.servo_rate_deg), plant.thrust_lag)
    believed = {"airframe": aircraft.airframe, "body": body, "servos": servos}
    return believed | {"initial_inputs": held_inputs(start, actual)}


@register("inner_loop", "indi")
def _indi(
    aircraft: Aircraft,
    rate: _Rate = defaults.LOOP_RATE,
    delay: _Delay = 0.0,
    bank_frequency: _Frequency | None = None,
    lift_frequency: _Frequency | None = None,
    sideslip_frequency: _Frequency | None = None,
    max_bank_deg: _Bank = defaults.MAX_BANK_DEG,
) -> "systems.IndiLoop":
    """Incremental dynamic inversion for any rigid body, with gains that follow from it."""
    return systems.IndiLoop(
        **_loop_arguments(aircraft, "indi"),
        rate=rate,
        delay=delay,
        bank_frequency=bank_frequency,
        lift_frequency=lift_frequency,
        sideslip_frequency=sideslip_frequency,
        max_bank=radians(max_bank_deg),
    )


@register("inner_loop", "attitude")
def _attitude(
    aircraft: Aircraft,
    rate: _Rate = defaults.ATTITUDE_RATE,
    time_constant: Annotated[Number, Field(ge=0.05, le=10)] = defaults.ATTITUDE_TIME_CONSTANT,
    delay: _Delay = 0.0,
    max_bank_deg: _Bank = defaults.MAX_BANK_DEG,
) -> "systems.AttitudeLoop":
    """Roll, pitch and throttle, sent at that rate to a model of an autopilot's attitude loop."""
    return systems.AttitudeLoop(
        **_loop_arguments(aircraft, "attitude"),
        rate=rate,
        time_constant=time_constant,
        delay=delay,
        max_bank=radians(max_bank_deg),
    )


@register("inner_loop", "auto")
def _auto(aircraft: Aircraft) -> "systems.Block | None":
    """The inner loop that the plant needs, if it needs one."""
    plant = choice_for("plant", aircraft).type
    return (
        f16_loop(aircraft)
        if plant == "jsbsim"
        else _indi(aircraft)
        if plant == "rigid_body"
        else None
    )
