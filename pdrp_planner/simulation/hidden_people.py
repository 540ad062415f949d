"""People whom a simulation hides, and the true and false sightings that a detector would raise.

True ones follow the law of detection in `belief.sensor`. Their confidences and errors are guesses, as is all that is
said of false ones.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.looks import Footprints, Look, Strip
from pdrp_planner.belief.sensor import Sensor
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import Sighting
from pdrp_planner.pictures.place_error import place_error_m
from pdrp_planner.problem.coverage import SHARPNESS
from pdrp_planner.problem.network import Floats
from pdrp_planner.problem.sight import made_out
from pdrp_planner.problem.tracks import Tracks
from pdrp_planner.scenario.fleet import Fleet
from pdrp_planner.scenario.settings import LENSES, Camera, Lens

TRUE_CONFIDENCE, FALSE_CONFIDENCE = (5.0, 3.0), (3.0, 4.0)
"""Beta distributions. A false alarm is the more confident of the two about one time in five."""
DEVIATIONS_IN_AN_ERROR = 3.0
"""Along each axis. So 99 % of sightings lie within their `error_m`."""
LONGEST_PAUSE_S = 60.0
"""No more of the time between two of the fleet's pictures counts towards false alarms."""
NEAR_M = 15.0
"""A closer look at a point shows a person who is this near."""
_PLACES, _LOOKS, _FALSE_ALARMS = range(3)
"""Each has a random stream of its own."""


class Shot(NamedTuple):
    """One picture, taken straight down."""

    t_s: float
    drone: str
    lat: float
    lon: float
    height_m: float
    """Above the ground below."""
    heading_deg: float
    lens: Lens | None = None
    """For a drone that has two. By default its first."""


class Raised(NamedTuple):
    sighting: Sighting
    person: int | None
    """None for a false alarm."""


class HiddenPeople:
    """The same seed hides the same people, and finds each at the same look, whatever the rate of false alarms."""

    def __init__(
        self, area: SearchArea, fleet: Fleet, count: int, false_alarms_per_hour: float = 0.0, seed: int = 0
    ) -> None:
        self.area, self.fleet = area, fleet
        """Set `fleet` again when drones are added."""
        self._seed, self._sensor = abs(seed), Sensor(area)
        chance = np.random.default_rng([self._seed, _PLACES])
        self.tracks = _drawn(area, count, chance)
        """One for each person, also if they stand still."""
        self._ranks = chance.random(count)
        self._cells = KDTree(area.cells_east_north).query(self.tracks.at(0.0), p=np.inf)[1]
        self.looks = np.zeros(count, np.int64)
        """For each person, the pictures so far that made them out."""
        self.sighted_s: dict[int, float] = {}
        """When each was first sighted."""
        self.false_alarms: list[Sighting] = []
        self._alarms_per_s = false_alarms_per_hour / 3600
        self._alarm_chance = np.random.default_rng([self._seed, _FALSE_ALARMS])
        self._until_alarm = self._alarm_chance.exponential()
        self._latest_s: float | None = None

    def sightings(self, shot: Shot) -> list[Sighting]:
        """What one picture raises. Give the fleet's pictures in order of time."""
        return [raised.sighting for raised in self.raised_by(shot)]

    def raised_by(self, shot: Shot) -> list[Raised]:
        """The same, each with the truth."""
        if shot.height_m <= 0:
            return []
        return [*self._true_sightings(shot), *self._false_sightings(shot)]

    def person_at(self, lat: float, lon: float, t_s: float, within_m: float = NEAR_M) -> int | None:
        """The nearest person who is truly that near then."""
        near = self.people_near(lat, lon, t_s, within_m)
        return near[0] if near else None

    def people_near(self, lat: float, lon: float, t_s: float, within_m: float = NEAR_M) -> list[int]:
        """All of them, the nearest first."""
        distances_m = np.hypot(*(self.tracks.at(t_s) - self.area.frame.east_north(lat, lon)).T)
        near = np.flatnonzero((distances_m <= within_m) & (self.tracks.since_s <= t_s))
        return [int(person) for person in near[np.argsort(distances_m[near])]]

    def lat_lon(self, t_s: float) -> Floats:
        """(people, 2)."""
        return self.area.frame.lat_lon(self.tracks.at(t_s))

    def camera_of(self, shot: Shot) -> Camera:
        own = next((d.camera_or(self.area.camera) for d in self.fleet.drones if d.name == shot.drone), self.area.camera)
        return next((lens for lens in own.lenses if lens.kind == shot.lens), own).at(shot.height_m)

    def _true_sightings(self, shot: Shot) -> list[Raised]:
        camera, places = self.camera_of(shot), self.tracks.at(shot.t_s).astype(float)
        offsets = places - self.area.frame.east_north(shot.lat, shot.lon)
        drops_m = self._drops_m(shot, places)
        shown = _is_within(camera, offsets @ _axes(shot).T, drops_m / shot.height_m)
        raised = []
        for person in np.flatnonzero(shown & (self.tracks.since_s <= shot.t_s)).tolist():
            if not self._makes_out(shot, camera.at(drops_m[person]), person):
                continue
            earlier = self.looks[person]
            self.looks[person] += 1
            chance = np.random.default_rng([self._seed, _LOOKS, person, earlier])
            if chance.random() < self._sensor.next_chance(self._cells[[person]], np.array([[earlier]])).item():
                self.sighted_s.setdefault(person, shot.t_s)
                error_m = place_error_m(drops_m[person], math.hypot(*offsets[person]))
                place = places[person] + chance.normal(0, error_m / DEVIATIONS_IN_AN_ERROR, 2)
                raised.append(Raised(self._sighting(shot, place, error_m, chance.beta(*TRUE_CONFIDENCE)), person))
        return raised

    def _false_sightings(self, shot: Shot) -> list[Raised]:
        """They come at random times, and each lies anywhere in the next picture."""
        before_s = shot.t_s if self._latest_s is None else self._latest_s
        self._latest_s = max(before_s, shot.t_s)
        self._until_alarm -= self._alarms_per_s * min(self._latest_s - before_s, LONGEST_PAUSE_S)
        chance, raised = self._alarm_chance, []
        while self._until_alarm < 0:
            self._until_alarm += chance.exponential()
            offset = _anywhere_in(self.camera_of(shot), chance) @ _axes(shot)
            place = self.area.frame.east_north(shot.lat, shot.lon) + offset
            error_m = place_error_m(shot.height_m, math.hypot(*offset))
            self.false_alarms.append(self._sighting(shot, place, error_m, chance.beta(*FALSE_CONFIDENCE)))
            raised.append(Raised(self.false_alarms[-1], None))
        return raised

    def _drops_m(self, shot: Shot, places: Floats) -> Floats:
        """How far below the camera each lies. Where the terrain is not known, it is level."""
        if self.area.terrain is None or not len(places):
            return np.full(len(places), shot.height_m)
        ground_m = self.area.terrain.height_amsl_m(
            *np.vstack([(shot.lat, shot.lon), self.area.frame.lat_lon(places)]).T
        )
        return shot.height_m + np.nan_to_num(ground_m[0] - ground_m[1:])

    def _makes_out(self, shot: Shot, camera: Camera, person: int) -> bool:
        hover = Strip(shot.lat, shot.lon, shot.lat, shot.lon, 1)
        look = Look(shot.t_s, shot.drone, hover, pixel_cm=camera.pixel_cm, lens=camera.kind)
        sharpness = self._sensor.strips(Footprints.of(self.area.frame, [look]))[0, SHARPNESS]
        if not sharpness:
            return True
        shares = self.area.cells.lens_shares
        in_view = 1.0 if shares is None else shares[self._cells[person], LENSES.index(camera.kind)]
        return bool(self._ranks[person] < made_out(sharpness) * in_view)

    def _sighting(self, shot: Shot, place: Floats, error_m: float, confidence: float) -> Sighting:
        lat, lon = self.area.frame.lat_lon(place).tolist()
        confidence = min(max(round(confidence, 2), 0.01), 0.99)
        return Sighting(
            lat=lat, lon=lon, error_m=round(error_m, 1), confidence=confidence, seen_s=shot.t_s, source=shot.drone
        )


