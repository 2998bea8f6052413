"""The scenario: everything that decides a flight."""

from typing import Annotated, Any

import numpy as np
from pydantic import (
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ...systems.physics.airframe import Airframe
from ...systems.physics.atmosphere import CEILING
from ...systems.rigid_body.parameters import RigidBody
from ..roles.table import ADDED, ROLES
from .airframe_checks import check_airframe
from .airframes import (
    AIRFRAMES,
    DESIGNS,
    AirframeSection,
    Design,
    completed,
    is_far_from,
    is_whole_aircraft,
    section_of,
)
from .as_flown import CUSTOM, AsFlown
from .choices import Choice, checked_additions, checked_choice
from .fields import Name, Number, Positive, Section, Triple, Whole
from .limits import LOWEST_GROUND, MAX_AIRCRAFT, MAX_DURATION, MAX_LINKS
from .links import Link, directions, links_from_matrix
from .reading import to_text
from .sections import Center, FlightPath, Scatter, Simulation
from .shapes import GeneratedFormation
from .tree import Path, Problem, merged, spelled_out

FORMAT = 1
FROM_FILES = ("mission", "track")
"""The types of `navigation` that read a file, and take the start and the duration from it."""
START_KEYS = ("position", "speed", "heading_deg", "flight_path_deg")

# A scenario that names a wake of release 1.0 keeps its numbers, and so that release's F-16.
_FIRST_WAKES = ("lifting_line", "vortex_pair")
_FIRST_SIDE_FORCE_SLOPE = 0.5


class AircraftEntry(Section):
    """One aircraft. What it leaves out of its start, it takes from its slot's motion."""

    name: Name
    slot: Triple
    """Forward, right and down of the center, in spans of the scenario's airframe."""
    position: Triple | None = None
    speed: Positive | None = None
    heading_deg: Number | None = None
    flight_path_deg: FlightPath | None = None
    airframe: AirframeSection | None = None

    # Where this aircraft differs from the scenario's section for a role.
    seeking: Any = None
    structure: Any = None
    filter: Any = None
    law: Any = None
    safety: Any = None
    estimator: Any = None
    allocation: Any = None
    actuators: Any = None
    fault: Any = None
    inner_loop: Any = None
    plant: Any = None
    disturbance: Any = None
    sensors: Any = None
    network: Any = None
    isolation: Any = None
    add: Any = None


def _default() -> Any:
    return Field(default=None, validate_default=True)


class Scenario(Section):
    """A checked, immutable scenario, with the keys of its file. `load_scenario` makes one."""

    format: Whole = FORMAT
    description: str = ""
    duration: Annotated[Positive, Field(le=MAX_DURATION)] = 120.0
    seed: Annotated[Whole, Field(ge=0)] = 0
    ground: Annotated[Number, Field(ge=LOWEST_GROUND, lt=CEILING)] = 0.0
    """The height of the flat ground above the sea, m. A mission's is its home's."""
    airframe: AirframeSection = Field(default_factory=dict, validate_default=True)
    center: Center = Field(default_factory=Center)
    formation: GeneratedFormation | None = None
    aircraft: Annotated[tuple[AircraftEntry, ...], Field(max_length=MAX_AIRCRAFT)] = ()
    links: Annotated[tuple[Link, ...], Field(max_length=MAX_LINKS)] = ()
    scatter: Scatter = Field(default_factory=Scatter)

    navigation: Choice = _default()
    schedule: Choice = _default()
    seeking: Choice = _default()
    structure: Choice = _default()
    filter: Choice = _default()
    law: Choice = _default()
    safety: Choice = _default()
    estimator: Choice = _default()
    allocation: Choice = _default()
    actuators: Choice = _default()
    fault: Choice = _default()
    inner_loop: Choice = _default()
    plant: Choice = _default()
    disturbance: Choice = _default()
    sensors: Choice = _default()
    network: Choice = _default()
    isolation: Choice = _default()
    wind: Choice = _default()
    wake: Choice = _default()
    add: dict[str, Choice] = Field(default_factory=dict)
    """Blocks with no role, by name, in each aircraft."""
    add_shared: dict[str, Choice] = Field(default_factory=dict)
    """The same, with one for the fleet."""
    log: tuple[Name, ...] = ()
    """Signals to log, beyond those that always are."""

    simulation: Simulation = Field(default_factory=Simulation)
    _as_flown: AsFlown = PrivateAttr(default_factory=AsFlown)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(entry.name for entry in self.aircraft)

    @property
    def pinned(self) -> tuple[str, ...]:
        """The aircraft that track the reference themselves, and not only through neighbors."""
        return tuple(
            entry.name
            for entry in self.aircraft
            if self.tracks("filter", entry) and self.tracks("law", entry)
        )

    def tracks(self, role: str, entry: AircraftEntry) -> bool:
        """False for a filter or law of ours that has no gain on its own error in some axis."""
        choice = self.choice_of(role, entry)
        return choice.type not in ("cooperative", "independent") or bool(np.all(choice.kp))

    def heard(self) -> dict[str, dict[str, float]]:
        """For each aircraft, the weight of each one that it hears, in the fleet's order."""
        order = {name: index for index, name in enumerate(self.names)}
        found: dict[str, dict[str, float]] = {name: {} for name in order}
        ways = (way for link in self.links for way in directions(link))
        for speaker, listener, weight in sorted(ways, key=lambda way: order[way[0]]):
            found[listener][speaker] = weight
        return found

    def neighbors(self) -> dict[str, tuple[str, ...]]:
        """Those that each aircraft hears, in the fleet's order."""
        return {name: tuple(own) for name, own in self.heard().items()}

    def airframe_of(self, entry: AircraftEntry | None = None) -> Airframe:
        """The airframe of one of ``aircraft``, or the scenario's."""
        return self._design_of(entry).airframe

    def rigid_body_of(self, entry: AircraftEntry | None = None) -> RigidBody | None:
        """Likewise its inertia and derivatives, if it has any."""
        return self._design_of(entry).body

    def kind_of(self, entry: AircraftEntry) -> str:
        """The built-in airframe that one of ``aircraft`` is or is near in size, or ``custom``."""
        kind = base_kind(self, entry)
        return "custom" if is_far_from(self.airframe_of(entry), AIRFRAMES[kind]) else kind

    def choice_of(self, role: str, entry: AircraftEntry | None = None) -> Choice:
        """The block that fills ``role`` in one of ``aircraft``, or in the scenario."""
        own = getattr(entry, role, None)
        return self._over_common(role, own, (role,)) if own else getattr(self, role)

    def added_to(self, entry: AircraftEntry | None) -> dict[str, Choice]:
        """The blocks with no role in one of ``aircraft``, or those that the fleet shares."""
        if entry is None:
            return self.add_shared
        return self._over_added(entry.add, ("add",)) if entry.add else self.add

    def to_dict(self) -> dict[str, Any]:
        """Plain data with the defaults filled in, which loads as an equal scenario."""
        data = self.model_dump(mode="json", exclude_none=True)
        for role in ROLES.values():
            data[role.name] = {k: v for k, v in data[role.name].items() if v is not None}
            if role.opt_in and data[role.name]["type"] == "none":
                del data[role.name]
        for key in (*ADDED, "log"):
            if not data[key]:
                del data[key]
        # What follows from a file is left out, so that it follows again when a key is varied.
        is_from_file = self.navigation.type in FROM_FILES
        for key in {"ground", "duration" if is_from_file else "ground"} - self.model_fields_set:
            del data[key]
        if self.formation:
            del data["aircraft"]
            if "links" not in self.model_fields_set:
                del data["links"]
        return data

    def to_yaml(self) -> str:
        return to_text(self.to_dict())

    def _over_common(self, role: str, own: Any, path: Path, *, lenient: bool = False) -> Choice:
        section = merged({role: getattr(self, role).model_dump()}, {role: own})[role]
        return checked_choice(role, section, path, lenient=lenient)

    def _over_added(self, own: Any, path: Path, *, lenient: bool = False) -> dict[str, Choice]:
        common = {name: choice.model_dump() for name, choice in self.add.items()}
        section = merged({"add": common}, {"add": own})["add"]
        return checked_additions("add", section, path, lenient=lenient)

    @model_validator(mode="before")
    @classmethod
    def _with_listed_links(cls, data: Any) -> Any:
        if not (isinstance(data, dict) and isinstance(data.get("links"), dict)):
            return data
        entries = data.get("aircraft") if isinstance(data.get("aircraft"), list | tuple) else None
        names = [each.get("name") if isinstance(each, dict) else each for each in entries or ()]
        try:
            count = GeneratedFormation.model_validate(data.get("formation") or {}).count
        except ValidationError:
            return data | {"links": ()}  # The formation's own error is the one to report.
        return data | {"links": links_from_matrix(data["links"], names or _generated_names(count))}

    @field_validator(*ADDED, mode="before")
    @classmethod
    def _added(cls, section: Any, info: ValidationInfo) -> dict[str, Choice]:
        return checked_additions(str(info.field_name), section, (), lenient=bool(info.context))

    @field_validator(*ROLES, mode="before")
    @classmethod
    def _chosen(cls, section: Any, info: ValidationInfo) -> Choice:
        return checked_choice(str(info.field_name), section, (), lenient=bool(info.context))

    def _design_of(self, entry: AircraftEntry | None) -> Design:
        common = completed(self.airframe, DESIGNS["f16"])
        return self._design_in(entry.airframe, common) if entry and entry.airframe else common

    def _design_in(self, section: AirframeSection, base: Design) -> Design:
        airframe, body = design = completed(section, base)
        is_guessed = section.type == "f16" and section.side_force_slope is None and not body
        if is_guessed and self.wake.type in _FIRST_WAKES:
            return Design(airframe._replace(side_force_slope=_FIRST_SIDE_FORCE_SLOPE))
        return design

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> "Scenario":
        if self.formation and self.aircraft:
            raise Problem(("formation",), "give formation or aircraft, not both")
        if "aircraft" not in self.model_fields_set:
            fields = self._generated(self.formation or GeneratedFormation())
        else:
            entries = enumerate(self.aircraft)
            fields = {"aircraft": tuple(self._typed(i, e, bool(info.context)) for i, e in entries)}
        kind = self.airframe.type or "f16"
        common = self._design_in(self.airframe.model_copy(update={"type": kind}), DESIGNS["f16"])
        check_airframe(self.airframe, common, ("airframe",))
        for i, entry in enumerate(fields["aircraft"]):
            if entry.airframe:
                own = self._design_in(entry.airframe, common)
                check_airframe(entry.airframe, own, ("aircraft", i, "airframe"))
        fields["airframe"] = section_of(kind, common)
        vars(self).update(fields)  # The model is frozen from here on.
        if self.formation and self.formation.best_slots and info.context is None:
            raise Problem(("formation", "best_slots"), "only load_scenario works these out")
        return self

    def _generated(self, formation: GeneratedFormation) -> dict[str, Any]:
        names = _generated_names(formation.count)
        slots = zip(names, formation.slots(formation.count), strict=True)
        links = self.links
        if "links" not in self.model_fields_set:
            links = tuple((names[i], names[j]) for i, j in formation.links())
        if len(links) > MAX_LINKS:
            raise Problem(("formation", "graph"), f"more links than the limit of {MAX_LINKS}")
        aircraft = tuple(AircraftEntry(name=name, slot=slot) for name, slot in slots)
        return {"formation": formation, "aircraft": aircraft, "links": links}

    def _typed(self, index: int, entry: AircraftEntry, lenient: bool) -> AircraftEntry:
        """``entry`` with its own sections checked, and holding only the keys that it gave."""
        sections = {}
        for role in ROLES:
            if own := getattr(entry, role, None):
                choice = self._over_common(role, own, ("aircraft", index, role), lenient=lenient)
                given = spelled_out(role, own)
                sections[role] = choice.model_dump(mode="json", include=set(given))
                if role == "disturbance" and isinstance(own, list | tuple):
                    sections[role] = sections[role]["acceleration"]
        if entry.add:
            added = self._over_added(entry.add, ("aircraft", index, "add"), lenient=lenient)
            sections["add"] = {
                str(name): added[name].model_dump(mode="json", include=set(own))
                for name, own in spelled_out("add", entry.add).items()
                if own
            }
        return entry.model_copy(update=sections)


def _generated_names(count: int) -> list[str]:
    return [f"uav{index + 1}" for index in range(count)]


def base_kind(scenario: Scenario, entry: AircraftEntry) -> str:
    """The built-in airframe that gives whatever constants an aircraft leaves out."""
    own = entry.airframe.model_dump(exclude_none=True) if entry.airframe else {}
    return str(own.get("type", "f16" if is_whole_aircraft(own) else scenario.airframe.type))


def flown_center(scenario: Scenario) -> Center:
    """How the center starts: by the navigation block if that is a user's, or else by the keys."""
    return scenario._as_flown.center or scenario.center


def steady_wind(scenario: Scenario) -> Triple:
    """Likewise. A `wind` section with no such key is calm."""
    keys = scenario.wind.parameters()
    north, east, down = scenario._as_flown.wind or keys.get("steady", (0.0, 0.0, 0.0))
    return north, east, down


def flown_choice(scenario: Scenario, role: str, entry: AircraftEntry | None = None) -> Choice:
    """As `Scenario.choice_of`, but of the block that flies, which may be `CUSTOM`."""
    swapped = scenario._as_flown.blocks.get(role, {})
    return swapped.get(entry.name if entry else "") or scenario.choice_of(role, entry)


def assumed_choice(scenario: Scenario, role: str, entry: AircraftEntry | None = None) -> Choice:
    """As `flown_choice`, but a custom block is taken to be like the section that it replaces."""
    flown = flown_choice(scenario, role, entry)
    if flown == CUSTOM and (section := scenario.choice_of(role, entry)).type != "none":
        return section
    return flown
