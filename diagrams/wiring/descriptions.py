"""Reads from a user's blocks what the scenario's keys would otherwise say: see `AsFlown`."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ... import systems
from ...systems.signals import HEADING, POSITION, STATE_SIZE, VELOCITY
from ..netlist.parts import Netlist, Part
from ..roles.registry import registered
from ..roles.table import ROLES
from ..scenario.as_flown import CUSTOM, AsFlown, SampledSlots
from ..scenario.choices import Choice
from ..scenario.sections import Center
from .factories import swap_for
from .fleet import Aircraft, Fleet
from .start import first_output

_SCHEDULE_SAMPLES = 33
_OFF = Choice(type="none")


def _swapped(fleet: Fleet, swaps: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each role that is filled from Python, with the aircraft's name or ""."""
    for role in (ROLES[name] for name in swaps if name in ROLES):
        subjects: list[Aircraft | Fleet] = [fleet] if role.shared else [*fleet]
        for subject in subjects:
            if swap_for(subject, swaps[role.name]) is not None:
                yield role.name, subject.name if isinstance(subject, Aircraft) else ""


def swapped_blocks(fleet: Fleet, swaps: Mapping[str, Any]) -> AsFlown:
    """What is known before anything is made: which blocks are not the scenario's."""
    blocks: dict[str, dict[str, Choice]] = {}
    for role, owner in _swapped(fleet, swaps):
        blocks.setdefault(role, {})[owner] = CUSTOM
    return AsFlown(blocks=blocks)


def described(fleet: Fleet, netlist: Netlist, swaps: Mapping[str, Any]) -> AsFlown:
    parts = {(part.role, part.owner or ""): part for part in netlist.parts}
    flown = swapped_blocks(fleet, swaps)
    for role, own in flown.blocks.items():
        for owner in own:
            own[owner] = _section_for(role, parts.get((role, owner)))

    def is_users(role: str) -> bool:
        return role in swaps or not registered(role)[fleet.scenario.choice_of(role).type].built_in

    flown.center = _center(fleet)
    if is_users("wind"):
        flown.wind = _wind(fleet, parts.get(("wind", "")))
    if is_users("schedule"):
        flown.schedule = _schedule(fleet, [parts["schedule", each.name] for each in fleet])
    return flown


def _center(fleet: Fleet) -> Center | None:
    """None if it starts as the keys say."""
    first, given = fleet.initial_center.tolist(), fleet.scenario.center
    north, east, down = first[VELOCITY]
    found: dict[str, Any] = {
        "position": tuple(first[POSITION]),
        "speed": math.hypot(north, east, down),
        "heading_deg": math.degrees(first[HEADING.start]),
        "flight_path_deg": math.degrees(math.atan2(-down, math.hypot(north, east))),
    }
    if all(np.allclose(value, getattr(given, key), rtol=1e-9) for key, value in found.items()):
        return None
    try:
        return Center.model_validate(found)
    except ValueError:  # Such a start stops the flight, which says why.
        return None


def _wind(fleet: Fleet, part: Part | None) -> tuple[float, float, float] | None:
    """None if it is what the keys say."""
    states = np.reshape([each.initial_state for each in fleet], len(fleet) * STATE_SIZE)
    known = {"center": fleet.initial_center, "states": states}
    north, east, down = first_output(part, known).tolist() if part else (0.0, 0.0, 0.0)
    keys = fleet.scenario.wind.parameters().get("steady", (0.0, 0.0, 0.0))
    return None if np.array_equal(keys, (north, east, down)) else (north, east, down)


