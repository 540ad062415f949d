"""Try one drone's visits before any search is planned: when it would be there, and whether it is safe."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdrp_planner.area.fleet_reach import launch_sites, trip_reach_m
from pdrp_planner.errors import InputError
from pdrp_planner.operation.replanning.drone_roles import Role, RoleAssigner
from pdrp_planner.planning.active_drone import ActiveDrone, active_drone, in_daylight, why_grounded
from pdrp_planner.planning.deconflict import DELAYS_S, LONGEST_HOVER_S
from pdrp_planner.planning.pathfinder import Pathfinder, motion_from
from pdrp_planner.planning.placed_trips import Fit, PlacedTrips
from pdrp_planner.planning.start_state import Airborne, Committed, Visit
from pdrp_planner.planning.visits import visiting_track
from pdrp_planner.plans.airspace import Airspace
from pdrp_planner.plans.closer_looks import Obstacle
from pdrp_planner.plans.energy import energy_profile, loads_of
from pdrp_planner.plans.layers import Layers
from pdrp_planner.plans.mission_size import mission_size
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats
from pdrp_planner.traffic.trip_progress import delayed

SPARE_S = 15.0
"""Of charge and of time, since the trip that is planned in the end may take another layer."""
SHIFT_M = 15.0
"""A place in the margin of a zone is looked at from beside, up to this far away."""


class Tried(NamedTuple):
    trip: Trip
    """The visits, and the way home."""
    spare_s: float
    """How much longer it could hover."""

    @property
    def there_s(self) -> float:
        """At its last visit."""
        return self.trip.closer_looks_after(0)[-1].t_s


class Trials:
    def __init__(self, assigner: RoleAssigner, spares_s: Mapping[str, tuple[float, ...]]) -> None:
        self._assigner, self._spares_s = assigner, spares_s
        self._area, self._fleet = assigner.conditions.area, assigner.conditions.fleet
        self._layers = Layers.of(self._area, self._fleet)
        self._names = list(assigner.plan.pads)
        self._pads_xy = self._area.frame.east_north(*np.array(list(assigner.plan.pads.values()))[:, :2].T)

    def open_place(self, xy: Floats) -> Floats | None:
        """The nearest that a drone may fly to, if that is near enough."""
        airspace = self._airspace
        if airspace.is_free(xy[None])[0] or not airspace.covers(xy[None])[0]:
            return xy
        place = airspace.way_out(xy, xy) if airspace.free and not airspace.free.is_empty else None
        return place if place is not None and math.dist(place, xy) <= SHIFT_M else None

    def traffic(self, roles: Mapping[str, Role], tried: Mapping[str, Tried]) -> PlacedTrips:
        placed = PlacedTrips(self._area, [held for role in roles.values() for held in role.reservations])
        for trip in (role.start.trip for role in roles.values() if isinstance(role.start, Committed)):
            placed.add(trip)
        for one in tried.values():
            placed.add(one.trip)
        return placed

    def tried(self, name: str, role: Role, visits: Sequence[Visit], traffic: PlacedTrips) -> Tried | Obstacle:
        """On the first layer and after the shortest wait at which it is separated from the traffic."""
        if (active := self._active(name, role)) is None:
            return Obstacle.OUT_OF_REACH
        try:
            return self._separated(active, visits, traffic)
        except InputError:  # Zones leave no way, or the terrain has a gap.
            return Obstacle.OUT_OF_REACH

    def _separated(self, active: ActiveDrone, visits: Sequence[Visit], traffic: PlacedTrips) -> Tried | Obstacle:
        drone, finder, layers = active.drone, active.finder, self._layers
        track = visiting_track(finder, finder.network.xy[0], visits)
        if not finder.motion.in_range(np.array([mark.xy for mark in track])).all():
            return Obstacle.OUT_OF_REACH
        trips: dict[int, Trip] = {}
        nearest = sorted(layers.open_to(self._area, drone), key=lambda layer: abs(layer - active.layer))
        for delay_s in (delay_s for delay_s in DELAYS_S if delay_s <= LONGEST_HOVER_S):
            for layer in nearest:
                if layer not in trips:
                    waypoints = finder.waypoints(track, layers.heights_m[layer], active.airborne)
                    trips[layer] = Trip("", drone.name, waypoints, starts_airborne=bool(active.airborne))
                trip = delayed(trips[layer], active.ready_s + delay_s)
                if (spare_s := self._spare_s(active, trip, delay_s)) < 0:
                    if not delay_s and layer == nearest[0]:
                        return Obstacle.OUT_OF_REACH
                elif traffic.fit(trip) is not Fit.UNSAFE:
                    return Tried(trip, spare_s)
        return Obstacle.TRAFFIC

    def _spare_s(self, active: ActiveDrone, trip: Trip, delay_s: float) -> float:
        drone, hover = active.drone, loads_of(active.drone).hover
        faces_north = drone.camera_or(self._area.camera).footprint is not None
        if mission_size(trip.waypoints, faces_north) > drone.max_mission_items:
            return -math.inf
        charge_s = drone.usable_s if active.charge_s is None else active.charge_s
        charged_s = (charge_s - energy_profile(drone, trip)[-1]) / hover - delay_s * bool(active.airborne)
        return float(min(charged_s, min(self._area.horizon_s, active.until_s) - trip.end_s)) - SPARE_S

    def _active(self, name: str, role: Role) -> ActiveDrone | None:
        """Node 0 of its network is its start, and node 1 its pad."""
        assert role.start is not None
        area, airspace, index = self._area, self._airspace, self._names.index(name)
        drone, pad = self._assigner.as_it_performs(self._fleet.drone(name)), self._assigner.plan.pads[name]
        start = home = self._pads_xy[index]
        if isinstance(role.start, Airborne):
            start = area.frame.east_north(role.start.lat, role.start.lon)
        xy = np.array([start, home])
        if why_grounded(area, drone, self._layers, bool(airspace.is_free(xy).all()), home):
            return None
        others, motion = np.delete(self._pads_xy, index, axis=0), motion_from(area, drone, pad)
        finder = Pathfinder(airspace, airspace.network(xy), drone, motion, pad, 1, others, self._layers.band_m)
        packs, lowest = drone.packs_of(self._spares_s.get(name, ())), self._layers.open_to(area, drone).start
        return in_daylight(area, active_drone(finder, lowest, role.start, packs, None, self._layers))

    @cached_property
    def _airspace(self) -> Airspace:
        return Airspace(self._area, launch_sites(self._fleet, self._area.frame), 2 * trip_reach_m(self._fleet))
