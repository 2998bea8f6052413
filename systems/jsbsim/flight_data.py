"""What a rigid-body plant tells its inner loop, and how often."""

from ..signals import SIGNALS, Signal

SAMPLE_PERIOD = 0.05
"""Seconds between a plant's samples of its pilot inputs."""

FLIGHT_DATA = Signal(
    "Bank is about the path through the steady wind. α, β and lift are those of the local flow",
    (
        *("bank", "angle_of_attack", "sideslip"),
        *("bank_rate", "angle_of_attack_rate", "sideslip_rate"),
        *("roll_acceleration", "pitch_acceleration", "yaw_acceleration"),
        *("roll_rate", "airspeed", "dynamic_pressure"),
        *("thrust", "lift", "mass"),
        *SIGNALS["pilot_inputs"].elements,
    ),
    "rad, rad/s, rad/s² about the body's axes, rad/s, m/s, Pa, N, N, kg, 1",
)
"""The `Signal` that JSBSim's plant gives its inner loop."""

ANGLES = slice(0, 3)
ANGLE_RATES = slice(3, 6)
ANGULAR_ACCELERATION = slice(6, 9)
ROLL_RATE, AIRSPEED, DYNAMIC_PRESSURE, THRUST, LIFT, MASS = range(9, 15)
HELD_INPUTS = slice(15, 19)

LOWEST_INPUTS = (0.0, -1.0, -1.0, -1.0)
HIGHEST_INPUTS = (1.0, 0.44, 1.0, 1.0)
"""The model clips the nose-down stick at 0.44, for its limit of -4 g."""
