"""The quickest safe way home for one drone, with no regard to the others."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.planning.pathfinder import Pathfinder
from pdrp_planner.planning.start_state import Airborne
from pdrp_planner.plans.airspace import Airspace
from pdrp_planner.plans.layers import LOOSEST_M, ground_m
from pdrp_planner.plans.plan import Pad
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Drone


def way_home(area: SearchArea, drone: Drone, pad: Pad, airborne: Airborne) -> Trip:
    """Round the zones, at the drone's present height above the ground."""
    here, home = area.frame.east_north([airborne.lat, pad.lat], [airborne.lon, pad.lon])
    airspace = _airspace(area, pad, drone.speed_mps * drone.endurance_s)
    network = airspace.network(np.array([airspace.way_out(here, home), home]))
    finder = Pathfinder(airspace, network, drone, pad, 1, np.empty((0, 2)), LOOSEST_M / 2)
    height_m = airborne.alt_m - (pad.alt_m if area.terrain is None else float(ground_m(area, here[None])[0]))
    height_m = min(max(height_m, area.safety.min_height_m), area.safety.max_height_m)
    waypoints = finder.waypoints(finder.ground_track(0, []), height_m, airborne)
    waypoints = tuple(replace(waypoint, t_s=waypoint.t_s + airborne.at_s) for waypoint in waypoints)
    return Trip(f"{drone.name}-home", drone.name, waypoints, 0, height_m, airborne.charge_s, starts_airborne=True)


@lru_cache(maxsize=4)
def _airspace(area: SearchArea, pad: Pad, reach_m: float) -> Airspace:
    return Airspace(area, area.frame.east_north([pad.lat], [pad.lon]), reach_m)
