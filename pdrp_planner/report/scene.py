"""The data that the page's scripts draw. Positions are metres east and north in the plan's frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from pdrp_planner.area.missing_person import MissingPerson
from pdrp_planner.belief.evidence import Kind
from pdrp_planner.belief.looks import Footprints
from pdrp_planner.export.managers.marks import Status, marks_of
from pdrp_planner.export.names import trip_label
from pdrp_planner.planning.progress import Progress
from pdrp_planner.plans.plan import Plan
from pdrp_planner.report.answer import way_of
from pdrp_planner.report.flown import FlownPath
from pdrp_planner.report.packing import packed
from pdrp_planner.report.profiles import Profile
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.subjects import SHARES

OUTLINE_ERROR_M = 0.25


def planned_scene(plan: Plan, profiles: Sequence[Profile], progress: Progress) -> dict[str, Any]:
    area, frame = plan.area, plan.area.frame
    reasons = {reason: number for number, reason in enumerate(dict.fromkeys(plan.unreachable.values()), start=1)}
    reason_numbers = np.zeros(len(area.cells))
    reason_numbers[list(plan.unreachable)] = [reasons[reason] for reason in plan.unreachable.values()]
    return {
        "startMs": plan.start_time.timestamp() * 1000,
        "fromS": min([plan.made_at_s, *(trip.start_s for trip in plan.trips)]),
        "origin": [frame.lat, frame.lon],
        "total": plan.total_targets,
        "bound": plan.upper_bound,
        "heightLimitsM": [area.safety.min_height_m, area.safety.max_height_m],
        "cells": {
            "sideM": area.camera.cell_side_m,
            "xy": packed(area.cells_east_north),
            "targets": packed(plan.belief.targets),
            "unfound": packed(plan.belief.left),
            "pod": packed(plan.belief_at_the_end.pod),
            "reason": packed(reason_numbers),
        },
        "reasons": ["", *reasons],
        "noFly": outlines(area.no_fly_local),
        "keepIn": outlines(area.keep_in_local),
        "missing": area.missing and _missing_person(plan, area.missing),
        "teams": [outlines(search.shape) for search in plan.history.team_searches],
        "clues": [
            {"number": item.number, "xy": frame.east_north(item.lat, item.lon).tolist()}
            for item in plan.history.evidence
            if item.counts_as is Kind.CLUE
        ],
        "bases": [{"name": b.name, "xy": frame.east_north(b.lat, b.lon).tolist()} for b in plan.fleet.bases],
        "drones": [
            {
                "name": drone.name,
                "pad": frame.east_north(*plan.pads[drone.name][:2]).tolist(),
                "readyS": _ready_s(plan, drone),
                "reserve": drone.reserve,
            }
            for drone in plan.fleet.drones
        ],
        "trips": [
            _path(trip.drone, profile)
            | {"number": trip_label(trip), "layer": trip.layer, "battery": packed(profile.battery)}
            | {"groundT": packed(profile.ground_t_s), "ground": packed(profile.ground_amsl_m)}
            for trip, profile in zip(plan.trips, profiles, strict=True)
        ],
        "locks": _locks(plan),
        "viewM": area.camera.radius_m,
        "looksWord": way_of(plan).looks,
        "hasPictures": bool(plan.ledger.pictures),
        "stripsDone": packed(plan.belief.footprints.strips),
        "progress": _progress(plan, progress),
    }


def flown_scene(plan: Plan, flights: Sequence[FlownPath], progress: Progress, last_plan: Plan | None) -> dict[str, Any]:
    closed = None if last_plan is None else last_plan.area.no_fly_local
    if closed is not None and plan.area.no_fly_local is not None:
        closed = closed.difference(plan.area.no_fly_local.buffer(OUTLINE_ERROR_M))
    return {
        "flights": [_path(flight.drone, flight) | {"landed": flight.landed} for flight in flights],
        "progress": _progress(plan, progress),
        "closedLater": outlines(closed),
    }


def marks_scene(plan: Plan, latest: Plan) -> list[dict[str, Any]]:
    """The tips and sightings that stand in the `latest` revision, on the map of `plan`."""
    return [
        {"number": item.number, "title": title, "status": status.value, "radiusM": item.radius_m}
        | {"xy": plan.area.frame.east_north(item.lat, item.lon).tolist()}
        for item, status, title, _ in marks_of(latest)
        if status is not Status.DISMISSED
    ]


def outlines(zones: shapely.Geometry | None) -> list[dict[str, str]]:
    """All rings, to be filled by the even-odd rule."""
    if zones is None:
        return []
    return [packed(ring.coords) for ring in shapely.get_rings(shapely.get_parts(zones.simplify(OUTLINE_ERROR_M)))]


def _missing_person(plan: Plan, missing: MissingPerson) -> dict[str, Any]:
    """Each landmark is a list of lines, or for an area of rings."""
    landmarks = {
        kind: outlines(shape) if shape.area else [packed(line.coords) for line in shapely.get_parts(shape)]
        for kind, shape in missing.shapes.items()
    }
    xy = plan.area.frame.east_north(missing.lat, missing.lon).tolist()
    return {"xy": xy, "rings": list(zip(SHARES, missing.rings_m, strict=True)), "landmarks": landmarks}


def _ready_s(plan: Plan, drone: Drone) -> list[float]:
    """After each of its trips, when it could fly again."""
    packs, times_s = plan.packs_of(drone), []
    for trip in plan.trips_of(drone.name):
        ready_s, packs = packs.landed(trip.end_s)
        times_s.append(ready_s)
    return times_s


def _path(drone: str, path: Profile | FlownPath) -> dict[str, Any]:
    return {"drone": drone, "t": packed(path.t_s), "xy": packed(path.east_north), "alt": packed(path.alt_amsl_m)}


def _locks(plan: Plan) -> list[dict[str, Any]]:
    cells: dict[tuple[str, float, float], list[int]] = {}
    for lock in plan.locks:
        cells.setdefault((lock.drone, lock.from_s, lock.until_s), []).append(lock.cell)
    return [
        {"drone": drone, "fromS": from_s, "untilS": until_s, "cells": packed(held)}
        for (drone, from_s, until_s), held in cells.items()
    ]


def _progress(plan: Plan, progress: Progress) -> dict[str, Any]:
    arrays = {"t": progress.t_s, "cell": progress.cells, "scans": progress.scans, "gain": progress.gains}
    footprints = Footprints.of(plan.area.frame, progress.looks)
    arrays |= {"stripT": footprints.strip_times_s, "strips": footprints.strips}
    return {"before": progress.found_before} | {name: packed(values) for name, values in arrays.items()}
