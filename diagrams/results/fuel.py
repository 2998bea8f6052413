"""When an engine ran out of fuel."""

from ...systems.signals import Vector
from ..scenario.model import flown_choice
from .log import Log


def empty_tanks(log: Log, fuel_flow: Vector) -> dict[int, float]:
    """By aircraft, the time from which ``fuel_flow`` is zero for good."""
    scenario, found = log.scenario, {}
    for i, entry in enumerate(scenario.aircraft):
        (burning,) = (fuel_flow[:, i] > 0).nonzero()
        if fuel_flow[-1, i] != 0 or not len(burning):
            continue
        # JSBSim's engine burns at idle. Another may burn nothing because nothing is asked of it.
        plant, dry = flown_choice(scenario, "plant", entry).type, burning[-1] + 1
        has_tank = plant not in ("point_mass", "rigid_body") or "plant" in log.swapped
        if plant == "jsbsim" or (has_tank and (log.commanded_thrust[dry:, i] > 0).all()):
            found[i] = float(log.time[dry])
    return found
