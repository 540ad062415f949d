"""A plan in the standard types that RViz and Foxglove draw."""

import colorsys
import math
from collections.abc import Iterable

import numpy as np
import shapely
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, PoseStamped, Vector3
from nav_msgs.msg import MapMetaData, OccupancyGrid, Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

import pdrp_planner.msg as msg
from pdrp_planner.plans.plan import Plan
from pdrp_planner.ros.messages.fields import map_header, packed
from pdrp_planner.traffic.status import DroneStatus

MAX_PIXELS_A_SIDE = 2048
RED = ColorRGBA(r=0.9, g=0.1, b=0.1, a=1.0)
GREEN = ColorRGBA(r=0.1, g=0.7, b=0.2, a=1.0)


def path_message(mission: msg.Mission) -> Path:
    poses = [PoseStamped(header=map_header(w.arrival), pose=w.pose) for trip in mission.trips for w in trip.waypoints]
    return Path(header=mission.header, poses=poses)


def heatmap_message(plan: Plan, stamp: Time) -> OccupancyGrid:
    """Targets, from 1 to 100 in the richest pixel; 0 where there are none, and -1 outside the cells.

    A pixel is a cell, or a block of cells on a very wide map.
    """
    side_m = plan.area.camera.cell_side_m
    centres = plan.area.cells_east_north
    corner = centres.min(axis=0) - side_m / 2
    pixel_m = side_m * math.ceil((centres - corner).max() / side_m / MAX_PIXELS_A_SIDE)
    column, row = ((centres - corner) // pixel_m).astype(int).T
    targets = np.zeros((row.max() + 1, column.max() + 1))
    np.add.at(targets, (row, column), plan.belief.targets)
    height, width = int(row.max()) + 1, int(column.max()) + 1
    shades = np.full((height, width), -1)
    shades[row, column] = np.ceil(targets[row, column] / (targets.max() or 1) * 100)
    origin = Pose(position=_point(corner[0], corner[1], _ground_m(plan)))
    info = MapMetaData(resolution=float(pixel_m), width=width, height=height, origin=origin)
    return OccupancyGrid(header=map_header(stamp), info=info, data=packed(shades, "b"))


def markers_message(plan: Plan, stamp: Time) -> MarkerArray:
    """Zones, pads, and each drone's trips in its own colour."""
    frame, ground_m = plan.area.frame, _ground_m(plan)
    markers = [Marker(header=map_header(stamp), action=Marker.DELETEALL)]
    for name, zones, colour in (("no_fly", plan.area.no_fly_local, RED), ("keep_in", plan.area.keep_in_local, GREEN)):
        for number, ring in enumerate(shapely.get_rings(shapely.get_parts(zones))):
            points = [_point(east, north, ground_m) for east, north in ring.coords]
            markers.append(_marker(stamp, name, number, Marker.LINE_STRIP, 4, colour, points=points))
    for number, drone in enumerate(plan.fleet.drones):
        pad = plan.pads[drone.name]
        east_m, north_m = frame.east_north(pad.lat, pad.lon)
        pose = Pose(position=_point(east_m, north_m, pad.alt_m))
        markers.append(_marker(stamp, "pads", number, Marker.CYLINDER, 6, _colour(number), pose=pose))
        waypoints = [waypoint for trip in plan.trips_of(drone.name) for waypoint in trip.waypoints]
        if waypoints:
            places = frame.east_north([w.lat for w in waypoints], [w.lon for w in waypoints]).tolist()
            points = [_point(east, north, w.alt_m) for (east, north), w in zip(places, waypoints, strict=True)]
            markers.append(_marker(stamp, "trips", number, Marker.LINE_STRIP, 2, _colour(number), points=points))
    return MarkerArray(markers=markers)


def drone_markers_message(plan: Plan, statuses: Iterable[DroneStatus], stamp: Time) -> MarkerArray:
    numbers = {drone.name: number for number, drone in enumerate(plan.fleet.drones)}
    markers = []
    for status in statuses:
        if status.heard_s is None or status.drone not in numbers:
            continue
        number, label = numbers[status.drone], f"{status.drone}: {status.state.value}"
        east, north = plan.area.frame.east_north(status.lat, status.lon)
        at, above = (Pose(position=_point(east, north, status.alt_m + up_m)) for up_m in (0, 25))
        markers.append(_marker(stamp, "drones", number, Marker.SPHERE, 15, _colour(number), pose=at))
        markers.append(
            _marker(stamp, "names", number, Marker.TEXT_VIEW_FACING, 20, _colour(number), pose=above, text=label)
        )
    return MarkerArray(markers=markers)


def _marker(
    stamp: Time, group: str, number: int, kind: int, size_m: float, colour: ColorRGBA, **more: object
) -> Marker:
    scale = Vector3(x=float(size_m), y=float(size_m), z=float(size_m))
    return Marker(header=map_header(stamp), ns=group, id=number, type=kind, scale=scale, color=colour, **more)


def _point(east_m: float, north_m: float, alt_m: float) -> Point:
    return Point(x=float(east_m), y=float(north_m), z=float(alt_m))


def _ground_m(plan: Plan) -> float:
    return min(pad.alt_m for pad in plan.pads.values())


def _colour(number: int) -> ColorRGBA:
    """Hues a golden angle apart stay distinct however many there are."""
    red, green, blue = colorsys.hsv_to_rgb((0.55 + 0.382 * number) % 1, 0.8, 0.95)
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
