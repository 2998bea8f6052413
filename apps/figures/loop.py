"""The figure of an analysis: the loop's poles, and how it answers a disturbance."""

import numpy as np
from matplotlib.figure import Figure

from ...diagrams.analysis.loop import Analysis
from ...diagrams.analysis.modes import AXES
from ...systems.signals import Vector
from .style import INK, MUTED, SMALL, dress, new_figure


def draw_loop(analysis: Analysis, frequencies: Vector, gains: Vector) -> Figure:
    figure = new_figure(2.9)
    plane, response = figure.subplots(1, 2)
    if analysis.modes:
        poles = analysis.modal_poles
        plane.plot(
            poles.real, poles.imag, "o", mfc="none", color=MUTED, ms=5, label="modal formula"
        )
    if analysis.linearization:
        poles = analysis.linearization.poles
        plane.plot(poles.real, poles.imag, "x", color="#d55e00", ms=3.5, label="linearised Diagram")
    plane.axvline(0.0, color=INK, linewidth=0.7)
    plane.set_ylim(np.array([-1.35, 1.35]) * max(np.abs(analysis.poles.imag).max(), 0.5))
    dress(plane, "real part (1/s)", "imaginary part (rad/s)", "Poles")
    response.loglog(frequencies, np.where(gains > 0, gains, np.nan), linewidth=1.1, label=AXES)
    title = "Worst response to a disturbance" + ("" if analysis.stable else " (unstable)")
    dress(response, "frequency (rad/s)", "position error (m per m/s²)", title)
    for axes in (plane, response):
        axes.legend(fontsize=SMALL, frameon=False, ncols=3, loc="lower left")
    return figure
