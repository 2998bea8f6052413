"""Plant, disturbance, sensors and network."""

from math import inf
from typing import Annotated

from pydantic import Field

from ... import systems
from ...systems.aircraft import defaults
from ..roles.registry import register
from ..roles.table import KINDS
from ..scenario.fields import Gain, NonNegative, Number, PerAxis, Positive, Triple
from ..scenario.sections import LinkOutage
from ..wiring.fleet import Aircraft, Fleet, choice_for
from .actuators import limits_of

_Rate = Annotated[Number, Field(ge=0.01, le=1000)]
_Delay = Annotated[NonNegative, Field(le=10)]


@register("plant", "point_mass")
def _point_mass(
    aircraft: Aircraft, mass_scale: Positive = 1.0, drag_scale: Positive = 1.0
) -> "systems.PointMass":
    """The paper's model. The scales make it differ from what the controller believes."""
    limits, allocation = limits_of(aircraft), choice_for("allocation", aircraft)
    if limits:
        ideal_bank = not (limits.bank_lag or allocation.parameters().get("protect"))
    else:
        ideal_bank = choice_for("actuators", aircraft).type == "none"
    return systems.PointMass(
        aircraft.airframe,
        aircraft.initial_state,
        mass_scale=mass_scale,
        drag_scale=drag_scale,
        ideal_bank=ideal_bank,
    )


@register("disturbance", "acceleration")
def _disturbance(
    aircraft: Aircraft, acceleration: Triple, period: Positive | None = None
) -> "systems.Disturbance":
    """A constant acceleration, or a sine of that amplitude if it has a period."""
    return systems.Disturbance(acceleration, period)


@register("sensors", "sampled")
def _sensors(
    aircraft: Aircraft,
    rate: _Rate = 20.0,
    delay: _Delay = 0.0,
    position_noise: Gain = 0.0,
    velocity_noise: Gain = 0.0,
    position_bias: PerAxis = 0.0,
    velocity_bias: PerAxis = 0.0,
    position_bias_spread: Gain = 0.0,
) -> "systems.Sensors":
    """Sampled fixes. The spread draws a further constant bias for each aircraft."""
    from ...systems.numerics.noise import stream_generator

    seed = aircraft.fleet.scenario.seed
    draw = stream_generator(systems.stream_key(seed, "bias", aircraft.name)).standard_normal(3)
    return systems.Sensors(
        aircraft.initial_state,
        systems.stream_key(seed, "sensors", aircraft.name),
        rate=rate,
        delay=delay,
        position_noise=position_noise,
        velocity_noise=velocity_noise,
        position_bias=position_bias + draw * position_bias_spread,
        velocity_bias=velocity_bias,
    )


@register("network", "radio")
def _radio(
    aircraft: Aircraft,
    rate: _Rate = 10.0,
    delay: _Delay = 0.0,
    loss: Annotated[NonNegative, Field(le=1)] = 0.0,
    timeout: Positive | None = None,
    fade: Positive = defaults.RADIO_FADE,
    outages: tuple[LinkOutage, ...] = (),
    range: Positive | None = None,
) -> "systems.Radio | None":
    """Sampled, delayed and lossy links. The timeout is by default 1 s, or 3.5 periods if longer."""
    if not aircraft.neighbors:
        return None
    fleet, seed = aircraft.fleet, aircraft.fleet.scenario.seed
    return systems.Radio(
        [aircraft.fleet[name].initial_state for name in aircraft.neighbors],
        [systems.stream_key(seed, "network", name, aircraft.name) for name in aircraft.neighbors],
        rate=rate,
        delay=delay,
        loss=loss,
        timeout=timeout or max(defaults.RADIO_TIMEOUT, 3.5 / rate),
        fade=fade,
        weights=aircraft.link_weights,
        messages=aircraft.messages,
        max_range=range or inf,
        indices=[len(fleet), aircraft.index, *(fleet[name].index for name in aircraft.neighbors)],
        outages=[
            systems.Outage(index, outage.start, outage.end or inf)
            for index, name in enumerate(aircraft.neighbors)
            for outage in outages
            if outage.cuts(aircraft.name, name)
        ],
    )


def _absent(subject: Aircraft | Fleet) -> None:
    """Off."""


for _role in KINDS.values():
    if _role.may_be_empty and _role.name != "wake":
        register(_role.name, "none")(_absent)
