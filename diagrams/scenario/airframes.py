"""The built-in airframes, and the section that picks and adjusts one."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError, model_validator

from ...systems.physics.airframe import Airframe
from .fields import NonNegative, Number, Positive, Section

_MOST_RATIO = 2.0
"""Of mass or of span, between two aircraft of one type."""
_HEAVIEST_ELECTRIC = 150.0
"""In kg. A lighter aircraft of the user's own is electric, unless it says otherwise."""

AIRFRAMES = {
    "f16": Airframe(),
    # The Zagi flying wing of Beard and McLain, Small Unmanned Aircraft (2012), appendix E.
    # From side_force_slope on, the numbers are our estimates.
    "zagi": Airframe(
        mass=1.56,
        span=1.4224,
        wing_area=0.2589,
        zero_lift_drag=0.0254,
        induced_drag_factor=0.04526,  # 1 / (π e AR), with e = 0.9
        zero_alpha_lift=0.09167,
        lift_slope=3.5016,
        side_force_slope=0.07,
        rated_thrust=8.0,
        rated_load_factor=4.0,
        fuel_per_thrust=0.0,
        propulsive_efficiency=0.5,
        max_lift_coefficient=1.1,
        roll_authority=0.06,
    ),
    # Our estimates for a Gulfstream III in cruise.
    "business_jet": Airframe(
        mass=25_000.0,
        span=23.72,
        wing_area=86.8,
        zero_lift_drag=0.018,
        induced_drag_factor=0.06138,  # e = 0.8
        zero_alpha_lift=0.15,
        lift_slope=5.2,
        side_force_slope=0.7,
        rated_thrust=100_000.0,
        rated_load_factor=2.5,
        fuel_per_thrust=2.2e-5,
        max_lift_coefficient=1.2,
        roll_authority=0.03,
    ),
}


class AirframeSection(Section):
    """A built-in airframe, and the constants in which this one differs from it."""

    type: Literal["f16", "zagi", "business_jet"] | None = None
    mass: Positive | None = None
    span: Positive | None = None
    wing_area: Positive | None = None
    zero_lift_drag: NonNegative | None = None
    induced_drag_factor: NonNegative | None = None
    zero_alpha_lift: Number | None = None
    lift_slope: Positive | None = None
    side_force_slope: NonNegative | None = None
    rated_thrust: Positive | None = None
    rated_load_factor: Positive | None = None
    fuel_per_thrust: NonNegative | None = None
    propulsive_efficiency: Annotated[Positive, Field(le=1)] | None = None
    max_lift_coefficient: Positive | None = None
    roll_authority: Positive | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"type": value} if isinstance(value, str) else value

    def applied_to(self, base: Airframe) -> Airframe:
        changes = self.model_dump(exclude_none=True, exclude={"type"})
        base = AIRFRAMES[self.type] if self.type else base
        airframe = base._replace(**changes)
        if not is_far_from(airframe, base):
            return airframe
        # Another aircraft's ratings and engine say nothing of this one's.
        unknown = {"rated_thrust": math.inf, "rated_load_factor": math.inf}
        unknown |= {"fuel_per_thrust": 0.0} if airframe.mass < _HEAVIEST_ELECTRIC else {}
        return airframe._replace(**unknown | changes)


def is_far_from(airframe: Airframe, base: Airframe) -> bool:
    """Whether the two differ so much in size that they are not one type of aircraft."""
    ratios = (airframe.mass / base.mass, airframe.span / base.span)
    return not all(1 / _MOST_RATIO <= ratio <= _MOST_RATIO for ratio in ratios)


def inherited(airframe: Airframe, base: Airframe) -> list[str]:
    """The constants that the two share."""
    return [
        key
        for key, own, other in zip(Airframe._fields, airframe, base, strict=True)
        if own == other
    ]


def without_built_in_ratings(section: Mapping[str, Any]) -> dict[str, Any]:
    """An unchecked section that another is to be laid over, which may change its size.

    A loaded scenario spells out its type's ratings and engine, which are not the user's own.
    """
    try:
        checked = AirframeSection.model_validate(section)
    except ValidationError:
        return dict(section)
    base = AIRFRAMES[checked.type or "f16"]
    if not checked.type or is_far_from(airframe := checked.applied_to(base), base):
        return dict(section)
    dropped = {"rated_thrust", "rated_load_factor", "fuel_per_thrust"}.intersection(
        inherited(airframe, base)
    )
    return {key: value for key, value in section.items() if key not in dropped}


def kept_under_new_type(section: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of an unchecked section that describe the user's aircraft, and not its type."""
    try:
        checked = AirframeSection.model_validate(section)
    except ValidationError:
        return {key: value for key, value in section.items() if key != "type"}
    base = AIRFRAMES[checked.type or "f16"]
    if checked.type and not is_far_from(checked.applied_to(base), base):
        return {}
    given = checked.model_dump(exclude_none=True, exclude={"type"})
    return {
        key: value
        for key, value in section.items()
        if given.get(key) not in (None, base._asdict().get(key))
    }
