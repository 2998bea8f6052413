"""Checks that a system's ports fit its role, and says how they do not."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...systems.signals import SIGNALS, signal_size
from ..errors import WiringError, suggestion
from ..netlist.parts import Part, Port, ports_of
from ..roles.table import KINDS, Role


def input_names(system: Any) -> list[str]:
    return [port.name for port in ports_of(system)[0]]


def output_names(system: Any) -> list[str]:
    return [port.name for port in ports_of(system)[1]]


def role_of(part: Part) -> Role:
    return KINDS[str(part.role)]


def name_lone_ports(part: Part, signal: str) -> None:
    """Drake's primitives have ports such as ``y0``. A lone one stands for ``signal``."""
    is_primitive = type(part.system).__module__.startswith("pydrake.systems.primitives")
    sides = [(part.gives, "y")] + ([] if role_of(part).required_outputs else [(part.takes, "u")])
    for ports, letter in sides:
        if len(ports) == 1 and (is_primitive or re.fullmatch(f"{letter}0?", ports[0].name)):
            ports[0] = ports[0]._replace(name=signal)


def _described(name: str) -> str:
    signal = SIGNALS.get(name)
    if signal is None:
        return name
    return f"{name} ({len(signal.elements)}{f' per {signal.per}' if signal.per else ''})"


def _role_ports(role: Role, extra: Iterable[str] = ()) -> str:
    inputs = ", ".join(_described(name) for name in (*role.available_inputs, *extra))
    if not role.required_outputs:
        return f"An added block may take {inputs}."
    outputs = ", ".join(map(_described, role.required_outputs))
    return f"The {role.name} may take {inputs}. It must give {outputs}."


def not_available(label: str, role: Role, name: str, extra: Iterable[str] = ()) -> WiringError:
    extra = list(extra)
    hint = suggestion(name, [*role.available_inputs, *extra], listed=False).partition(" Choose")[0]
    return WiringError(
        f"{label}: no signal '{name}' is available.{hint} {_role_ports(role, extra)}"
    )


def check_size(part: Part, kind: str, port: Port, size: int) -> None:
    if port.size != size:
        found = "is abstract" if port.size is None else f"has size {port.size}"
        repeats = part.equations and port.name.startswith(
            ("neighbor_", "link_", "fleet_", "states")
        )
        fix = " Make the Block in a factory, or give its `count`." if repeats else ""
        raise WiringError(
            f"{part.label()}: the {kind} '{port.name}' {found}, but the signal is a vector of"
            f" {size}.{fix} {_role_ports(role_of(part))}"
        )


def check_outputs(part: Part, counts: Mapping[str, int], required: Iterable[str]) -> None:
    role = role_of(part)
    for port in part.gives:
        if counts_as_signal(role, port.name) and (size := signal_size(port.name, counts, {})):
            check_size(part, "output", port, size)
    for name in required:
        if name not in (port.name for port in part.gives):
            found = ", ".join(f"'{port.name}'" for port in part.gives) or "none"
            raise WiringError(
                f"{part.label()}: the output '{name}' is missing; it has {found}."
                f" {_role_ports(role)}"
            )


def counts_as_signal(role: Role, name: str) -> bool:
    """False for an output that has the name of a signal which is another role's to give."""
    return (
        not role.required_outputs
        or name not in SIGNALS
        or name in role.required_outputs
        or name in role.may_give
    )


def loop_error(loop: list[tuple[Part, int]]) -> WiringError:
    ports = [(part, part.takes[port].name) for part, port in loop]
    named = [(part, name) for part, name in ports if part.role] or ports
    steps = ", ".join(f"{part.label()} needs '{signal}'" for part, signal in named)
    roles = dict.fromkeys(role_of(part) for part, _ in named if part.role)
    return WiringError(
        f"an algebraic loop: {steps}. Put a state in the loop, or, if an output does not use such"
        " an input, say so in its prerequisites_of_calc. "
        + " ".join(_role_ports(role) for role in list(roles)[:3] if role.required_outputs)
    )
