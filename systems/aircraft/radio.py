"""What one aircraft hears of its neighbors."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..framework.block import Block
from ..framework.equations import whole_state
from ..numerics.delay_line import (
    delay_memory,
    delay_triggers,
    deliver,
    is_sample_time,
    ring_row,
    sample_number,
)
from ..numerics.noise import Key, uniform_pair
from ..signals import STATE_SIZE, Vector
from . import defaults

# A row of the delay line holds one message from each neighbor, laid out as:
_ERROR, _FILTER_ERROR, _STATE = 0, STATE_SIZE, 2 * STATE_SIZE
_SENT = 3 * STATE_SIZE
_LIVE = _SENT + 1
_MESSAGE = _LIVE + 1
_NEVER = -1e9


class Outage(NamedTuple):
    """Nothing that the ``neighbor``-th neighbor sends from ``start`` until ``end`` arrives."""

    neighbor: int
    start: float
    end: float


class _Link(NamedTuple):
    period: float
    delay: float
    loss: float
    timeout: float
    fade: float


def _is_lost(neighbor: int, number: int, link: _Link, keys: Vector, outages: Vector) -> bool:
    sent = (number + 1e-6) * link.period
    for row in range(len(outages)):
        if outages[row, 0] == neighbor and outages[row, 1] <= sent < outages[row, 2]:
            return True
    return uniform_pair(Key(keys[neighbor, 0], keys[neighbor, 1]), number, 0)[0] < link.loss


def _exchange(
    time: float,
    memory: Vector,
    neighbor_errors: Vector,
    neighbor_filter_errors: Vector,
    neighbor_states: Vector,
    link: _Link,
    keys: Vector,
    outages: Vector,
) -> Vector:
    memory = memory.copy()
    width = len(keys) * _MESSAGE
    if is_sample_time(time, link.period):
        number = sample_number(time, link.period)
        row, previous = ring_row(memory, width, number), ring_row(memory, width, number - 1)
        for neighbor in range(len(keys)):
            at = neighbor * _MESSAGE
            if _is_lost(neighbor, number, link, keys, outages):
                for i in range(at, at + _MESSAGE):
                    row[i] = previous[i]
                continue
            for i in range(STATE_SIZE):
                row[at + _ERROR + i] = neighbor_errors[neighbor * STATE_SIZE + i]
                row[at + _FILTER_ERROR + i] = neighbor_filter_errors[neighbor * STATE_SIZE + i]
                row[at + _STATE + i] = neighbor_states[neighbor * STATE_SIZE + i]
            row[at + _SENT] = time
    deliver(memory, width, time, link.period, link.delay)
    for at in range(0, width, _MESSAGE):
        silence = time - memory[at + _SENT] - link.delay
        memory[at + _LIVE] = 1.0 if silence < link.timeout else 0.0
    return memory


def _fade(x: Vector, memory: Vector, link: _Link) -> Vector:
    rates: Vector = (memory[_LIVE : len(x) * _MESSAGE : _MESSAGE] - x) / link.fade
    return rates


def _blended(weights: Vector, memory: Vector, part: int, own: Vector) -> Vector:
    heard = np.empty(len(weights) * STATE_SIZE, own.dtype)
    for neighbor in range(len(weights)):
        for i in range(STATE_SIZE):
            message = memory[neighbor * _MESSAGE + part + i]
            heard[neighbor * STATE_SIZE + i] = own[i] + weights[neighbor] * (message - own[i])
    return heard


def _errors(x: Vector, memory: Vector, error: Vector) -> Vector:
    return _blended(x, memory, _ERROR, error)


def _filter_errors(x: Vector, memory: Vector, filter_error: Vector) -> Vector:
    return _blended(x, memory, _FILTER_ERROR, filter_error)


def _states(time: float, x: Vector, memory: Vector) -> Vector:
    heard = np.empty(len(x) * STATE_SIZE, x.dtype)
    for neighbor in range(len(x)):
        at = neighbor * _MESSAGE
        age = time - max(memory[at + _SENT], 0.0)
        for i in range(STATE_SIZE):
            travel = age * memory[at + _STATE + i + 3] if i < 3 else 0.0
            heard[neighbor * STATE_SIZE + i] = memory[at + _STATE + i] + travel
    return heard


class Radio(Block):
    """Hears each neighbor ``rate`` times a second, after ``delay``, and not always.

    A link is live from its first message until it has been silent for ``timeout``. Its weight
    w follows that with the lag ``fade``, and an error is reported as

        own + w (last message - own)

    so a link that is down drops out of the cooperative sums, and none comes or goes with a
    kick. A neighbor's state is its last message, carried forward on its velocity.

    Ports: ``neighbor_errors``, ``neighbor_filter_errors``, ``neighbor_states`` as sent, and
    ``error``, ``filter_error`` → ``received_errors``, ``received_filter_errors``,
    ``received_states``, ``link_weights``.

    Args:
        initial_states: Where each neighbor is known to start.
        keys: The stream that decides each neighbor's losses.
        loss: The chance that any one message is lost.
    """

    def __init__(
        self,
        initial_states: Sequence[Vector],
        keys: Sequence[Key],
        *,
        rate: float,
        delay: float = 0.0,
        loss: float = 0.0,
        timeout: float = defaults.RADIO_TIMEOUT,
        fade: float = defaults.RADIO_FADE,
        outages: Iterable[Outage] = (),
    ) -> None:
        link = _Link(1.0 / rate, delay, loss, timeout, fade)
        silence = np.zeros((len(keys), _MESSAGE))
        silence[:, _STATE:_SENT] = initial_states
        silence[:, _SENT] = _NEVER
        super().__init__(
            {
                "received_errors": _errors,
                "received_filter_errors": _filter_errors,
                "received_states": _states,
                "link_weights": whole_state,
            },
            parameters={
                "link": link,
                "keys": list(keys),
                "outages": np.reshape(list(outages), (-1, len(Outage._fields))),
            },
            state=np.zeros(len(keys)),
            derivative=_fade,
            memory=delay_memory(silence.ravel(), link.period, delay),
            update=_exchange,
            triggers=delay_triggers(link.period, delay),
            count=len(keys),
        )
