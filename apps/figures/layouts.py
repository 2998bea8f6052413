"""A quick layout for a plain grid. Matplotlib's own measures every tick, and doubles the time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

# In inches.
_DIGIT, _TICK, _LABEL, _TITLE, _BELOW, _EDGE = 0.063, 0.1, 0.21, 0.2, 0.36, 0.13


def fix_layout(figure: Figure, grid: Any, widths: list[float], between: float = 0.16) -> None:
    """Places a grid of dressed axes under the legend, with ``between`` inches between its rows."""
    figure.set_layout_engine(None)
    size = figure.get_size_inches()
    key = sum(legend.get_window_extent().height / figure.dpi + 0.06 for legend in figure.legends)
    ticks = np.array([_TICK + _DIGIT * max(map(_longest_tick, column)) for column in grid.T])
    spans = np.array(widths) / sum(widths) * (size[0] - sum(ticks + _LABEL) - _EDGE)
    lefts = np.cumsum(_LABEL + ticks + spans) - spans
    pitch = (size[1] - key - _TITLE - _BELOW + between) / len(grid)
    for level, row in enumerate(grid[::-1]):
        for axes, left, span, tick in zip(row, lefts, spans, ticks, strict=True):
            box = np.array([(left, _BELOW + level * pitch), (span, pitch - between)]) / size
            axes.set_position(box.ravel())
            axes.xaxis.set_label_coords(0.5, 0, _shifted(axes, 0, -0.2))
            axes.yaxis.set_label_coords(0, 0.5, _shifted(axes, -tick, 0))


def _shifted(axes: Any, x: float, y: float) -> Any:
    return axes.transAxes + ScaledTranslation(x, y, axes.figure.dpi_scale_trans)


def _longest_tick(axes: Axes) -> int:
    ticks = list(axes.yaxis.get_majorticklocs())
    return max(map(len, axes.yaxis.get_major_formatter().format_ticks(ticks)), default=0)
