"""What a request to replan may change. Plain data, with no files behind it."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, field_validator, model_validator

from pdrp_planner.plans.tracks_record import TracksRecord
from pdrp_planner.scenario.data_files import listed
from pdrp_planner.scenario.fleet import Base, Drone, Placed, Position
from pdrp_planner.scenario.motion import Current
from pdrp_planner.scenario.settings import Settings, Wind

MAX_TARGETS = 1e12
"""In one spot, tip or report, so that sums stay finite."""
CARD = "a card"
"""The source of the sightings among a card's finds."""


class Zone(Settings):
    outline: tuple[Position, ...] = Field(min_length=3)
    holes: tuple[tuple[Position, ...], ...] = ()

    @model_validator(mode="after")
    def _holes_are_rings(self) -> "Zone":
        if any(len(hole) < 3 for hole in self.holes):
            raise ValueError("a hole has fewer than 3 corners; give at least 3")
        return self


class Spot(Position):
    coarsest_m = 1000

    targets: float = Field(ge=0, le=MAX_TARGETS)


class Tip(Position):
    """Targets that are there now, and still to be found."""

    coarsest_m = 1000

    targets: float = Field(gt=0, le=MAX_TARGETS)
    radius_m: float = Field(default=0, ge=0)
    """They are spread evenly over the cells whose centres are this near, and the cell that holds the point."""
    pictures: tuple[str, ...] = ()
    """The files that show them."""
    seen_s: float | None = None
    """When they were there, in seconds after the start, if that was before now. People who move have gone on since."""


def _printable(text: str) -> str:
    if not text.isprintable():
        raise ValueError("holds a control character; give plain text on one line")
    return text


Label = Annotated[str, Field(max_length=400), AfterValidator(_printable)]


class Sighting(Position):
    """Somebody may be here. Sightings of one person merge, and each gets a closer look."""

    coarsest_m = 1000

    confidence: float = Field(default=0.5, gt=0, le=1)
    error_m: float = Field(default=50, ge=0.01, le=2000)
    """How far from the point they may be. This default and that of `confidence` are guesses."""
    seen_s: float | None = None
    """When they were there, in seconds after the start, if that was before now."""
    source: Label = ""
    """Who or what saw them. The name of a drone says that its own pictures show them."""
    pictures: tuple[Label, ...] = ()
    """The names of those that show them."""
    people: float = Field(default=1, gt=0, le=MAX_TARGETS)
    targets: float | None = Field(default=None, gt=0, le=MAX_TARGETS)
    """What it adds to the map, as a tip's do. By default that follows from `confidence` and `people`."""
    reports: PositiveInt = 1
    """How many sightings have been merged into this one already."""


class Find(Position):
    """So many more people have been found here. It says nothing of who else is near."""

    coarsest_m = 1000

    people: float = Field(default=1, gt=0, le=MAX_TARGETS)
    pictures: tuple[str, ...] = ()
    """The files that show them."""


class Clue(Position):
    """Something of the one missing person's was found here."""

    coarsest_m = 1000

    confidence: float = Field(default=0.5, gt=0, lt=1)
    """That it is theirs, and that they are near it. The default is a guess."""


class Searched(Settings):
    """Ground that a team has searched."""

    name: str = Field(default="A ground team", max_length=200)
    pod: float
    """The chance that the team found somebody who was there."""
    areas: tuple[Zone, ...] = Field(min_length=1)

    @field_validator("pod")
    @classmethod
    def _is_a_chance(cls, pod: float) -> float:
        if not 0 < pod <= 1:
            raise ValueError("must be above 0 and at most 1; write such as 0.6 or 60%")
        return pod


class Walked(Settings):
    """The track of one searcher or team, in one or more parts. Where it doubles back, it counts once."""

    name: str = Field(default="A ground team", max_length=200)
    sweep_m: float = Field(ge=1, le=1000)
    """The sweep width: as many are found outside a strip of this width as are missed inside it."""
    tracks: tuple[Annotated[tuple[Position, ...], Field(min_length=2)], ...] = Field(min_length=1)


class Place(Placed):
    """A cell, by its id or by a point in it."""

    cell: int | None = Field(default=None, ge=0)
    lat: float | None = Field(default=None, ge=-90, le=90)
    lon: float | None = Field(default=None, ge=-180, le=180)

    @model_validator(mode="after")
    def _is_given_one_way(self) -> "Place":
        if (self.lat is None) != (self.lon is None) or (self.cell is None) == (self.lat is None):
            raise ValueError("give either cell, or both lat and lon")
        return self


class Report(Place):
    """The complete count of a cell. Fewer than the map expects lower the map there, and more raise it."""

    found: float = Field(ge=0, le=MAX_TARGETS)
    """By all scans of the cell so far. A later report of the cell replaces this one."""


