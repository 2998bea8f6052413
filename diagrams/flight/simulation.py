"""Runs a formation in Drake's Simulator."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pydrake
from pydrake.systems.analysis import ApplySimulatorConfig, Simulator, SimulatorConfig
from pydrake.systems.framework import EventStatus, System

from ..errors import InputError
from ..results.log import Stop
from ..results.result import Result
from ..scenario.loading import ScenarioSource
from ..wiring.fleet import Fleet
from ..wiring.formation import Formation, build_formation
from .interrupts import deferred_interrupt
from .recording import Recording, log_times
from .sampler import Sampler
from .watchdog import Watchdog

_SHORTEST_STEP = 1e-9


class FlightInterrupted(KeyboardInterrupt):
    """Ctrl-C during a flight. ``result`` holds what was flown."""

    def __init__(self, result: Result) -> None:
        super().__init__(str(result.stop))
        self.result = result


def simulate(
    diagram: Formation | ScenarioSource, *, progress: Callable[[float], None] | None = None
) -> Result:
    """Flies a formation, or a scenario, for the scenario's duration.

    A flight that leaves the model returns what it logged, with ``status == "stopped"`` and the
    reason in ``stop``. An exception in a block passes through.

    Args:
        diagram: From `build_formation`, or anything that it takes.
        progress: Is called now and then with the time flown, in seconds.

    Raises:
        FlightInterrupted: On Ctrl-C.
    """
    if isinstance(diagram, System) and not isinstance(diagram, Formation):
        raise InputError("simulate needs a Diagram from build_formation; run others in a Simulator")
    formation = diagram if isinstance(diagram, Formation) else build_formation(diagram)
    result = _fly(formation, progress)
    if result.status == "completed" and np.isnan(result.solo_thrust + result.solo_fuel_flow).any():
        try:
            _add_solo_flight(formation, result, progress)
        except KeyboardInterrupt:
            result.status, result.stop = "interrupted", Stop(result.time[-1], "interrupted")
    if result.status == "interrupted":
        raise FlightInterrupted(result)
    return result


def _fly(formation: Formation, progress: Callable[[float], None] | None) -> Result:
    scenario = formation.scenario
    # Error control cannot see a gust that falls between the stages of a step.
    gusts = scenario.wind.gusts if scenario.wind.type == "weather" else ()
    longest_step = min([scenario.simulation.max_step, *(gust.duration / 4 for gust in gusts)])
    simulator = Simulator(formation)
    config = SimulatorConfig(
        integration_scheme="runge_kutta3",
        max_step_size=longest_step,
        accuracy=scenario.simulation.accuracy,
    )
    ApplySimulatorConfig(config, simulator)
    simulator.get_mutable_integrator().set_requested_minimum_step_size(_SHORTEST_STEP)
    context, recording = simulator.get_mutable_context(), Recording(formation)
    sampler = Sampler(formation, simulator)
    watchdog = Watchdog(formation, simulator, recording, progress)

    def monitor(_: Any) -> Any:
        if sampler.step_taken():
            watchdog.step_taken()
        else:
            watchdog.step_failed(*sampler.last_good(), context.get_time())
        if pressed.is_set():
            raise KeyboardInterrupt
        return watchdog.stop and EventStatus.ReachedTermination(formation, str(watchdog.stop))

    simulator.set_monitor(monitor)
    # Unless a step may span log times, each of them ends one, and the sampler has nothing to do.
    targets = [scenario.duration] if formation._is_smooth else log_times(scenario).tolist()
    interrupted = False
    with np.errstate(all="ignore"), deferred_interrupt() as pressed:
        try:
            for target in targets:
                if not watchdog.stop:
                    simulator.AdvanceTo(target)
        except KeyboardInterrupt:
            interrupted = True
        except RuntimeError as error:
            if not _is_integrator_failure(error):
                raise
            start, state = sampler.last_good()
            watchdog.step_failed(start, state, start + longest_step)
        finally:
            simulator.clear_monitor()
        watchdog.check(before=sampler.complete_until)
        stop, now = watchdog.stop, context.get_time()
        result = recording.result()
    if interrupted or pressed.is_set():
        result.status, result.stop = "interrupted", stop or Stop(now, "interrupted")
    elif stop:
        result.status, result.stop = "stopped", stop
    return result


def _is_integrator_failure(error: RuntimeError) -> bool:
    """Whether Drake itself gave up on a step, and no block raised."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    drake = str(Path(pydrake.__file__).parent)
    from_drake = all(frame.filename.startswith(drake) for frame in frames)
    return from_drake and any(word in str(error).lower() for word in ("step", "nan"))


def _add_solo_flight(
    formation: Formation, result: Result, progress: Callable[[float], None] | None
) -> None:
    """For plants that cannot say what they would need alone, flies again with the wake off."""
    if not formation._can_rebuild():
        return
    swaps = formation.swaps | {"wake": lambda fleet: None}
    solo = _fly(Formation(Fleet(formation.scenario), swaps, None), progress)
    if solo.status == "interrupted":
        raise KeyboardInterrupt
    if solo.status == "completed":
        result.solo_thrust = np.where(np.isnan(result.solo_thrust), solo.thrust, result.solo_thrust)
        unknown = np.isnan(result.solo_fuel_flow)
        result.solo_fuel_flow = np.where(unknown, solo.fuel_flow, result.solo_fuel_flow)
