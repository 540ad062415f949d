"""Plans drawn by hand, in metres east and north of the first pad, with no solver."""

from dataclasses import replace

from pdrp_planner.plans.check import check_plan
from pdrp_planner.plans.plan import Pad, Plan
from pdrp_planner.plans.timing import timed
from pdrp_planner.plans.trip import Trip, Waypoint
from support.searches import START, area_of, fleet_of, place

CELLS = [(200, 0), (400, 0), (400, 200), (200, 300)]
PADS = {"uav1": (0, 0), "uav2": (0, 300), "uav3": (0, -300)}
ROUND = [(200, 0), (400, 0), (400, 200)]
"""From the pad of uav1 in calm air: up until 27.0 s, scans at 53.1, 80.2 and 107.3 s, down from 159.1 to 200.5 s."""


def empty_plan(drones=1, pad_m=0.0, fleet=None, **area):
    """`fleet` has keys for every drone. By default each has 480 s above a reserve of 120 s."""
    names = list(PADS)[:drones]
    pads = {name: Pad(**place(*PADS[name]), alt_m=pad_m) for name in names}
    fleet = fleet_of(drones, [PADS[name] for name in names], **fleet or {})
    return Plan(area_of(CELLS, **area), fleet, pads, START, (), upper_bound=40.0)


def flying(plan, corners=ROUND, drone="uav1", start_s=0.0, alt_m=40.0, origin=None, scans=1, **fields):
    """The plan with a further trip, which scans at each corner that is a cell. A corner may have an altitude.

    With `origin`, which is (east, north, altitude), the trip starts there in the air.
    """
    pad = Waypoint(start_s, *plan.pads[drone])
    top = replace(pad, alt_m=alt_m)
    path = [Waypoint(start_s, **place(*origin[:2]), alt_m=origin[2])] if origin else [pad, top]
    for east, north, *own_m in corners:
        stop = {"cell": CELLS.index((east, north)), "scans": scans, "hold_s": scans} if (east, north) in CELLS else {}
        path.append(Waypoint(0.0, **place(east, north), alt_m=own_m[0] if own_m else alt_m, **stop))
    waypoints = timed(plan.area, plan.fleet.drone(drone), [*path, top, pad], takes_off=not origin)
    fields = {"id": f"{drone}-{len(plan.trips_of(drone)) + 1}", "planned_in": plan.revision} | fields
    trip = Trip(drone=drone, waypoints=waypoints, starts_airborne=bool(origin), **fields)
    return replace(plan, trips=(*plan.trips, trip))


def searching(plan, corners, drone="uav1", start_s=0.0, alt_m=40.0, radius_m=10.0, cells=(0,)):
    """The plan, as a moving one, with a further trip that takes pictures all the way. A corner may have scans."""
    area, pad = replace(plan.area, scanning="moving"), Waypoint(start_s, *plan.pads[drone])
    top, path = replace(pad, alt_m=alt_m), []
    for east, north, *scans in corners:
        own = {"cell": 0, "scans": scans[0], "hold_s": scans[0]} if scans else {"radius_m": radius_m}
        path.append(Waypoint(0.0, **place(east, north), alt_m=alt_m, pictures=True, **own))
    waypoints = timed(area, plan.fleet.drone(drone), [pad, top, *path, replace(top, pictures=True), pad], True)
    trip = Trip(f"{drone}-{len(plan.trips_of(drone)) + 1}", drone, waypoints, cells=cells)
    return replace(plan, area=area, trips=(*plan.trips, trip))


def revised(plan, at_s=0.0):
    """The next revision, in which every trip has kept to its times."""
    trips = [replace(t, waypoints_flown=sum(w.t_s + w.hold_s < at_s for w in t.waypoints)) for t in plan.trips]
    return replace(plan, revision=plan.revision + 1, made_at_s=at_s, trips=tuple(trips))


def with_trip(plan, index=0, **fields):
    trips = list(plan.trips)
    trips[index] = replace(trips[index], **fields)
    return replace(plan, trips=tuple(trips))


def with_waypoint(plan, index, trip=0, **fields):
    waypoints = list(plan.trips[trip].waypoints)
    waypoints[index] = replace(waypoints[index], **fields)
    return with_trip(plan, trip, waypoints=tuple(waypoints))


def with_leg(plan, index, seconds):
    """The first trip's leg to waypoint `index` takes this long, and all after it moves."""
    points = plan.trips[0].waypoints
    by_s = seconds - (points[index].t_s - points[index - 1].t_s - points[index - 1].hold_s)
    return with_trip(plan, waypoints=(*points[:index], *(replace(w, t_s=w.t_s + by_s) for w in points[index:])))


def with_area(plan, **fields):
    """`no_fly` and `keep_in` are shapes in metres."""
    drawn = area_of(CELLS, **fields)
    return replace(plan, area=replace(plan.area, **{key: getattr(drawn, key) for key in fields}))


def with_drones(plan, **fields):
    drones = tuple(drone.model_copy(update=fields) for drone in plan.fleet.drones)
    return replace(plan, fleet=plan.fleet.model_copy(update={"drones": drones}))


def faults(plan, *claims, **options):
    return [f"{fault.rule}: {fault.message}" for fault in check_plan(plan, *claims, **options)]


def rules(plan, **options):
    return {fault.rule for fault in check_plan(plan, **options)}
