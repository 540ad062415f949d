"""A look is one event of searching: when it was, which ground it showed, and who says so."""

import math
from collections.abc import Iterable, Sequence
from enum import Enum
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from pdrp_planner.area.frame import Frame
from pdrp_planner.belief.ground_teams import TeamSearch
from pdrp_planner.problem.network import Floats, Ints
from pdrp_planner.scenario.settings import LENSES, Lens

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Length = Annotated[float, Field(ge=0, le=1e6)]
Altitude = Annotated[float, Field(ge=-1e6, le=1e6)]


class Source(Enum):
    PLANNED = "planned"
    REPORTED = "reported"
    """By a drone's bridge or by its pilot."""
    PICTURE = "picture"
    """Read from a card or a log."""


class Stop(NamedTuple):
    """A hover over a cell's centre. Each picture shows the whole cell, and counts for no other."""

    cell: Annotated[int, Field(ge=0)]
    pictures: Annotated[int, Field(ge=0, le=2**31)]
    waypoint: int = -1
    """Its index in the trip, or −1 if that is not known."""


class Strip(NamedTuple):
    """Pictures spread evenly along a straight line. In a hover the ends are the same."""

    from_lat: Latitude
    from_lon: Longitude
    to_lat: Latitude
    to_lon: Longitude
    pictures: Annotated[float, Field(ge=0, le=1e18)]
    width_m: Length = 0.0
    length_m: Length = 0.0
    """Of each picture's rectangle, across and along the heading. Zero for the area's disc."""
    heading_deg: float = 0.0
    """Clockwise from the frame's north. It counts only in a hover."""


class Look(NamedTuple):
    t_s: float
    """When it ended, in seconds after the operation's start."""
    drone: str
    """Empty if that is not known, as is `trip_id`."""
    footprint: Stop | Strip
    source: Source = Source.REPORTED
    trip_id: str = ""
    pixel_cm: Length = 0.0
    """The side of a pixel on the ground, or zero if that is not known."""
    lens: Lens = "colour"
    """It is known only in a search that counts pictures by their pixels."""
    heights_m: tuple[Length, Altitude, Altitude] | None = None
    """For a strip over terrain: the height that its sides and pixels are given for, and the altitudes of its ends.
    Ground that lies further below has larger pictures, and coarser ones."""


def counted(looks: Sequence[Look]) -> list[Look]:
    """The looks that count, in order of time. A trip's pictures replace what was reported of that trip."""
    with_pictures = {look.trip_id for look in looks if look.source is Source.PICTURE} - {""}
    kept = (look for look in looks if look.source is not Source.REPORTED or look.trip_id not in with_pictures)
    return sorted(kept, key=lambda look: look.t_s)


def strips_in(looks: Iterable[Look]) -> list[Strip]:
    return [look.footprint for look in looks if isinstance(look.footprint, Strip)]


def local_strips(frame: Frame, strips: Iterable[Strip]) -> Floats:
    """Rows on the local map, as `problem.coverage` takes them."""
    rows = np.array(list(strips), float).reshape(-1, len(Strip._fields))
    return np.column_stack([frame.east_north(*rows[:, :2].T), frame.east_north(*rows[:, 2:4].T), rows[:, 4:]])


class Footprints(NamedTuple):
    """Many looks as arrays, in the order in which they were given."""

    stops: Ints
    """(stops, 2): the cell and the number of pictures."""
    stop_times_s: Floats
    strips: Floats
    """On the local map."""
    strip_times_s: Floats
    stop_views: Floats
    """(stops, 5): the side of a pixel, the index of the lens, and `heights_m` or zeros."""
    strip_views: Floats
    team_searches: np.ndarray
    """Each is a `TeamSearch`."""

    @classmethod
    def of(cls, frame: Frame, looks: Sequence[Look], team_searches: Sequence[TeamSearch] = ()) -> "Footprints":
        is_stop = np.array([isinstance(look.footprint, Stop) for look in looks], bool)
        times_s = np.array([look.t_s for look in looks], float)
        stops = np.array([look.footprint[:2] for look in looks if isinstance(look.footprint, Stop)], np.int64)
        views = np.array([(k.pixel_cm, LENSES.index(k.lens), *(k.heights_m or (0, 0, 0))) for k in looks], float)
        strips, views = local_strips(frame, strips_in(looks)), views.reshape(-1, 5)
        from_the_air = (
            stops.reshape(-1, 2),
            times_s[is_stop],
            strips,
            times_s[~is_stop],
            views[is_stop],
            views[~is_stop],
        )
        return cls(*from_the_air, np.fromiter(team_searches, object, len(team_searches)))

    def between(self, since_s: float = -math.inf, until_s: float = math.inf) -> "Footprints":
        """The looks after `since_s`, up to and at `until_s`."""
        stops, strips = ((since_s < t_s) & (t_s <= until_s) for t_s in (self.stop_times_s, self.strip_times_s))
        teams = np.array([since_s < search.t_s <= until_s for search in self.team_searches], bool)
        rows = (stops, stops, strips, strips, stops, strips, teams)
        return Footprints._make(column[kept] for column, kept in zip(self, rows, strict=True))

    def scans(self, cell_count: int) -> Ints:
        """For each cell, the pictures of the stops over it."""
        return np.bincount(self.stops[:, 0], self.stops[:, 1], cell_count).astype(np.int64)
