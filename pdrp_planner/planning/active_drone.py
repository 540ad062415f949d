"""A drone that may get trips: where and when it starts, and the vehicle that the solvers take it for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.planning.lenses import seeing_times_s
from pdrp_planner.planning.pads import why_closed
from pdrp_planner.planning.pathfinder import Mark, Pathfinder
from pdrp_planner.planning.start_state import (
    Airborne,
    Committed,
    OnPad,
    Searching,
)
from pdrp_planner.plans.camera_limits import why_unfit
from pdrp_planner.plans.energy import energy_profile, loads_of
from pdrp_planner.plans.layers import Layers, ground_m
from pdrp_planner.plans.mission_size import most_stops
from pdrp_planner.plans.timing import landing_s, takeoff_s
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.instance import Packs, Vehicle
from pdrp_planner.problem.legs import legs_between
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Drone

LEAST_CHARGE = 0.5
"""A drone with less than this share of its usable charge recharges first, if there is time."""
LEAST_SEARCH_S = 10.0
"""So does one that has less than this left after take-off and landing."""


@dataclass(frozen=True, eq=False)
class ActiveDrone:
    """A drone that may get trips."""

    finder: Pathfinder
    layer: int
    """The one that its trips are costed for."""
    ready_s: float
    """For its next take-off, if it is not in the air."""
    packs: Packs
    """During its next trip."""
    charge_s: float | None = None
    airborne: Airborne | None = None
    origin: int | None = None
    """The node where it starts in the air."""
    until_s: float = math.inf
    """When it gets too dark for its camera. Each trip from its pad has landed by then."""
    lead: tuple[Mark, ...] = ()
    """The way from its start to the last of its visits, with which its first trip begins."""
    lead_end: int | None = None
    """The node of that visit."""
    searching: Searching = Searching.AT_ONCE

    @property
    def drone(self) -> Drone:
        return self.finder.drone

    @property
    def searches_from(self) -> int | None:
        """The node in the air that its first trip must get home from, if there is one."""
        return self.lead_end if self.lead else self.origin


def why_grounded(area: SearchArea, drone: Drone, layers: Layers, pad_is_open: bool, pad_xy: Floats) -> str | None:
    if area.wind.speed_mps >= drone.speed_mps:
        return f"the wind ({area.wind.speed_mps:g} m/s) is not slower than its speed_mps ({drone.speed_mps:g})"
    if not layers.open_to(area, drone):
        return f"the highest layer, at {layers.heights_m[-1]:.0f} m, is too low for its camera's height_m"
    return why_unfit(area, drone) if pad_is_open else f"its pad lies {why_closed(area, pad_xy)}"


def active_drone(
    finder: Pathfinder,
    layer: int,
    state: OnPad | Committed | Airborne,
    packs: Packs,
    origin: int | None,
    layers: Layers,
) -> ActiveDrone:
    drone, area = finder.drone, finder.airspace.area
    if isinstance(state, Committed):
        return ActiveDrone(finder, layer, *packs.landed(state.trip.end_s))
    if isinstance(state, OnPad):
        as_it_is = ActiveDrone(finder, layer, state.ready_s, packs, state.charge_s)
        full, vehicle = ActiveDrone(finder, layer, *packs.landed(state.ready_s)), vehicle_of(as_it_is, layers)
        least_s = max(LEAST_CHARGE * drone.usable_s, vehicle.takeoff_energy + vehicle.landing_energy + LEAST_SEARCH_S)
        is_low = state.charge_s is not None and state.charge_s < least_s
        return full if is_low and full.ready_s + (state.charge_s or 0.0) < area.horizon_s else as_it_is
    here = area.frame.east_north([state.lat], [state.lon])
    height_m = state.alt_m - (finder.pad.alt_m if area.terrain is None else ground_m(area, here)[0])
    layer = int(np.argmin(np.abs(np.array(layers.heights_m) - height_m)))
    return ActiveDrone(finder, layer, state.at_s, packs, state.charge_s, state, origin)


def in_daylight(area: SearchArea, active: ActiveDrone) -> ActiveDrone:
    """A drone on its pad waits for the dawn, if its camera needs that."""
    from_s, until_s = seeing_times_s(area, active.drone, active.ready_s)
    if active.airborne:
        return replace(active, until_s=until_s if from_s <= active.ready_s else active.ready_s)
    return replace(active, ready_s=max(active.ready_s, min(from_s, area.horizon_s)), until_s=until_s)


def vehicle_of(active: ActiveDrone, layers: Layers) -> Vehicle:
    finder, drone, area = active.finder, active.drone, active.finder.airspace.area
    loads, height_m = loads_of(drone), layers.heights_m[active.layer]
    up_s, down_s = takeoff_s(drone, height_m), landing_s(drone, height_m)
    faces_north = drone.camera_or(area.camera).footprint is not None
    vehicle = Vehicle(
        base=finder.home,
        motion=finder.motion,
        range=drone.usable_s,
        recharge_time=drone.recharge_s,
        scan_energy=area.scan_time_s * loads.hover,
        takeoff_time=up_s,
        takeoff_energy=up_s * loads.hover + height_m * loads.climb_per_m,
        landing_time=down_s,
        landing_energy=down_s * loads.hover,
        max_visits=most_stops(drone.max_mission_items, area.wind.speed_mps > 0, area.terrain is not None, faces_north),
        ready_time=active.ready_s,
        first_range=active.charge_s,
        swap_time=active.packs.swap,
        spares=active.packs.spares,
    )
    if active.searching is Searching.NEVER:
        return replace(vehicle, ready_time=area.horizon_s, first_range=None)
    if (origin := active.searches_from) is None:
        return vehicle
    at_s, charge_s = _start_in_the_air(active, height_m)
    starts = finder.network.xy[[origin]]
    if active.airborne:
        starts = np.vstack([starts, area.frame.east_north(active.airborne.lat, active.airborne.lon)])
    way = np.array([[origin], [finder.home]])
    time_s, energy_s = legs_between(finder.network, vehicle.motion, *way)[0]
    is_out_of_range = math.isinf(time_s) or not vehicle.motion.in_range(starts).all()
    if math.isinf(time_s):
        time_s = legs_between(finder.network, vehicle.motion._replace(max_range=math.inf), *way)[0, 0]
    landed_s = at_s + time_s + down_s
    if (
        (active.airborne and active.airborne.go_home)
        or (active.lead and active.searching is Searching.AFTER_LANDING)
        or is_out_of_range
        or energy_s + vehicle.landing_energy > charge_s
        or landed_s > area.horizon_s
    ):
        ready_s, packs = active.packs.landed(landed_s)
        return replace(vehicle, ready_time=min(ready_s, area.horizon_s), first_range=None, spares=packs.spares)
    return replace(vehicle, start=origin, ready_time=at_s, first_range=charge_s)


def _start_in_the_air(active: ActiveDrone, height_m: float) -> tuple[float, float]:
    """The time and the charge with which it is at `searches_from`, on its layer."""
    charge_s = active.drone.usable_s if active.charge_s is None else active.charge_s
    if not active.lead:
        return active.ready_s, charge_s
    *flown, _ = active.finder.waypoints(list(active.lead), height_m, active.airborne)
    hover_s, used_s = flown[-1].hold_s, energy_profile(active.drone, Trip("", active.drone.name, tuple(flown)))[-1]
    return active.ready_s + flown[-1].t_s + hover_s, float(charge_s - used_s - hover_s * loads_of(active.drone).hover)
