"""What every inner loop here shares: incremental nonlinear dynamic inversion (INDI).

The commanded lift and bank become errors e in bank, α and β. Each error asks for the angular
acceleration ν = K e - C (rate of the angle), and a control moves on from where it is, by what is
missing:

    u ← u + G⁻¹ (ν - measured angular acceleration)

So a loop needs only the controls' power G, starts from any trim, and takes out a moment without
being told of it. See Sieberling, Chu and Mulder, J. Guidance, Control, and Dynamics 33 (2010).
"""

from typing import NamedTuple

import numpy as np

from ..numerics.geometry import Triple, clamp, cos_sin, triple, wrapped
from ..physics.atmosphere import GRAVITY
from ..signals import Vector
from .flight_data import ANGLES, ANGULAR_ACCELERATION, MASS

DAMPING = 0.8
"""The damping ratio that each loop is given."""


class Envelope(NamedTuple):
    """What a loop keeps to, in radians."""

    max_bank: float
    max_bank_error: float
    """Keeps the roll slow enough for the ailerons to stop it."""
    min_alpha: float
    max_alpha: float


def angle_errors(
    up: float, right: float, lift: float, lift_slope: float, flight_data: Vector, limits: Envelope
) -> tuple[Triple, bool, bool]:
    """How far bank, α and β are from where they should be, and whether α and bank are limited.

    ``up`` and ``right`` are the wanted force, ``lift`` is what there is, and ``lift_slope`` its
    change with α, in newtons per radian.
    """
    bank, alpha, sideslip = triple(flight_data[ANGLES])
    # Asked to fall, it pushes and stays upright.
    wanted_bank = np.arctan2(right, max(up, 0.5 * flight_data[MASS] * GRAVITY))
    bank_error = wrapped(clamp(wanted_bank, -limits.max_bank, limits.max_bank) - bank)
    allowed_error = clamp(bank_error, -limits.max_bank_error, limits.max_bank_error)
    # The lift is that which gives the upward force at the bank that there is.
    wanted_lift = up / max(np.cos(bank), np.cos(limits.max_bank))
    wanted_alpha = alpha + (wanted_lift - lift) / lift_slope
    allowed_alpha = clamp(wanted_alpha, limits.min_alpha, limits.max_alpha)
    return (
        (allowed_error, allowed_alpha - alpha, -sideslip),
        allowed_alpha != wanted_alpha,
        abs(wanted_bank) > limits.max_bank or allowed_error != bank_error,
    )


def in_stability_axes(about_body: Triple, alpha: float) -> Triple:
    """The stability axes are the body's, pitched down by α so that x lies along the flow."""
    (cos, sin), (roll, pitch, yaw) = cos_sin(alpha), about_body
    return roll * cos + yaw * sin, pitch, yaw * cos - roll * sin


def missing_accelerations(
    errors: Triple, rates: Triple, stiffness: Triple, damping: Triple, flight_data: Vector
) -> Triple:
    """ν less the measured angular acceleration, about the stability axes."""
    alpha = flight_data[ANGLES][1]
    roll, pitch, yaw = in_stability_axes(triple(flight_data[ANGULAR_ACCELERATION]), alpha)
    return (
        stiffness[0] * errors[0] - damping[0] * rates[0] - roll,
        stiffness[1] * errors[1] - damping[1] * rates[1] - pitch,
        damping[2] * rates[2] - stiffness[2] * errors[2] - yaw,  # A yaw to the right lessens β.
    )
