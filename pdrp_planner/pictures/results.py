"""What `pdrp pictures` says and draws of a card."""

import json
import re
from collections.abc import Iterable
from typing import Any

import shapely

from pdrp_planner.belief.evidence import Kind
from pdrp_planner.belief.looks import Source, local_strips
from pdrp_planner.export.ground_shapes import cells_shape, lon_lat_geometry, looks_shape, strips_shape
from pdrp_planner.pictures.card import Skipped
from pdrp_planner.pictures.laid_card import LaidCard
from pdrp_planner.pictures.views import cameras_of
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.settings import Sight
from pdrp_planner.scenario.sight import AUTO_HALF_AT_CM

OUTLINE_ERROR_M = 0.05
LEAST_GAP_M2 = 1.0
NAMES_SHOWN = 20


def gaps_of(plan: Plan) -> tuple[list[shapely.Polygon], float]:
    """The ground with targets that no picture shows, the largest part first, and its share of all such ground."""
    area = plan.area
    wanted = cells_shape(area, plan.belief.wanted)
    seen = looks_shape(area, [look for look in plan.history.looks if look.source is Source.PICTURE])
    gaps = [part for part in shapely.get_parts(wanted.difference(seen)) if part.area >= LEAST_GAP_M2]
    return sorted(gaps, key=lambda gap: -gap.area), sum(gap.area for gap in gaps) / (wanted.area or 1)


def notes_on(
    plan: Plan, laid: LaidCard, gaps: list[shapely.Polygon], unseen: float, guessed_takeoff: bool
) -> list[str]:
    pictures, new = laid.pictures, laid.new
    counts = {
        "counted before": len(laid.earlier),
        "copies": laid.copies,
        "taken together with another": len(pictures) - laid.copies - len(laid.earlier) - len(new),
        "skipped": len(laid.skipped),
    }
    others = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    notes = [
        f"Pictures that add a look: {len(new):,}." + f" Others: {others}." * bool(others),
        f"All pictures so far show {1 - unseen:.1%} of the ground with targets. "
        f"Not seen: {sum(gap.area for gap in gaps) / 1e4:,.2f} ha, in {len(gaps):,} gap{'s' * (len(gaps) != 1)}.",
    ]
    sight = plan.area.sight or Sight(half_at_cm=AUTO_HALF_AT_CM)
    counted = "count only for the others" if plan.area.sight else "count all the same. Set detection.half_at_cm: auto"
    fewest = min((max(lens.pixels) for lens in cameras_of(plan) if lens.pixels and lens.kind == "colour"), default=0)
    doubts = {
        f"have too few pixels to show most people, and {counted}": [
            k for k in new if laid.pixel_cm(k) and sight.sharpness(laid.pixels[k].lens, laid.pixel_cm(k)) < 1
        ],
        "are much smaller than the plan's camera takes them. If they are copies, give the originals": [
            k
            for k in new
            if plan.area.sight and pictures[k].lens == "wide" and max(pictures[k].pixels or (fewest,)) < fewest / 2
        ],
        "have ground in view that the terrain hides, which does not count": [
            k for k in new if laid.seen[k].is_partly_hidden
        ],
        "are only entries of a log, which proves neither that they were stored nor that the plan's lens took them": [
            k for k in new if pictures[k].lens == "log"
        ],
        "are frames of a video, of which only the subtitles were read": [k for k in new if pictures[k].frame_shape],
        "give their height above the ground below them, as their maker defines it": [
            k for k in new if pictures[k].above_ground_m is not None
        ],
        "have no focal length, and are given the plan's camera": [
            k for k in new if pictures[k].pixels and not pictures[k].half_width
        ],
        "have only an altitude, which is taken as above sea level": [
            k for k in new if pictures[k].above_takeoff_m is None and pictures[k].above_ground_m is None
        ],
        "lie on no trip, and count their height from a pad. If they took off elsewhere, give --takeoff": [
            k
            for k in new
            if guessed_takeoff and plan.area.terrain and not laid.trips[k] and pictures[k].above_takeoff_m
        ],
    }
    for k in new:
        if laid.remarks[k]:
            doubts.setdefault(laid.remarks[k], []).append(k)
    notes += [
        f"{len(rows):,} of the pictures, such as {pictures[rows[0]].file}, {what}."
        for what, rows in doubts.items()
        if rows
    ]
    return notes + [f"Skipped {file}: it {why}." for file, why in in_short(laid.skipped)[:NAMES_SHOWN]]


def in_short(skipped: Iterable[Skipped]) -> list[Skipped]:
    """The entries of one log or video that were skipped for one reason are named once."""
    groups: dict[tuple[str, str], list[str]] = {}
    for file, why in skipped:
        groups.setdefault((re.sub(r"#\d+$", "", file), why), []).append(file)
    return [
        Skipped(files[0] if len(files) == 1 else f"each of {len(files):,} entries of {whole}", why)
        for (whole, why), files in groups.items()
    ]


def result_files(plan: Plan, laid: LaidCard, gaps: list[shapely.Polygon]) -> dict[str, str]:
    """By name."""
    rows, earlier, tilts_deg = sorted(laid.new + laid.earlier), set(laid.earlier), laid.views.tilts_deg
    footprints = shapely.simplify(shapely.polygons(laid.outlines[rows]), OUTLINE_ERROR_M) if rows else []
    for place, k in enumerate(rows):
        if laid.seen[k].is_partly_hidden:
            strips = local_strips(plan.area.frame, (strip for strip, _ in laid.seen[k].rectangles))
            footprints[place] = strips_shape(plan.area, strips).simplify(OUTLINE_ERROR_M)
    facts = (
        {
            "file": laid.pictures[k].file,
            "lens": laid.pictures[k].lens,
            "trip": trip.id if (trip := laid.trips[k]) else None,
            "height_m": round(float(laid.views.heights_m[k]), 1),
            "tilt_deg": round(float(tilts_deg[k]), 1),
            "pixel_cm": round(laid.pixel_cm(k), 1) or None,
            "counted_before": k in earlier,
        }
        for k in rows
    )
    frame = plan.area.frame
    return {
        "pictures.geojson": _collection(
            zip((lon_lat_geometry(frame, shape) for shape in footprints), facts, strict=True)
        ),
        "gaps.geojson": _collection((lon_lat_geometry(frame, gap), {"area_m2": round(gap.area)}) for gap in gaps),
        "finds.geojson": _collection(
            (
                {"type": "Point", "coordinates": [item.lon, item.lat]},
                {"kind": "tip" if item.is_unchecked else "report"}
                | item.model_dump(include={"number", "people", "pictures"}),
            )
            for item in plan.history.evidence
            if item.is_unchecked or item.counts_as is Kind.FIND
        ),
        "skipped.txt": "".join(f"{file}: {why}\n" for file, why in laid.skipped),
    }


def _collection(features: Iterable[tuple[dict[str, Any], dict[str, Any]]]) -> str:
    entries = [{"type": "Feature", "properties": properties, "geometry": geometry} for geometry, properties in features]
    return json.dumps({"type": "FeatureCollection", "features": entries}, allow_nan=False) + "\n"
