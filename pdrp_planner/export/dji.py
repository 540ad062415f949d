"""DJI's WPML: a .kmz with the template that DJI Pilot 2 edits and the waylines that the aircraft flies.

DJI Fly has a dialect that no specification describes: no payload, an empty template, and no trigger by distance.
"""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise

from pdrp_planner.errors import InputError
from pdrp_planner.export.dji_aircraft import Aircraft
from pdrp_planner.export.markup import Node, kml_document, zipped
from pdrp_planner.mavlink import special_values
from pdrp_planner.mavlink.items import ACCEPTANCE_RADIUS_M
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.fleet import Drone

WPML = "http://www.dji.com/wpmz/1.0.6"
FLY_WPML = "http://www.uav.com/wpmz/1.0.2"
FLY_MOST_POINTS = 200
LEAST_SPEED_MPS = 1.0
LEAST_HOVER_S = 0.5
"""A shorter hold without pictures is only a stop."""
SAME_PLACE_M = 0.5
"""Waypoints closer than this are flown as one."""
STOP = "toPointAndStopWithDiscontinuityCurvature"
TURN = "coordinateTurn"
"""Straight legs with the corner cut. The other way past a point is a curve, unless the aircraft has useStraightLine."""


Action = tuple[str, list[Node]]


@dataclass
class RoutePoint:
    lat: float
    lon: float
    east_north_up_m: tuple[float, float, float]
    """Up is above the pad."""
    actions: list[Action]
    speed_mps: float
    """For the leg that starts here, unlike a plan's waypoint."""
    every_m: float = 0.0
    """The distance between pictures on that leg, or 0 for none."""
    radius_m: float = 0.0
    faces_north: bool = False
    stops: bool = False

    @property
    def height_m(self) -> float:
        return self.east_north_up_m[2]


def dji_kmz(plan: Plan, trip: Trip, aircraft: Aircraft) -> bytes:
    route = _route(plan, trip, aircraft)
    config = _mission_config(route, aircraft)
    made_ms = round(plan.start_time.timestamp() * 1000)
    template = [*_wpml(createTime=made_ms, updateTime=made_ms), config]
    if aircraft.payload is None and len(route) > FLY_MOST_POINTS:
        raise InputError(
            f"{trip.id} has {len(route)} waypoints, and DJI Fly takes {FLY_MOST_POINTS}. "
            f"Plan again with max_mission_items: {FLY_MOST_POINTS} for {trip.drone}."
        )
    template = [*template, _template(route, aircraft)] if aircraft.payload else [*_wpml(author="fly"), *template]
    documents = {
        "wpmz/template.kml": template,
        "wpmz/waylines.wpml": [config, _wayline(route, aircraft, trip.end_s - trip.start_s)],
    }
    dialect = WPML if aircraft.payload else FLY_WPML
    return zipped({name: kml_document(children, wpml=dialect) for name, children in documents.items()})


def route_in(kmz: bytes) -> list[bytes]:
    """What is the same in one trip's files for all aircraft and lenses. Nothing for a damaged file."""
    try:
        with zipfile.ZipFile(io.BytesIO(kmz)) as archive:
            text = archive.read("wpmz/waylines.wpml")
    except (zipfile.BadZipFile, zlib.error, KeyError):
        return []
    return re.findall(rb"<(?:wpml:)?(?:coordinates|executeHeight|waypointSpeed|hoverTime)>([^<]*)", text)


def picture_interval_s(plan: Plan, drone: Drone, aircraft: Aircraft) -> float:
    """The plan's, unless the aircraft's camera is slower."""
    camera = aircraft.camera_for(drone.camera_or(plan.area.camera))
    return max(plan.area.scan_time_s, camera.least_interval_s if camera else 0.0)


