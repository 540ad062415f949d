"""Which lens a trip searches with, and when a drone with only a colour camera can search at all."""

import math
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np

from pdrp_planner.area.daylight import is_dark, is_dark_at, next_daylight_s
from pdrp_planner.area.search_area import SearchArea
from pdrp_planner.belief.belief import Belief
from pdrp_planner.belief.sensor import Sensor
from pdrp_planner.plans.camera_limits import camera_on, credited_camera, lenses_of
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Ints
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.settings import LENSES, Camera, Lens


def seeing_times_s(area: SearchArea, drone: Drone, from_s: float) -> tuple[float, float]:
    """When the first stretch of time from `from_s` on begins and ends in which its pictures count."""
    if area.sight is None or "thermal" in lenses_of(area, drone):
        return from_s, math.inf
    return next_daylight_s(area, from_s)


def lenses_between(area: SearchArea, drone: Drone, start_s: float, end_s: float) -> list[Lens]:
    """Those that a trip may take. Of two, only the thermal one if any of it is in the dark."""
    lenses = list(lenses_of(area, drone))
    return ["thermal"] if len(lenses) > 1 and is_dark(area, np.linspace(start_s, end_s, 5)).any() else lenses


def with_pictures_credited(belief: Belief, drone: Drone, trip: Trip) -> Trip:
    """The trip with its footprint, and with its lens and pixels where those count. Stops take the better lens."""
    area = belief.sensor.area
    if area.sight is None:
        return replace(trip, footprint=camera_on(area, drone, trip).footprint)
    lenses = [trip.lens] if trip.lens else lenses_between(area, drone, trip.start_s, trip.end_s)
    cells = np.array([cell for cell, _ in trip.scan_stops], np.int64)
    camera = max(
        (credited_camera(area, drone, trip.height_m, lens) for lens in lenses),
        key=lambda lens: belief.left[cells] @ made_out_by(belief.sensor, lens, cells).mean(axis=1) if len(cells) else 0,
    )
    return replace(trip, footprint=camera.footprint, lens=camera.kind, pixel_cm=round(camera.pixel_cm, 2))


def made_out_by(sensor: Sensor, camera: Camera, cells: Ints) -> np.ndarray:
    """As `Sensor.makes_out`, for a stop at the camera's height by day."""
    assert sensor.area.sight is not None
    sharpness = sensor.area.sight.sharpness(camera.kind, round(camera.pixel_cm, 2))
    return sensor.makes_out(cells, sharpness, LENSES.index(camera.kind))


def darkness_notes(area: SearchArea, drones: list[Drone], from_s: float) -> list[str]:
    """For the colour cameras that the dark keeps from searching, or that the plan wrongly counts on."""
    names = [d.name for d in drones if d.camera_or(area.camera).pixels and "thermal" not in lenses_of(area, d)]
    who = f"The colour {'camera' if len(names) == 1 else 'cameras'} of {', '.join(names[:5])}{'…' * (len(names) > 5)}"
    if area.start_time is None:
        has_colour = area.sight and any("colour" in lenses_of(area, drone) for drone in drones)
        now = datetime.now(timezone.utc).replace(second=0, microsecond=0)
        if has_colour and is_dark_at(area.frame, now):
            return ["It is dark there now. With no start_time, this plan counts on daylight: give one if you fly now."]
        return []
    dawn_s, dusk_s = next_daylight_s(area, from_s)
    if not names or (dawn_s <= from_s and dusk_s == math.inf):
        return []
    if area.sight is None:
        return [f"{who} would search in the dark, and this plan counts on daylight. Set detection.half_at_cm: auto."]
    if dawn_s == math.inf:
        return [f"{who} can see nothing, since it is dark until the horizon. Use a thermal one, or a later start_time."]
    dawn, dusk = (area.start_time + timedelta(seconds=min(t_s, area.horizon_s)) for t_s in (dawn_s, dusk_s))
    times = [f"from dawn at {dawn:%H:%M}Z"] * (dawn_s > from_s) + [f"until dusk at {dusk:%H:%M}Z"] * (dusk_s < math.inf)
    return [f"{who} can search only {' '.join(times)}."]
