"""A quick layout for a plain grid. Matplotlib's own measures every tick, and doubles the time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# In inches.
_DIGIT, _LABEL, _TITLE, _BELOW, _BETWEEN, _EDGE = 0.063, 0.31, 0.2, 0.36, 0.16, 0.13


def fix_layout(figure: Figure, grid: Any, widths: list[float]) -> None:
    """Places a grid of dressed axes under the legend. Only its last row has labels below."""
    figure.set_layout_engine("none")
    size = figure.get_size_inches()
    key = sum(legend.get_window_extent().height / figure.dpi + 0.06 for legend in figure.legends)
    gaps = np.array([_LABEL + _DIGIT * max(map(_longest_tick, column)) for column in grid.T])
    spans = np.array(widths) / sum(widths) * (size[0] - gaps.sum() - _EDGE)
    lefts = np.cumsum(gaps + spans) - spans
    pitch = (size[1] - key - _TITLE - _BELOW + _BETWEEN) / len(grid)
    for level, row in enumerate(grid[::-1]):
        for axes, left, span in zip(row, lefts, spans, strict=True):
            box = np.array([(left, _BELOW + level * pitch), (span, pitch - _BETWEEN)]) / size
            axes.set_position(box.ravel())


def _longest_tick(axes: Axes) -> int:
    ticks = list(axes.yaxis.get_majorticklocs())
    return max(map(len, axes.yaxis.get_major_formatter().format_ticks(ticks)), default=0)