class DroneChange(Settings):
    """New settings for a drone of the search. Those that are left out stay. They mean what a `Drone`'s do."""

    name: str
    endurance_s: float | None = None
    recharge_s: float | None = None
    reserve: float | None = None
    speed_mps: float | None = None
    acceleration_mps2: float | None = None
    climb_mps: float | None = None
    descent_mps: float | None = None
    max_mission_items: int | None = None
    corner_radius_m: float | None = None
    packs: int | None = None
    swap_s: float | None = None
    max_range_m: float | None = None

    @property
    def settings(self) -> dict[str, float]:
        return self.model_dump(exclude={"name"}, exclude_none=True)


class Changes(Settings):
    """The default changes nothing."""

    lost: tuple[str, ...] = ()
    """Drones that leave the search. One that may still be flying keeps its cells and its layer."""
    down: tuple[str, ...] = ()
    """Lost drones that are known to be on the ground, which frees their cells and layers."""
    added: tuple[Drone, ...] = ()
    """New drones, or lost ones that are back on their pads."""
    bases: tuple[Base, ...] = ()
    """New bases, for added drones."""
    no_fly: tuple[Zone, ...] = ()
    """Besides those in force."""
    wind: Wind | None = None
    horizon_s: float | None = Field(default=None, gt=0)
    """From the start of the operation."""
    heatmap: tuple[Spot, ...] | None = None
    """Replaces the map of where targets were at the start. Scans, tips, reports and cleared cells still count."""
    tips: tuple[Tip, ...] = ()
    cleared: tuple[Place, ...] = ()
    """Cells where a ground team has left nobody to find."""
    reports: tuple[Report, ...] = ()
    changed: tuple[DroneChange, ...] = ()
    finds: tuple[Find, ...] = ()
    confirmed: tuple[PositiveInt, ...] = ()
    """The numbers of tips and sightings whose people have been found."""
    dismissed: tuple[PositiveInt, ...] = ()
    """The numbers of evidence that is withdrawn."""
    current: Annotated[tuple[Current, ...], BeforeValidator(listed)] = ()
    """For something adrift: the current from now on, or from the first of their times."""
    tracks: TracksRecord | None = None
    """In place of the search's tracks. `pdrp replan --tracks` fills this in."""
    clues: tuple[Clue, ...] = ()
    searched: tuple[Searched, ...] = ()
    walked: tuple[Walked, ...] = ()
    sightings: tuple[Sighting, ...] = ()
    forced: tuple[PositiveInt, ...] = ()
    """The numbers of tips and sightings that get a closer look before all else, or another."""
    left_to_teams: tuple[PositiveInt, ...] = ()
    """The numbers of those that a ground team checks, so that no drone goes."""
    overhead: PositiveInt | None = None
    """The number of a find. The search ends, and one drone stays over that place."""

    @field_validator("current")
    @classmethod
    def _names_no_file(cls, currents: tuple[Current, ...]) -> tuple[Current, ...]:
        if any(current.measured for current in currents):
            raise ValueError("takes speeds, not files; give a buoy's track with --buoy")
        return currents

    @property
    def facts(self) -> "Changes":
        """The part that holds whether or not a plan exists for it."""
        return Changes(
            **{key: getattr(self, key) for key in ("lost", "down", "changed", "no_fly", "wind", "horizon_s")}
        )

    @property
    def has_evidence(self) -> bool:
        return any((self.tips, self.cleared, self.reports, self.finds, self.clues, self.confirmed, self.dismissed))

    @property
    def summary(self) -> str:
        """A phrase for the journal."""
        names = {"lost": self.lost, "down": self.down, "added": [drone.name for drone in self.added]}
        names["changed"] = [drone.name for drone in self.changed]
        names |= {"confirmed": list(map(str, self.confirmed)), "dismissed": list(map(str, self.dismissed))}
        names |= {"forced": list(map(str, self.forced)), "left_to_teams": list(map(str, self.left_to_teams))}
        names["overhead"] = [str(self.overhead)] * bool(self.overhead)
        counted = {"no_fly": self.no_fly, "tips": self.tips, "cleared": self.cleared, "reports": self.reports}
        counted |= {"finds": self.finds, "clues": self.clues, "searched": self.searched, "walked": self.walked}
        counted |= {"sightings": self.sightings}
        parts = [f"{key}: {' '.join(drones)}" for key, drones in names.items() if drones]
        parts += [f"{key}: {len(entries)}" for key, entries in counted.items() if entries]
        parts += [f"new {key}" for key in ("wind", "horizon_s", "heatmap", "tracks") if getattr(self, key) is not None]
        parts += ["new current"] * bool(self.current)
        return ", ".join(parts) or "asked for"
