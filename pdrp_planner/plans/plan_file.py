"""A plan as one JSON file, which holds all that is needed to check it, export it and plan again."""

import functools
import json
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np
import pydantic_core
import pyproj
import shapely

from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.belief.evidence import Kind
from pdrp_planner.belief.looks import strips_in
from pdrp_planner.errors import InputError
from pdrp_planner.plans import earlier_plans
from pdrp_planner.plans.check import Claims
from pdrp_planner.plans.closer_looks import CloserLooks
from pdrp_planner.plans.history import History
from pdrp_planner.plans.ledger import Ledger
from pdrp_planner.plans.packed_arrays import DAMAGE, packed, unpacked
from pdrp_planner.plans.plan import Pad, Plan
from pdrp_planner.plans.plan_document import PlanDocument, TerrainEntry, TripEntry, Zones
from pdrp_planner.plans.tracks_record import TracksRecord
from pdrp_planner.plans.trip import Lock, Reservation, Trip
from pdrp_planner.plans.trip_record import read_trip, trip_record
from pdrp_planner.problem import text_file
from pdrp_planner.scenario.validation import validated
from pdrp_planner.storage import write_whole

FORMAT, VERSION = "pdrp-plan", 6
_WITH_HISTORY = 3
"""The first version that holds looks and evidence."""
_WITH_TRACKS, _WITH_SIGHT = 4, 5
_ZONES = ("no_fly", "keep_in", "searched", "excluded")


def save_plan(plan: Plan, path: str | Path) -> None:
    """One top-level key a line."""
    lines = (f'"{key}": {json.dumps(value, allow_nan=False)}' for key, value in plan_to_dict(plan).items())
    write_whole(Path(path), "{" + ",\n".join(lines) + "}\n")


def load_plan(path: str | Path) -> Plan:
    """The plan in a file. It has not been checked."""
    return load_with_claims(path)[0]


def load_with_claims(path: str | Path) -> tuple[Plan, Claims]:
    text = text_file.read_text(Path(path))
    if not text.lstrip().startswith("{"):
        raise InputError(f"{path}: is not a plan. Give a plan.json that `pdrp plan` wrote.")
    document = _document(text_file.parse_object(text, str(path)), str(path))
    locks = tuple(Lock(k.cell, k.drone, k.from_s, k.until_s) for k in document.locks)
    plan = _plan(document, str(path))
    return plan, Claims(plan.expected_found if _is_scored_anew(document) else document.expected_found, locks)


def plan_from_dict(data: dict[str, Any], source: str = "the plan") -> Plan:
    return _plan(_document(data, source), source)


@functools.lru_cache(maxsize=1)
def plan_json(plan: Plan) -> bytes:
    """Remembered, since a revision is both journalled and published within a replan's time limit."""
    return pydantic_core.to_json(plan_to_dict(plan))


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    history: dict[str, Any] = {
        "looks": [
            [t_s, drone, list(footprint), source.value, trip_id, pixel_cm, *(sight if plan.area.sight else ())]
            for t_s, drone, footprint, source, trip_id, pixel_cm, *sight in plan.history.looks
        ],
        "evidence": [item.model_dump(mode="json", exclude_none=True) for item in plan.history.evidence],
    }
    if plan.history.team_searches:
        history["team_searches"] = [search.model_dump(mode="json") for search in plan.history.team_searches]
    version = _version(plan)
    return {
        "format": FORMAT,
        "version": version,
        "plan_id": plan.plan_id,
        "revision": plan.revision,
        "start_time": _time_text(plan.start_time),
        "made_at_s": plan.made_at_s,
        "expected_found": plan.expected_found,
        "upper_bound": plan.upper_bound,
        "total_targets": _sought(plan),
        "found_earlier": 0.0,  # Earlier releases need the key.
        "notes": list(plan.notes),
        **({"why_heights": plan.why_heights} if plan.why_heights else {}),
        "area": _area_entry(plan.area),
        "fleet": _fleet_entry(plan),
        "drones": [
            {"name": name, "pad": plan.pads[name]._asdict(), "trips": [trip_record(t) for t in plan.trips_of(name)]}
            for name in (drone.name for drone in plan.fleet.drones)
        ],
        "locks": [vars(lock).copy() for lock in plan.locks],
        "timed_pairs": [list(pair) for pair in plan.timed_pairs],
        "ordered_pairs": [list(pair) for pair in plan.ordered_pairs],
        "reservations": [
            {"drone": r.trip.drone, "until_s": r.until_s, "trip": trip_record(r.trip)} for r in plan.reservations
        ],
        "ledger": plan.ledger.model_dump(mode="json") if version >= _WITH_HISTORY else {},
        "cell_size_m": plan.area.camera.cell_side_m,
        "strips_done": [list(strip if strip.width_m else strip[:5]) for strip in strips_in(plan.belief.looks)],
        "spans_done": [list(span) for span in plan.history.spans],
        **(history if version >= _WITH_HISTORY else {}),
        "cells": _cell_entries(plan),
    }


