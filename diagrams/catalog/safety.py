"""Keeping apart, faults, and isolating an aircraft that has one."""

from math import inf
from typing import Annotated

from pydantic import Field

from ... import systems
from ..errors import ScenarioError, no_such
from ..roles.registry import register
from ..scenario.fields import Name, NonNegative, Positive
from ..wiring.fleet import Aircraft
from .actuators import limits_of

_Share = Annotated[NonNegative, Field(le=1)]


@register("safety", "barrier")
def _barrier(aircraft: Aircraft, min_separation: Positive = 1.2) -> "systems.SafetyBarrier":
    """Steers clear of every other aircraft. The separation is in a pair's mean span."""
    spans = [(aircraft.airframe.span + other.airframe.span) / 2 for other in aircraft.fleet]
    separations = [min_separation * span for span in spans]
    return systems.SafetyBarrier(
        aircraft.airframe,
        aircraft.index,
        separations,
        limits_of(aircraft),
        ground=aircraft.fleet.scenario.ground,
    )


@register("isolation", "fade")
def _fade(
    aircraft: Aircraft, distance: Positive = 0.5, start: NonNegative | None = None
) -> "systems.Isolation | None":
    """Fades out a neighbor whose error is that many spans more. It starts after the join-up."""
    distances = [distance * aircraft.fleet[name].airframe.span for name in aircraft.neighbors]
    start = aircraft.fleet.scenario.simulation.join_up if start is None else start
    return systems.Isolation(distances, start) if distances else None


@register("fault", "loss")
def _loss(
    subject: Aircraft,
    aircraft: Name | None = None,
    thrust: _Share = 0.0,
    lift: _Share = 0.0,
    start: NonNegative = 0.0,
    end: Positive | None = None,
) -> "systems.Fault | None":
    """Takes those shares of thrust and lift away, from the aircraft named or else from each."""
    names = subject.fleet.scenario.names
    if aircraft not in (None, *names):
        raise ScenarioError(f"fault.aircraft: {no_such('aircraft', aircraft, names)}")
    if end is not None and end <= start:
        raise ScenarioError(f"fault: end ({end:g}) must come after start ({start:g})")
    if aircraft not in (None, subject.name):
        if subject.fleet.scenario.aircraft[subject.index].fault:
            raise ScenarioError(
                f"{subject.name}'s fault is for {aircraft}; give it `aircraft: {subject.name}`"
            )
        return None
    return systems.Fault(thrust=thrust, lift=lift, start=start, end=end or inf)
