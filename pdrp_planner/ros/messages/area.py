"""`Area` carries all of a `SearchArea`, bit for bit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import Field
from pyproj import CRS
from pyproj.exceptions import CRSError
from scipy.spatial import KDTree

import pdrp_planner.msg as msg
from pdrp_planner.area.frame import Frame
from pdrp_planner.area.search_area import Cells, SearchArea
from pdrp_planner.area.terrain import Terrain
from pdrp_planner.errors import InputError
from pdrp_planner.operation.changes import MAX_TARGETS
from pdrp_planner.problem.instance import MAX_CELLS
from pdrp_planner.problem.overlap import most_overlapping
from pdrp_planner.ros.messages import fields
from pdrp_planner.ros.messages.tracks import tracks_messages, with_read_tracks
from pdrp_planner.scenario.fleet import Position
from pdrp_planner.scenario.settings import LEAST_HALF_LIFE_S, Camera, Safety, Scanning, Settings, Sight, Wind
from pdrp_planner.scenario.sight import AUTO_HALF_AT_CM
from pdrp_planner.scenario.validation import validated

FARTHEST_CELL_M = 500_000
"""From the origin. Up to here the map's distances are true to 0.1 %."""
_SHARES = ("colour_share", "thermal_share")


class _Conditions(Settings):
    origin: Position | None
    horizon_s: float = Field(gt=0)
    scan_time_s: float = Field(ge=0)
    camera: Camera
    wind: Wind
    safety: Safety
    scanning: Scanning
    half_life_s: float | None = Field(ge=LEAST_HALF_LIFE_S)
    sight: Sight | None


def flight_fields(area: SearchArea) -> dict[str, Any]:
    """Those that a `Mission` has too."""
    return {
        "origin": [float(area.frame.lat), float(area.frame.lon)],
        "scan_time_s": float(area.scan_time_s),
        "wind": msg.Wind(**{key: float(value) for key, value in area.wind}),
        "no_fly": fields.zone_messages(area.no_fly),
        "keep_in": fields.zone_messages(area.keep_in),
        **{f"safety_{key}": float(value) for key, value in area.safety},
    }


def area_message(area: SearchArea) -> msg.Area:
    shares = () if area.cells.lens_shares is None else area.cells.lens_shares.T
    return msg.Area(
        name=area.name,
        start_time=[fields.time_message(area.start_time)] if area.start_time else [],
        horizon_s=float(area.horizon_s),
        **flight_fields(area),
        latitude=fields.packed(area.cells.lat),
        longitude=fields.packed(area.cells.lon),
        targets=fields.packed(area.cells.targets),
        probability=fields.packed(area.cells.p),
        alpha=fields.packed(area.cells.alpha),
        camera_height_m=float(area.camera.height_m),
        camera_field_of_view_deg=float(area.camera.field_of_view_deg),
        camera_cell_size_m=fields.optional(area.camera.cell_size_m),
        camera_model=area.camera.model or "",
        camera_pixels=list(area.camera.pixels or ()),
        camera_least_interval_s=float(area.camera.least_interval_s),
        terrain=[_terrain_message(area.terrain)] if area.terrain else [],
        warnings=list(area.warnings),
        scanning=area.scanning,
        half_life_s=fields.optional(area.half_life_s),
        tracks=tracks_messages(area),
        half_at_cm=list(area.sight.half_at_cm) if area.sight else [],
        camera_chooses_heights=bool(area.sight and area.sight.chooses_heights),
        camera_lens=area.camera.lens or "",
        camera_second_lens=area.camera.second_lens or "",
        **dict(zip(_SHARES, map(fields.packed, shares), strict=False)),
    )


