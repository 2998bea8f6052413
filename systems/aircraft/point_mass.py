"""The paper's aircraft."""

from numpy.typing import ArrayLike

from ..framework.block import Block
from ..framework.equations import whole_state
from ..numerics.geometry import Triple, add, cos_sin, length, scalars, subtract, triple
from ..physics.airframe import Airframe, drag, force_scale
from ..physics.dynamics import point_mass_acceleration
from ..signals import VELOCITY, Vector, wake_loads


def _on_wing(wake: Vector, controls: Vector) -> Triple:
    """(ΔL, ΔD, ΔY), turned from the bank that the wake gave them for to the present one."""
    loads = wake_loads(scalars(wake))
    cos, sin = cos_sin(controls[2] - loads.bank)
    lift, side_force = loads.lift, loads.side_force
    return lift * cos + side_force * sin, loads.drag, side_force * cos - lift * sin


def _derivative(
    x: Vector,
    controls: Vector,
    wind: Vector,
    gust: Vector,
    wake: Vector,
    disturbance: Vector,
    airframe: Airframe,
) -> tuple[Triple, Triple]:
    loads = _on_wing(wake, controls)
    modelled = point_mass_acceleration(airframe, x, controls, triple(wind), triple(gust), loads)
    return triple(x[VELOCITY]), add(modelled, triple(disturbance))


def _actual_acceleration(
    x: Vector,
    controls: Vector,
    wind: Vector,
    gust: Vector,
    wake: Vector,
    disturbance: Vector,
    airframe: Airframe,
) -> Triple:
    return _derivative(x, controls, wind, gust, wake, disturbance, airframe)[1]


def _solo_thrust(
    x: Vector, controls: Vector, wind: Vector, wake: Vector, airframe: Airframe
) -> float:
    thrust, lift, _, _ = scalars(controls)
    wake_lift, wake_drag, side_force = _on_wing(wake, controls)
    qs = force_scale(airframe, x[2], subtract(triple(x[VELOCITY]), triple(wind)))
    # Alone, the wing would also have to supply the side force, by banking.
    lift += wake_lift
    banking = drag(airframe, qs, length(lift, side_force)) - drag(airframe, qs, lift)
    alone: float = thrust - wake_drag + banking
    return alone


class PointMass(Block):
    """A point mass with a drag polar, in the standard atmosphere.

        V̇ = (T - D - ΔD) / m - g sin γ
        γ̇ = ((L + ΔL) cos μ - ΔY sin μ) / (m V) - g cos γ / V
        ψ̇ = ((L + ΔL) sin μ + ΔY cos μ) / (m V cos γ)

    These are integrated as north-east-down position and velocity, where no angle wraps and an
    integration error is a distance. V, γ and ψ are taken against the steady wind.

    Ports: ``controls``, ``wind``, ``gust``, ``wake``, ``disturbance``
    → ``state``, ``actual_acceleration``, ``solo_thrust``.
    """

    def __init__(self, airframe: Airframe, initial_state: ArrayLike) -> None:
        super().__init__(
            {
                "state": whole_state,
                "actual_acceleration": _actual_acceleration,
                "solo_thrust": _solo_thrust,
            },
            parameters={"airframe": airframe},
            state=initial_state,
            derivative=_derivative,
        )
