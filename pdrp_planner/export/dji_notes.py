"""What the pilot of a DJI aircraft must know of its files, and where they fall short of the plan."""

import inspect
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pdrp_planner.errors import InputError
from pdrp_planner.export.dji import picture_interval_s
from pdrp_planner.export.dji_aircraft import AS_PLANNED, Aircraft, aircraft_on
from pdrp_planner.export.names import trip_title
from pdrp_planner.plans.camera_limits import camera_on
from pdrp_planner.plans.energy import energy_profile, loads_of
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.timing import motion_of
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem import legs
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import Camera

USUAL_HEIGHT_LIMIT_M = 120
"""Above the take-off point, which is how a DJI aircraft counts its own limit."""
ON_TIME_S = 1.0
ALIKE = 0.98
"""A lens with this share of the planned one's view or pixels is as good."""

_stop_time = inspect.unwrap(legs.stop_time)  # Uncompiled: an export should not wait for numba.


def pilot_notes(plan: Plan, drone: Drone, vehicle: str = AS_PLANNED, lens: str | None = None) -> list[str]:
    """The gravest first. None for a drone that has no trips."""
    trips = plan.trips_of(drone.name)
    if not trips:
        return []
    aircraft = aircraft_on(plan, trips[0], vehicle, lens)
    notes = [*_on_lateness(plan, drone, trips, aircraft), *_on_heights(plan, drone, trips), *_on_the_route(aircraft)]
    for trip in {trip.lens: trip for trip in trips}.values():
        aircraft, planned = aircraft_on(plan, trip, vehicle, lens), camera_on(plan.area, drone, trip)
        notes += [*_on_another_camera(plan, drone, aircraft, planned), *_on_the_camera(plan, drone, aircraft)]
    return list(dict.fromkeys(notes))


def refuse_too_late(plan: Plan, trip: Trip, aircraft: Aircraft) -> None:
    """No warning is enough for a file that empties the battery, or that may meet another drone."""
    drone, late_s = plan.fleet.drone(trip.drone), _late_s(plan, trip, aircraft)
    if late_s <= ON_TIME_S:
        return
    if _reserve_used_s(drone, trip, late_s) >= drone.endurance_s * drone.reserve:
        harm = "its battery would be empty"
    elif late_s > plan.area.safety.time_margin_s and any(trip.id in pair for pair in plan.timed_pairs):
        harm = "only timing keeps it from another drone"
    else:
        return
    raise InputError(
        f"{_why_late(aircraft)}, so {trip_title(trip)} would be {late_s:.0f} s late, and {harm}. "
        f"Nothing was exported. {_plan_again(plan, drone, aircraft)}"
    )


def _late_s(plan: Plan, trip: Trip, aircraft: Aircraft) -> float:
    """At the landing, by the plan's own model of the drone. Zero if the trip was planned for such an aircraft."""
    top_mps, always_stops = aircraft.series.limits
    motion, waypoints = motion_of(plan.area, plan.fleet.drone(trip.drone)), trip.waypoints
    places = plan.area.frame.east_north([w.lat for w in waypoints], [w.lon for w in waypoints]).tolist()
    late_s = 0.0
    for (start, end), ends in zip(pairwise(waypoints), pairwise(places), strict=True):
        if not end.speed_mps:
            continue
        length_m, speed_mps = math.dist(*ends), min(end.speed_mps, top_mps)
        planned_loss_s = end.t_s - start.t_s - start.hold_s - length_m / end.speed_mps
        loss_s = _stop_time(motion, length_m, speed_mps) if always_stops else 0.0
        late_s += length_m / speed_mps - length_m / end.speed_mps + max(loss_s - max(planned_loss_s, 0.0), 0.0)
    return late_s


def _reserve_used_s(drone: Drone, trip: Trip, late_s: float) -> float:
    charge_s = drone.usable_s if trip.charge_s is None else trip.charge_s
    return float(energy_profile(drone, trip)[-1]) + late_s * loads_of(drone).cruise - charge_s


def _on_lateness(plan: Plan, drone: Drone, trips: Sequence[Trip], aircraft: Aircraft) -> Iterator[str]:
    late_s = [_late_s(plan, trip, aircraft) for trip in trips]
    if max(late_s) > ON_TIME_S:
        used_s = max(_reserve_used_s(drone, trip, seconds) for trip, seconds in zip(trips, late_s, strict=True))
        reserve = f", and use {used_s:.0f} s of the battery's reserve" if used_s > ON_TIME_S else ""
        yield (
            f"{_why_late(aircraft)}, so a trip will land up to {max(late_s):.0f} s later than planned{reserve}. "
            f"{_plan_again(plan, drone, aircraft)}"
        )


