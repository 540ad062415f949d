"""A plan as missions, locks and one whole document."""

import functools
import gzip
import json
import math
import zlib
from array import array

from builtin_interfaces.msg import Time
from transforms3d.euler import euler2quat

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.operation.stages import Stage
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.plan_file import plan_from_dict, plan_json
from pdrp_planner.plans.trip import Trip, Waypoint
from pdrp_planner.ros.messages.fields import map_header, seconds_and_nanoseconds, time_message


def mission_message(plan: Plan, drone: str, stamp: Time) -> msg.Mission:
    """Empty for a drone that is not in the plan."""
    trips = [_trip_message(plan, trip) for trip in plan.trips_of(drone)]
    return msg.Mission(header=map_header(stamp), plan_id=plan.plan_id, revision=plan.revision, drone=drone, trips=trips)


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


def _trip_message(plan: Plan, trip: Trip) -> msg.Trip:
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
