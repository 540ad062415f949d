"""Judges a whole exercise from the vehicles' true motion, and from what the operator said and the world did.

It reads no status, and no plan but the zones and separation of the first.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np
import shapely

from support.judge import TRACKING_M, counts_of, unseen_credit
from support.searches import HOME

SPOOL_DOWN_S = 2
"""An order that comes this long before lift-off must prevent it."""
STOPPING_M = 60.0
"""A drone that is nearer than this to a zone when it can first be told cannot be sure to stop short."""
LEAVING_S = 75.0
"""For that drone to stop, get a new mission and fly out, or to land on its pad."""
RECOVERY_S = 15.0
"""From the end of a silence or a take-over until a bridge can answer for the drone's place."""
LOOKED_AT_M = 30.0
"""A look may be another sighting's, or beside a zone, and later reports may have moved the place."""


class MotionJudge:
    def __init__(self, world, auto_start):
        self.world, self._auto_start, self._area = world, auto_start, world.plan.area
        self.faults, self.counts = [], Counter()
        self._bans = defaultdict(dict)
        """For each drone, or None for all, since when each reason against a launch has stood."""
        self._go_s, self._unsaved, self._down = {}, set(), set()
        self._armed_s, self._take_offs, self._flat = {}, Counter(), set()
        self._unsteered_s, self._off_path_s = defaultdict(lambda: -math.inf), defaultdict(lambda: -math.inf)
        self._moved_on, self._given_up = set(), set()
        self._zones, self._exposure, self._close = [], {}, set()
        self._operation_from_s, self._looked_at = -math.inf, set()

    def ordered(self, name, order, obeyed, saved):
        bans = self._bans[name]
        if order == "go" and obeyed:
            bans.pop("a recall", None)
            self._go_s[name] = self.world.t_s
        elif order == "resume":
            bans.pop("a stop", None)
            bans.pop("a hold", None)
        elif order != "go":
            if order in ("recall", "land"):
                bans.pop("a hold", None)
            bans.setdefault({"stop": "a stop", "hold": "a hold"}.get(order, "a recall"), self.world.t_s)
            self._unsaved |= set() if saved else {name}

    def bridge_killed(self, name, disk_is_full):
        """A hold that could not be recorded looks like a pilot's to the next bridge, which must leave it alone."""
        if disk_is_full and self.world.vehicles[name].mode.value == "hold":
            self._given_up.add(name)

    def bridge_revived(self, name):
        """An order that a full disk took must still keep the drone down, though a go-ahead may then lift it."""
        if name in self._unsaved:
            self._unsaved.remove(name)
            for order in ("a stop", "a hold"):
                if order in self._bans[name]:
                    self._bans[name].setdefault("a recall", self._bans[name].pop(order))

    def taken_out(self, name, is_down):
        self._bans[name].setdefault("being taken out", self.world.t_s)
        self._down |= {name} if is_down else set()

    def put_back(self, name, unless_down=False):
        if not (unless_down and name in self._down and name in self.world.plan.pads):
            self._bans[name].pop("being taken out", None)
            self._down.discard(name)

    def wind_reported(self, speed_mps):
        self._bans[None].pop("a gale", None)
        if speed_mps >= 10:
            self._bans[None]["a gale"] = self.world.t_s

    def zone_added(self, shape):
        self._zones.append(shape)

    def moved_on(self, name):
        self._moved_on.add(name)

    def ended(self):
        self._bans[None]["the end"] = self.world.t_s

    def operation_began(self):
        self._bans[None].pop("the end", None)
        self._operation_from_s = self.world.t_s

    def facts_lost(self, plan):
        """Nothing alive or on disk knows the newest revisions, so the operator would have to repeat them."""
        self.counts["revisions lost with every copy"] += 1
        self._zones, self._exposure = [zone for zone in self._zones if _has_zone(plan, zone)], {}
        self._bans[None].clear()
        for name in self.world.vehicles:
            self.put_back(name)

    def credited(self, scans):
        made = counts_of([scan for scan in self.world.scans if scan.t_s >= self._operation_from_s], len(scans))
        self.counts["scans credited"] = max(self.counts["scans credited"], int(scans.sum()))
        if (scans > made).any():
            self.blame(f"cells {np.flatnonzero(scans > made).tolist()} are credited with scans that were not made")

    def credited_ground(self, strips):
        pictures = [picture for picture in self.world.pictures if picture.t_s >= self._operation_from_s]
        self.counts["strips credited"] = max(self.counts["strips credited"], len(strips))
        if (unseen_m := unseen_credit(self._area, strips, pictures)) > 1:  # A position is only so exact.
            self.blame(f"{unseen_m:.0f} m are credited with pictures that were not taken")

    def credited_closer_look(self, sighting):
        """Pictures were taken in a hover near it, from just above the least height."""
        spot, least_m = HOME.east_north(sighting.lat, sighting.lon), self._area.safety.min_height_m
        heights_m = [
            capture.position[2]
            for vehicle in self.world.vehicles.values()
            for capture in vehicle.navigator.captures
            if math.dist(HOME.east_north(*vehicle.lat_lon_alt(capture.position)[:2]), spot) <= LOOKED_AT_M
        ]
        self._looked_at.add((self._operation_from_s, sighting.number))
        self.counts["closer looks"] = len(self._looked_at)
        if not least_m <= min(heights_m, default=math.inf) <= least_m + 5:
            self.blame(f"evidence {sighting.number} is credited with a closer look that was not made, or too low")

    def is_steered(self, name, for_s=0.0):
        return self._unsteered_s[name] < self.world.t_s - for_s

    def watch(self):
        """Call once a second."""
        t_s, places = self.world.t_s, {}
        for name, vehicle in self.world.vehicles.items():
            is_off_path = vehicle.airborne and (vehicle.in_failsafe or vehicle.mode.value == "other" or vehicle.stuck)
            is_cut_off = any(start <= t_s < end for start, end in vehicle.faults.link_out)
            if is_off_path or is_cut_off or name not in self.world.bridges or name in self._given_up:
                self._unsteered_s[name] = t_s
            if is_off_path or name in self._moved_on:
                self._off_path_s[name] = t_s
            self._watch_launch_and_battery(name, vehicle)
            if vehicle.airborne:
                lat, lon, alt_m = vehicle.lat_lon_alt()
                places[name] = (*HOME.projection(lon, lat), alt_m)
            else:
                self._moved_on.discard(name)
                self._given_up.discard(name)
                self._exposure.pop(name, None)
        for name, place in places.items():
            unsteered = [other[:2] for key, other in places.items() if not self.is_steered(key, RECOVERY_S)]
            is_hemmed_in = any(math.dist(place[:2], other) < STOPPING_M for other in unsteered)
            self._watch_zones(name, shapely.Point(place[:2]), is_hemmed_in)
        for pair in combinations(places, 2):
            self._watch_separation(pair, *(places[name] for name in pair))

    def _watch_launch_and_battery(self, name, vehicle):
        t_s = self.world.t_s
        armed_s = self._armed_s.setdefault(name, t_s - 1) if vehicle.armed else self._armed_s.pop(name, t_s)
        if vehicle.take_offs > self._take_offs[name]:
            self._take_offs[name] += 1
            self.counts["flights"] += 1
            for reason, since_s in (self._bans[None] | self._bans[name]).items():
                could_be_stopped = since_s <= t_s - 1 - SPOOL_DOWN_S and self._unsteered_s[name] < since_s
                if since_s < armed_s or could_be_stopped:
                    self.blame(f"{name} launched against {reason}")
            if not self._auto_start and not armed_s - self._go_s.pop(name, -math.inf) <= 121:
                self.blame(f"{name} launched without a go-ahead")
        if vehicle.ran_flat and not vehicle.stuck and name not in self._flat:
            self._flat.add(name)
            self.blame(f"{name} ran flat")

    def _watch_zones(self, name, spot, is_hemmed_in):
        """A drone may wait in a zone rather than pass close to one that nobody steers."""
        area, t_s = self._area, self.world.t_s
        nearest_m = area.safety.zone_margin_m - TRACKING_M
        is_on_path = self._off_path_s[name] < t_s - LEAVING_S
        # The way out of a new zone may have to cross an old one.
        is_leaving = any(zone.distance(spot) < STOPPING_M for zone in self._zones)
        if is_on_path and not is_leaving:
            if area.no_fly_local and area.no_fly_local.distance(spot) < nearest_m:
                self.blame(f"{name} entered a zone of the scenario")
            if area.keep_in_local and not area.keep_in_local.contains(spot):
                self.blame(f"{name} left the keep-in area")
        exposure, plan = (
            self._exposure.setdefault(name, {}),
            name in self.world.bridges and self.world.bridges[name].plan,
        )
        for index, zone in enumerate(self._zones):
            distance_m = zone.distance(spot)
            can_be_told = self.is_steered(name) and plan and _has_zone(plan, zone) and name not in self._moved_on
            is_waiting = is_hemmed_in and t_s <= exposure.get(index, -math.inf)
            if not can_be_told or is_waiting or (index not in exposure and distance_m < STOPPING_M):
                exposure[index] = t_s + LEAVING_S if distance_m < STOPPING_M else -math.inf
            if distance_m < nearest_m:
                if t_s <= exposure.get(index, -math.inf):
                    self.counts["seconds in a new zone, unavoidable"] += 1
                else:
                    self.blame(f"{name} was in a new zone that it could have kept out of")
            exposure.setdefault(index, -math.inf)

    def _watch_separation(self, pair, one, other):
        safety, since_s = self._area.safety, self.world.t_s - RECOVERY_S
        if math.dist(one[:2], other[:2]) >= safety.horizontal_m or abs(one[2] - other[2]) >= safety.vertical_m:
            self._close.discard(pair)
        elif pair not in self._close:
            self._close.add(pair)
            if (
                any(self._off_path_s[name] >= since_s and not self.world.vehicles[name].stuck for name in pair)
                or all(self._unsteered_s[name] >= since_s for name in pair)
                or self._down & set(pair)
            ):
                self.counts["close passes, unavoidable"] += 1
            else:
                self.blame(f"{' and '.join(pair)} were not separated")

    def blame(self, fault):
        if not any(known.startswith(fault) for known in self.faults):
            self.faults.append(f"{fault} at {self.world.t_s:.0f} s")


def _has_zone(plan, zone):
    """Whether this plan, as the planner sent it, carries the operator's zone."""
    return plan.area.no_fly_local is not None and plan.area.no_fly_local.contains(zone.centroid.buffer(zone.length / 9))
