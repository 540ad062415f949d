"""The rules for corners that are cut: all the air that the drone may use there keeps every margin.

Separation is proved on the same air, in `TimedPath.corridor`.
"""

from collections.abc import Iterator

import numpy as np
import shapely

from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.plans.layers import samples_along
from pdrp_planner.plans.rules.flight import SAME_SPOT_M, SLACK, CheckedTrip
from pdrp_planner.plans.rules.heights import HEIGHT_SLACK_M
from pdrp_planner.plans.timed_path import Cut, TimedPath
from pdrp_planner.problem.corners import LEG_SHARE, TIGHT_M

_AROUND = np.array([[np.cos(angle), np.sin(angle)] for angle in np.arange(8) * np.pi / 4])


def broken(flight: CheckedTrip) -> Iterator[tuple[str, str]]:
    """Rules and messages."""
    path, waypoints = flight.path, flight.trip.waypoints
    lengths_m = np.pad(np.hypot(*np.diff(path.xyz[:, :2], axis=0).T), 1)
    for index in np.flatnonzero(path.radii_m > TIGHT_M).tolist():
        waypoint, shorter_m = waypoints[index], lengths_m[index : index + 2].min()
        if waypoint.hold_s or waypoint.scans or shorter_m < SAME_SPOT_M:
            yield "flight", f"cuts the corner at {waypoint.t_s:.1f} s, where it has to stop"
        elif waypoint.radius_m > min(flight.drone.widest_corner_m, LEG_SHARE * shorter_m) + SLACK:
            yield "flight", f"cuts the corner at {waypoint.t_s:.1f} s more widely than its legs or the drone allow"
    for cut in too_near_zones(flight.plan.area, path):
        if not flight.begun or path.planned_s(cut.last) > flight.from_s:
            yield "zones", f"cuts the corner at {waypoints[cut.waypoint].t_s:.1f} s too close to a zone"
    for cut in path.cuts:
        if not keeps_heights(flight.plan.area, path, cut):
            yield "terrain", f"cuts the corner at {waypoints[cut.waypoint].t_s:.1f} s over ground too high or too low"


def too_near_zones(area: SearchArea, path: TimedPath, spare_m: float = 0.0) -> list[Cut]:
    """The cuts that may enter the margin of a no-fly zone, or leave the keep-in area."""
    if not path.cuts or (area.no_fly_local is None and area.keep_in_local is None):
        return []
    places = [(cut.first, cut.waypoint, cut.last) for cut in path.cuts]
    lines = shapely.linestrings(path.at_places(np.ravel(places))[:, :2].reshape(-1, 3, 2))
    strays_m, near = np.array([cut.stray_m + spare_m for cut in path.cuts]), np.zeros(len(lines), bool)
    if area.no_fly_local is not None:
        near |= shapely.distance(lines, area.no_fly_local) < area.safety.zone_margin_m + strays_m
    if area.keep_in_local is not None:
        near |= shapely.distance(lines, area.keep_in_local.boundary) < strays_m
    return [cut for cut, is_near in zip(path.cuts, near, strict=True) if is_near]


def keeps_heights(area: SearchArea, path: TimedPath, cut: Cut, spare_m: float = 0.0) -> bool:
    """Over level ground, the rule for the legs says it all."""
    if area.terrain is None:
        return True
    line = path.line_of(cut)
    places, xy = samples_along(line[:, :2])
    beside = (xy[:, None] + cut.stray_m * np.vstack([_AROUND, _AROUND / 2])).reshape(-1, 2)
    ground_m = area.terrain.height_amsl_m(*area.frame.lat_lon(beside).T).reshape(len(xy), -1)
    heights_m = np.interp(places, np.arange(len(line)), line[:, 2])[:, None] - ground_m
    slack_m = HEIGHT_SLACK_M - spare_m
    return bool(
        area.safety.min_height_m - slack_m <= heights_m.min() <= heights_m.max() <= area.safety.max_height_m + slack_m
    )