def read_area(message: msg.Area, source: str = "pdrp/area") -> SearchArea:
    if not 0 < len(message.latitude) <= MAX_CELLS:
        raise InputError(f"{source}: latitude has {len(message.latitude):,} cells. Give 1 to {MAX_CELLS:,}.")
    ranges = {"latitude": (-90, 90), "longitude": (-180, 180), "targets": (0, MAX_TARGETS)}
    cells = Cells(*fields.read_columns(message, source, **ranges, probability=(0, 1), alpha=(0, 1)))
    if len(message.colour_share) or len(message.thermal_share):
        _, *shares = fields.read_columns(message, source, latitude=(-90, 90), **dict.fromkeys(_SHARES, (0, 1)))
        cells = replace(cells, lens_shares=np.column_stack(shares))
    if not cells.targets.any():
        raise InputError(f"{source}: targets is 0 in every cell. Give a heatmap with something to find.")
    given = {
        "origin": fields.read_group(message.origin, "lat", "lon"),
        "horizon_s": message.horizon_s,
        "scan_time_s": message.scan_time_s,
        "camera": {
            "height_m": message.camera_height_m,
            "field_of_view_deg": message.camera_field_of_view_deg,
            "cell_size_m": fields.read_optional(message.camera_cell_size_m),
            "model": message.camera_model or None,
            "pixels": list(message.camera_pixels) or None,
            "least_interval_s": message.camera_least_interval_s,
            "lens": message.camera_lens or None,
            "second_lens": message.camera_second_lens or None,
        },
        "wind": {key: getattr(message.wind, key) for key in Wind.model_fields},
        "safety": {key: getattr(message, f"safety_{key}") for key in Safety.model_fields},
        "scanning": message.scanning,
        "half_life_s": fields.read_optional(message.half_life_s),
        "sight": _sight_keys(message, source),
    }
    conditions = validated(_Conditions, given, source)
    middle = len(cells) // 2
    origin = conditions.origin or Position(lat=cells.lat[middle], lon=cells.lon[middle])
    area = SearchArea(
        name=message.name,
        frame=Frame(origin.lat, origin.lon),
        cells=cells,
        no_fly=fields.read_zones(message.no_fly, f"{source}: no_fly"),
        keep_in=fields.read_zones(message.keep_in, f"{source}: keep_in"),
        terrain=_read_terrain(message.terrain[0], f"{source}: terrain") if message.terrain else None,
        start_time=fields.read_time(message.start_time[0]) if message.start_time else None,
        warnings=tuple(message.warnings),
        **{key: value for key, value in conditions if key != "origin"},
    )
    distances_m = np.hypot(*area.cells_east_north.T)
    if not distances_m.max() <= FARTHEST_CELL_M:
        raise InputError(
            f"{source}: cell {distances_m.argmax()} lies {distances_m.max() / 1000:,.0f} km from the origin. "
            f"Keep all cells within {FARTHEST_CELL_M // 1000} km of it; are latitude and longitude swapped?"
        )
    if message.tracks:
        area = with_read_tracks(area, message.tracks[0], f"{source}: tracks")
    warning = _overlap_warning(area)
    return replace(area, warnings=(*area.warnings, warning)) if warning and warning not in area.warnings else area


def _sight_keys(message: msg.Area, source: str) -> dict[str, Any] | None:
    half_at_cm = list(message.half_at_cm)
    if not (half_at_cm or message.camera_chooses_heights or message.camera_second_lens):
        return None
    if not len(message.camera_pixels):
        raise InputError(f"{source}: pictures can count by their pixels only if camera_pixels gives them. Add it.")
    both = (half_at_cm[0], half_at_cm[-1]) if half_at_cm else AUTO_HALF_AT_CM
    return {"half_at_cm": both, "chooses_heights": message.camera_chooses_heights}


def _overlap_warning(area: SearchArea) -> str | None:
    xy, side_m = area.cells_east_north, area.camera.cell_side_m
    if most_overlapping(xy, side_m) == 1:
        return None
    apart_m = float(np.median(KDTree(xy).query(xy, [2], p=np.inf)[0]))
    return (
        f"The area's cells overlap: each counts as a square of {side_m:.3g} m, but neighbours are typically "
        f"{apart_m:.3g} m apart. That makes plans worse. Give their true side as camera_cell_size_m."
    )


def _terrain_message(terrain: Terrain) -> msg.Terrain:
    rows, columns = terrain.heights_amsl_m.shape
    return msg.Terrain(
        source=terrain.source,
        crs=terrain.crs,
        transform=np.array(terrain.transform, float),
        rows=rows,
        columns=columns,
        heights_amsl_m=fields.packed(terrain.heights_amsl_m, "f"),
    )


def _read_terrain(message: msg.Terrain, source: str) -> Terrain:
    heights = np.array(message.heights_amsl_m, np.float32)
    if not 0 < len(heights) == message.rows * message.columns:
        raise InputError(
            f"{source}: there are {len(heights)} heights for {message.rows} rows and {message.columns} columns. "
            "Give one for each pixel."
        )
    if np.isinf(heights).any():
        raise InputError(f"{source}: a height is infinite. Mark gaps with NaN.")
    a, b, c, d, e, f = (float(value) for value in message.transform)
    if not math.isfinite(a + b + c + d + e + f) or a * e == b * d:
        raise InputError(f"{source}: the transform does not map pixels to places. Give the raster's six numbers.")
    try:
        CRS(message.crs)
    except CRSError as error:
        raise InputError(f"{source}: the crs is unknown. Give WKT or a code such as EPSG:4326.") from error
    return Terrain(heights.reshape(message.rows, message.columns), message.crs, (a, b, c, d, e, f), message.source)
