"""The rule `zones` for one trip."""

from collections.abc import Iterator

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.airspace import LEAST_CLEARANCE_M
from pdrp_planner.plans.rules.flight import SLACK, CheckedTrip, is_landing, points_from
from pdrp_planner.problem.network import Floats

DETOUR_FACTOR, DETOUR_M = 3.0, 60.0
"""A way out of a zone may be this much longer than the shortest, so that it can miss other zones."""


def broken(flight: CheckedTrip) -> Iterator[str]:
    """A new zone may lie over what a drone has flown, or over the drone itself."""
    area, xy = flight.plan.area, flight.path.xyz[:, :2]
    if is_landing(flight):
        return
    out = 0
    while flight.trip.starts_airborne and out < len(xy) - 1 and any(_breaches(area, xy[[out]])):
        out += 1
    out_s = flight.path.arrivals_s[out]
    if out_s > flight.from_s:
        yield from _way_out(flight, out)
    yield from _breaches(area, points_from(flight.path, max(flight.from_s, out_s)) if flight.begun else xy[out:])


def _way_out(flight: CheckedTrip, out: int) -> Iterator[str]:
    xy = flight.path.xyz[: out + 1, :2]
    flown_m = np.hypot(*np.diff(xy, axis=0).T).sum()
    if flown_m > np.hypot(*(xy[-1] - xy[0])) + 0.1 or any(
        w.searches or w.sighting for w in flight.trip.waypoints[:out]
    ):
        yield "does not go straight out of the zone that it starts in"
    elif flown_m > DETOUR_FACTOR * (shortest_m := _shortest_way_out_m(flight)) + DETOUR_M:
        yield f"takes {flown_m:.0f} m to leave the zone that it starts in, where {shortest_m:.0f} m would do"


def _shortest_way_out_m(flight: CheckedTrip) -> float:
    """To open air from which the pad can be reached."""
    area, start = flight.plan.area, shapely.Point(flight.path.xyz[0, :2])
    free = start.buffer(flight.drone.speed_mps * flight.drone.endurance_s * 2)
    if area.keep_in_local is not None:
        free = free.intersection(area.keep_in_local.buffer(-LEAST_CLEARANCE_M))
    if area.no_fly_local is not None:
        free = free.difference(area.no_fly_local.buffer(area.safety.zone_margin_m + LEAST_CLEARANCE_M))
    home = min(shapely.get_parts(free), key=shapely.Point(flight.pad[:2]).distance, default=start)
    return float(np.nan_to_num(start.distance(home)))


def _breaches(area: SearchArea, xy: Floats) -> Iterator[str]:
    shape = shapely.LineString(xy) if np.ptp(xy, axis=0).any() else shapely.Point(xy[0])
    if area.no_fly_local is not None:
        distance_m = shape.distance(area.no_fly_local)
        if distance_m == 0:
            yield "enters a no-fly zone"
        elif distance_m < area.safety.zone_margin_m - SLACK:
            yield f"passes {distance_m:.1f} m from a no-fly zone"
    if area.keep_in_local is not None and not area.keep_in_local.covers(shape):
        yield "leaves the keep-in area"
