"""`DroneStatus`, the message, mirrors the operation's dataclass of that name."""

import dataclasses
import math
from array import array
from collections.abc import Iterator

from builtin_interfaces.msg import Time

import pdrp_planner.msg as msg
from pdrp_planner.errors import InputError
from pdrp_planner.plans.strips import Span
from pdrp_planner.plans.timed_path import JUST_LEFT
from pdrp_planner.ros.messages import fields
from pdrp_planner.traffic.status import DroneStatus, RoutePoint, Scan, State

_RENAMED = {"lat": "latitude", "lon": "longitude", "alt_m": "altitude_amsl_m"}
_SCALARS = [
    (field.name, _RENAMED.get(field.name, field.name), field.type)
    for field in dataclasses.fields(DroneStatus)
    if field.type in (str, int, float, bool)
]
_OPTIONAL = [field.name for field in dataclasses.fields(DroneStatus) if field.type == float | None]
_TEXTS = [field.name for field in dataclasses.fields(DroneStatus) if field.type == tuple[str, ...]]
_ROUTE = ("route_t_s", "route_latitude", "route_longitude", "route_altitude_amsl_m")
_SCANS = ("scan_trip_id", "scan_waypoint", "scan_cell", "scan_count", "scan_t_s")
_SPANS = ("span_trip_id", "span_start", "span_end")
LONGEST_OPERATION_S = 1e9
"""Over thirty years. A larger time is POSIX time."""


def status_message(status: DroneStatus, stamp: Time) -> msg.DroneStatus:
    message = msg.DroneStatus(header=fields.map_header(stamp), state=status.state.value)
    for name, key, kind in _SCALARS:
        setattr(message, key, kind(getattr(status, name)))
    for name in _OPTIONAL:
        setattr(message, name, array("d", fields.optional(getattr(status, name))))
    for name in _TEXTS:
        setattr(message, name, list(getattr(status, name)))
    message.spares_s = array("d", status.spares_s)
    for keys, rows in ((_ROUTE, status.route), (_SCANS, status.scans), (_SPANS, status.spans)):
        for key, column in zip(keys, zip(*rows, strict=True), strict=False):
            getattr(message, key).extend(column)
    return message


def read_status(message: msg.DroneStatus, drone: str) -> DroneStatus:
    """The status that came on the topic of `drone`."""
    source = f"{drone}/status"
    if message.drone != drone:
        raise InputError(f"{source}: drone is '{message.drone}'. Publish each drone's status on its own topic.")
    try:
        state = State(message.state)
    except ValueError:
        states = ", ".join(state.value for state in State)
        raise InputError(f"{source}: state is '{message.state}'. Give one of {states}.") from None
    values = {name: getattr(message, key) for name, key, _ in _SCALARS}
    values |= {name: fields.read_optional(getattr(message, name)) for name in _OPTIONAL}
    values |= {name: tuple(getattr(message, name)) for name in _TEXTS}
    sums = {key: sum(getattr(message, key)) for key in (*_ROUTE, "scan_t_s", "spares_s")}
    for name, value in (values | sums).items():
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{source}: {_RENAMED.get(name, name)} holds NaN or infinity. Give finite numbers.")
    if abs(message.latitude) > 90 or abs(message.longitude) > 180:
        raise InputError(f"{source}: latitude or longitude is off the globe. Give WGS84 degrees.")
    for keys in (_ROUTE, _SCANS, _SPANS):
        if len({len(getattr(message, key)) for key in keys}) > 1:
            raise InputError(f"{source}: the lengths of {', '.join(keys)} disagree. Give them all the same length.")
    if message.t_s > LONGEST_OPERATION_S:  # Once taken, it would make every correct status look old.
        raise InputError(f"{source}: t_s is {message.t_s:.0f}. Count the seconds from the mission's start_time.")
    if state in (State.FLYING, State.HOLDING) and message.waypoints_flown:
        # A whole number means the arrival there, so a hover that is finished would still lie ahead.
        values["progress"] = max(message.progress, message.waypoints_flown - 1 + JUST_LEFT)
    values["alerts"] += tuple(f"sends a status {words}" for words in _slips(message, state))
    return DroneStatus(
        **values,
        state=state,
        spares_s=tuple(message.spares_s),
        route=tuple(map(RoutePoint, *(getattr(message, key) for key in _ROUTE))),
        scans=tuple(map(Scan, *(getattr(message, key) for key in _SCANS))),
        spans=tuple(map(Span, *(getattr(message, key) for key in _SPANS))),
    )


def _slips(message: msg.DroneStatus, state: State) -> Iterator[str]:
    """What another controller may get wrong, and a bridge never does.

    They are alerts and not errors, since the status still tells where a drone is.
    """
    if not len(message.heard_s) and state is not State.SILENT:
        yield "with no heard_s, so its place and battery are ignored"
    if message.trip_id and not message.plan_id:
        yield "with no plan_id, so its trip and scans are ignored"
    if not 0 <= message.battery < 2:  # A bridge allows for a pack's sag, and may so give a little over 1.
        yield "whose battery is not a share from 0 to 1"
    if state is State.FLYING and message.airborne:
        if not message.trip_id:
            yield "with no trip_id in flight, so it gets no trips"
        elif message.waypoints_flown > 1 and message.trip_id not in message.trips_flown:
            yield f"whose trips_flown lacks {message.trip_id}, so that trip never counts as flown"
        if message.charge_s == 0 and message.battery > 0.9:
            yield "with no charge_s, so its battery counts as spent"
