"""The applied acceleration, as a late sensor will see it.

An estimator compares the measured velocity with the integral of the applied acceleration. If only
the first is late, it takes the difference for a disturbance, and may destabilise the loop. So the
acceleration is lagged by as much. The slot's own acceleration r̈ is left out of that, since
`Sensors` carries each fix forward on it:

    u_seen = r̈ + (u_applied - r̈) / (τ s + 1)
"""

from ..signals import ACCELERATION, Vector


def as_seen(
    unseen: Vector, applied_acceleration: Vector, reference: Vector, sensor_lag: float
) -> tuple[Vector, Vector]:
    """u_seen, and the rate of the state ``unseen``: the velocity that has yet to be measured."""
    seen = reference[ACCELERATION] + unseen / sensor_lag
    return seen, applied_acceleration - seen
