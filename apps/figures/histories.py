"""A flight's errors, controls and other signals against time."""

import numpy as np
from matplotlib.figure import Figure

from ...diagrams.results.result import Result
from ..views.quantities import History, Quantity, is_known
from ..views.series import histories_for, history_of
from .panels import draw_distances, phased_figure
from .style import NOT_LOGGED, Palette, dress, new_figure, notice

_MOST_ROWS = 9


def standard(result: Result, name: str) -> Figure:
    return _drawn(result, histories_for(result)[name](result))


def signal(result: Result, name: str) -> Figure:
    history = history_of(result, name)
    if len(rows := history.rows) > _MOST_ROWS:
        together = np.stack([row.values for row in rows], axis=-1)
        history = history._replace(rows=[Quantity(f"{name}[:]", rows[0].units, together)])
    return _drawn(result, history)


def _drawn(result: Result, history: History) -> Figure:
    if not any(is_known(row.values) for row in history.rows):
        return notice(NOT_LOGGED)
    palette = Palette(["the fleet"] if history.shared else result.names)
    if history.band is None:
        join_up = result.scenario.simulation.join_up
        return phased_figure(
            result.time, join_up, palette, history.rows, history.dashed, history.note
        )
    figure, (row,) = new_figure(2.8), history.rows
    axes = figure.subplots()
    draw_distances(axes, result.time, palette, row.values, result.scenario.airframe_of().span)
    dress(axes, "Time (s)", row.label)
    palette.add_key(figure)
    return figure
