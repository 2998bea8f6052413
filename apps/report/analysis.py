"""An analysis as tables and files."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...diagrams.analysis.loop import Analysis
from ...diagrams.analysis.modes import AXES
from ...diagrams.analysis.wording import mode_rows as mode_rows
from ...diagrams.analysis.wording import spectrum as spectrum
from ...diagrams.analysis.wording import verdict as verdict
from ...diagrams.folders import replacing_files
from ...systems.signals import Vector


def frequencies_for(analysis: Analysis) -> Vector:
    """From 0.01 to 100 rad/s, or to a sampled loop's Nyquist frequency."""
    period = analysis.linearization and analysis.linearization.period
    frequencies = np.logspace(-2, 2, 81)
    return np.asarray(frequencies[frequencies < (np.pi / period if period else np.inf)])


def response_rows(frequencies: Vector, gains: Vector) -> Iterator[list[str]]:
    decades = range(0, len(frequencies), 20)
    yield ["Axis", *(f"{frequencies[i]:g} rad/s" for i in decades), "Peak", "at rad/s"]
    for axis, gain in zip(AXES, gains.T, strict=True):
        values = (*gain[decades], gain.max(), frequencies[gain.argmax()])
        yield [axis, *(f"{value:.3g}" for value in values)]


def _pairs(poles: Vector) -> Any:
    return np.column_stack([poles.real, poles.imag]).tolist()


def save_analysis(analysis: Analysis, frequencies: Vector, gains: Vector, folder: Path) -> None:
    """Writes ``analysis.json``, where a pole is [real, imaginary], and ``analysis.png``."""
    from ..figures.files import write_figures
    from ..figures.loop import draw_loop

    linear = analysis.linearization
    data = {
        "format": 1,
        "stable": analysis.stable,
        "notes": analysis.notes,
        "eigenvalues": analysis.eigenvalues.real.tolist(),
        "eigenvalues_imaginary": analysis.eigenvalues.imag.tolist(),
        "ultimate_bound": analysis.ultimate_bound,
        "modes": [
            {
                "eigenvalue": mode.eigenvalue.real,
                "eigenvalue_imaginary": mode.eigenvalue.imag,
                "axis": mode.axis,
                "poles": _pairs(mode.poles),
                "filter_poles": _pairs(mode.filter_poles),
                "estimator_poles": _pairs(mode.estimator_poles),
                "damping": mode.damping,
                "settling_time": mode.settling_time if math.isfinite(mode.settling_time) else None,
                "bound": mode.bound,
            }
            for mode in analysis.modes
        ],
        "linearization": linear and {"method": linear.method, "poles": _pairs(linear.poles)},
        "frequencies": frequencies.tolist(),
        "worst_gain": dict(zip(AXES, gains.T.tolist(), strict=True)),
    }
    with replacing_files(folder, "analysis") as draft:
        (draft / "analysis.json").write_text(json.dumps(data, indent=1) + "\n", encoding="utf-8")
        write_figures(["analysis"], lambda _: draw_loop(analysis, frequencies, gains), draft, "png")
