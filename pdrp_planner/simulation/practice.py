"""A practice search: the sightings that the fleet's pictures raise, with pictures to judge, and what became of whom."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pdrp_planner.belief.evidence import Evidence, Kind
from pdrp_planner.belief.on_tracks import place_at
from pdrp_planner.operation.changes import Sighting
from pdrp_planner.pictures.camera_track import CameraPose
from pdrp_planner.planning.way_home import ground_below_m
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.settings import Lens
from pdrp_planner.simulation.drawn_pictures import Subject, drawn_picture
from pdrp_planner.simulation.hidden_people import NEAR_M, HiddenPeople, Shot
from pdrp_planner.simulation.setup import Hiding
from pdrp_planner.storage import write_whole

HIDDEN = "hidden.csv"
AT_A_WAYPOINT_M = 4.0
"""A picture from this near a closer look's waypoint is one of its pictures."""
SAME_HOVER_S = 30.0


class Shown(NamedTuple):
    sighting: Sighting
    picture: bytes


class Practice:
    def __init__(self, plan: Plan, hiding: Hiding, seed: int) -> None:
        self.hidden = HiddenPeople(plan.area, plan.fleet, hiding.people, hiding.false_alarms_per_hour, seed)
        self._plan, self._seed, self._pictures = plan, abs(seed), 0
        self._lenses: dict[str, Lens | None] = {}
        """By trip."""
        self._hovers: dict[tuple[str, int], tuple[float, float, float]] = {}
        """By drone and evidence: where a closer look is taken. A picture may come after its trip has been replaced."""
        self._looked_at_s: dict[int, float] = {}
        """By person."""
        self._shown_s: dict[int, float] = {}
        """By the number of the evidence: when a closer look last showed it."""
        self.set_plan(plan)

    def set_plan(self, plan: Plan) -> None:
        self._plan, self.hidden.fleet = plan, plan.fleet
        for trip in plan.trips:
            self._lenses[trip.id] = trip.lens
            for hover in trip.closer_looks_after(0):
                east_m, north_m = plan.area.frame.east_north(hover.lat, hover.lon)
                self._hovers[trip.drone, hover.sighting] = east_m, north_m, hover.alt_m

    def shown_by(self, drone: str, pose: CameraPose, trip_id: str = "") -> list[Shown]:
        """What one picture raises. A closer look's first picture is also shown for each sighting that it is for."""
        plan = self._plan
        if drone not in plan.pads:
            return []
        east, north, _ = pose.orientation.apply([0, -1, 0])
        height_m = pose.alt_m - ground_below_m(plan.area, plan.pads[drone], pose.lat, pose.lon)
        t_s, heading_deg = pose.posix_s - plan.start_time.timestamp(), math.degrees(math.atan2(east, north))
        shot = Shot(t_s, drone, pose.lat, pose.lon, height_m, heading_deg, self._lenses.get(trip_id))
        looked_at, shown = self._evidence_looked_at(drone, pose), []
        for sighting, person in self.hidden.raised_by(shot):
            shown.append(self._with_picture(sighting, person, close=bool(looked_at)))
        for item in looked_at:
            if t_s > self._shown_s.get(item.number, -math.inf) + SAME_HOVER_S:
                self._shown_s[item.number] = t_s
                shown += self._closer_look(item, shot)
        return shown

    def summary(self) -> str:
        hidden, (confirmed, wrongly) = self.hidden, self._confirmed()
        count, sighted = len(hidden.tracks), set(hidden.sighted_s)
        return (
            f"Hidden people: {count}. Sighted: {len(sighted)}. Looked at closely: {len(self._looked_at_s)}. "
            f"Confirmed: {len(confirmed)}. Missed: {count - len(sighted | confirmed)}.\n"
            f"False alarms: {len(hidden.false_alarms)}. Finds where nobody was: {wrongly}."
        )

    def save(self, folder: Path) -> None:
        """The places are those at the start."""
        rows, confirmed = ["person,lat,lon,sighted_s,looked_at_s,confirmed"], self._confirmed()[0]
        for person, (lat, lon) in enumerate(self.hidden.lat_lon(0.0).tolist()):
            times = (f"{t[person]:.1f}" if person in t else "" for t in (self.hidden.sighted_s, self._looked_at_s))
            rows.append(f"{person},{lat:.7f},{lon:.7f},{','.join(times)},{int(person in confirmed)}")
        write_whole(folder / HIDDEN, "\n".join([*rows, ""]))

    def _evidence_looked_at(self, drone: str, pose: CameraPose) -> list[Evidence]:
        plan, numbers = self._plan, set()
        here = (*plan.area.frame.east_north(pose.lat, pose.lon), pose.alt_m)
        for (name, number), there in self._hovers.items():
            if name == drone and math.dist(here, there) <= AT_A_WAYPOINT_M:
                numbers.add(number)
        numbers |= {number for number, look in plan.ledger.closer_looks.of.items() if look.shared_with in numbers}
        return [item for item in plan.history.evidence if item.number in numbers]

    def _closer_look(self, item: Evidence, shot: Shot) -> Iterator[Shown]:
        """The picture joins a sighting as one more report of it. At a tip, only a person who is there is reported."""
        lat, lon = self._plan.area.frame.lat_lon(place_at(self._plan.area, item, shot.t_s)).tolist()
        people = self.hidden.people_near(lat, lon, shot.t_s)
        for person in people:
            self._looked_at_s.setdefault(person, shot.t_s)
            self.hidden.sighted_s.setdefault(person, shot.t_s)
        if item.is_unchecked and (people or item.kind is Kind.SIGHTING):
            error_m = item.radius_m if item.kind is Kind.SIGHTING else NEAR_M
            again = Sighting(
                lat=lat, lon=lon, error_m=error_m, confidence=item.urgency, seen_s=shot.t_s, source=shot.drone
            )
            # A false alarm beside a person must not look like that person, or the team would confirm them twice.
            nearest = self.hidden.person_at(lat, lon, shot.t_s, self._nearest_decoy(lat, lon)[0] + AT_A_WAYPOINT_M)
            yield self._with_picture(again, nearest if people else None, close=True)

    def _nearest_decoy(self, lat: float, lon: float) -> tuple[float, int]:
        """Its distance and its number. Each false alarm has one, which stays where it is."""
        frame, alarms = self._plan.area.frame, self.hidden.false_alarms
        places = frame.east_north([alarm.lat for alarm in alarms], [alarm.lon for alarm in alarms])
        here = frame.east_north(lat, lon)
        return min(((math.dist(here, place), k) for k, place in enumerate(places)), default=(math.inf, 0))

    def _with_picture(self, sighting: Sighting, person: int | None, close: bool) -> Shown:
        away_m, number = self._nearest_decoy(sighting.lat, sighting.lon) if person is None else (0.0, person)
        subject: Subject = "person" if person is not None else "decoy" if away_m <= NEAR_M else "ground"
        self._pictures += 1
        name = f"{sighting.source}-{self._pictures:05d}{'-close' * close}.jpg"
        picture = drawn_picture(subject, (self._seed, person is None, number), close)
        return Shown(sighting.model_copy(update={"pictures": (name,)}), picture)

    def _confirmed(self) -> tuple[set[int], int]:
        """The people whom finds stand for, and the number of finds that are near nobody."""
        confirmed, wrongly = set[int](), 0
        for item in (item for item in self._plan.history.evidence if item.counts_as is Kind.FIND):
            t_s = item.t_s if item.seen_s is None else item.seen_s
            near = self.hidden.people_near(item.lat, item.lon, t_s, max(item.radius_m, NEAR_M))
            confirmed.update([person for person in near if person not in confirmed][: math.ceil(item.people)])
            wrongly += not near
        return confirmed, wrongly
