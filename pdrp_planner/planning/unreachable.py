"""Which cells no drone can scan, and why."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief
from pdrp_planner.errors import InputError
from pdrp_planner.plans.airspace import Airspace
from pdrp_planner.problem.instance import Vehicle
from pdrp_planner.problem.legs import legs_between
from pdrp_planner.problem.network import Floats, Ints, Network
from pdrp_planner.scenario.fleet import Drone

TOO_FAR = "too far for any battery"
TOO_LATE = "too far for the time allowed"
OUT_OF_RANGE = "beyond max_range_m"
CUT_OFF = "cut off by zones"
IN_ZONE = "in a no-fly zone or its margin"
OUTSIDE = "outside the keep-in area or at its edge"


def unreachable_cells(airspace: Airspace, network: Network, vehicles: Sequence[Vehicle]) -> dict[int, str]:
    """For each cell that no vehicle can scan once on a full battery, a phrase that says why."""
    area, xy = airspace.area, airspace.area.cells_east_north
    reasons = np.full(len(xy), TOO_FAR, object)
    free = airspace.is_free(xy)
    closed = np.flatnonzero(~free)
    points = shapely.points(xy[closed])
    reasons[closed[airspace.covers(xy[closed])]] = OUTSIDE if area.keep_in_local else IN_ZONE
    if area.no_fly_local is not None:
        shapely.prepare(area.no_fly_local)
        reasons[closed[shapely.dwithin(area.no_fly_local, points, 1.5 * area.safety.zone_margin_m + 5)]] = IN_ZONE
    reached = np.zeros(len(xy), bool)
    for vehicle in vehicles:
        cells = np.flatnonzero(free & ~reached)
        cells = cells[2 * np.hypot(*(xy[cells] - network.xy[vehicle.base]).T) <= vehicle.motion.speed * vehicle.range]
        unlimited = replace(vehicle, motion=vehicle.motion._replace(max_range=np.inf))
        time_s, energy_s = _round_trips(area, network, unlimited, cells)
        nearly = (reasons[cells] == TOO_LATE) | (reasons[cells] == OUT_OF_RANGE)
        reasons[cells[np.isinf(time_s)]] = CUT_OFF
        reasons[cells[np.isfinite(time_s) & (energy_s > vehicle.range) & ~nearly]] = TOO_FAR
        reasons[cells[(energy_s <= vehicle.range) & ~nearly]] = TOO_LATE
        cells = cells[(energy_s <= vehicle.range) & (time_s <= area.horizon_s)]
        if vehicle != unlimited:
            reasons[cells] = OUT_OF_RANGE
            time_s, energy_s = _round_trips(area, network, vehicle, cells)
            cells = cells[(energy_s <= vehicle.range) & (time_s <= area.horizon_s)]
        reached[cells] = True
    return {int(cell): reasons[cell] for cell in np.flatnonzero(~reached)}


def refuse_if_hopeless(
    belief: Belief, network: Network, vehicles: Mapping[Drone, Vehicle], unreachable: Mapping[int, str]
) -> None:
    area, wanted = belief.sensor.area, np.flatnonzero(belief.wanted)
    if not len(wanted):
        raise InputError("The heatmap is empty: no cell has targets. Check its positions and counts.")
    if not all(cell in unreachable for cell in wanted.tolist()):
        return
    if any(unreachable[cell] == OUT_OF_RANGE for cell in wanted.tolist()):
        raise InputError("No cell can be reached within max_range_m of a pad. Raise it, or move a base closer.")
    in_the_open = np.array([cell for cell in wanted.tolist() if unreachable[cell] in (TOO_FAR, TOO_LATE)], np.int64)
    if not len(in_the_open):
        reasons = " or ".join(Counter(unreachable.values()))
        advice = "Check no_fly and keep_in."
        if not area.moving:
            advice += " A drone stops over each cell's centre: in a narrow place, set a smaller camera.cell_size_m."
        raise InputError(f"No cell can be reached: each is {reasons}. {advice}")
    trips = []
    for drone, limited in vehicles.items():
        vehicle = replace(limited, motion=limited.motion._replace(max_range=np.inf))
        distances = np.hypot(*(network.xy[in_the_open] - network.xy[vehicle.base]).T)
        time_s, energy_s = _round_trips(area, network, vehicle, in_the_open[np.argsort(distances)[:50]]).min(axis=1)
        trips.append((energy_s / vehicle.range, time_s, energy_s, drone))
    if TOO_LATE in unreachable.values():
        time_s = min(time_s for share, time_s, _, _ in trips if share <= 1 or share == min(trip[0] for trip in trips))
        raise InputError(
            f"horizon_s ({area.horizon_s:g}) is too short: the shortest trip takes {time_s:.0f} s. Raise it."
        )
    _, _, energy_s, drone = min(trips, key=lambda trip: trip[0])
    raise InputError(
        f"The battery is too small for any trip: {drone.name} has {drone.usable_s:.0f} s above its reserve, and the "
        f"shortest trip takes {energy_s:.0f} s with take-off and landing. Raise endurance_s, or move a base closer."
    )


def _round_trips(area: SearchArea, network: Network, vehicle: Vehicle, cells: Ints) -> Floats:
    """(2, cells): the time and energy of a trip that scans the cell once."""
    home = np.full(len(cells), vehicle.base, np.int64)
    legs = legs_between(network, vehicle.motion, home, cells) + legs_between(network, vehicle.motion, cells, home)
    time_s = vehicle.takeoff_time + area.scan_time_s + vehicle.landing_time
    return (legs + np.array([time_s, vehicle.takeoff_energy + vehicle.scan_energy + vehicle.landing_energy])).T
