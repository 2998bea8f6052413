"""The formation as a Drake Diagram."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from pydrake.systems.framework import Diagram, System
from pydrake.systems.primitives import VectorLogSink

from ...systems.framework.block import Block
from ...systems.framework.lifetime import make_collectable
from ..errors import InputError, ScenarioWarning, no_such
from ..netlist.assembly import assemble
from ..netlist.parts import Netlist, Source
from ..scenario.cautions import cautions
from ..scenario.loading import ScenarioSource, load_scenario
from .casting import cast
from .fleet import Fleet
from .switchboard import Switchboard

LOGGED = (
    "state",
    "reference",
    "virtual_leader",
    "measurement",
    "gust",
    "disturbance",
    "acceleration",
    "disturbance_estimate",
    "command",
    "controls",
    "saturation",
    "wake",
    "applied_acceleration",
    "actual_acceleration",
    "solo_thrust",
    "fuel_flow",
)
"""Each aircraft's signals in the telemetry, where it has them, from cause to effect."""

LogLayout = list[tuple[int | None, str, slice]]
"""Each logged signal: its aircraft's index (None if shared), its name, and its place."""


class Formation(Diagram):  # type: ignore[misc]
    """What `build_formation` returns: a Diagram that remembers what it was built from.

    Its outputs are ``center``, ``states``, ``fleet_controls`` and ``telemetry``, which is the
    vector that `logger` records.

    Attributes:
        scenario: The scenario.
        fleet: The aircraft, as their factories saw them.
        logger: The VectorLogSink. It logs each step, and `simulate` adds the times between.
        swaps: The factories that were given in place of the scenario's blocks.
        uncompiled: In compiled mode, each system that stayed an ordinary one, and why.
    """

    def __init__(
        self, fleet: Fleet, swaps: Mapping[str, Any], on_compile: Callable[[str], None] | None
    ) -> None:
        super().__init__()
        make_collectable(self)
        self.scenario, self.fleet, self.swaps = fleet.scenario, fleet, dict(swaps)
        self.uncompiled: dict[str, str] = {}

        netlist = cast(fleet, swaps)
        board = Switchboard(netlist, fleet)
        board.connect_all()
        for name in ("center", "states", "fleet_controls"):
            source = board.find(None, name)
            assert source
            netlist.outputs[name] = source
        self._layout, telemetry = _telemetry(board, fleet)
        netlist.outputs["telemetry"] = telemetry
        self.logger = VectorLogSink(telemetry.size())
        netlist.add(self.logger, "logger", None).inputs[0] = telemetry
        board.check_loops()
        self._is_smooth = all(_is_smooth(part.system) for part in netlist.parts if part.role)

        if self.scenario.simulation.compiled:
            netlist = self._compiled(netlist, on_compile)
        assemble(netlist, self)
        self.set_name("formation")

    def telemetry_slice(self, signal: str, aircraft: str | None = None) -> slice:
        """Where an aircraft's signal, or ``center`` or ``wind``, lies in ``telemetry``."""
        index = None if aircraft is None else self.fleet[aircraft].index
        places = {name: place for owner, name, place in self._layout if owner == index}
        if signal not in places:
            raise InputError(no_such("logged signal", signal, places))
        return places[signal]

    def _can_rebuild(self) -> bool:
        """A system belongs to one Diagram, and only a factory can make another."""
        groups = (
            swap.values() if isinstance(swap, Mapping) else [swap] for swap in self.swaps.values()
        )
        return not any(isinstance(each, System) for group in groups for each in group)

    def _compiled(self, netlist: Netlist, on_compile: Callable[[str], None] | None) -> Netlist:
        from ..compiler.fusion import fuse  # Only compiled mode pays for importing numba.

        fused, self.uncompiled = fuse(netlist, on_compile)
        return fused


def _is_smooth(system: Any) -> bool:
    """Whether a step may span log times: its state cannot jump, and it hides no pulse."""
    if not (isinstance(system, Block) and system._is_only_equations()):
        return False
    return all(each.is_built_in or not each.uses_time for each in system.equations.all())


def _telemetry(board: Switchboard, fleet: Fleet) -> tuple[LogLayout, Source]:
    layout: LogLayout = []

    def gathered(index: int | None, owner: str | None, names: tuple[str, ...]) -> list[Source]:
        sources = []
        for name in names:
            if source := board.find(owner, name):
                start = layout[-1][2].stop if layout else 0
                layout.append((index, name, slice(start, start + source.size())))
                sources.append(source)
        return sources

    pieces = gathered(None, None, ("center", "wind"))
    for aircraft in fleet:
        sources = gathered(aircraft.index, aircraft.name, LOGGED)
        pieces.append(board.join(aircraft.name, "telemetry", sources))
    return layout, board.join(None, "telemetry", pieces)


def build_formation(
    scenario: ScenarioSource, *, on_compile: Callable[[str], None] | None = None, **roles: Any
) -> Formation:
    """The Diagram for a scenario, compiled if ``simulation.compiled`` says so.

    Args:
        scenario: Anything that `load_scenario` takes.
        on_compile: Is told when compiled mode has to compile something. By default the message
            goes to the ``upwash`` logger.
        **roles: For any name in `ROLES`, a factory that takes the `Aircraft` (for a shared
            role, the `Fleet`) and returns a Drake system. A dict by name swaps only some.

    Raises:
        WiringError: If a system does not fit its role.
    """
    loaded = load_scenario(scenario)
    for caution in cautions(loaded):
        warnings.warn(caution, ScenarioWarning, stacklevel=2)
    swaps = {role: swap for role, swap in roles.items() if swap is not None}
    return Formation(Fleet(loaded), swaps, on_compile)