def _sought(plan: Plan) -> float:
    """A map of part of one person's chance stands for itself, until evidence moves chance onto it or off it."""
    counts_elsewhere = plan.area.missing or plan.area.tracks or plan.history.evidence
    return plan.total_targets + (plan.belief.people.elsewhere if counts_elsewhere else 0.0)


def _cell_entries(plan: Plan) -> list[dict[str, Any]]:
    cells, belief = plan.area.cells, plan.belief
    rows = np.column_stack([cells.lat, cells.lon, belief.targets, cells.p, cells.alpha]).tolist()
    entries = [dict(zip(("lat", "lon", "targets", "p", "alpha"), row, strict=True)) for row in rows]
    for entry, shares in zip(entries, () if cells.lens_shares is None else cells.lens_shares.tolist(), strict=False):
        entry["lens_shares"] = shares
    for cell in np.flatnonzero(belief.targets != cells.targets).tolist():
        entries[cell]["heatmap"] = float(cells.targets[cell])
    for cell in np.flatnonzero(belief.scans).tolist():
        entries[cell]["scans_done"] = int(belief.scans[cell])
    for cell, reason in plan.unreachable.items():
        entries[cell]["unreachable"] = reason
    return entries


def _fleet_entry(plan: Plan) -> dict[str, Any]:
    entry = plan.fleet.model_dump(mode="json", include={"bases", "drones"})
    if any(trip.has_picture_legs for trip in plan.trips):  # Their corners depend on this key, even at its default.
        for written, drone in zip(entry["drones"], plan.fleet.drones, strict=True):
            written["corner_radius_m"] = drone.corner_radius_m
    return entry


def _version(plan: Plan) -> int:
    """The earliest that can hold the plan, so that earlier releases read as many as they can."""
    kinds = {item.kind for item in plan.history.evidence}
    if plan.ledger.closer_looks != CloserLooks() or Kind.SIGHTING in kinds:
        return VERSION
    if plan.area.sight or plan.area.missing or plan.history.team_searches or Kind.CLUE in kinds:
        return _WITH_SIGHT
    if plan.area.tracks:
        return _WITH_TRACKS
    if plan.history != History() or plan.ledger != Ledger():
        return _WITH_HISTORY
    later = any(drone.model_dump(include=set(drone.later_keys)) for drone in plan.fleet.drones)
    later = later or bool(plan.area.camera.pixels or plan.area.camera.least_interval_s)
    return 2 if later or plan.area.moving or plan.area.half_life_s is not None else 1


def _is_scored_anew(document: PlanDocument) -> bool:
    """Earlier versions counted tips, clearings, finds and pictures in another way, so their figures do not hold."""
    ledger = document.ledger
    return bool(ledger.restarts or ledger.counts or ledger.strips_shown)


def _time_text(time: datetime) -> str:
    return time.astimezone(timezone.utc).isoformat().replace("+00:00", "Z")


def _area_entry(area: SearchArea) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": area.name, "origin": {"lat": area.frame.lat, "lon": area.frame.lon}}
    entry |= {"horizon_s": area.horizon_s, "scan_time_s": area.scan_time_s, "warnings": list(area.warnings)}
    entry |= {key: getattr(area, key).model_dump(mode="json") for key in ("camera", "wind", "safety")}
    entry |= {"start_time": area.start_time and _time_text(area.start_time), "terrain": None}
    entry |= {"scanning": area.scanning, "half_life_s": area.half_life_s}
    for key in _ZONES:
        zones = getattr(area, key)
        polygons = [
            [shapely.get_coordinates(r).tolist() for r in shapely.get_rings(p)] for p in shapely.get_parts(zones)
        ]
        entry[key] = None if zones is None else polygons
    if area.sight:
        entry["sight"] = area.sight.model_dump(mode="json")
    if area.missing:
        entry["missing"] = area.missing.model_dump(mode="json")
    if area.utc_offset_s:
        entry["utc_offset_s"] = area.utc_offset_s
    if area.tracks:
        entry["tracks"] = TracksRecord.of(area.tracks).model_dump(mode="json")
        entry["drift"] = area.drift and area.drift.model_dump(mode="json")
    if terrain := area.terrain:
        rows, columns = terrain.heights_amsl_m.shape
        heights = packed(terrain.heights_amsl_m, "<f4", 1)
        entry["terrain"] = {"source": terrain.source, "crs": terrain.crs, "transform": list(terrain.transform)}
        entry["terrain"] |= {"rows": rows, "columns": columns, "heights": heights}
    return entry


