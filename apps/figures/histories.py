"""A flight's errors and controls against time."""

from matplotlib.figure import Figure

from ...diagrams.results.result import Result
from ...systems.signals import Vector
from .frames import AXES, along_formation
from .panels import (
    ACCELERATION,
    ANGLE,
    FORCE,
    LENGTH,
    LOAD,
    SPEED,
    Row,
    Units,
    draw_distances,
    phased_figure,
)
from .style import Palette, dress, new_figure


def _phased(result: Result, *rows: Row, dashed: str = "") -> Figure:
    join_up = result.scenario.simulation.join_up
    return phased_figure(result.time, join_up, Palette(result.names), rows, dashed)


def _per_axis(result: Result, units: Units, *vectors: Vector) -> list[Row]:
    turned = [along_formation(result, each) for each in vectors]
    return [Row(name, units, *(each[..., i] for each in turned)) for i, name in enumerate(AXES)]


def distance(result: Result) -> Figure:
    figure, palette = new_figure(2.8), Palette(result.names)
    axes = figure.subplots()
    span = result.scenario.airframe_of().span
    draw_distances(axes, result.time, palette, result.distance_to_slot, span)
    dress(axes, "Time (s)", "Distance from the slot")
    palette.add_key(figure)
    return figure


def position_error(result: Result) -> Figure:
    return _phased(result, *_per_axis(result, LENGTH, result.position_error))


def velocity_error(result: Result) -> Figure:
    return _phased(result, *_per_axis(result, SPEED, result.velocity_error))


def thrust(result: Result) -> Figure:
    return _phased(result, Row("Thrust", FORCE, result.thrust, result.solo_thrust), dashed="alone")


def load_factor(result: Result) -> Figure:
    return _phased(result, Row("Load factor", LOAD, result.load_factor))


def bank(result: Result) -> Figure:
    return _phased(result, Row("Bank", ANGLE, result.bank))


def disturbance(result: Result) -> Figure:
    rows = _per_axis(result, ACCELERATION, result.disturbance, result.disturbance_estimate)
    return _phased(result, *rows, dashed="estimate")