def _route(plan: Plan, trip: Trip, aircraft: Aircraft) -> list[RoutePoint]:
    """The waypoints in the air. The aircraft climbs to the first and lands from the last by itself."""
    waypoints = trip.waypoints[0 if trip.starts_airborne else 1 : -1]
    pad_m = plan.pads[trip.drone].alt_m
    places = plan.area.frame.east_north([w.lat for w in waypoints], [w.lon for w in waypoints]).tolist()
    drone, limits = plan.fleet.drone(trip.drone), aircraft.series.limits
    speed_mps, interval_s = drone.speed_mps, picture_interval_s(plan, drone, aircraft)
    route: list[RoutePoint] = []
    for waypoint, (east_m, north_m) in zip(waypoints, places, strict=True):
        place = (east_m, north_m, waypoint.alt_m - pad_m)
        speed_mps = special_values.speed_mps(waypoint.speed_mps or speed_mps)
        speed_mps = min(max(speed_mps, LEAST_SPEED_MPS), limits.top_speed_mps)
        if not route:
            route.append(RoutePoint(waypoint.lat, waypoint.lon, place, _aim_camera(aircraft), speed_mps))
        elif math.dist(place, route[-1].east_north_up_m) >= SAME_PLACE_M:
            route[-1].speed_mps = speed_mps
            if waypoint.pictures and aircraft.payload:
                route[-1].every_m = special_values.trigger_m(speed_mps * interval_s)
            route.append(RoutePoint(waypoint.lat, waypoint.lon, place, [], speed_mps, radius_m=waypoint.radius_m))
        pause_s = waypoint.hold_s / max(waypoint.hover_pictures, 1)
        hovers = pause_s >= (0.001 if waypoint.hover_pictures else LEAST_HOVER_S)
        pause: list[Action] = [("hover", _wpml(hoverTime=pause_s))] if hovers else []
        route[-1].stops |= limits.stops_at_waypoints or waypoint.hold_s > 0
        subject = f"sighting{waypoint.sighting}" if waypoint.sighting else f"cell{waypoint.cell}"
        route[-1].actions += [_photo(subject, aircraft), *pause] * waypoint.hover_pictures or pause
    if len(route) == 1:
        # A route needs two points, so a trip that stays over its pad gets one on the way down.
        east_m, north_m, up_m = route[0].east_north_up_m
        route.append(RoutePoint(route[0].lat, route[0].lon, (east_m, north_m, up_m / 2), [], speed_mps))
    route[-1].actions.append(_tilt_camera(0, aircraft))
    return [replace(point, faces_north=trip.faces_north) for point in route]


def _mission_config(route: list[RoutePoint], aircraft: Aircraft) -> Node:
    """The aircraft keeps to the route when the link is lost, and lands at its end: DJI's way home ignores zones."""
    config = _wpml(
        flyToWaylineMode="safely",
        finishAction="autoLand",
        exitOnRCLost="goContinue",
        executeRCLostAction="hover",
        takeOffSecurityHeight=min(max(route[0].height_m, 2), 1500),
        globalTransitionalSpeed=route[0].speed_mps,
        globalRTHHeight=min(max(20, *(point.height_m for point in route)), 1500),
        droneInfo=_wpml(droneEnumValue=aircraft.drone, droneSubEnumValue=aircraft.drone_variant),
    )
    if aircraft.payload is None:
        return "wpml:missionConfig", [node for node in config if not node[0].endswith("Height")]
    payload = _wpml(payloadEnumValue=aircraft.payload, payloadSubEnumValue=0, payloadPositionIndex=0)
    return "wpml:missionConfig", config + _wpml(payloadInfo=payload)


def _template(route: list[RoutePoint], aircraft: Aircraft) -> Node:
    settings = _wpml(
        templateType="waypoint",
        templateId=0,
        waylineCoordinateSysParam=_wpml(coordinateMode="WGS84", heightMode="relativeToStartPoint"),
        autoFlightSpeed=route[0].speed_mps,
        globalHeight=route[0].height_m,
        caliFlightEnable=0,
        gimbalPitchMode="manual",
        globalWaypointHeadingParam=_heading(route[0]),
        globalWaypointTurnMode=STOP,
        globalUseStraightLine=1,
    )
    payload = _wpml(payloadParam=_wpml(payloadPositionIndex=0, imageFormat=aircraft.lenses))
    return "Folder", [*settings, *_placemarks(route, aircraft, in_template=True), *payload]


def _wayline(route: list[RoutePoint], aircraft: Aircraft, duration_s: float) -> Node:
    distance_m = sum(math.dist(a.east_north_up_m, b.east_north_up_m) for a, b in pairwise(route))
    settings = _wpml(templateId=0, executeHeightMode="relativeToStartPoint", waylineId=0)
    settings += _wpml(distance=distance_m, duration=duration_s, autoFlightSpeed=route[0].speed_mps)
    if aircraft.series.has_start_actions:
        settings += _wpml(startActionGroup=_numbered(_aim_camera(aircraft)))
    return "Folder", [*settings, *_placemarks(route, aircraft, in_template=False)]


def _placemarks(route: list[RoutePoint], aircraft: Aircraft, in_template: bool) -> Iterator[Node]:
    gimbal = _wpml(waypointGimbalHeadingParam=_wpml(waypointGimbalPitchAngle=0, waypointGimbalYawAngle=0))
    for index, (point, groups) in enumerate(zip(route, _action_groups(route, aircraft), strict=True)):
        heading, switches = _heading(point), []
        if in_template:
            heights = _wpml(ellipsoidHeight=point.height_m, height=point.height_m)
            switches = _wpml(useGlobalHeight=0, useGlobalSpeed=0, useGlobalHeadingParam=0, useGlobalTurnParam=0)
        else:
            heights = _wpml(executeHeight=point.height_m)
            heading += _wpml(waypointHeadingAngleEnable=int(point.faces_north))
        children: list[Node] = [
            ("Point", [("coordinates", f"{point.lon:.8f},{point.lat:.8f}")]),
            *_wpml(index=index),
            *heights,
            *_wpml(waypointSpeed=point.speed_mps, waypointHeadingParam=heading, waypointTurnParam=_turn(route, index)),
            *switches,
            *_wpml(useStraightLine=1),
        ]
        yield "Placemark", children + groups + ([] if aircraft.payload else gimbal)


