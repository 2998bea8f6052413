"""Neighbors' errors as a radio would report them over links that fade."""

import numpy as np
from numpy.typing import ArrayLike

from ..framework.block import Block
from ..signals import STATE_SIZE, Vector


def _faded(error: Vector, neighbor_errors: Vector, link_weights: Vector, full: Vector) -> Vector:
    heard = np.empty(len(neighbor_errors), error.dtype)
    for i in range(len(heard)):
        own, j = error[i % STATE_SIZE], i // STATE_SIZE
        heard[i] = own + link_weights[j] / full[j] * (neighbor_errors[i] - own)
    return heard


class FadedErrors(Block):
    """Gives own + w (neighbor's - own), where w is a link's share of its weight in ``weights``.

    Ports: ``error``, ``neighbor_errors``, ``link_weights`` → ``received_errors``.
    """

    def __init__(self, weights: ArrayLike) -> None:
        full = np.where(np.equal(weights, 0), 1.0, weights)
        super().__init__({"received_errors": _faded}, parameters={"full": full}, count=len(full))
