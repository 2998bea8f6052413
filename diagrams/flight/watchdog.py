"""Watches a running Simulator, and stops a flight that has left the model."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydrake.systems.framework import EventStatus

from ...systems.signals import STATE_SIZE, Vector
from ..wiring.formation import LOGGED, Formation
from .envelope import NOT_FINITE, first_departure
from .recording import Recording
from .result import Stop

_STEPS_PER_CHECK = 50
_SLOW_CHECKS_TO_STALL = 4


class Watchdog:
    """A Simulator monitor. It notes each step, and checks them in batches, which is cheaper."""

    def __init__(
        self,
        formation: Formation,
        integrator: Any,
        recording: Recording,
        progress: Callable[[float], None] | None,
    ) -> None:
        self.stop: Stop | None = None
        self._formation, self._integrator = formation, integrator
        self._recording, self._progress = recording, progress
        self._states_port = formation.GetOutputPort("states")
        self._telemetry = formation.GetOutputPort("telemetry")
        self._times: list[float] = []
        self._states: list[Vector] = []
        self._slow_checks = 0
        self._shrinkages = 0
        self._recent: list[Vector] = []

    def __call__(self, context: Any) -> Any:
        self._times.append(context.get_time())
        self._states.append(self._states_port.Eval(context))
        if self._slow_checks:
            self._recent.append(self._telemetry.Eval(context))
        if len(self._times) > _STEPS_PER_CHECK:
            self.check()
            if self.stop:
                return EventStatus.ReachedTermination(self._formation, str(self.stop))
        return None

    def check(self) -> None:
        """Checks the steps since the last call."""
        self._recording.drain()
        times, fleet = self._times, self._formation.fleet
        if self.stop or not times:
            return
        times = times[: len(self._states)]  # Ctrl-C can fall between the two appends.
        states = np.reshape(self._states, (len(times), len(fleet), STATE_SIZE))
        self.stop = first_departure(fleet, times, states) or self._stall(times)
        self._times, self._states = times[-1:], self._states[-1:]
        if self._progress and times:
            self._progress(times[-1])

    def integrator_failed(self, context: Any) -> None:
        """Finds out why no step, however small, could be taken from ``context``."""
        self.check()
        self.stop = self.stop or self._not_finite(context) or self._stalled(context.get_time())

    def _stall(self, times: list[float]) -> Stop | None:
        """Short steps count only if error control forces them, not a fast sampled controller."""
        shrinkages = self._integrator.get_num_step_shrinkages_from_error_control()
        least = self._formation.scenario.simulation.min_step
        forced = shrinkages > self._shrinkages
        self._shrinkages = shrinkages
        if len(times) > _STEPS_PER_CHECK and forced and times[-1] - times[0] < least * len(times):
            self._slow_checks += 1
        else:
            self._slow_checks, self._recent = 0, []
        return self._stalled(times[-1]) if self._slow_checks >= _SLOW_CHECKS_TO_STALL else None

    def _stalled(self, time: float) -> Stop:
        """Blames the aircraft whose controls jump about the most."""
        recent = np.array(self._recent or [self._telemetry.Eval(self._integrator.get_context())])
        roughness = np.abs(np.diff(recent, n=2, axis=0) if len(recent) > 2 else recent).sum(axis=0)
        scores = [
            (roughness[place].sum() / self._formation.fleet[index].airframe.mass, -index)
            for index, name, place in self._formation._layout
            if name == "controls" and index is not None
        ]
        cause = (
            "the integrator stalled, with steps below simulation.min_step;"
            " look for a discontinuous law, a very high gain or a very short lag"
        )
        return Stop(time, cause, self._formation.fleet[-max(scores)[1]].name)

    def _not_finite(self, context: Any) -> Stop | None:
        """Looks at the present and a little ahead, for the first signal that is not finite."""
        time, state = context.get_time(), context.get_continuous_state_vector().CopyToVector()
        rates = self._formation.EvalTimeDerivatives(context).CopyToVector()
        stop = None
        for ahead in (0.0, 1e-6, 1e-4, 1e-2):
            context.SetTime(time + ahead)
            context.SetContinuousState(state + ahead * rates if ahead else state)
            sample = self._telemetry.Eval(context)
            if stop := first_not_finite(self._formation, time, sample):
                break
        context.SetTime(time)
        context.SetContinuousState(state)
        return stop or (None if np.isfinite(rates).all() else Stop(time, NOT_FINITE))


def first_not_finite(formation: Formation, time: float, sample: Vector) -> Stop | None:
    """Blames the signal furthest upstream, since a NaN spreads to the neighbors and the wake."""
    layout = formation._layout
    order = {name: rank for rank, name in enumerate(("center", "wind", *LOGGED))}
    bad = [entry for entry in layout if not np.isfinite(sample[entry[2]]).all()]
    if not bad:
        return None
    index, name, _ = min(bad, key=lambda entry: order[entry[1]])
    return Stop(
        time, f"{NOT_FINITE}, in '{name}'", None if index is None else formation.fleet[index].name
    )
