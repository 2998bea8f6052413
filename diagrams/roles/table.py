"""The roles that a system can fill: the signals on offer to each, and what it owes."""

from dataclasses import dataclass

_HEARD = ("neighbor_errors", "neighbor_filter_errors", "neighbor_states")
_PLAN = ("center", "slot", "wind")
_ON_BOARD = (
    *_PLAN,
    "reference",
    "virtual_leader",
    "filter_error",
    "state",
    "error",
    *_HEARD,
    "link_weights",
    "acceleration",
    "disturbance_estimate",
    "command",
    "controls",
    "applied_acceleration",
)
_PHYSICAL = (*_PLAN, "reference", "state", "command", "controls", "gust", "wake", "disturbance")


@dataclass(frozen=True)
class Role:
    """A place in the diagram. Any Drake system whose ports have these names can fill it."""

    name: str
    owes: tuple[str, ...]
    offers: tuple[str, ...]
    """The inputs that it may declare."""
    default: str
    """The ``type`` of a section that gives none."""
    may_give: tuple[str, ...] = ()
    shared: bool = False
    """One for the fleet, not one an aircraft."""
    on_board: bool = False
    """Its ``state`` is the measured one."""
    opt_in: bool = False
    """Off, unless the scenario has its section."""
    may_be_empty: bool = False


def _on_board(name: str, output: str, default: str, *, may_be_empty: bool = False) -> Role:
    offers = tuple(signal for signal in _ON_BOARD if signal != output)
    return Role(name, (output,), offers, default, on_board=True, may_be_empty=may_be_empty)


ROLES = {
    role.name: role
    for role in (
        Role("navigation", ("center",), ("states", "wind"), "maneuvers", shared=True),
        Role("schedule", ("slot",), ("center", "wind"), "changes"),
        Role("structure", ("reference",), _PLAN, "rigid"),
        _on_board("filter", "virtual_leader", "cooperative"),
        _on_board("law", "acceleration", "cooperative"),
        _on_board("estimator", "disturbance_estimate", "ude", may_be_empty=True),
        _on_board("allocation", "command", "inverse"),
        Role(
            "actuators",
            ("controls",),
            ("command", "state", "wind", "gust"),
            "first_order",
            may_give=("saturation",),
            opt_in=True,
            may_be_empty=True,
        ),
        Role(
            "inner_loop",
            ("pilot_inputs", "delivered"),
            _PHYSICAL,
            "auto",
            may_be_empty=True,
        ),
        Role(
            "plant",
            ("state",),
            ("controls", "pilot_inputs", "wind", "gust", "wake", "disturbance"),
            "point_mass",
            may_give=("actual_acceleration", "solo_thrust", "fuel_flow"),
        ),
        Role(
            "disturbance",
            ("disturbance",),
            (*_PLAN, "reference", "state"),
            "acceleration",
            opt_in=True,
            may_be_empty=True,
        ),
        Role("sensors", ("measurement",), _PHYSICAL, "sampled", opt_in=True, may_be_empty=True),
        Role(
            "network",
            ("received_errors", "received_filter_errors"),
            (*_HEARD, "error", "filter_error", "state"),
            "radio",
            may_give=("received_states", "link_weights"),
            on_board=True,
            opt_in=True,
            may_be_empty=True,
        ),
        Role(
            "wind",
            ("wind", "gusts"),
            ("center", "states"),
            "weather",
            shared=True,
            opt_in=True,
            may_be_empty=True,
        ),
        Role(
            "wake",
            ("wakes",),
            ("center", "states", "fleet_controls", "wind", "gusts"),
            "lifting_line",
            shared=True,
            may_be_empty=True,
        ),
    )
}
