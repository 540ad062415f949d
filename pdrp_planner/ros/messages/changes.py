"""A `Replan` request as the operation's `Changes`."""

from datetime import datetime
from typing import Any

import pdrp_planner.msg as msg
from pdrp_planner.operation.changes import MAX_TARGETS, Changes, DroneChange, Sighting
from pdrp_planner.operation.conditions import as_zone
from pdrp_planner.ros.messages import fields
from pdrp_planner.ros.messages.fleet import base_keys, drone_keys
from pdrp_planner.scenario.validation import validated
from pdrp_planner.srv import Replan


def read_changes(request: Replan.Request, source: str = "pdrp/replan", start: datetime | None = None) -> Changes:
    """`start` is the operation's. Without it, sightings are taken as made now."""
    ranges = {"heatmap_latitude": (-90, 90), "heatmap_longitude": (-180, 180), "heatmap_targets": (0, MAX_TARGETS)}
    spots = zip(*(column.tolist() for column in fields.read_columns(request, source, **ranges)), strict=True)
    zones = fields.read_zones(request.no_fly, f"{source}: no_fly")
    wind = fields.read_optional(request.wind)
    given = {
        "lost": list(request.lost),
        "down": list(request.down),
        "added": list(map(drone_keys, request.added)),
        "bases": list(map(base_keys, request.bases)),
        "no_fly": [as_zone(zone) for zone in (zones.geoms if zones else ())],
        "wind": wind and {"speed_mps": wind.speed_mps, "from_deg": wind.from_deg},
        "horizon_s": fields.read_optional(request.horizon_s),
        "heatmap": [{"lat": lat, "lon": lon, "targets": targets} for lat, lon, targets in spots] or None,
        "tips": [
            {"lat": tip.latitude, "lon": tip.longitude, "targets": tip.targets, "radius_m": tip.radius_m}
            for tip in request.tips
        ],
        "cleared": list(map(_place, request.cleared)),
        "reports": [_place(report.place) | {"found": report.found} for report in request.reports],
        "changed": list(map(_drone_change, request.changed)),
        "finds": [{"lat": find.latitude, "lon": find.longitude, "people": find.people} for find in request.finds],
        "confirmed": list(request.confirmed),
        "dismissed": list(request.dismissed),
        "current": [
            {"speed_mps": c.speed_mps, "toward_deg": c.toward_deg, "error_mps": fields.read_optional(c.error_mps)}
            for c in request.current
        ],
        "clues": [{"lat": c.latitude, "lon": c.longitude, "confidence": c.confidence} for c in request.clues],
        "searched": [_searched(one, f"{source}: searched[{k}]") for k, one in enumerate(request.searched)],
        "walked": [_walked(one, f"{source}: walked[{k}]") for k, one in enumerate(request.walked)],
        "sightings": [_sighting(sighting, start) for sighting in request.sightings],
        "forced": list(request.forced),
        "left_to_teams": list(request.left_to_teams),
        "overhead": fields.read_optional(request.overhead),
    }
    return validated(Changes, given, source)


def read_sighting(message: msg.Sighting, start: datetime | None) -> Sighting:
    return validated(Sighting, _sighting(message, start), "pdrp/sightings")


def _sighting(message: msg.Sighting, start: datetime | None) -> dict[str, Any]:
    is_timed = message.stamp.sec or message.stamp.nanosec
    return {
        "lat": message.latitude,
        "lon": message.longitude,
        "error_m": message.error_m,
        "confidence": message.confidence,
        "seen_s": (fields.read_time(message.stamp) - start).total_seconds() if start and is_timed else None,
        "source": message.source,
        "pictures": [message.picture_name] * bool(message.picture_name),
    }


def _searched(message: msg.Searched, source: str) -> dict[str, Any]:
    zones = fields.read_zones(message.areas, f"{source}.areas")
    keys = {"pod": message.pod, "areas": [as_zone(zone) for zone in (zones.geoms if zones else ())]}
    return keys | ({"name": message.name} if message.name else {})


def _walked(message: msg.Walked, source: str) -> dict[str, Any]:
    lats, lons = fields.read_columns(message, source, latitude=(-90, 90), longitude=(-180, 180))
    track = [{"lat": lat, "lon": lon} for lat, lon in zip(lats.tolist(), lons.tolist(), strict=True)]
    return {"sweep_m": message.sweep_m, "tracks": [track]} | ({"name": message.name} if message.name else {})


def _place(place: msg.Place) -> dict[str, Any]:
    return {"cell": fields.read_optional(place.cell)} | (fields.read_group(place.point, "lat", "lon") or {})


def _drone_change(change: msg.DroneChange) -> dict[str, Any]:
    settings = {key: fields.read_optional(getattr(change, key)) for key in DroneChange.model_fields if key != "name"}
    return {"name": change.name} | settings
