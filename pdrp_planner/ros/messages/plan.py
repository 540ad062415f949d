"""A plan as missions, locks and one whole document."""

import functools
import gzip
import json
import math
import zlib
from array import array
from collections import defaultdict
from collections.abc import Iterable

from builtin_interfaces.msg import Time
from transforms3d.euler import euler2quat

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.operation.stages import Stage
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.plan_file import plan_from_dict, plan_json
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.ros.messages.area import flight_fields
from pdrp_planner.ros.messages.fields import map_header, seconds_and_nanoseconds, time_message
from pdrp_planner.ros.messages.fleet import drone_message

OtherTrips = dict[str, list[msg.OtherTrip]]
"""By the id of the trip that must mind them."""


def mission_messages(plan: Plan, drones: Iterable[str], stamp: Time) -> list[msg.Mission]:
    """One for each of `drones`. A drone that is not in the plan gets no trips, no vehicle and no pad."""
    area, (waits_for, crosses) = plan.area, _other_trips(plan)
    vehicles = {drone.name: drone for drone in plan.fleet.drones}
    shared = {
        "header": map_header(stamp),
        "plan_id": plan.plan_id,
        "revision": plan.revision,
        "start_time": time_message(plan.start_time),
        "scanning": area.scanning,
        **flight_fields(area),
    }
    return [
        msg.Mission(
            drone=name,
            trips=[_trip_message(plan, trip, waits_for, crosses) for trip in plan.trips_of(name)],
            vehicle=[drone_message(vehicles[name])] if name in vehicles else [],
            pad=[float(value) for value in plan.pads.get(name, ())],
            **shared,
        )
        for name in drones
    ]


def locks_message(plan: Plan, stamp: Time) -> msg.LockSchedule:
    moments = {t_s for lock in plan.locks for t_s in (lock.from_s, lock.until_s)}
    times = {t_s: time_message(plan.start_time, t_s) for t_s in moments}
    locks = [
        msg.Lock(cell=int(lock.cell), drone=lock.drone, start=times[lock.from_s], end=times[lock.until_s])
        for lock in plan.locks
    ]
    return msg.LockSchedule(header=map_header(stamp), plan_id=plan.plan_id, revision=plan.revision, locks=locks)


def document_message(plan: Plan, stamp: Time) -> msg.PlanDocument:
    packed = array("B", gzip.compress(plan_json(plan), compresslevel=1))
    return msg.PlanDocument(header=map_header(stamp), plan_id=plan.plan_id, revision=plan.revision, plan_json_gz=packed)


def operation_message(plan: Plan | None, stage: Stage) -> msg.Operation:
    """Without a header."""
    if plan is None:
        return msg.Operation(state=stage.value)
    lost, down = list(plan.ledger.lost), list(plan.ledger.down)
    return msg.Operation(plan_id=plan.plan_id, state=stage.value, revision=plan.revision, lost=lost, down=down)


def read_document(message: msg.PlanDocument) -> Plan:
    try:
        data = json.loads(gzip.decompress(message.plan_json_gz))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(f"pdrp/plan_document: plan_json_gz is not plan.json in gzip ({error}).") from error
    return plan_from_dict(data)


def _other_trips(plan: Plan) -> tuple[OtherTrips, OtherTrips]:
    """Those that each trip waits for, and those that it crosses.

    A drone flies its trips in order, so it is enough to wait for the last of each drone's.
    """
    trips = {trip.id: trip for trip in plan.trips}
    named = {trip.id: msg.OtherTrip(drone=trip.drone, trip_id=trip.id) for trip in plan.trips}
    last: dict[str, dict[str, msg.OtherTrip]] = defaultdict(dict)
    ordered = (pair for pair in plan.ordered_pairs if pair[0] in trips)
    for first, second in sorted(ordered, key=lambda pair: trips[pair[0]].start_s):
        last[second][trips[first].drone] = named[first]
    crosses: OtherTrips = defaultdict(list)
    for one, other in plan.timed_pairs:
        if one in trips and other in trips:
            crosses[one].append(named[other])
            crosses[other].append(named[one])
    return {trip_id: list(by_drone.values()) for trip_id, by_drone in last.items()}, crosses


def _trip_message(plan: Plan, trip: Trip, waits_for: OtherTrips, crosses: OtherTrips) -> msg.Trip:
    east_north = plan.area.frame.east_north([w.lat for w in trip.waypoints], [w.lon for w in trip.waypoints])
    waypoints = [_waypoint_message(plan, w, *xy) for w, xy in zip(trip.waypoints, east_north.tolist(), strict=True)]
    return msg.Trip(
        id=trip.id,
        layer=int(trip.layer),
        height_m=float(trip.height_m),
        starts_airborne=trip.starts_airborne,
        waypoints_flown=int(trip.waypoints_flown),
        waypoints=waypoints,
        lens=trip.lens or "",
        facing=msg.Trip.NORTH if trip.faces_north else msg.Trip.COURSE if trip.footprint else msg.Trip.ANY,
        waits_for=waits_for.get(trip.id, []),
        crosses=crosses.get(trip.id, []),
    )


def _waypoint_message(plan: Plan, waypoint: Waypoint, east_m: float, north_m: float) -> msg.Waypoint:
    message = msg.Waypoint(
        latitude=float(waypoint.lat),
        longitude=float(waypoint.lon),
        altitude_amsl_m=float(waypoint.alt_m),
        hold_s=float(waypoint.hold_s),
        cell=msg.Waypoint.NO_CELL if waypoint.cell is None else int(waypoint.cell),
        scans=int(waypoint.scans),
        sighting=int(waypoint.sighting),
        speed_mps=float(waypoint.speed_mps),
        heading_deg=float(waypoint.heading_deg),
        pictures=bool(waypoint.pictures),
        radius_m=float(waypoint.radius_m),
    )
    # A message builds its nested ones even where they are given, so filling those in takes half the time.
    arrival, position, facing = message.arrival, message.pose.position, message.pose.orientation
    arrival.sec, arrival.nanosec = seconds_and_nanoseconds(plan.start_time, waypoint.t_s)
    position.x, position.y, position.z = east_m, north_m, float(waypoint.alt_m)
    facing.w, facing.x, facing.y, facing.z = _facing(waypoint.heading_deg)
    return message


@functools.lru_cache(maxsize=4096)
def _facing(heading_deg: float) -> tuple[float, ...]:
    """w, x, y and z. A heading turns clockwise from north, and a yaw counter-clockwise from east (REP 103)."""
    return tuple(euler2quat(0, 0, math.radians(90 - heading_deg)).tolist())