def _schedule(fleet: Fleet, parts: list[Part]) -> SampledSlots | None:
    """A schedule that has a state or inputs is sampled with those as they start."""
    times = np.linspace(0.0, fleet.scenario.duration, _SCHEDULE_SAMPLES).tolist()
    known = {"center": fleet.initial_center, "wind": fleet.steady_wind}
    own = [known | {"state": each.initial_state} for each in fleet]
    slots = np.array(
        [[first_output(*each, t)[POSITION] for each in zip(parts, own, strict=True)] for t in times]
    )
    slots = (slots / fleet.scenario.airframe_of().span).round(9)
    if not np.isfinite(slots).all():
        return None
    if (slots == slots[0]).all():
        is_as_given = np.allclose(slots[0], [entry.slot for entry in fleet.scenario.aircraft])
        if is_as_given and not fleet.scenario.schedule.parameters().get("changes"):
            return None
        times, slots = times[:1], slots[:1]
    return SampledSlots(times=times, slots=slots.tolist())


def _section_for(role: str, part: Part | None) -> Choice:
    if part is None:
        return _OFF
    for name, describe in _DESCRIPTIONS.get(role, {}).items():
        if isinstance(part.system, getattr(systems, name)):
            equations = part.system.equations if isinstance(part.system, systems.Block) else None
            return Choice(**describe(equations.parameters if equations else {}, part))
    return CUSTOM


_Parameters = Mapping[str, Any]


def _actuators(parameters: _Parameters, _: Part) -> dict[str, Any]:
    limits = parameters["limits"]
    # JSON has no infinity.
    keys: dict[str, Any] = {
        "type": "first_order",
        "thrust": [max(limits.min_thrust, -1e300), min(limits.max_thrust, 1e300)],
    }
    for name, value in limits._asdict().items():
        if name in ("max_angle_of_attack", "max_bank", "max_bank_rate"):
            name, value = f"{name}_deg", math.degrees(value)
        if not name.endswith("_thrust"):
            keys[name] = value if math.isfinite(value) else None
    return keys


def _fault(parameters: _Parameters, part: Part) -> dict[str, Any]:
    end = parameters.get("end", math.inf)
    when = {"start": parameters.get("start", 0.0), "end": end if math.isfinite(end) else None}
    shares = {name: parameters[name] for name in ("thrust", "lift")}
    return {"type": "loss", "aircraft": part.owner, **shares, **when}


def _fixed_shape(name: str) -> Callable[[_Parameters, Part], dict[str, Any]]:
    return lambda p, _: {"type": name, "core": p["constants"].core, "stations": len(p["stations"])}


_DESCRIPTIONS: dict[str, dict[str, Callable[[_Parameters, Part], dict[str, Any]]]] = {
    "actuators": {"Actuators": _actuators},
    "fault": {"Fault": _fault},
    "network": {
        "Radio": lambda p, _: {
            "type": "radio",
            "rate": 1 / p["link"].period,
            "delay": p["link"].delay,
        }
    },
    "plant": {
        "PointMass": lambda *_: {"type": "point_mass"},
        "RigidBodyPlant": lambda p, _: {
            "type": "rigid_body",
            "servo_lag": p["servos"].lag,
            "servo_rate_deg": math.degrees(p["servos"].max_rate),
            "thrust_lag": p["servos"].thrust_lag,
        },
        "JsbsimPlant": lambda *_: {"type": "jsbsim"},
    },
    "sensors": {
        "Sensors": lambda p, _: {"type": "sampled", "rate": 1 / p["period"], "delay": p["delay"]}
    },
    "structure": {
        "RigidStructure": lambda *_: {"type": "rigid"},
        "WakeAlignedStructure": lambda p, _: {
            "type": "wake_aligned",
            "wind_error": p["wind_error"].tolist(),
            "sinks": bool(p["descent"].any()),
        },
    },
    "wake": {
        "RollupWake": lambda p, _: {"type": "rollup", "core": p["core"], "stations": p["stations"]},
        "LiftingLineWake": _fixed_shape("lifting_line"),
        "VortexPairWake": _fixed_shape("vortex_pair"),
    },
}
"""By role and by built-in class: the keys of a section that others read, from the block's
parameters."""
