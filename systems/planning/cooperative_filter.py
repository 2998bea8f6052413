"""The paper's cooperative filter."""

from numpy.typing import ArrayLike

from ..block import Block
from ..consensus import consensus_feedback
from ..equations import per_axis, whole_state
from ..signals import ACCELERATION, VELOCITY, Vector


def _derivative(
    x: Vector,
    reference: Vector,
    filter_error: Vector,
    neighbor_filter_errors: Vector,
    kp: Vector,
    kv: Vector,
    cp: Vector,
    cv: Vector,
) -> tuple[Vector, Vector]:
    feedback = consensus_feedback(filter_error, neighbor_filter_errors, kp, kv, cp, cv)
    return x[VELOCITY], reference[ACCELERATION] + feedback


class CooperativeFilter(Block):
    """Moves a virtual leader smoothly from ``initial_state`` onto the reference.

        d r̂/dt = v̂
        d v̂/dt = r̈ - κp êₚᵢ - κv êᵥᵢ - Σⱼ [cp (êₚᵢ - êₚⱼ) + cv (êᵥᵢ - êᵥⱼ)]

    Each gain is one number, or one for each of north, east and down.

    Ports: ``reference``, ``filter_error``, ``neighbor_filter_errors`` → ``virtual_leader``.
    """

    def __init__(
        self,
        initial_state: ArrayLike,
        num_neighbors: int,
        *,
        kp: ArrayLike,
        kv: ArrayLike,
        cp: ArrayLike,
        cv: ArrayLike,
    ) -> None:
        gains = {"kp": kp, "kv": kv, "cp": cp, "cv": cv}
        super().__init__(
            {"virtual_leader": whole_state},
            parameters={name: per_axis(gain) for name, gain in gains.items()},
            state=initial_state,
            derivative=_derivative,
            count=num_neighbors,
        )
