"""Replans of replans for pilots, and a judge that knows only the requests and where the revisions put the drones."""

import json
import math
from dataclasses import dataclass, field

import numpy as np
import shapely

from pdrp_planner import Changes, InputError, Search, check_plan, replan
from pdrp_planner.plans.plan_file import plan_from_dict, plan_json
from pdrp_planner.scenario.settings import Safety, Wind
from support.searches import HOME, area_of, fleet_of, lattice, place, planned, points_of, terrain_of, zone_of

STEP_S = 0.5
KINDS = ("nothing", "wind", "zone", "lost", "down", "added", "changed", "horizon", "heatmap", "tip", "cleared")
SETTINGS = {
    "endurance_s": (220, 520),
    "reserve": (0.1, 0.45),
    "recharge_s": (30, 200),
    "speed_mps": (7, 14),
    "max_range_m": (200, 600),
    "descent_mps": (1.5, 4),
}
BRAKING_S = 3.0
"""A drone that is told of a zone flies on for at most this long."""


def hills(east, north):
    return 300 + 25 * np.sin(east / 130) * np.cos(north / 170)


@dataclass
class TrueFlight:
    """From one take-off to its landing."""

    drone: str
    knots: np.ndarray
    """(knots, 4): time, east, north and altitude."""
    recharge_s: float
    may_use_reserve: bool = False
    left_alone_s: float = math.inf
    """From when the plan has had no trip for it."""
    limits_s: tuple = ()
    """Its endurance and the part above the reserve, as last given."""

    def at(self, times_s):
        return np.column_stack([np.interp(times_s, self.knots[:, 0], axis) for axis in self.knots[:, 1:].T])

    @property
    def times_s(self):
        return np.arange(math.ceil(self.knots[0, 0] / STEP_S), self.knots[-1, 0] / STEP_S) * STEP_S

    def cut(self, t_s):
        self.knots = np.vstack([self.knots[self.knots[:, 0] < t_s], [t_s, *self.at([t_s])[0]]])


def knots_of(plan, trip):
    times_s = np.array([(w.t_s, w.t_s + w.hold_s) for w in trip.waypoints]).ravel()
    return np.column_stack([times_s, np.repeat(points_of(plan, trip), 2, axis=0)])