def _document(data: dict[str, Any], source: str) -> PlanDocument:
    if "format" not in data:
        raise InputError(f"{source}: is not a plan. Give a plan.json that `pdrp plan` wrote.")
    text_file.check_format(data, FORMAT, VERSION, source)
    return validated(PlanDocument, data, source)


def _plan(document: PlanDocument, source: str) -> Plan:
    entry = document.area
    heatmap = document.ledger.prior or [c.targets if c.heatmap is None else c.heatmap for c in document.cells]
    rows = [(c.lat, c.lon, targets, c.p, c.alpha) for c, targets in zip(document.cells, heatmap, strict=True)]
    columns, shares = np.array(rows).T, [c.lens_shares or (1.0, 1.0) for c in document.cells]
    lens_shares = np.array(shares) if any(c.lens_shares for c in document.cells) else None
    zones: dict[str, Any] = {key: _zones(getattr(entry, key)) for key in _ZONES}
    area = SearchArea(
        frame=Frame(entry.origin.lat, entry.origin.lon),
        cells=replace(Cells(*np.ascontiguousarray(columns)), lens_shares=lens_shares),
        terrain=_terrain(entry.terrain, source) if entry.terrain else None,
        warnings=tuple(entry.warnings),
        half_life_s=entry.half_life_s,
        tracks=entry.tracks.tracks(f"{source}: area.tracks") if entry.tracks else None,
        drift=entry.drift,
        sight=entry.sight,
        missing=entry.missing,
        utc_offset_s=entry.utc_offset_s,
        **{
            key: getattr(entry, key)
            for key in ("name", "horizon_s", "scan_time_s", "camera", "wind", "safety", "start_time", "scanning")
        },
        **zones,
    )
    history = History(
        tuple(document.looks), tuple(document.evidence), tuple(document.spans_done), tuple(document.team_searches)
    )
    plan = Plan(
        area=area,
        fleet=document.fleet,
        pads={drone.name: Pad(**vars(drone.pad)) for drone in document.drones},
        start_time=document.start_time.astimezone(timezone.utc),
        trips=tuple(_trip(drone.name, trip) for drone in document.drones for trip in drone.trips),
        unreachable={index: cell.unreachable for index, cell in enumerate(document.cells) if cell.unreachable},
        timed_pairs=tuple(document.timed_pairs),
        ordered_pairs=tuple(document.ordered_pairs),
        reservations=tuple(Reservation(_trip(r.drone, r.trip), r.until_s) for r in document.reservations),
        notes=tuple(document.notes),
        ledger=Ledger.model_construct(**{key: getattr(document.ledger, key) for key in Ledger.model_fields}),
        history=history if document.version >= _WITH_HISTORY else earlier_plans.history_of(document, area),
        **{key: getattr(document, key) for key in ("plan_id", "revision", "made_at_s", "upper_bound", "why_heights")},
    )
    return replace(plan, upper_bound=plan.total_targets) if _is_scored_anew(document) else plan


def _trip(drone: str, entry: TripEntry) -> Trip:
    return read_trip(drone, vars(entry) | {"waypoints": map(vars, entry.waypoints)})


def _zones(polygons: Zones) -> shapely.MultiPolygon | None:
    return None if polygons is None else shapely.MultiPolygon([(rings[0], rings[1:]) for rings in polygons])


def _terrain(entry: TerrainEntry, source: str) -> Terrain:
    try:
        pyproj.CRS(entry.crs)
        heights = unpacked(entry.heights, "<f4", entry.rows, entry.columns)
    except (*DAMAGE, pyproj.exceptions.CRSError) as error:
        raise InputError(f"{source}: area.terrain is damaged ({error}). Use the plan as it was written.") from error
    return Terrain(heights.astype(np.float32), entry.crs, entry.transform, entry.source)
