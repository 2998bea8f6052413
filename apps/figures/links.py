"""Which links were up, and how well the graph was connected."""

import numpy as np
from matplotlib.figure import Figure

from ...diagrams.results.result import Result
from ..views.colors import DISTINCT
from ..views.links import link_history
from .style import NOT_LOGGED, dress, name_ticks, new_figure, notice


def links(result: Result) -> Figure:
    if not (history := link_history(result)):
        return notice(NOT_LOGGED)
    time, labels, shares, total, connectivity = history
    figure = new_figure(2.4 + 0.13 * len(labels))
    rows, graph = figure.subplots(2, sharex=True, height_ratios=[0.5 + 0.13 * len(labels), 1.3])
    extent = (time[0], max(time[-1], time[0] + 1e-3), len(labels) - 0.5, -0.5)
    rows.imshow(
        shares, "Blues", vmin=0, vmax=1.2, extent=extent, aspect="auto", interpolation="nearest"
    )
    some = f"The {len(labels)} of {total} links that were most often down"
    dress(rows, title="Links, dark while up" if len(labels) == total else some)
    rows.grid(False)
    rows.hlines(np.arange(len(labels) - 1) + 0.5, *extent[:2], color="white", linewidth=0.8)
    name_ticks(rows.yaxis, dict(enumerate(labels)))
    graph.plot(time, connectivity, color=DISTINCT[0], linewidth=1.1)
    graph.set_ylim(bottom=0)
    dress(graph, "Time (s)", "Connectivity λ₂")
    return figure
