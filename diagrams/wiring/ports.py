"""Checks that a system's ports fit its role, and says how they do not."""

from collections.abc import Iterable
from typing import Any

from pydrake.systems.framework import PortDataType

from ...systems.framework.block import Block
from ...systems.signals import SIGNALS
from ..errors import WiringError, suggestion
from ..netlist.parts import Part
from ..roles.table import ROLES, Role


def input_names(system: Any) -> list[str]:
    if isinstance(system, Block) and system.num_input_ports() == len(system.equations.inputs):
        return list(system.equations.inputs)
    return [system.get_input_port(i).get_name() for i in range(system.num_input_ports())]


def output_names(system: Any) -> list[str]:
    return [system.get_output_port(i).get_name() for i in range(system.num_output_ports())]


def _described(name: str) -> str:
    signal = SIGNALS.get(name)
    if signal is None:
        return name
    return f"{name} ({len(signal.elements)}{f' per {signal.per}' if signal.per else ''})"


def _on_offer(role: Role, extra: Iterable[str] = ()) -> str:
    offers = ", ".join(_described(name) for name in (*role.offers, *extra))
    owes = ", ".join(_described(name) for name in role.owes)
    return f"The {role.name} is offered {offers}. It owes {owes}."


def not_on_offer(label: str, role: Role, name: str, extra: Iterable[str] = ()) -> WiringError:
    hint = suggestion(name, [*role.offers, *extra], listed=False).partition(" Choose")[0]
    return WiringError(f"{label}: no signal '{name}' is on offer.{hint} {_on_offer(role, extra)}")


def _check_size(part: Part, kind: str, port: Any, size: int) -> None:
    is_vector = port.get_data_type() == PortDataType.kVectorValued
    if not is_vector or port.size() != size:
        found = f"has size {port.size()}" if is_vector else "is abstract"
        raise WiringError(
            f"{part.label()}: the {kind} '{port.get_name()}' {found}, but the signal is a vector of"
            f" {size}. {_on_offer(ROLES[str(part.role)])}"
        )


def check_input(part: Part, index: int, size: int) -> None:
    _check_size(part, "input", part.system.get_input_port(index), size)


def check_outputs(part: Part, count: int) -> None:
    role = ROLES[str(part.role)]
    for name in (*role.owes, *role.may_give):
        if part.system.HasOutputPort(name):
            _check_size(part, "output", part.system.GetOutputPort(name), SIGNALS[name].size(count))
        elif name in role.owes:
            found = ", ".join(f"'{name}'" for name in output_names(part.system)) or "none"
            raise WiringError(
                f"{part.label()}: the output '{name}' is missing; it has {found}. {_on_offer(role)}"
            )


def loop_error(loop: list[tuple[Part, int]]) -> WiringError:
    ports = [(part, input_names(part.system)[port]) for part, port in loop]
    named = [(part, name) for part, name in ports if part.role] or ports
    steps = ", ".join(f"{part.label()} needs '{signal}'" for part, signal in named)
    roles = dict.fromkeys(part.role for part, _ in named if part.role)
    return WiringError(
        f"an algebraic loop: {steps}. Put a state in the loop, or, if an output does not use such"
        " an input, say so in its prerequisites_of_calc. "
        + " ".join(_on_offer(ROLES[role]) for role in list(roles)[:3])
    )
