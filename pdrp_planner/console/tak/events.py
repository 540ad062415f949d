"""The operation as Cursor-on-Target events. Each expires unless it is sent again."""

import hashlib
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element

import shapely

from pdrp_planner.console.cards import state_words
from pdrp_planner.console.evidence import find_id, finds_of
from pdrp_planner.console.live import View
from pdrp_planner.export import cot
from pdrp_planner.export.managers.marks import Status, marks_of
from pdrp_planner.plans.answers import answer_to
from pdrp_planner.plans.plan import Plan

POSITION_LASTS, SHAPE_LASTS = timedelta(seconds=10), timedelta(days=1)
MOST_CORNERS = 500
"""So that a zone fits in a datagram."""
RED, CLEAR_RED, WHITE = cot.argb("#ff0000"), cot.argb("#ff0000", 0.25), cot.argb("#ffffff")


def drone_events(view: View, now: datetime) -> Iterator[bytes]:
    """An old position is never sent as the drone. It is a marker, for those who go to look for it."""
    for name, heard in view.heard.items():
        if (placed := heard.placed) is None:
            continue
        if heard.is_current:
            words = f"{state_words(heard)}, {placed.alt_m:.0f} m above sea level, battery {placed.battery:.0%}"
            event = cot.event(f"pdrp.drone.{name}", cot.DRONE, "m-g", now, POSITION_LASTS, placed.lat, placed.lon)
            yield cot.finished(event, name, words)
        else:
            event = cot.event(f"pdrp.last.{name}", cot.MARKER, "m-g", now, POSITION_LASTS, placed.lat, placed.lon)
            yield cot.finished(event, f"{name} last heard", f"{heard.position_age_s:.0f} s ago")


def zone_events(plan: Plan, now: datetime) -> Iterator[bytes]:
    """Without their holes, which TAK's shapes cannot have. A zone keeps its uid whatever others are added."""
    kinds = (("No-fly zone", plan.area.no_fly, RED, CLEAR_RED), ("Limit of flights", plan.area.keep_in, WHITE, "0"))
    for title, zones, stroke, fill in kinds:
        for zone in shapely.get_parts(zones):
            outline, error_m = plan.area.frame.to_local(zone.exterior), 0.25
            while len(outline.coords) > MOST_CORNERS:
                outline, error_m = outline.simplify(error_m), 2 * error_m
            uid = f"pdrp.zone.{hashlib.sha256(title.encode() + zone.wkb).hexdigest()[:16]}"
            event = cot.event(
                uid, cot.SHAPE, "h-e", now, SHAPE_LASTS, *plan.area.frame.lat_lon(outline.centroid.coords[0])
            )
            cot.add_outline(event, plan.area.frame.lat_lon(outline.coords).tolist(), stroke, fill)
            yield cot.finished(event, title, plan.area.name)


def evidence_events(plan: Plan, now: datetime) -> Iterator[bytes]:
    """Tips, sightings and finds. One that was dismissed, or a count that was corrected to none, expires at once."""

    def marker(name: str, stands: bool, lat: float, lon: float, within_m: float | None) -> Element:
        lasts = SHAPE_LASTS if stands else timedelta()
        event = cot.event(f"pdrp.find.{plan.plan_id}.{name}", cot.MARKER, "h-e", now, lasts, lat, lon)
        event[0].set("ce", str(within_m or cot.UNKNOWN))
        return event

    marks = {find_id(mark.evidence): mark for mark in marks_of(plan)}
    for name, (item, status, title, description) in marks.items():
        event = marker(name, status is not Status.DISMISSED, item.lat, item.lon, round(item.radius_m))
        yield cot.finished(event, title, description)
    overhead = [item for item in plan.history.evidence if item.number == plan.ledger.closer_looks.overhead]
    answers = {find_id(item): answer_to(plan, item) for item in overhead}
    for find in finds_of(plan):
        if find["id"] not in marks:
            event = marker(find["id"], find["found"] > 0, find["lat"], find["lon"], find["within_m"])
            yield cot.finished(event, f"Found {find['found']:g}", answers.get(find["id"], plan.area.name))
