"""Whether the ailerons could hold the wake's rolling moment."""

from collections.abc import Iterator

import numpy as np

from ...systems.physics.airframe import force_scale, max_rolling_moment
from ...systems.physics.atmosphere import CEILING, air_density
from ...systems.signals import Vector
from ..errors import MOST_NAMED
from .log import Log, rigid_bodies


def aileron_shares(log: Log) -> Vector:
    """The share of its roll authority that each aircraft needed, by sample."""
    airframes = [log.scenario.airframe_of(entry) for entry in log.scenario.aircraft]
    at_sea = [max_rolling_moment(a, force_scale(a, 0.0, (1.0, 0.0, 0.0))) for a in airframes]
    heights = np.linspace(0.0, CEILING, 201)
    thinning = [air_density(height) / air_density(0.0) for height in heights]
    with np.errstate(all="ignore"):
        most = np.interp(-log.position[..., 2], heights, thinning) * log.airspeed**2 * at_sea
        return np.asarray(np.nan_to_num(np.abs(log.wake_rolling_moment) / most, posinf=0.0))


def roll_warnings(log: Log) -> Iterator[str]:
    shares = aileron_shares(log)
    # A rigid body's ailerons do saturate, so what it then does is already in the flight.
    beyond = np.flatnonzero((shares > 1.0).any(axis=0) & ~rigid_bodies(log))
    for i in beyond[:MOST_NAMED]:
        times = log.time[shares[:, i] > 1.0]
        yield (
            f"The wake's rolling moment on {log.names[i]} reached {100 * shares[:, i].max():.0f} %"
            f" of its roll authority, and was beyond it between {times[0]:.1f} and"
            f" {times[-1]:.1f} s. Its ailerons could not have held the bank."
        )
    if len(beyond) > MOST_NAMED:
        yield f"{len(beyond) - MOST_NAMED} more aircraft needed more than their roll authority."
