"""What a user's blocks do, where that is not what the scenario's keys say.

A block from Python or from a plugin can start the center elsewhere, blow another wind, or have
other limits. The keys stay as they were given, so that the scenario repeats the flight, and the
scenario carries this record beside them. Whatever reasons about the flight asks the functions at
the end of `model`, which look here first.
"""

from pydantic import BaseModel

from .choices import Choice
from .sections import Center

CUSTOM = Choice(type="custom")
"""Stands for a system of which nothing is known."""


class SampledSlots(BaseModel):
    times: list[float]
    slots: list[list[list[float]]]
    """In spans, by time and then by aircraft."""


class AsFlown(BaseModel):
    center: Center | None = None
    """How the navigation starts."""
    wind: tuple[float, float, float] | None = None
    schedule: SampledSlots | None = None
    blocks: dict[str, dict[str, Choice]] = {}
    """By role, and then by aircraft or "": the section that would make the user's block."""

    def __eq__(self, other: object) -> bool:
        """Two scenarios are equal if their keys are."""
        return isinstance(other, AsFlown)

    def to_dict(self) -> dict[str, object]:
        return self.model_dump(exclude_defaults=True)
