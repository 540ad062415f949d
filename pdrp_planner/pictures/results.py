"""What `pdrp pictures` says and draws of the evidence."""

import json
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from pdrp_planner.export.ground_shapes import cells_shape, lon_lat_geometry, strips_shape
from pdrp_planner.pictures.card import Skipped
from pdrp_planner.pictures.evidence import Evidence
from pdrp_planner.plans.camera_limits import DETECTION_PIXELS, LYING_M
from pdrp_planner.plans.ledger import Find
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import local_strips

OUTLINE_ERROR_M = 0.05
LEAST_GAP_M2 = 1.0
NAMES_SHOWN = 20


def gaps_of(plan: Plan) -> tuple[list[shapely.Polygon], float]:
    """The ground with targets that no picture shows, the largest part first, and its share of all such ground."""
    area = plan.area
    wanted = cells_shape(area, area.cells.targets > 0)
    seen = strips_shape(area, local_strips(area.frame, plan.covered.strips[: plan.ledger.strips_shown]))
    gaps = [part for part in shapely.get_parts(wanted.difference(seen)) if part.area >= LEAST_GAP_M2]
    return sorted(gaps, key=lambda gap: -gap.area), sum(gap.area for gap in gaps) / (wanted.area or 1)


def notes_on(
    plan: Plan, evidence: Evidence, gaps: list[shapely.Polygon], unseen: float, guessed_takeoff: bool
) -> list[str]:
    pictures, new = evidence.pictures, evidence.new
    counts = {
        "counted before": len(evidence.earlier),
        "copies": evidence.copies,
        "taken together with another": len(pictures) - evidence.copies - len(evidence.earlier) - len(new),
        "skipped": len(evidence.skipped),
    }
    others = ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)
    notes = [
        f"Pictures that add a look: {len(new):,}." + f" Others: {others}." * bool(others),
        f"All pictures so far show {1 - unseen:.1%} of the ground with targets. "
        f"Not seen: {sum(gap.area for gap in gaps) / 1e4:,.2f} ha, in {len(gaps):,} gap{'s' * (len(gaps) != 1)}.",
    ]
    doubts = {
        f"show a lying person with fewer than {DETECTION_PIXELS} pixels, and count all the same": [
            k for k in new if _person_pixels(evidence, k) < DETECTION_PIXELS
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
            if guessed_takeoff and plan.area.terrain and not evidence.trips[k] and pictures[k].above_takeoff_m
        ],
    }
    for k in new:
        if evidence.remarks[k]:
            doubts.setdefault(evidence.remarks[k], []).append(k)
    notes += [
        f"{len(rows):,} of the pictures, such as {pictures[rows[0]].file}, {what}."
        for what, rows in doubts.items()
        if rows
    ]
    notes += [f"Skipped {file}: it {why}." for file, why in in_short(evidence.skipped)[:NAMES_SHOWN]]
    finds = plan.ledger.finds
    notes += [_sentence(find) for find in finds[-NAMES_SHOWN:]]
    return notes + [f"finds.geojson has all {len(finds):,} finds."] * (len(finds) > NAMES_SHOWN)


def in_short(skipped: Iterable[Skipped]) -> list[Skipped]:
    """The entries of one log or video that were skipped for one reason are named once."""
    groups: dict[tuple[str, str], list[str]] = {}
    for file, why in skipped:
        groups.setdefault((re.sub(r"#\d+$", "", file), why), []).append(file)
    return [
        Skipped(files[0] if len(files) == 1 else f"each of {len(files):,} entries of {whole}", why)
        for (whole, why), files in groups.items()
    ]


def result_files(plan: Plan, evidence: Evidence, gaps: list[shapely.Polygon]) -> dict[str, str]:
    """By name."""
    rows, earlier, tilts_deg = sorted(evidence.new + evidence.earlier), set(evidence.earlier), evidence.views.tilts_deg
    footprints = shapely.simplify(shapely.polygons(evidence.outlines[rows]), OUTLINE_ERROR_M) if rows else []
    facts = (
        {
            "file": evidence.pictures[k].file,
            "lens": evidence.pictures[k].lens,
            "trip": trip.id if (trip := evidence.trips[k]) else None,
            "height_m": round(float(evidence.views.heights_m[k]), 1),
            "tilt_deg": round(float(tilts_deg[k]), 1),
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
                {"type": "Point", "coordinates": [find.lon, find.lat]},
                {"kind": "tip" if find.is_tip else "report", "people": find.people, "pictures": find.pictures},
            )
            for find in plan.ledger.finds
        ),
        "skipped.txt": "".join(f"{file}: {why}\n" for file, why in evidence.skipped),
    }


def _person_pixels(evidence: Evidence, row: int) -> float:
    """At the picture's centre."""
    pixels, (ahead, right, _) = evidence.pictures[row].pixels, evidence.views.axes[row]
    width_m = 2 * np.linalg.norm(right) * evidence.views.heights_m[row] / -ahead[2]
    return float(LYING_M * pixels[0] / width_m) if pixels else np.inf


def _sentence(find: Find) -> str:
    pictures = f", in {', '.join(find.pictures[:5])}" * bool(find.pictures)
    return f"{'Tip' if find.is_tip else 'Report'}: {find.people:g} at {find.lat:.6f}, {find.lon:.6f}{pictures}."


def _collection(features: Iterable[tuple[dict[str, Any], dict[str, Any]]]) -> str:
    entries = [{"type": "Feature", "properties": properties, "geometry": geometry} for geometry, properties in features]
    return json.dumps({"type": "FeatureCollection", "features": entries}, allow_nan=False) + "\n"
