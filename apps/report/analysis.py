"""An analysis as words, tables and files."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...diagrams.analysis.loop import Analysis
from ...diagrams.analysis.modes import AXES, damping_of, settling_time_of
from ...diagrams.folders import replacing_files
from ...systems.signals import Vector

_MOST_LISTED = 8


def frequencies_for(analysis: Analysis) -> Vector:
    """From 0.01 to 100 rad/s, or to a sampled loop's Nyquist frequency."""
    period = analysis.linearization and analysis.linearization.period
    frequencies = np.logspace(-2, 2, 81)
    return np.asarray(frequencies[frequencies < (np.pi / period if period else np.inf)])


def _poles_text(poles: Vector) -> str:
    upper = poles[poles.imag > -1e-6]
    texts = [f"{p.real:.3f}" + (f" ± {p.imag:.3f}j" if p.imag > 1e-6 else "") for p in upper]
    return ", ".join(texts) or "-"


def _seconds(time: float) -> str:
    return f"{time:.1f} s" if math.isfinite(time) else "never"


def verdict(analysis: Analysis) -> str:
    poles, linear = analysis.poles, analysis.linearization
    source = f"Linearised by {linear.method}" if linear else "By the modal formulas"
    state = "stable" if analysis.stable else "NOT STABLE"
    return (
        f"{source}, the loop is {state}. The slowest of its {len(poles)} poles is"
        f" {_poles_text(np.array([complex(poles[0].real, abs(poles[0].imag))]))} 1/s,"
        f" the least damping is {damping_of(poles):.2f}, and the settling time to 2 % is"
        f" {_seconds(settling_time_of(poles))}."
    )


def _listed_modes(analysis: Analysis) -> list[int]:
    count = len(analysis.eigenvalues)
    return [i for i in range(count) if count <= _MOST_LISTED or i < 3 or i >= count - 2]


def spectrum(analysis: Analysis) -> str:
    listed = _listed_modes(analysis)
    values = [f"{analysis.eigenvalues[i]:.4g}" for i in listed]
    if len(listed) < len(analysis.eigenvalues):
        values.insert(3, "...")
    return f"Laplacian spectrum: {', '.join(values)}"


def mode_rows(analysis: Analysis) -> Iterator[list[str]]:
    yield ["λ", "Axis", "Error poles", "Damping", "Settling time", "Filter poles", "Bound m/(m/s³)"]
    for index in _listed_modes(analysis):
        for mode in analysis.modes[len(AXES) * index :][: len(AXES)]:
            yield [
                f"{mode.eigenvalue:.4g}",
                mode.axis,
                _poles_text(mode.poles),
                f"{mode.damping:.2f}",
                _seconds(mode.settling_time),
                _poles_text(mode.filter_poles),
                "-" if mode.bound is None else f"{mode.bound:.3g}",
            ]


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
        "eigenvalues": analysis.eigenvalues.tolist(),
        "ultimate_bound": analysis.ultimate_bound,
        "modes": [
            {
                "eigenvalue": mode.eigenvalue,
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
