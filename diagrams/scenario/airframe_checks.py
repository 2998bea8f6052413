"""What no airframe with stability derivatives can have, whichever plant flies it."""

import math

from .airframes import (
    AirframeSection,
    Design,
    derived_constants,
    has_derivatives,
    is_whole_aircraft,
)
from .derivatives import why_impossible
from .tree import Path, Problem


def check_airframe(section: AirframeSection, design: Design, path: Path) -> None:
    """``design`` is what ``section`` comes to."""
    if not (body := design.body):
        return
    if cause := why_impossible(body):
        raise Problem((*path, "inertia"), cause)
    if not has_derivatives(body):
        return
    if body.lift_alpha <= 0:
        cause = f"must be positive, got {body.lift_alpha:g}" if body.lift_alpha else "is missing"
        raise Problem((*path, "derivatives", "lift", "alpha"), f"the lift slope {cause}")
    given = section.model_dump(exclude_none=True)
    for key, value in derived_constants(body).items():
        if not math.isclose(given.get(key, value), value, rel_tol=1e-3):
            cause = f"follows from the derivatives, which give {value:.4g}; leave it out"
            raise Problem((*path, key), cause)
    for key in ("zero_lift_drag", "induced_drag_factor"):
        if is_whole_aircraft(given) and key not in given:
            cause = "is missing; drag is C_D = zero_lift_drag + induced_drag_factor · C_L²"
            raise Problem((*path, key), cause)
