"""From the logger's samples to a result's arrays."""

from typing import Any

import numpy as np

from ...systems.physics.atmosphere import GRAVITY
from ...systems.signals import ACCELERATION, HEADING, POSITION, SIGNALS, VELOCITY, Vector, WakeLoads
from ..results.result import Result
from ..scenario.model import Scenario
from ..wiring.formation import Formation

SAME_TIME = 1e-9


def log_times(scenario: Scenario) -> Vector:
    """Each multiple of the log period, and the end."""
    period, duration = scenario.simulation.log_period, scenario.duration
    multiples = period * np.arange(max(np.ceil((duration - 2 * SAME_TIME) / period), 1))
    return np.append(multiples, duration)


class Recording:
    """Keeps those of the logger's samples that fall on the log's times."""

    def __init__(self, formation: Formation) -> None:
        self._formation = formation
        self._times = log_times(formation.scenario)
        self._count = 0
        self._layout = _by_signal(formation)
        self._samples = np.empty((len(self._times), formation.logger.get_input_port().size()))

    def add(self, times: Vector, samples: Vector) -> None:
        """Takes samples in order of time. Of two at one time, the first counts."""
        due = self._times[self._count : np.searchsorted(self._times, times[-1] + SAME_TIME)]
        self._samples[self._count :][: len(due)] = samples[np.searchsorted(times, due - SAME_TIME)]
        self._count += len(due)

    def end_with(self, time: float, sample: Vector) -> None:
        """Ends the log early, with the sample at which the flight stopped."""
        self._count = min(self._count, int(np.searchsorted(self._times, time - SAME_TIME)))
        self._times[self._count], self._samples[self._count] = time, sample
        self._count += 1

    def columns_of(self, signal: str) -> Vector:
        """Where a signal lies in a sample: a row for each aircraft that has it."""
        return self._layout[signal][1]

    def _has_for_all(self, signal: str) -> bool:
        return signal in self._layout and len(self._layout[signal][0]) == len(self._formation.fleet)

    def result(self) -> Result:
        fleet, time = self._formation.fleet, self._times[: self._count]

        def signal(name: str, otherwise: Any = 0.0) -> Vector:
            """``otherwise`` stands in for the aircraft that lack the signal."""
            shape = (len(time), len(fleet), SIGNALS[name].size())
            if name not in self._layout:
                return np.array(np.broadcast_to(otherwise, shape))
            aircraft, columns = self._layout[name]
            found = self._samples[: len(time)].take(columns, axis=1)
            if self._has_for_all(name):
                return found
            values = np.array(np.broadcast_to(otherwise, shape))
            values[:, aircraft] = found
            return values

        state, reference, leader = signal("state"), signal("reference"), signal("virtual_leader")
        controls, command, wake = signal("controls"), signal("command"), signal("wake")
        measured, velocity = signal("measurement", state), state[..., VELOCITY]
        north, east, down = np.moveaxis(velocity, -1, 0)
        differenced: Any = np.nan
        if not self._has_for_all("actual_acceleration") and len(time) > 1:
            differenced = np.gradient(velocity, time, axis=0)
        per_thrust = np.array([aircraft.airframe.fuel_per_thrust for aircraft in fleet])[:, None]
        solo = signal("solo_thrust", controls[..., :1] if "wake" not in self._layout else np.nan)
        fuel_flow = signal("fuel_flow", per_thrust * np.maximum(controls[..., :1], 0.0))
        solo_fuel_flow = per_thrust * np.maximum(solo, 0.0) if "wake" in self._layout else fuel_flow
        if "fuel_flow" in self._layout and "wake" in self._layout:
            solo_fuel_flow[:, self._layout["fuel_flow"][0]] = np.nan  # Only that engine knows.
        acceleration = signal("actual_acceleration", differenced)
        felt = acceleration - signal("disturbance") - (0.0, 0.0, GRAVITY)
        air = velocity - signal("wind")
        across = np.linalg.norm(np.cross(felt, air), axis=-1) / np.linalg.norm(air, axis=-1)
        loads = WakeLoads(*np.moveaxis(wake, -1, 0))
        return Result(
            self._formation.scenario,
            time,
            position=state[..., POSITION],
            slot_position=reference[..., POSITION],
            speed=np.linalg.norm(velocity, axis=-1),
            flight_path=np.arctan2(-down, np.hypot(north, east)),
            heading=np.arctan2(east, north),
            thrust=controls[..., 0],
            lift=controls[..., 1],
            bank=controls[..., 2],
            angle_of_attack=controls[..., 3],
            load_factor=across / GRAVITY,
            velocity=velocity,
            slot_velocity=reference[..., VELOCITY],
            slot_acceleration=reference[..., ACCELERATION],
            virtual_position=leader[..., POSITION],
            virtual_velocity=leader[..., VELOCITY],
            measured_position=measured[..., POSITION],
            measured_velocity=measured[..., VELOCITY],
            baseline_acceleration=signal("acceleration"),
            disturbance=acceleration - signal("applied_acceleration"),
            disturbance_estimate=signal("disturbance_estimate"),
            commanded_thrust=command[..., 0],
            commanded_lift=command[..., 1],
            commanded_bank=command[..., 2],
            saturation=signal("saturation"),
            wake_lift=loads.lift,
            wake_drag=loads.drag,
            wake_side_force=loads.side_force,
            wake_rolling_moment=loads.rolling_moment,
            wind=signal("wind") + signal("gust"),
            center_heading=signal("center")[..., HEADING.start],
            solo_thrust=solo[..., 0],
            fuel_flow=fuel_flow[..., 0],
            solo_fuel_flow=solo_fuel_flow[..., 0],
            swapped=tuple(self._formation.swaps),
            uncompiled=self._formation.uncompiled,
        )


def _by_signal(formation: Formation) -> dict[str, tuple[Vector, Vector]]:
    """For each logged signal, the aircraft that have it and its columns in the telemetry."""
    found: dict[str, list[tuple[int, range]]] = {}
    for index, name, place in formation._layout:
        for each in range(len(formation.fleet)) if index is None else [index]:
            found.setdefault(name, []).append((each, range(place.start, place.stop)))
    return {
        name: (np.array([each for each, _ in pairs]), np.array([place for _, place in pairs]))
        for name, pairs in found.items()
    }
