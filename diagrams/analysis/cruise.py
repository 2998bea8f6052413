"""The formation that is analysed: everyone in their slots, in straight and level flight."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...systems.framework.block import Block
from ...systems.framework.equations import whole_state
from ...systems.signals import Vector
from ..catalog.wake import rollup_wake
from ..loading import load_scenario
from ..netlist.parts import Netlist
from ..preflight.graph_cautions import heard_in_range
from ..scenario.links import DirectedLink
from ..scenario.model import START_KEYS, Scenario, flown_center, steady_wind
from ..wiring.formation import wired
from ..wiring.instantiation import instantiate

LEFT_OUT = ("navigation", "schedule", "seeking", "disturbance", "fault", "wind")
"""Roles that cruise replaces or turns off, apart from the steady wind."""


def cruise_of(scenario: Scenario) -> Scenario:
    data = {key: value for key, value in scenario.to_dict().items() if key not in LEFT_OUT}
    data["center"] = flown_center(scenario).model_dump() | {"maneuvers": [], "flight_path_deg": 0.0}
    data |= {"scatter": None, "simulation": None, "log": None, "duration": 1.0, "seed": 0}
    data["ground"] = scenario.ground
    if any(wind := steady_wind(scenario)):
        data["wind"] = {"steady": wind}
    for entry in data.get("aircraft", ()):
        for key in (*LEFT_OUT, *START_KEYS):
            entry.pop(key, None)
    return load_scenario(data)


def within_range(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Without the links that are longer than the radio's range, and a note if there were any."""
    kept = [
        DirectedLink.model_validate({"from": speaker, "to": listener, "weight": weight})
        for listener, own in heard_in_range(scenario).items()
        for speaker, weight in own.items()
    ]
    count = sum(map(len, scenario.heard().values()))
    if len(kept) == count:
        return scenario, []
    note = f"Left out, as beyond network.range: {count - len(kept)} of the {count} one-way links."
    # An outage may name a link that is gone, and outages are left out anyway.
    calm = scenario.network.model_copy(
        update={"outages": ()} if scenario.network.type == "radio" else {}
    )
    return scenario.model_copy(update={"links": tuple(kept), "network": calm}), [note]


def cruise_netlist(scenario: Scenario, swaps: Mapping[str, Any]) -> tuple[Netlist, list[Any]]:
    """Its parts and wires, and the source of each aircraft's true state."""
    kept = {role: swap for role, swap in swaps.items() if role not in LEFT_OUT}
    if scenario.wake.type == "rollup":
        # Samples of a long memory would be thousands of states, and would hide the derivatives.
        kept.setdefault("wake", partial(rollup_wake, sampled=False, **scenario.wake.parameters()))
    fleet, netlist = instantiate(cruise_of(scenario), kept | {"disturbance": _probe}, draft=True)
    router = wired(netlist, fleet, (), draft=True)
    router.check_loops()
    return netlist, [router.true(aircraft.name, "state") for aircraft in fleet]


def _still(x: Vector) -> Vector:
    return 0.0 * x


def _probe(_: Any) -> Block:
    """A disturbance that is a state, so that one Jacobian holds both A and B."""
    return Block({"disturbance": whole_state}, state=np.zeros(3), derivative=_still)
