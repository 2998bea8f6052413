"""The built-in blocks: the name and keys that each has in a scenario, and how it is made.

A factory reaches its class as ``systems.Name``, which imports Drake only when it is called.
"""

from . import air, aircraft, control, jsbsim, planning

__all__ = ["air", "aircraft", "control", "jsbsim", "planning"]
