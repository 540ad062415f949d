"""What the bridge of uav1 knows of its peers, drawn by hand."""

from dataclasses import replace

from pdrp_planner.plans.timed_path import TimedPath
from pdrp_planner.traffic.peers import Peers
from pdrp_planner.traffic.status import DroneStatus, RoutePoint, State
from support.searches import HOME, place

SILENT_AFTER_S, STALE_AFTER_S, SKEW_S = 10.0, 600.0, 0.5


def peers_of(plan, *statuses):
    peers = Peers("uav1", SILENT_AFTER_S, STALE_AFTER_S, SKEW_S)
    peers.set_plan(plan)
    for status in statuses:
        peers.hear(status, plan.start_time.timestamp() + status.t_s)
    return peers


def parked(plan, drone, t_s=0.0, **fields):
    lat, lon, alt_m = plan.pads[drone]
    status = DroneStatus(drone, t_s, State.ON_PAD, plan.plan_id, plan.revision, t_s, lat, lon, alt_m, battery=1.0)
    return replace(status, **fields)


def claiming(plan, drone, t_s=0.0, **fields):
    return parked(plan, drone, t_s, **{"next_trip_id": f"{drone}-1", "claimed_s": t_s} | fields)


def aloft(plan, drone, progress, t_s=0.0, **fields):
    """This many waypoints along its first trip."""
    trip = plan.trips_of(drone)[0]
    east, north, alt_m = TimedPath(HOME, trip.waypoints).position(progress)
    flying = {"state": State.FLYING, "airborne": True, "trip_id": trip.id, "trips_flown": (trip.id,)}
    return parked(plan, drone, t_s, progress=progress, **flying | at(east, north, alt_m) | fields)


def route(*points, from_s=0.0):
    """Of (east, north, altitude), 20 s apart."""
    return tuple(RoutePoint(from_s + 20 * k, **place(*p[:2]), alt_m=p[2]) for k, p in enumerate(points))


def at(east_m, north_m, alt_m=40.0):
    return place(east_m, north_m) | {"alt_m": alt_m}