def _why_late(aircraft: Aircraft) -> str:
    top_mps, always_stops = aircraft.series.limits
    return f"The aircraft flies at most {top_mps:g} m/s over the ground" + " and stops at each waypoint" * always_stops


def _plan_again(plan: Plan, drone: Drone, aircraft: Aircraft) -> str:
    if camera := aircraft.camera_for(drone.camera_or(plan.area.camera)):
        return f"Plan again with camera.model: {camera.model}."
    like = "m3e-wide" if aircraft.payload else "mini4pro-wide"
    return f"Plan again with camera.model: {like}, and beside it your camera's own diagonal_deg and pixels."


def _on_heights(plan: Plan, drone: Drone, trips: Sequence[Trip]) -> Iterator[str]:
    heights_m = [w.alt_m - plan.pads[drone.name].alt_m for trip in trips for w in trip.waypoints]
    if (highest_m := math.ceil(max(heights_m) - 0.01)) > USUAL_HEIGHT_LIMIT_M:
        yield (
            f"A route climbs to {highest_m} m above the pad. The aircraft's height limit counts from the pad too, and "
            f"one of {USUAL_HEIGHT_LIMIT_M} m may stop it, or keep it nearer to the ground and to other drones. "
            "Raise the limit where you may, or else plan from a higher pad."
        )
    if (depth_m := round(-min(heights_m))) > 0:
        yield f"A route goes {depth_m} m below the pad, where the ground may block the link."


def _on_the_route(aircraft: Aircraft) -> Iterator[str]:
    yield "If the link is lost, the aircraft flies the rest of its route, and then lands on its pad."
    height = "the height of the route's highest point" if aircraft.payload else "the height that is set in DJI Fly"
    yield (
        f"A return home, also one for a low battery, flies straight at {height}. "
        "It knows nothing of zones, other drones or higher ground."
    )
    if aircraft.payload is None:
        yield "Do not edit or save these routes in DJI Fly, which would curve them. Check that it draws straight legs."


def _on_another_camera(plan: Plan, drone: Drone, aircraft: Aircraft, planned: Camera) -> Iterator[str]:
    camera = aircraft.camera_for(planned)
    if camera is None:
        width_m, length_m = _shown_m(planned)
        yield (
            f"The figures of this aircraft's camera are not known. Check that it takes a picture every "
            f"{plan.area.scan_time_s:g} s, which shows {width_m:.0f} × {length_m:.0f} m from {planned.height_m:g} m."
        )
    elif shortfalls := list(_shortfalls(planned, camera, plan.area.scan_time_s)):
        yield (
            f"The {camera.model} camera {', and '.join(shortfalls)}. It will find less than the plan says. "
            f"{_plan_again(plan, drone, aircraft)}"
        )


def _shortfalls(planned: Camera, camera: Camera, scan_time_s: float) -> Iterator[str]:
    if camera.least_interval_s > scan_time_s:
        yield f"needs an interval of {camera.least_interval_s:g} s between pictures where {scan_time_s:g} s was planned"
    shown_m, planned_m = _shown_m(camera), _shown_m(planned)
    if any(side_m < ALIKE * wanted_m for side_m, wanted_m in zip(shown_m, planned_m, strict=True)):
        yield "shows {:.0f} × {:.0f} m of ground where {:.0f} × {:.0f} m was planned".format(*shown_m, *planned_m)
    if planned.pixels:
        share = planned.pixel_cm / camera.at(planned.height_m).pixel_cm
        if share < ALIKE:
            yield f"has {100 * share:.0f} % of the planned pixels along a person"


def _shown_m(camera: Camera) -> tuple[float, float]:
    return camera.footprint or (2 * camera.radius_m, 2 * camera.radius_m)


def _on_the_camera(plan: Plan, drone: Drone, aircraft: Aircraft) -> Iterator[str]:
    series = aircraft.series
    if aircraft.payload is None and any(trip.has_picture_legs for trip in plan.trips_of(drone.name)):
        interval_s = picture_interval_s(plan, drone, aircraft)
        yield f"DJI Fly cannot trigger by distance. Start timed shots, one every {interval_s:g} s."
    if not series.chooses_lens and aircraft.lenses != "ir":
        yield "Keep the wide view on the screen, with no zoom: the aircraft may store the view that the screen shows."
    if "ir" in aircraft.lenses.split(","):
        yield "Keep the thermal view at its widest, since the file cannot reset its zoom."
    if not series.has_start_actions:
        yield "Before you resume a paused route, point the camera straight down: the file cannot do it."
    if series.pans:
        yield "Centre the gimbal before you start or resume a route: the file does not pan it."