def _action_groups(route: list[RoutePoint], aircraft: Aircraft) -> list[list[Node]]:
    """For each point: what is done there, and the pictures until their distance changes or the aircraft stops."""
    groups: list[list[Node]] = [[] for _ in route]
    numbers = count()

    def add(first: int, last: int, trigger: list[Node], actions: list[Action]) -> None:
        group = _wpml(actionGroupId=next(numbers), actionGroupStartIndex=first, actionGroupEndIndex=last)
        group += _wpml(actionGroupMode="sequence", actionTrigger=trigger)
        groups[first] += _wpml(actionGroup=group + _numbered(actions))

    last = 0
    for index, point in enumerate(route):
        if point.actions:
            add(index, index, _wpml(actionTriggerType="reachPoint"), point.actions)
        if point.every_m and index >= last:
            ends = (k for k in range(index + 1, len(route)) if route[k].actions or route[k].every_m != point.every_m)
            last, trigger = next(ends), _wpml(actionTriggerType="multipleDistance", actionTriggerParam=point.every_m)
            add(index, last, trigger, [_photo("leg", aircraft)])
    return groups


def _numbered(actions: list[Action]) -> list[Node]:
    return [
        ("wpml:action", _wpml(actionId=number, actionActuatorFunc=function, actionActuatorFuncParam=params))
        for number, (function, params) in enumerate(actions)
    ]


def _turn(route: list[RoutePoint], index: int) -> list[Node]:
    """The first and last points always have actions. The turns at the two ends of a leg must not meet."""
    point = route[index]
    if point.actions or point.stops:
        return _wpml(waypointTurnMode=STOP, waypointTurnDampingDist=0)
    leg_m = min(math.dist(point.east_north_up_m, route[other].east_north_up_m) for other in (index - 1, index + 1))
    radius_m = min(max(point.radius_m, ACCEPTANCE_RADIUS_M), 0.4 * leg_m)
    return _wpml(waypointTurnMode=TURN, waypointTurnDampingDist=radius_m)


def _heading(point: RoutePoint) -> list[Node]:
    return _wpml(
        waypointHeadingMode="smoothTransition" if point.faces_north else "followWayline",
        waypointHeadingAngle=0,
        waypointPoiPoint="0.000000,0.000000,0.000000",
        waypointHeadingPathMode="followBadArc",
        waypointHeadingPoiIndex=0,
    )


def _photo(suffix: str, aircraft: Aircraft) -> Action:
    if aircraft.payload is None:
        return "takePhoto", _wpml(payloadPositionIndex=0, useGlobalPayloadLensIndex=0)
    # The template's imageFormat names the same lenses, for an aircraft that takes no choice from a single action.
    from_template = int(not aircraft.series.chooses_lens)
    return "takePhoto", _wpml(
        fileSuffix=suffix,
        payloadPositionIndex=0,
        useGlobalPayloadLensIndex=from_template,
        payloadLensIndex=aircraft.lenses,
    )


def _aim_camera(aircraft: Aircraft) -> list[Action]:
    """Straight down, and with no zoom where that would narrow the wide lens."""
    actions = [_tilt_camera(-90, aircraft)]
    if wide_mm := aircraft.series.wide_mm:
        actions.append(("zoom", _wpml(focalLength=wide_mm, payloadPositionIndex=0)))
    return actions


def _tilt_camera(pitch_deg: float, aircraft: Aircraft) -> Action:
    return "gimbalRotate", _wpml(
        gimbalHeadingYawBase="north" if aircraft.payload else "aircraft",
        gimbalRotateMode="absoluteAngle",
        gimbalPitchRotateEnable=1,
        gimbalPitchRotateAngle=pitch_deg,
        gimbalRollRotateEnable=0,
        gimbalRollRotateAngle=0,
        gimbalYawRotateEnable=0,
        gimbalYawRotateAngle=0,
        gimbalRotateTimeEnable=0,
        gimbalRotateTime=0,
        payloadPositionIndex=0,
    )


def _wpml(**elements: str | float | list[Node]) -> list[Node]:
    return [(f"wpml:{tag}", content) for tag, content in elements.items()]
