"""The entries of a scenario's ``links``."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, ValidationError, WrapValidator, model_serializer

from .fields import Name, Positive, Section
from .messages import problems_of
from .tree import Problem


class DirectedLink(Section):
    """One way only: `to` hears `from`."""

    speaker: Name = Field(alias="from")
    listener: Name = Field(alias="to")
    weight: Positive = 1.0

    @model_serializer
    def _as_written(self) -> dict[str, Any]:
        return {"from": self.speaker, "to": self.listener, "weight": self.weight}


def _either_form(value: Any, validate: Any) -> Any:
    """Reports what is wrong with the form that was meant, and not with both."""
    try:
        return DirectedLink.model_validate(value) if isinstance(value, dict) else validate(value)
    except ValidationError as error:
        if isinstance(value, dict):
            raise problems_of(error, DirectedLink)[0] from None
        if isinstance(value, list | tuple) and len(value) == 2:
            raise Problem((), str(problems_of(error, DirectedLink)[0])) from None
        raise Problem((), "expected two names, or {from: a, to: b, weight: 2}") from None


Link = Annotated[tuple[Name, Name] | DirectedLink, WrapValidator(_either_form)]


def directions(link: Link) -> Iterator[tuple[str, str, float]]:
    """The speaker, the listener and the weight, for each way that ``link`` runs."""
    if isinstance(link, DirectedLink):
        yield link.speaker, link.listener, link.weight
    else:
        yield link[0], link[1], 1.0
        yield link[1], link[0], 1.0
