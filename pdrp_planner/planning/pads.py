"""Give each drone a place of its own to take off from."""

from collections.abc import Mapping

import numpy as np
import shapely
from scipy.spatial import KDTree

from pdrp_planner.area.base_elevations import NOTABLE_M, elevation_doubts, level_m
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.errors import InputError
from pdrp_planner.planning.pad_columns import column_radius_m
from pdrp_planner.plans.airspace import Airspace
from pdrp_planner.plans.layers import ground_m
from pdrp_planner.plans.plan import Pad
from pdrp_planner.problem.network import Floats
from pdrp_planner.scenario.fleet import Base, Drone, Fleet

BASE_RADIUS_M = 149.0
"""Every pad lies this close to its base."""
LEAST_SPACING_M = 3.0
ELEVATION_DOUBT_M = 20.0


def lay_out_pads(airspace: Airspace, fleet: Fleet, kept: Mapping[str, Pad]) -> dict[str, Pad]:
    """Pads in `kept` stay, and so do those that drones state. The rest go round their bases."""
    area = airspace.area
    pads = {drone.name: kept[drone.name] for drone in fleet.drones if drone.name in kept}
    taken = {name: area.frame.east_north(pad.lat, pad.lon) for name, pad in pads.items()}
    for drone in fleet.drones:
        if drone.pad and drone.name not in pads:
            taken[drone.name] = _stated_spot(airspace, fleet.base_of(drone), drone, taken)
    cells = KDTree(area.cells_east_north)
    for base in fleet.bases:
        names = [drone.name for drone in fleet.drones if drone.base == base.name and drone.name not in taken]
        if names:
            spots = _spots(airspace, base, len(names), list(taken.values()), cells, len(fleet.drones) == 1)
            taken.update(zip(names, spots, strict=True))
    for drone in fleet.drones:
        if drone.name not in pads:
            lat, lon = (drone.pad.lat, drone.pad.lon) if drone.pad else area.frame.lat_lon(taken[drone.name]).round(8)
            base = fleet.base_of(drone)
            alt_m = _elevation_m(area, base, taken[drone.name]) if area.terrain else _level_m(area, fleet, base, kept)
            pads[drone.name] = Pad(float(lat), float(lon), alt_m)
    return {drone.name: pads[drone.name] for drone in fleet.drones}


def pad_notes(area: SearchArea, fleet: Fleet, kept: Mapping[str, Pad]) -> list[str]:
    """Doubts about the bases that get their first pads, where reading the scenario has not raised them already."""
    settled = {drone.base for drone in fleet.drones if drone.name in kept}
    doubts = elevation_doubts(area, fleet, [base for base in fleet.bases if base.name not in settled])
    return [doubt for doubt in doubts if doubt not in area.warnings]


def why_closed(area: SearchArea, xy: Floats) -> str:
    """Of a point that is not in free space."""
    point = shapely.Point(xy)
    if area.keep_in_local is not None and not area.keep_in_local.contains(point):
        return "outside the keep-in area"
    to_zone_m = np.inf if area.no_fly_local is None else area.no_fly_local.distance(point)
    to_fence_m = np.inf if area.keep_in_local is None else area.keep_in_local.boundary.distance(point)
    if to_zone_m - area.safety.zone_margin_m > to_fence_m:
        return "too close to the edge of the keep-in area"
    return "within the margin of a no-fly zone" if to_zone_m else "in a no-fly zone"


def _stated_spot(airspace: Airspace, base: Base, drone: Drone, taken: Mapping[str, Floats]) -> Floats:
    area = airspace.area
    assert drone.pad is not None
    spot = area.frame.east_north(drone.pad.lat, drone.pad.lon)
    if (distance_m := np.hypot(*(spot - area.frame.east_north(base.lat, base.lon)))) > BASE_RADIUS_M + 0.9:
        raise InputError(
            f"The pad of {drone.name} is {distance_m:,.0f} m from its base '{base.name}'. "
            "Move it to within 150 m, or give it a base of its own."
        )
    if not airspace.is_free(spot[None])[0]:
        raise InputError(f"The pad of {drone.name} at base '{base.name}' lies {why_closed(area, spot)}. Move it.")
    for name, other in taken.items():
        if (distance_m := np.hypot(*(spot - other))) < area.safety.horizontal_m:
            raise InputError(
                f"The pads of {name} and {drone.name} are {distance_m:.1f} m apart. "
                f"Move them to at least safety.horizontal_m ({area.safety.horizontal_m:g} m)."
            )
    return spot


