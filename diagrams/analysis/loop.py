"""The closed loop's analysis, by the paper's formulas and from the real Diagram."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...systems.signals import Vector
from ..errors import InputError, WiringError
from ..loading import ScenarioSource, load_scenario
from ..results.tables import html_table
from ..scenario.model import Scenario
from ..wiring.formation import Formation
from ..wiring.instantiation import as_flown
from .linearization import Linearization
from .linearization import linearize as _linearize
from .modes import (
    AXES,
    Mode,
    coupled_gains,
    eigenvalues_of,
    is_undirected,
    laplacian_of,
    modes_of,
    settling_time_of,
    why_not_modal,
)
from .wording import mode_rows, spectrum, verdict

_MOST_LINEARISED = 30


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyze` found. Frequencies are in rad/s and poles in 1/s."""

    scenario: Scenario = field(repr=False)
    laplacian: Vector = field(repr=False)
    eigenvalues: Vector
    """The Laplacian's, by ascending real part. A directed graph's may be complex."""
    modes: tuple[Mode, ...] = field(repr=False)
    """For each eigenvalue, the three axes. Empty if the loop does not split that way."""
    linearization: Linearization | None
    notes: tuple[str, ...]
    """What was left out, and why."""

    @property
    def modal_poles(self) -> Vector:
        """Every pole that the formulas give: law, filter and estimator, with no wake."""
        each = [p for m in self.modes for p in (*m.poles, *m.filter_poles, *m.estimator_poles)]
        return np.sort_complex(np.array(each))[::-1]

    @property
    def poles(self) -> Vector:
        """The linearisation's poles, or without one the formulas'."""
        return self.linearization.poles if self.linearization else self.modal_poles

    @property
    def stable(self) -> bool:
        return math.isfinite(settling_time_of(self.poles))

    @property
    def ultimate_bound(self) -> float | None:
        """The paper's bound on the norm of the whole fleet's error, per m/s³ of disturbance rate.

        If no component of any disturbance changes faster than ρ, the error ends below this
        times ρ. None where the paper's theorem does not apply.
        """
        bounds = [mode.bound for mode in self.modes if mode.bound is not None]
        if not bounds or len(bounds) < len(self.modes):
            return None
        # Any one mode can take all n disturbances, which makes it √n times as large.
        return math.sqrt(len(self.eigenvalues)) * math.hypot(*bounds)

    def worst_gain(self, frequencies: Vector) -> Vector:
        """Position error over disturbance in s², for the worst pattern across the fleet.

        A row for each frequency, and a column for a disturbance along north, east and down.
        """
        if self.linearization:
            response = self.linearization.response(frequencies)
            return np.column_stack(
                [np.linalg.norm(response[..., i::3], 2, (1, 2)) for i in range(3)]
            )
        if not is_undirected(self.laplacian):
            return coupled_gains(self.scenario, self.laplacian, frequencies)
        gains = np.abs([mode.response(frequencies) for mode in self.modes])
        return np.asarray(gains.reshape(-1, len(AXES), len(frequencies)).max(axis=0).T)

    def _repr_html_(self) -> str:
        notes = [verdict(self), spectrum(self), *self.notes]
        return html_table(list(mode_rows(self)) if self.modes else [[]], notes)


def analyze(
    source: Formation | ScenarioSource, *, linearize: bool | None = None, **roles: Any
) -> Analysis:
    """Analyses the loop about level cruise, without flying.

    Args:
        source: A scenario, or a formation whose swapped blocks came from factories.
        linearize: Whether to linearise the real Diagram. By default it is, for up to 30
            aircraft, and for more if the formulas do not apply.
        **roles: Factories, as for `build_formation`.

    Raises:
        InputError: If neither the formulas nor a linearisation can be had.
    """
    if isinstance(source, Formation):
        if not source._can_rebuild():
            raise InputError("analyze builds the Diagram anew, so it needs factories, not systems")
        roles, source = source.swaps | roles, source.scenario
    scenario = load_scenario(source)
    scenario = as_flown(scenario, roles)
    laplacian = laplacian_of(scenario)
    eigenvalues = eigenvalues_of(laplacian)
    notes = []

    if reason := why_not_modal(scenario, list(roles)):
        notes.append(f"There are no modal formulas, because {reason}.")
    if not is_undirected(laplacian):
        notes.append(
            "The paper's ultimate bound does not hold: it needs every link to run both ways with"
            " one weight. Here an error can grow along the graph, though every mode decays."
        )
    if roles.pop("inputs", None):
        notes.append(
            "The formation's inputs are left out, and the scenario's blocks stand for them."
        )
    for role in ("sensors", "network"):
        if role in roles or any(
            scenario.choice_of(role, e).type != "none" for e in scenario.aircraft
        ):
            notes.append(f"The sampling and delay of the {role} are left out.")
    if "seeking" in roles or any(
        scenario.choice_of("seeking", e).type != "none" for e in scenario.aircraft
    ):
        notes.append("Seeking is left out, so everyone is in the scenario's slots.")
    linearization = None
    if linearize or (linearize is None and (reason or len(eigenvalues) <= _MOST_LINEARISED)):
        try:
            linearization = _linearize(scenario, roles)
        except InputError as error:
            if reason or linearize or isinstance(error, WiringError):
                raise
            notes.append(f"There is no linearisation: {error}.")
    elif reason:
        raise InputError(f"only a linearisation can analyse this loop, because {reason}")
    else:
        notes.append("The Diagram was not linearised, so the wake is left out.")
    if linearization and not linearization.trimmed:
        notes.append("No steady cruise was found. The linearisation has everyone in their slots.")
    if linearization and not linearization.B.any():
        notes.append("The plant has no `disturbance` input, so the response to one is zero.")
    modes = () if reason else modes_of(scenario, eigenvalues)
    return Analysis(scenario, laplacian, eigenvalues, modes, linearization, tuple(notes))
