"""The formats, and the files that a plan becomes in each."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pdrp_planner.export.dji import dji_kmz, route_in
from pdrp_planner.export.dji_aircraft import AIRCRAFT, AS_PLANNED, aircraft_on
from pdrp_planner.export.dji_notes import pilot_notes, refuse_too_late
from pdrp_planner.export.geojson import geojson_trip
from pdrp_planner.export.kml import kml_trip
from pdrp_planner.export.names import trip_file
from pdrp_planner.export.qgc import FIRMWARE_TYPES, qgc_plan
from pdrp_planner.export.timetable import timetable
from pdrp_planner.export.wpl import wpl_mission
from pdrp_planner.mavlink.fence import trip_fences
from pdrp_planner.plans.check import unfit_to_load
from pdrp_planner.plans.plan import Plan

Warn = Callable[[str], None]
TIMETABLE = Path("timetable.csv")


class Choices(NamedTuple):
    vehicle: str = ""
    lens: str | None = None


class Format(NamedTuple):
    suffix: str
    contents: Callable[[Plan, Choices, Warn], Sequence[str | bytes]]
    """One content a trip, or one in all."""
    vehicles: tuple[str, ...] = ()
    """The first is the default. A format with none is only to look at."""
    essence: Callable[[bytes], object] | None = None
    """What tells one trip's file from another's, where it is the same for all choices."""

    def files(self, plan: Plan, choices: Choices, warn: Warn) -> dict[Path, bytes]:
        if self.vehicles and (withheld := unfit_to_load(plan)):
            for name, why in withheld.items():
                warn(f"{name} is under way and gets no file, since it is not safe to fly from its start: {why}.")
            plan = replace(plan, trips=tuple(trip for trip in plan.trips if trip.id not in withheld))
        per_trip = [trip_file(trip, self.suffix) for trip in plan.trips]
        paths = [TIMETABLE] if self.suffix == TIMETABLE.suffix else per_trip
        contents = [text.encode() if isinstance(text, str) else text for text in self.contents(plan, choices, warn)]
        return dict(zip(paths, contents, strict=True))


def _qgc(plan: Plan, choices: Choices, warn: Warn) -> list[str]:
    fences = trip_fences(plan.trips, plan.area.no_fly, plan.area.keep_in, plan.area.frame)
    for trip, fence in zip(plan.trips, fences, strict=True):
        if fence.warning:
            warn(f"{trip_file(trip, '.plan')} has no geofence: {fence.warning}.")
    own = {drone.name: drone.autopilot for drone in plan.fleet.drones if choices.vehicle == AS_PLANNED}
    return [
        qgc_plan(plan, trip, fence, own.get(trip.drone, choices.vehicle))
        for trip, fence in zip(plan.trips, fences, strict=True)
    ]


def _wpl(plan: Plan, choices: Choices, warn: Warn) -> list[str]:
    _warn_of_no_fence(plan, warn)
    return [wpl_mission(plan, trip) for trip in plan.trips]


def _dji(plan: Plan, choices: Choices, warn: Warn) -> list[bytes]:
    aircraft = {trip.id: aircraft_on(plan, trip, choices.vehicle, choices.lens) for trip in plan.trips}
    for trip in plan.trips:
        refuse_too_late(plan, trip, aircraft[trip.id])
    files = [dji_kmz(plan, trip, aircraft[trip.id]) for trip in plan.trips]
    _warn_of_no_fence(plan, warn)
    drones_of = defaultdict(list)
    for drone in plan.fleet.drones:
        for note in pilot_notes(plan, drone, choices.vehicle, choices.lens):
            drones_of[note].append(drone.name)
    for note, names in drones_of.items():
        warn(f"{', '.join(names)}: {note}")
    return files


def _kml(plan: Plan, choices: Choices, warn: Warn) -> list[bytes]:
    return [kml_trip(plan, trip) for trip in plan.trips]


def _geojson(plan: Plan, choices: Choices, warn: Warn) -> list[str]:
    return [geojson_trip(plan, trip) for trip in plan.trips]


def _csv(plan: Plan, choices: Choices, warn: Warn) -> list[str]:
    return [timetable(plan)]


def _warn_of_no_fence(plan: Plan, warn: Warn) -> None:
    if plan.area.no_fly is not None or plan.area.keep_in is not None:
        warn("This format holds no geofence. The routes keep clear of the zones, but a return to launch may not.")


FORMATS = {
    "qgc": Format(".plan", _qgc, (AS_PLANNED, *FIRMWARE_TYPES)),
    "wpl": Format(".waypoints", _wpl, ("ardupilot",)),
    "kml": Format(".kml", _kml),
    "geojson": Format(".geojson", _geojson),
    "dji": Format(".kmz", _dji, (AS_PLANNED, *AIRCRAFT), route_in),
    "csv": Format(".csv", _csv),
}
