"""One flight of one drone. Times are seconds after the plan's start."""

from collections.abc import Iterable
from dataclasses import dataclass

from pdrp_planner.scenario.settings import Footprint, Lens

CLOSER_LOOK_PICTURES = 5


@dataclass(frozen=True)
class Waypoint:
    t_s: float
    """The arrival. The drone leaves `hold_s` later, and flies straight to the next waypoint."""
    lat: float
    lon: float
    alt_m: float
    """Above mean sea level."""
    hold_s: float = 0.0
    cell: int | None = None
    scans: int = 0
    heading_deg: float = 0.0
    """The course on arrival, clockwise from true north."""
    speed_mps: float = 0.0
    """The ground speed to set for the leg that ends here. Zero for the first waypoint and for vertical legs."""
    pictures: bool = False
    """The camera fires all along the leg that ends here, once in each `speed_mps` · `scan_time_s` metres."""
    radius_m: float = 0.0
    """The drone may turn for the next waypoint from this far away. Zero where the corner is not cut."""
    sighting: int = 0
    """The number of the evidence at which the drone takes a closer look here, or zero. That earns no credit."""

    @property
    def searches(self) -> bool:
        """Whether the camera searches on the way here, or here."""
        return self.pictures or self.scans > 0

    @property
    def hover_pictures(self) -> int:
        return CLOSER_LOOK_PICTURES if self.sighting else self.scans


def changed(waypoint: Waypoint, **fields: float) -> Waypoint:
    """Like `dataclasses.replace`, which is slow enough to count in a replan."""
    copy = object.__new__(Waypoint)
    copy.__dict__.update(waypoint.__dict__, **fields)
    return copy


@dataclass(frozen=True)
class Trip:
    """From the pad straight up, through the scans, back over the pad and straight down.

    A trip that `starts_airborne` begins where its drone is instead.
    """

    id: str
    """Unique in an operation. A trip keeps its id for as long as its path and scans stay the same."""
    drone: str
    waypoints: tuple[Waypoint, ...]
    layer: int = 0
    """0 is the lowest."""
    height_m: float = 0.0
    """The layer's height above the ground."""
    charge_s: float | None = None
    """The energy above the reserve at the start, in seconds of endurance. None for a full battery."""
    starts_airborne: bool = False
    waypoints_flown: int = 0
    """How many waypoints lay behind the drone when the plan was made. Their looks are in the plan's history."""
    planned_in: int = 1
    """The revision that last chose the trip's times. If that is an earlier one, the trip was under way."""
    cells: tuple[int, ...] | None = None
    """The cells that are mainly this trip's to search. None in a stopping plan, whose trips hold those they visit."""
    footprint: Footprint | None = None
    """What each of its pictures is credited with. None for the area's disc."""
    lens: Lens | None = None
    """The one that it searches with, if pictures count by their pixels. `footprint` is then that from `height_m`."""
    pixel_cm: float = 0.0
    """With a `lens`: the side of a pixel on level ground, from `height_m`."""

    @property
    def faces_north(self) -> bool:
        """So that a rectangle holds the cell below. On the move, it faces along each leg instead."""
        return self.footprint is not None and self.cells is None

    @property
    def has_picture_legs(self) -> bool:
        """Whether its camera fires along any leg, and not only in hovers."""
        return any(waypoint.pictures for waypoint in self.waypoints)

    def searches_after(self, waypoints_flown: int) -> bool:
        return any(waypoint.searches for waypoint in self.waypoints[waypoints_flown:])

    def closer_looks_after(self, waypoints_flown: int) -> list[Waypoint]:
        return [waypoint for waypoint in self.waypoints[waypoints_flown:] if waypoint.sighting]

    def works_after(self, waypoints_flown: int) -> bool:
        """Whether more is left than the way home."""
        return any(waypoint.searches or waypoint.sighting for waypoint in self.waypoints[waypoints_flown:])

    @property
    def is_only_closer_looks(self) -> bool:
        return self.works_after(0) and not self.searches_after(0)

    @property
    def start_s(self) -> float:
        return self.waypoints[0].t_s

    @property
    def end_s(self) -> float:
        return self.waypoints[-1].t_s

    @property
    def locked_cells(self) -> tuple[int, ...]:
        visited = (waypoint.cell for waypoint in self.waypoints if waypoint.cell is not None)
        return tuple(dict.fromkeys(visited)) if self.cells is None else self.cells

    @property
    def scan_stops(self) -> list[tuple[int, Waypoint]]:
        """(cell, waypoint) for the scans still to come."""
        return [(w.cell, w) for w in self.waypoints[self.waypoints_flown :] if w.cell is not None and w.scans]


@dataclass(frozen=True)
class Reservation:
    """A trip that a drone may be flying though the plan does not count on it.

    Until `until_s` its cells stay locked, and other drones keep clear of the rest of its path whatever the time.
    """

    trip: Trip
    until_s: float


def took_off_s(trip: Trip, reservations: Iterable[Reservation]) -> float:
    """When the flight that `trip` is part of left the pad, at the latest.

    A flight that was changed in the air keeps its earlier trips as reservations until it lands.
    """
    if not trip.starts_airborne:
        return trip.start_s
    earlier = [r.trip for r in reservations if r.trip.drone == trip.drone and r.trip.start_s < trip.start_s]
    from_pad_s = [other.start_s for other in earlier if not other.starts_airborne]
    return max(from_pad_s) if from_pad_s else min(other.start_s for other in (trip, *earlier))


@dataclass(frozen=True)
class Lock:
    cell: int
    drone: str
    from_s: float
    until_s: float
