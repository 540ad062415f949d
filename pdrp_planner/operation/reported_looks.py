"""The looks that the drones have reported, and a plan that is up to date with them."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pdrp_planner.belief.looks import Look, Source, Stop
from pdrp_planner.operation.fleet_state import FleetState
from pdrp_planner.plans.history import EARLIER_TRIPS, History
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import Span, beyond, joined, looks_along
from pdrp_planner.plans.timed_path import TimedPath

SNAPSHOT_S = 5.0
"""A revision may have counted a stop that ended this long after its own time."""


def as_reported(plan: Plan, state: FleetState) -> Plan:
    """The plan with all that has been searched by now, and without the trips that have landed."""
    flying = {status.trip_id for status in state.statuses.values()}
    trips = tuple(trip for trip in plan.trips if trip.id in flying or trip.id not in state.begun)
    return replace(plan, trips=trips, history=history_by_now(plan, state))


def history_by_now(plan: Plan, state: FleetState, longest_s: float = math.inf) -> History:
    """The plan's history with the looks that it lacks. A new strip lasts at most `longest_s`."""
    history = plan.history
    if plan.area.moving:  # Its hovers are told as stops too, but count with the spans that hold them.
        known = [span for span in state.all_spans if span.trip_id in state.trips]
        spans = [part for span in known for part in beyond(span, history.spans)]
        looks = [look for span in spans for look in _strips(plan, state, span, longest_s)]
    else:
        spans, looks = [], list(_new_stops(history, state))
    views = {name: _view(plan, state, name, drone) for name, drone in {(k.trip_id, k.drone) for k in looks}}
    added = (look._replace(source=Source.REPORTED, **views[look.trip_id]) for look in looks)
    return replace(history, looks=(*history.looks, *added), spans=joined((*history.spans, *spans)))


def _new_stops(history: History, state: FleetState) -> Iterator[Look]:
    """Bridges repeat their stops. A plan of version 1 or 2 has counted some without saying which: a cell's first."""
    unnamed, unnamed_until_s = Counter[int](), -math.inf
    for look in history.looks:
        if look.trip_id == EARLIER_TRIPS and isinstance(look.footprint, Stop):
            unnamed[look.footprint.cell] += look.footprint.pictures
            unnamed_until_s = max(unnamed_until_s, look.t_s + SNAPSHOT_S)
    news = (told for key, told in state.stops.items() if key not in history.stops and told[0].scans)
    for scan, drone in sorted(news, key=lambda told: told[0].t_s):
        if scan.t_s <= unnamed_until_s and unnamed[scan.cell] > 0:
            unnamed[scan.cell] -= scan.scans
        else:
            yield Look(scan.t_s, drone, Stop(scan.cell, scan.scans, scan.waypoint), trip_id=scan.trip_id)


def _strips(plan: Plan, state: FleetState, span: Span, longest_s: float) -> Iterator[Look]:
    """Each is as late against the trip's timetable as the drone was when it first told of that place."""
    trip = state.trips[span.trip_id]
    places, told_s = zip(*sorted(state.spans_told_s[trip.id]), strict=True)
    planned_s = TimedPath(plan.area.frame, trip.waypoints).planned_s(places).tolist()
    for look in looks_along(plan.area, trip, span.start, span.end, longest_s):
        first = min(bisect_left(planned_s, look.t_s - 1e-6), len(places) - 1)
        yield look._replace(t_s=look.t_s + told_s[first] - planned_s[first])


def _view(plan: Plan, state: FleetState, trip_id: str, name: str) -> dict[str, Any]:
    """The pixel and the lens of a trip's looks. Where they count, those of an unknown trip are the coarsest."""
    area, trip = plan.area, state.trips.get(trip_id)
    if trip and trip.lens:
        return {"pixel_cm": trip.pixel_cm, "lens": trip.lens}
    camera = next((drone.camera_or(area.camera) for drone in plan.fleet.drones if drone.name == name), area.camera)
    if area.sight:
        return {"pixel_cm": round(camera.at(area.safety.max_height_m).pixel_cm, 2), "lens": camera.kind}
    return {"pixel_cm": round(camera.at(trip.height_m).pixel_cm, 2) if trip and trip.height_m > 0 else 0.0}
