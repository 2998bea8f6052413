"""The wake."""

from typing import Annotated, Any

from pydantic import Field

from ... import systems
from ...systems.air import defaults
from ...systems.air.rollup.history_length import memory_needed
from ...systems.physics.airframe import Airframe
from ...systems.signals import Vector
from ..preflight.cruise import Cruise
from ..preflight.slot_paths import layouts
from ..roles.registry import register
from ..scenario.fields import NonNegative, Number, Positive, Whole
from ..wiring.fleet import Fleet

_Core = Annotated[Number, Field(ge=1e-9, le=1)]
_Stations = Annotated[Whole, Field(ge=2, le=10_000)]


def _wings(fleet: Fleet) -> tuple[list[Airframe], list[Vector]]:
    return [each.airframe for each in fleet], [each.initial_state for each in fleet]


def rollup_wake(fleet: Fleet, memory: float | None, **keys: Any) -> "systems.RollupWake":
    """With no ``memory`` given, it gets what the gaps of the whole scenario need."""
    airframes, states = _wings(fleet)
    if memory is None:
        cruise = Cruise(fleet.scenario)
        memory = memory_needed(airframes, layouts(fleet.scenario), cruise.airspeed, cruise.z)
    return systems.RollupWake(airframes, states, memory=memory, **keys)


@register("wake", "rollup")
def _rollup(
    fleet: Fleet,
    core: _Core = defaults.SHEET_CORE,
    stations: _Stations = defaults.SHEET_STATIONS,
    lag: Positive = defaults.WAKE_LAG,
    memory: Annotated[NonNegative, Field(le=1000)] | None = None,
) -> "systems.Block":
    """A sheet that rolls up, sinks and decays, along the path that was flown."""
    return rollup_wake(fleet, memory, core=core, stations=stations, lag=lag)


@register("wake", "lifting_line")
def _lifting_line(
    fleet: Fleet,
    core: _Core = defaults.SHEET_CORE,
    stations: _Stations = defaults.SHEET_STATIONS,
    lag: Positive = defaults.WAKE_LAG,
) -> "systems.LiftingLineWake":
    """A flat sheet from an elliptic loading, for close gaps."""
    return systems.LiftingLineWake(*_wings(fleet), core=core, stations=stations, lag=lag)


@register("wake", "vortex_pair")
def _vortex_pair(
    fleet: Fleet,
    core: _Core = defaults.PAIR_CORE,
    stations: _Stations = defaults.PAIR_STATIONS,
    lag: Positive = defaults.WAKE_LAG,
) -> "systems.VortexPairWake":
    """Two sinking vortices, for wider gaps."""
    return systems.VortexPairWake(*_wings(fleet), core=core, stations=stations, lag=lag)


@register("wake", "none")
def _absent(fleet: Fleet) -> None:
    """Off."""
