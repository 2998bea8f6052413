"""Connects each input to the signal of its name, adding the small blocks that some need."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pydrake.systems.framework import PortDataType
from pydrake.systems.primitives import ConstantVectorSource, Demultiplexer, Multiplexer

from ... import systems
from ...systems.signals import FLEET_WIDE, SIGNALS
from ..errors import WiringError
from ..netlist.parts import Netlist, Part, Source
from ..roles.table import ROLES
from .fleet import Fleet, count_of
from .ports import check_input, input_names, loop_error, not_on_offer, output_names

_SHARED = ("center", "wind", *FLEET_WIDE)
_SPLIT_FROM = {"gust": "gusts", "wake": "wakes"}


class Switchboard:
    """Knows where each signal comes from, for each aircraft."""

    def __init__(self, netlist: Netlist, fleet: Fleet) -> None:
        self._netlist, self._fleet = netlist, fleet
        self._sources: dict[tuple[str | None, str], Source] = {}
        self._constants: dict[tuple[str | None, str], Source] = {}
        # Outputs with names of a user's own, which any system in the same aircraft may take.
        self._extras: dict[str | None, list[str]] = defaultdict(list)
        for part in netlist.parts:
            role = ROLES[str(part.role)]
            for index, name in enumerate(output_names(part.system)):
                if name in role.owes or name in role.may_give:
                    self._sources[part.owner, name] = Source(part, index, name)
                elif name not in SIGNALS and _is_vector(part, index):
                    self._sources.setdefault((part.owner, name), Source(part, index, name))
                    self._extras[part.owner].append(name)

    def connect_all(self) -> None:
        for part in [part for part in self._netlist.parts if part.role]:
            role, extras = ROLES[str(part.role)], self._extras[part.owner]
            for index, name in enumerate(input_names(part.system)):
                if name not in role.offers and name not in extras:
                    raise not_on_offer(part.label(), role, name, extras)
                source = self._as_seen_by(part, name)
                if (
                    source is None
                    and isinstance(part.system, systems.Block)
                    and SIGNALS[name].optional
                ):
                    continue
                part.inputs[index] = source = source or self._constant(part, name)
                check_input(part, index, source.size())

    def check_loops(self) -> None:
        if loop := self._netlist.algebraic_loop():
            raise loop_error(loop)

    def find(self, owner: str | None, name: str) -> Source | None:
        """The true value of a signal, or None if what makes it is off."""
        if name == "controls":
            return self._sources.get((owner, "delivered")) or self._actuated(owner)
        key = (None if name in _SHARED else owner, name)
        if key not in self._sources and (source := self._derive(*key)):
            self._sources[key] = source
        return self._sources.get(key)

    def join(self, owner: str | None, name: str, sources: Sequence[Source]) -> Source:
        """One signal that holds ``sources`` end to end."""
        part = self._netlist.add(Multiplexer([source.size() for source in sources]), name, owner)
        part.inputs = dict(enumerate(sources))
        return Source(part, 0, name)

    def _as_seen_by(self, part: Part, name: str) -> Source | None:
        if name == "controls" and part.role in ("inner_loop", "plant"):
            return self._actuated(part.owner)
        if part.role == "network" and name.startswith("neighbor_"):
            return self.find(part.owner, name)
        return (
            self._on_board(part.owner, name)
            if ROLES[str(part.role)].on_board
            else self.find(part.owner, name)
        )

    def _actuated(self, owner: str | None) -> Source:
        return self._sources.get((owner, "controls")) or self._sources[owner, "command"]

    def _on_board(self, owner: str | None, name: str) -> Source | None:
        """What the controller knows of a signal: through its sensors and radio, if it has them."""
        known_as = "measurement" if name == "state" else name.replace("neighbor_", "received_")
        has_network = (owner, "received_errors") in self._sources
        if has_network and name == "neighbor_states" and (owner, known_as) not in self._sources:
            raise WiringError(f"{owner}'s network must give 'received_states' for '{name}'")
        return self._sources.get((owner, known_as)) or self.find(owner, name)

    def _derive(self, owner: str | None, name: str) -> Source | None:
        if name in ("states", "fleet_controls"):
            each = [self.find(aircraft.name, FLEET_WIDE[name]) for aircraft in self._fleet]
            return self.join(None, name, [source for source in each if source])
        if owner is None:
            return None
        if name in _SPLIT_FROM:
            return self._split(owner, name)
        if name.startswith("neighbor_") and self._fleet[owner].neighbors:
            signal = name.removeprefix("neighbor_").removesuffix("s")
            each = [self._on_board(other, signal) for other in self._fleet[owner].neighbors]
            return self.join(owner, name, [source for source in each if source])
        if name == "error":
            return self._computed(owner, name, "error", systems.TrackingError())
        if name == "filter_error":
            return self._computed(owner, name, "filter_error", systems.FilterError())
        if name == "applied_acceleration":
            model = systems.NominalModel(self._fleet[owner].airframe)
            return self._computed(owner, name, "nominal_model", model)
        return None

    def _computed(self, owner: str, signal: str, name: str, block: systems.Block) -> Source:
        part = self._netlist.add(block, name, owner)
        for index, wanted in enumerate(input_names(block)):
            if source := self._on_board(owner, wanted):
                part.inputs[index] = source
        return Source(part, 0, signal)

    def _split(self, owner: str, name: str) -> Source | None:
        whole = self._sources.get((None, _SPLIT_FROM[name]))
        if whole is None:
            return None
        splitter = Demultiplexer([SIGNALS[name].size()] * len(self._fleet))
        part = self._netlist.add(splitter, whole.signal, None)
        part.inputs[0] = whole
        for aircraft in self._fleet:
            self._sources[aircraft.name, name] = Source(part, aircraft.index, name)
        return self._sources[owner, name]

    def _constant(self, user: Part, name: str) -> Source:
        """Stands for a signal whose maker is off."""
        if name == "pilot_inputs":
            raise WiringError(f"{user.label()}: '{name}' needs an inner_loop, and there is none")
        key = (user.owner, name)
        if key not in self._constants:
            count = count_of(self._fleet[user.owner] if user.owner else self._fleet)
            value = np.full(SIGNALS[name].size(count), 1.0 if name == "link_weights" else 0.0)
            part = self._netlist.add(ConstantVectorSource(value), f"constant_{name}", user.owner)
            self._constants[key] = Source(part, 0, name)
        return self._constants[key]


def _is_vector(part: Part, output: int) -> bool:
    return bool(part.system.get_output_port(output).get_data_type() == PortDataType.kVectorValued)
