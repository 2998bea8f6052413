"""Makes the system for each role, from the scenario or from the caller's factories."""

import inspect
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydrake.systems.framework import System

from ...systems.framework.block import UnknownSignalError
from ...systems.numerics.geometry import velocity_from
from ...systems.numerics.noise import stream_generator, stream_key
from ...systems.signals import POSITION, STATE, VELOCITY, Vector
from ..errors import WiringError, no_such
from ..netlist.parts import Netlist, Part
from ..roles.registry import registered
from ..roles.table import ROLES, Role
from .fleet import Aircraft, Fleet, count_of
from .functions import FunctionFactory
from .ports import check_input, check_outputs, input_names, not_on_offer

_PLANNERS = ("navigation", "schedule", "structure")


def cast(fleet: Fleet, swaps: Mapping[str, Any]) -> Netlist:
    """An unconnected part for each role that is filled. Sets the fleet's initial states."""
    check_swaps(fleet, swaps)
    netlist = Netlist()
    used: set[int] = set()

    def fill(name: str, subject: Aircraft | Fleet) -> Part:
        owner = subject.name if isinstance(subject, Aircraft) else None
        part = Part(make_system(name, subject, swaps.get(name)), name, owner, name)
        if part.system is not None:
            if id(part.system) in used:
                raise WiringError(f"{part.label()}: this system is in use; each needs its own")
            used.add(id(part.system))
            check_outputs(part, count_of(subject))
            netlist.parts.append(part)
        return part

    # An aircraft with no start of its own begins in its slot, so the planners come first.
    known = {"wind": fleet.steady_wind}
    fleet.initial_center = _first_output(fill("navigation", fleet), known)
    known["center"] = fleet.initial_center
    for aircraft in fleet:
        known["slot"] = _first_output(fill("schedule", aircraft), known)
        aircraft.initial_reference = _first_output(fill("structure", aircraft), known)
        aircraft.initial_state = _initial_state(aircraft)
    for name, role in ROLES.items():
        if name not in _PLANNERS:
            subjects: list[Aircraft | Fleet] = [fleet] if role.shared else [*fleet]
            for subject in subjects:
                fill(name, subject)
    return netlist


def check_swaps(fleet: Fleet, swaps: Mapping[str, Any]) -> None:
    names = fleet.scenario.names
    for role, swap in swaps.items():
        if role not in ROLES:
            raise WiringError(no_such("role", role, ROLES))
        if isinstance(swap, Mapping) and ROLES[role].shared:
            raise WiringError(f"{role}: the fleet shares one, so give one factory and no dict")
        for name in swap.keys() - set(names) if isinstance(swap, Mapping) else ():
            raise WiringError(f"{role}: {no_such('aircraft', name, names, listed=False)}")


def make_system(name: str, subject: Aircraft | Fleet, swap: Any = None) -> Any:
    """The system for one role, from ``swap`` or else from the scenario. None if it is off."""
    role, label = ROLES[name], name
    if isinstance(subject, Aircraft):
        label = f"{subject.name}'s {name}"
        scenario = subject.fleet.scenario
        choice = scenario.choice_of(role.name, scenario.aircraft[subject.index])
        swap = swap.get(subject.name) if isinstance(swap, Mapping) else swap
    else:
        choice = subject.scenario.choice_of(role.name)
    factory, parameters = swap, {}
    if swap is None:
        if choice.type not in registered(role.name):
            raise WiringError(f"{label}: '{choice.type}' is not registered; load its plugin")
        factory, parameters = registered(role.name)[choice.type].factory, choice.parameters()
    else:
        _check_factory(swap, role, label)

    try:
        if isinstance(factory, FunctionFactory):
            system = factory.make(role, subject, parameters)
        else:
            system = factory if isinstance(factory, System) else factory(subject, **parameters)
    except UnknownSignalError as error:
        raise not_on_offer(label, role, error.name) from error
    if not (isinstance(system, System) or (system is None and role.may_be_empty)):
        raise WiringError(f"{label}: the factory returned {system!r:.60}, which is no Drake system")
    return system


def _check_factory(swap: Any, role: Role, label: str) -> None:
    if isinstance(swap, System | FunctionFactory):
        return
    try:
        (subject,) = inspect.signature(swap).bind(None).arguments
    except ValueError:
        return  # A built-in with no signature to read.
    except TypeError:
        subject = None
    if subject in (None, "time", *role.offers):
        argument = "fleet" if role.shared else "aircraft"
        raise WiringError(
            f"{label}: expected a factory such as `lambda {argument}: MySystem()`."
            " For a plain function of signals, use from_function"
        )


def _first_output(part: Part, known: Mapping[str, Vector]) -> Vector:
    """What a planner owes, at the start. Inputs that are not known yet read zero."""
    role, context = ROLES[str(part.role)], part.system.CreateDefaultContext()
    for index, name in enumerate(input_names(part.system)):
        port = part.system.get_input_port(index)
        if name in known:
            check_input(part, index, len(known[name]))
        port.FixValue(context, known.get(name, np.zeros(port.size())))
    return np.array(part.system.GetOutputPort(role.owes[0]).Eval(context))


def _initial_state(aircraft: Aircraft) -> Vector:
    scenario = aircraft.fleet.scenario
    entry, scatter = scenario.aircraft[aircraft.index], scenario.scatter
    state = aircraft.initial_reference[STATE].copy()
    north, east, down = state[VELOCITY]
    speed = math.hypot(north, east, down) if entry.speed is None else entry.speed
    heading, flight_path = math.atan2(east, north), math.atan2(-down, math.hypot(north, east))
    if entry.position is not None:
        state[POSITION] = entry.position
    if entry.heading_deg is not None:
        heading = math.radians(entry.heading_deg)
    if entry.flight_path_deg is not None:
        flight_path = math.radians(entry.flight_path_deg)
    if scatter.position or scatter.speed or scatter.heading_deg:
        key = stream_key(scenario.seed, "scatter", aircraft.name)
        draws = stream_generator(key).standard_normal(5)
        state[POSITION] += scatter.position * draws[:3]
        speed += scatter.speed * draws[3]
        heading += math.radians(scatter.heading_deg) * draws[4]
    state[VELOCITY] = velocity_from(speed, flight_path, heading)
    return state
