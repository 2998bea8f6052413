"""Logs the times that fall between the integrator's steps."""

import math
from typing import Any

import numpy as np

from ...systems.signals import Vector
from .recording import SAME_TIME


def _hermite(u: float, step: float) -> tuple[float, float, float, float]:
    """At the share ``u`` of a step, the weights of its start, its change and its two slopes."""
    return 1.0, u * u * (3 - 2 * u), step * u * (1 - u) ** 2, step * u * u * (u - 1)


class Sampler:
    """Lets the integrator take long steps, and still logs at the log's own period.

    Landing on every log time would take twice the work. So after each step the state is put,
    for a moment, at each log time inside it, and the logger is told to publish. The state there
    is the cubic through both ends and their slopes, which is as accurate as the step itself.
    Every signal is still computed by its own block.
    """

    def __init__(self, logger: Any, simulator: Any, times: Vector) -> None:
        self._simulator, self._context = simulator, simulator.get_mutable_context()
        self._diagram, self._logger = simulator.get_system(), logger
        self._logger_context = self._logger.GetMyContextFromRoot(self._context)
        self._times = times.tolist()
        self._next = 0
        self._updates = 0
        self._start: tuple[float, Vector, Vector | None] | None = None
        self.complete_until = self._times[0]
        """No log time before this is missing, even if Ctrl-C cut a step's samples short."""

    def last_good(self) -> tuple[float, Vector]:
        """The time and state after the last step that was accepted."""
        assert self._start
        return self._start[:2]

    def step_taken(self) -> bool:
        """Logs the times inside the step. False, and logs nothing, if it led to a NaN."""
        context = self._context
        time, state = context.get_time(), context.get_continuous_state_vector().CopyToVector()
        if self._start and not math.isfinite(state.sum()):
            return False
        inside = []
        while self._next < len(self._times) and self._times[self._next] < time + SAME_TIME:
            if self._times[self._next] < time - SAME_TIME:
                inside.append(self._times[self._next])
            self._next += 1
        updates, slope = self._simulator.get_num_discrete_updates(), None
        if inside and self._start:
            slope = self._slope()
            if not math.isfinite(slope.sum()):
                return False
            start, start_state, start_slope = self._start
            # A discrete update at the start of the step changes the slope there.
            if start_slope is None or updates != self._updates:
                context.SetTimeAndContinuousState(start, start_state)
                start_slope = self._slope()
            step = time - start
            terms = np.array([start_state, state - start_state, start_slope, slope])
            weights = [_hermite((when - start) / step, step) for when in inside]
            for when, between in zip(inside, np.dot(weights, terms), strict=True):
                context.SetTimeAndContinuousState(when, between)
                self._logger.ForcedPublish(self._logger_context)
            context.SetTimeAndContinuousState(time, state)
        self._start, self._updates = (time, state, slope), updates
        self.complete_until = time + SAME_TIME
        return True

    def _slope(self) -> Vector:
        slope: Vector = self._diagram.EvalTimeDerivatives(self._context).CopyToVector()
        return slope
