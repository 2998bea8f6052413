"""Where in a wake a follower saves thrust, in steady level flight."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ...systems.physics.airframe import drag, force_scale, weight
from ...systems.signals import POSITION, SIGNALS, Vector
from ..errors import InputError
from ..scenario.loading import ScenarioSource, load_scenario
from ..scenario.model import Scenario
from ..wiring.casting import make_system
from ..wiring.fleet import Fleet
from ..wiring.ports import input_names


def _pair_saving(scenario: Scenario, leader: int, follower: int) -> Callable[[ArrayLike], float]:
    """The follower's saving, given its place (forward, right, down) from the leader, in spans."""
    entries = [
        scenario.aircraft[leader],
        scenario.aircraft[follower].model_copy(update={"name": ""}),
    ]
    pair = Fleet(scenario.model_copy(update={"aircraft": tuple(entries), "links": ()}))
    height, speed = scenario.center.position[2], scenario.center.speed
    states = np.tile([0.0, 0.0, height, speed, 0.0, 0.0], (2, 1))
    for aircraft in pair:
        aircraft.initial_state = states[aircraft.index].copy()
    wake = make_system("wake", pair)
    if wake is None:
        return lambda _: 0.0
    context = wake.CreateDefaultContext()
    for index, name in enumerate(input_names(wake)):
        port = wake.get_input_port(index)
        lifts = [[0.0, weight(aircraft.airframe), 0.0, 0.0] for aircraft in pair]
        port.FixValue(
            context, np.ravel(lifts) if name == "fleet_controls" else np.zeros(port.size())
        )
    airframe, span = pair[1].airframe, scenario.airframe_of().span
    solo = drag(airframe, force_scale(airframe, height, (speed, 0.0, 0.0)), weight(airframe))
    places, loads = wake.GetInputPort("states"), wake.GetOutputPort("wakes")

    def saving(offset: ArrayLike) -> float:
        states[1, POSITION] = states[0, POSITION] + span * np.asarray(offset)
        places.FixValue(context, states.ravel())
        return float(-SIGNALS["wake"].view(loads.Eval(context).reshape(2, -1)[1]).drag / solo)

    return saving


def saving_map(
    scenario: ScenarioSource, behind: float, right: ArrayLike, down: ArrayLike
) -> Vector:
    """The share of its solo thrust that the last aircraft saves in the first one's wake.

    Distances are in spans. The result has a row for each of ``down`` and a column for each of
    ``right``. Both aircraft are level, at the center's first speed and height, in still air.
    """
    saving = _pair_saving(load_scenario(scenario), 0, -1)
    return np.array([[saving((-behind, y, z)) for y in np.ravel(right)] for z in np.ravel(down)])


def aircraft_ahead(scenario: Scenario) -> list[int | None]:
    """For each aircraft, the index of the one whose wake it is nearest, if any is ahead."""
    slots = np.array([entry.slot for entry in scenario.aircraft])
    found: list[int | None] = []
    for slot in slots:
        offsets = (slots - slot).round(6).tolist()
        ahead = [(np.hypot(y, z), x, i) for i, (x, y, z) in enumerate(offsets) if x > 0]
        found.append(min(ahead)[2] if ahead else None)
    return found


def best_slots(scenario: ScenarioSource) -> dict[str, tuple[float, float, float]]:
    """Slots, in spans, that put each follower where the wake ahead saves it the most.

    Each keeps its distance behind, and its side of, the aircraft whose wake it is nearest.
    """
    loaded = load_scenario(scenario)
    if loaded.wake.type == "none":
        raise InputError("the best slots depend on the wake, and wake.type is none")
    given = np.array([entry.slot for entry in loaded.aircraft])
    best, leaders = given.copy(), aircraft_ahead(loaded)
    for follower in np.argsort(-given[:, 0], kind="stable"):
        if (leader := leaders[follower]) is not None:
            forward, right, _ = given[follower] - given[leader]
            saving = _pair_saving(loaded, leader, follower)
            best[follower] = best[leader] + _best_offset(saving, forward, np.copysign(1.0, right))
    rounded = (best.round(4) + 0.0).tolist()
    return {name: (x, y, z) for name, (x, y, z) in zip(loaded.names, rounded, strict=True)}


def _best_offset(saving: Callable[[ArrayLike], float], forward: float, side: float) -> Vector:
    def loss(place: Vector) -> float:
        return -saving((forward, side * place[0], place[1]))

    # A sinking wake lies lower the further back it is met.
    grid = (slice(0.5, 2.05, 0.25), slice(-0.25, 0.5 - 0.1 * forward, 0.25))
    start = optimize.brute(loss, grid, finish=None)
    simplex = start + np.array([[0.0, 0.0], [0.1, 0.0], [0.0, 0.1]])
    options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-10}
    right, down = optimize.minimize(loss, start, method="Nelder-Mead", options=options).x  # type: ignore[call-overload]
    return np.array([forward, side * right, down])
