"""An analysis in words."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from ...systems.signals import Vector
from .linearization import Linearization
from .modes import AXES, Mode, damping_of, settling_time_of

_MOST_LISTED = 8
_SAME = 1e-6


class _Findings(Protocol):
    @property
    def eigenvalues(self) -> Vector: ...
    @property
    def modes(self) -> tuple[Mode, ...]: ...
    @property
    def linearization(self) -> Linearization | None: ...
    @property
    def poles(self) -> Vector: ...
    @property
    def stable(self) -> bool: ...


def _number_text(number: complex, digits: str, sign: str = "") -> str:
    imaginary = f" {sign or '+-'[number.imag < 0]} {abs(number.imag):{digits}}j"
    return f"{number.real:{digits}}{imaginary * (abs(number.imag) > _SAME)}"


def _poles_text(poles: Vector) -> str:
    """A conjugate pair is written once. The poles of a complex eigenvalue's mode have none."""
    texts = []
    for pole in poles.tolist():
        is_paired = np.abs(poles - pole.conjugate()).min() < _SAME
        if not (is_paired and pole.imag < -_SAME):
            texts.append(_number_text(pole, ".3f", "±" * int(is_paired)))
    return ", ".join(texts) or "-"


def _seconds(time: float) -> str:
    return f"{time:.1f} s" if math.isfinite(time) else "never"


def verdict(analysis: _Findings) -> str:
    poles, linear = analysis.poles, analysis.linearization
    source = f"Linearised by {linear.method}" if linear else "By the modal formulas"
    state = "stable" if analysis.stable else "NOT STABLE"
    return (
        f"{source}, the loop is {state}. The slowest of its {len(poles)} poles is"
        f" {_number_text(complex(poles[0]), '.3f', '±')} 1/s,"
        f" the least damping is {damping_of(poles):.2f}, and the settling time to 2 % is"
        f" {_seconds(settling_time_of(poles))}."
    )


def _listed_modes(analysis: _Findings) -> list[int]:
    count = len(analysis.eigenvalues)
    return [i for i in range(count) if count <= _MOST_LISTED or i < 3 or i >= count - 2]


def spectrum(analysis: _Findings) -> str:
    listed = _listed_modes(analysis)
    values = [_number_text(complex(analysis.eigenvalues[i]), ".4g") for i in listed]
    if len(listed) < len(analysis.eigenvalues):
        values.insert(3, "...")
    return f"Laplacian spectrum: {', '.join(values)}"


def mode_rows(analysis: _Findings) -> Iterator[list[str]]:
    yield ["λ", "Axis", "Error poles", "Damping", "Settling time", "Filter poles", "Bound m/(m/s³)"]
    for index in _listed_modes(analysis):
        for mode in analysis.modes[len(AXES) * index :][: len(AXES)]:
            yield [
                _number_text(complex(mode.eigenvalue), ".4g"),
                mode.axis,
                _poles_text(mode.poles),
                f"{mode.damping:.2f}",
                _seconds(mode.settling_time),
                _poles_text(mode.filter_poles),
                "-" if mode.bound is None else f"{mode.bound:.3g}",
            ]