@dataclass
class Chain:
    """The drones keep to each revision. A lost one flies on, and one that is down drops out of the sky."""

    seed: int
    flights: list = field(default_factory=list)
    zones: list = field(default_factory=list)
    faults: list = field(default_factory=list)
    script: list = field(default_factory=list)
    stranded: list = field(default_factory=list)
    """Drones that could have come home, and got no trip for want of a clear path."""
    changed_in_air: int = 0

    def __post_init__(self):
        self.random = random = np.random.default_rng(self.seed)
        self.is_hilly, is_low, is_moving = (bool(self.seed >> bit & 1) for bit in range(3))
        self.safety = Safety(min_height_m=20, max_height_m=(52 if self.is_hilly else 44) if is_low else 120)
        area = area_of(
            lattice(10, 10, (-125, -225)),
            random.integers(1, 20, 100),
            p=0.05 if is_moving else 0.3,
            horizon_s=900.0,
            safety=self.safety,
            scanning="moving" if is_moving else "stopping",
            terrain=terrain_of(hills) if self.is_hilly else None,
            wind=Wind(speed_mps=random.uniform(0, 4), from_deg=random.uniform(0, 360)),
        )
        self.search = Search(iterations=1500 if is_moving else 200, seed=self.seed)
        fleet = fleet_of(int(random.integers(2, 6)), ((0, 0), (300, 50)), endurance_s=400, recharge_s=90, descent_mps=3)
        self.plan, self.now_s = planned(area, fleet, self.search.iterations, self.seed), 0.0
        self._follow(Changes())

    def run(self, replans):
        for _ in range(replans):
            self.now_s += float(self.random.choice([3, 15, 60, 200]) * self.random.uniform(0.1, 1))
            self.ask(self._changes(self.random.choice((*KINDS, "wind", "zone", "changed", "nothing"))))
        self._judge()
        return self

    def ask(self, changes):
        self.script.append((self.now_s, changes.model_dump(exclude_defaults=True)))
        before = self.plan
        try:
            revised = replan(before, changes, at_s=self.now_s, as_planned=True, search=self.search)
        except InputError as error:
            is_for_a_closed_base = changes.added and "lies in a no-fly zone" in str(error)
            return None if is_for_a_closed_base else self._blame(f"refused: {error}")
        self.plan = plan_from_dict(json.loads(plan_json(revised)))
        for fault in check_plan(self.plan):
            self._blame(fault.message)
        for note in self.plan.notes:
            if "has no safe trip" in note or "No plan exists" in note:  # The planner's own check has caught it out.
                self._blame(note)
        if changes == Changes():
            paths = {trip.id: knots_of(self.plan, trip) for trip in self.plan.trips}
            for trip in before.trips:
                is_aloft = (trip.starts_airborne or trip.start_s < self.now_s) and trip.end_s > self.now_s
                if is_aloft and not (trip.id in paths and np.allclose(paths[trip.id], knots_of(before, trip))):
                    self._blame(f"{trip.id} was changed for nothing")
        self._follow(changes)

    def _changes(self, kind):
        random, lost = self.random, self.plan.ledger.lost
        name, spot = str(random.choice(list(self.plan.pads))), random.uniform((-150, -250), (350, 250))
        if kind == "wind":
            return Changes(wind=Wind(speed_mps=random.choice([2, 4, 6, 15]), from_deg=random.uniform(0, 360)))
        if kind == "zone":
            shape = shapely.Point(spot).buffer(random.uniform(10, 60), cap_style="square")
            self.zones.append((self.now_s, shape))
            return Changes(no_fly=[zone_of(shape)])
        if kind == "changed":
            key = str(random.choice([*SETTINGS, "endurance_s"]))
            return Changes(changed=[{"name": name, key: random.uniform(*SETTINGS[key])}])
        if kind == "added":
            back = [name for name in lost if self._flight_of(name) is None and self._is_charged(name)]
            new = {"name": f"new{self.plan.revision}", "base": "base0", "endurance_s": 400, "recharge_s": 90}
            return Changes(added=[self.plan.fleet.drone(back[0]) if back else new])
        return {
            "nothing": Changes(),
            "lost": Changes(lost=[name]),
            "down": Changes(down=[name]),
            "horizon": Changes(horizon_s=self.now_s + random.uniform(60, 700)),
            "heatmap": Changes(heatmap=[place(*spot) | {"targets": 50}, place(100, 100) | {"targets": 5}]),
            "tip": Changes(tips=[place(*spot) | {"targets": 30, "radius_m": 60}]),
            "cleared": Changes(cleared=[{"cell": int(random.integers(100))}]),
        }[kind]

    def _flight_of(self, name):
        aloft = (f for f in self.flights if f.drone == name and f.knots[0, 0] < self.now_s < f.knots[-1, 0])
        return next(aloft, None)

    def _is_charged(self, name):
        return all(f.knots[-1, 0] + f.recharge_s < self.now_s for f in self.flights if f.drone == name)

    def _follow(self, changes):
        self.flights = [flight for flight in self.flights if flight.knots[0, 0] < self.now_s]
        for drone in self.plan.fleet.drones:
            trips, flight = self.plan.trips_of(drone.name), self._flight_of(drone.name)
            if flight and drone.name in changes.down:
                flight.cut(self.now_s)
                flight.left_alone_s = min(flight.left_alone_s, self.now_s)
            elif flight and trips and (trips[0].starts_airborne or trips[0].start_s < self.now_s):
                self._fly_on(flight, trips.pop(0), drone)
            elif flight:
                self._leave_alone(flight)
            for earlier in (other for other in self.flights if other.drone == drone.name):
                earlier.recharge_s = min(earlier.recharge_s, drone.recharge_s)
            for trip in trips:
                if trip.starts_airborne or trip.start_s < self.now_s:
                    self._blame(f"{trip.id} is for a drone in the air, and {drone.name} is on the ground")
                limits_s = drone.endurance_s, drone.usable_s
                self.flights.append(
                    TrueFlight(drone.name, knots_of(self.plan, trip), drone.recharge_s, limits_s=limits_s)
                )

    def _fly_on(self, flight, trip, drone):
        flight.limits_s, flight.recharge_s = (drone.endurance_s, drone.usable_s), drone.recharge_s
        flight.may_use_reserve |= not any(w.searches for w in trip.waypoints[trip.waypoints_flown :])
        if trip.planned_in < self.plan.revision:
            return
        self.changed_in_air += 1
        knots = knots_of(self.plan, trip)
        times_s = np.arange(self.now_s, trip.start_s, 0.05)
        away_m = np.linalg.norm(flight.at(times_s) - knots[0, 1:], axis=1)
        if away_m.min() > 1:
            self._blame(f"{trip.id} starts {away_m.min():.0f} m from where its drone is")
        flight.cut(times_s[np.argmax(away_m < away_m.min() + 0.01)])
        flight.knots = np.vstack([flight.knots, knots])

    def _leave_alone(self, flight):
        """It flies on to the end of its trip. If that is into a zone, every revision must say so."""
        name, notes = flight.drone, self.plan.notes
        if flight.left_alone_s > self.now_s and any(note.startswith(f"{name} has no path") for note in notes):
            self.stranded.append(name)
        is_first, flight.left_alone_s = flight.left_alone_s > self.now_s, min(flight.left_alone_s, self.now_s)
        ahead = shapely.multipoints(flight.at(flight.times_s[flight.times_s > self.now_s])[:, :2])
        is_told = any(note.startswith(f"NOT MADE SAFE: {name} ") for note in notes)
        goes_home = is_first and any(note.startswith(f"{name} goes home round the zones") for note in notes)
        if any(ahead.intersects(zone) for _, zone in self.zones) and not (is_told or goes_home):
            self._blame(f"{name} may enter a zone, and the notes do not say so")

    def _judge(self):
        for index, flight in enumerate(self.flights):
            self._judge_battery(flight, self.flights[:index])
            times_s = flight.times_s[flight.times_s < flight.left_alone_s]
            xyz = flight.at(times_s)
            for given_s, zone in self.zones:
                inside = shapely.dwithin(zone, shapely.points(xyz[:, :2]), self.safety.zone_margin_m - 0.1)
                enters = inside & ~np.append(False, inside[:-1]) & (times_s > given_s + BRAKING_S)
                if enters.any():
                    self._blame(f"{flight.drone} entered a zone at {times_s[enters][0]} s")
            pad = self.plan.pads[flight.drone]
            heights_m = xyz[:, 2] - (hills(*xyz[:, :2].T) if self.is_hilly else pad.alt_m)
            is_away = np.hypot(*(xyz[:, :2] - HOME.east_north(pad.lat, pad.lon)).T) > 1
            if (heights_m > self.safety.max_height_m + 1).any() or (heights_m[is_away] < 19).any():
                self._blame(f"{flight.drone} left the heights allowed")
            for other in (other for other in self.flights[:index] if other.drone != flight.drone):
                self._judge_separation(flight, other)

    def _judge_battery(self, flight, earlier):
        (endurance_s, usable_s), (took_off_s, landed_s) = flight.limits_s, flight.knots[[0, -1], 0]
        most_s = endurance_s if flight.may_use_reserve else usable_s
        if landed_s - took_off_s > most_s + 0.1 and flight.left_alone_s == math.inf:
            self._blame(f"{flight.drone} flew {landed_s - took_off_s:.0f} s from {took_off_s:.0f} s, of {most_s:.0f} s")
        if any(f.drone == flight.drone and took_off_s < f.knots[-1, 0] + f.recharge_s - 0.1 for f in earlier):
            self._blame(f"{flight.drone} took off at {took_off_s:.0f} s, before its recharge had ended")

    def _judge_separation(self, one, other):
        """Two that no plan steers are not the planner's to keep apart."""
        times_s = np.intersect1d(one.times_s, other.times_s)
        times_s = times_s[times_s < max(one.left_alone_s, other.left_alone_s)]
        apart = one.at(times_s) - other.at(times_s)
        close = (np.hypot(*apart[:, :2].T) < self.safety.horizontal_m - 0.1) & (
            abs(apart[:, 2]) < self.safety.vertical_m
        )
        if close.any():
            self._blame(f"{one.drone} and {other.drone} were not separated at {times_s[close][0]} s")

    def _blame(self, fault):
        self.faults.append(f"revision {self.plan.revision}: {fault}")