def _spots(airspace: Airspace, base: Base, count: int, taken: list[Floats], cells: KDTree, alone: bool) -> list[Floats]:
    """As near to the base as can be: if possible with room to fly between them, and under no cell's centre."""
    area = airspace.area
    centre, radius_m = area.frame.east_north(base.lat, base.lon), column_radius_m(area)
    if not airspace.is_free(centre[None])[0]:
        raise InputError(f"Base '{base.name}' lies {why_closed(area, centre)}. Move the base, or change the zone.")
    if alone:
        return [centre]
    axis = np.arange(-50, 51) * 3.0
    offsets = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    offsets = offsets[np.argsort(np.hypot(*offsets.T), kind="stable")]
    nearest_first = centre + offsets[np.hypot(*offsets.T) <= BASE_RADIUS_M]
    if not airspace.holds_disc(centre, BASE_RADIUS_M):
        nearest_first = nearest_first[airspace.is_free(nearest_first)]
        nearest_first = nearest_first[airspace.is_clear(centre + 1e-6, nearest_first)]
    off_cells = cells.query(nearest_first)[0] > radius_m + 1
    tight_m = max(area.safety.horizontal_m + 0.5, LEAST_SPACING_M)
    for spacing_m, allowed in ((2.3 * radius_m, off_cells), (2.3 * radius_m, ...), (radius_m + 1, ...), (tight_m, ...)):
        left = nearest_first[allowed]
        if taken and len(left):
            left = left[KDTree(taken).query(left)[0] >= spacing_m]
        spots: list[Floats] = []
        while len(left) and len(spots) < count:
            spots.append(left[0])
            left = left[np.hypot(*(left - left[0]).T) >= spacing_m]
        if len(spots) == count:
            return spots
    raise InputError(
        f"Base '{base.name}' has room for {len(spots)} pads {area.safety.horizontal_m:g} m apart, not {count}. "
        "Move drones to another base, or lower safety.horizontal_m."
    )


def _level_m(area: SearchArea, fleet: Fleet, base: Base, kept: Mapping[str, Pad]) -> float:
    """Without terrain. A search that has begun with its pads at a nominal 0 cannot take a true elevation later."""
    settled = {fleet.base_of(drone): kept[drone.name].alt_m for drone in fleet.drones if drone.name in kept}
    if base.elevation_m is None and base in settled:
        return settled[base]
    if settled and all(other.elevation_m is None and not alt_m for other, alt_m in settled.items()):
        if abs(base.elevation_m or 0) > NOTABLE_M:
            raise InputError(
                f"Base '{base.name}' has elevation_m {base.elevation_m:g}, but this search counts heights from its "
                "first pads, which have none. Leave elevation_m out, or plan anew with one for every base."
            )
        return base.elevation_m or 0.0
    return level_m(area, fleet, base)


def _elevation_m(area: SearchArea, base: Base, spot: Floats) -> float:
    """With terrain, a stated elevation lifts all the base's pads alike, as on a roof."""
    assert area.terrain is not None
    at_base_m, at_pad_m = ground_m(area, np.array([area.frame.east_north(base.lat, base.lon), spot])).tolist()
    lift_m = 0.0 if base.elevation_m is None else base.elevation_m - at_base_m
    if abs(lift_m) > min(ELEVATION_DOUBT_M, area.camera.height_m / 2):
        raise InputError(
            f"Base '{base.name}' has elevation_m {base.elevation_m:g}, but {area.terrain.source} gives "
            f"{at_base_m:.0f} m there. Both must be metres above sea level: is one in feet? "
            "Correct it, or leave elevation_m out."
        )
    return round(at_pad_m + lift_m, 2)