def _drawn(area: SearchArea, count: int, chance: np.random.Generator) -> Tracks:
    sizes = area.tracks.sizes if area.tracks else area.cells.targets
    if not sizes.sum():
        if count:
            raise InputError("The map expects nobody, so there is no place to hide people. Give it a heatmap.")
        sizes = np.ones(len(sizes))
    chosen = chance.choice(len(sizes), count, p=sizes / sizes.sum())
    if area.tracks:
        return replace(area.tracks.only(chosen), sizes=np.ones(count))
    places = area.cells_east_north[chosen] + area.camera.cell_side_m * chance.uniform(-0.5, 0.5, (count, 2))
    standing = np.stack([places, places]).astype(np.float32)
    return Tracks(np.array([0.0, area.horizon_s]), standing, np.ones(count), np.full(count, -math.inf))


def _axes(shot: Shot) -> Floats:
    """The drone's right and its front, each as east and north."""
    sin, cos = math.sin(math.radians(shot.heading_deg)), math.cos(math.radians(shot.heading_deg))
    return np.array([[cos, -sin], [sin, cos]])


def _is_within(camera: Camera, right_front: Floats, scales: Floats) -> np.ndarray:
    """The picture is `scales` times as large at each point's level."""
    if camera.footprint is None:
        return np.hypot(*right_front.T) < camera.radius_m * scales
    return np.asarray((np.abs(right_front) < np.outer(scales, camera.footprint) / 2).all(axis=1))


def _anywhere_in(camera: Camera, chance: np.random.Generator) -> Floats:
    """To the drone's right, and to its front."""
    first, second = chance.random(2)
    if camera.footprint is None:
        angle = 2 * math.pi * second
        return camera.radius_m * math.sqrt(first) * np.array([math.cos(angle), math.sin(angle)])
    return (np.array([first, second]) - 0.5) * camera.footprint
