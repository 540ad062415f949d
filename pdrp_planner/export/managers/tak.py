"""A TAK data package: a zip of Cursor-on-Target events with a manifest."""

import hashlib
from collections.abc import Sequence
from datetime import timedelta
from xml.etree.ElementTree import Element, SubElement, tostring

import shapely

from pdrp_planner.export import cot
from pdrp_planner.export.managers.drawings import Drawing
from pdrp_planner.export.markup import zipped
from pdrp_planner.plans.plan import Plan

AFTER_THE_HORIZON = timedelta(days=7)
"""Then the shapes expire."""


def tak_package(plan: Plan, drawings: Sequence[Drawing]) -> bytes:
    """A shape keeps its uid from one revision to the next, so a later package replaces it.

    A dismissed tip or sighting is sent as expired, which takes its earlier mark away.
    """
    search = hashlib.sha256(ascii(plan.plan_id).encode()).hexdigest()[:12]
    events: dict[str, bytes] = {}
    for drawing in drawings:
        key = drawing.mark.evidence.number if drawing.mark else drawing[:2]
        uid = f"pdrp.{search}.{hashlib.sha256(ascii(key).encode()).hexdigest()[:12]}"
        uid += f".{len(events)}" * (uid in events)
        events[uid] = _event(plan, uid, drawing)
    manifest = Element("MissionPackageManifest", version="2")
    configuration, contents = SubElement(manifest, "Configuration"), SubElement(manifest, "Contents")
    title = cot.plain(f"{plan.area.name}, revision {plan.revision}")
    for name, value in (("uid", f"pdrp.{search}.r{plan.revision}"), ("name", title)):
        SubElement(configuration, "Parameter", name=name, value=value)
    for uid in events:
        content = SubElement(contents, "Content", ignore="false", zipEntry=f"{uid}/{uid}.cot")
        SubElement(content, "Parameter", name="uid", value=uid)
    files = {f"{uid}/{uid}.cot": event for uid, event in events.items()}
    return zipped({"MANIFEST/manifest.xml": tostring(manifest, encoding="utf-8", xml_declaration=True), **files})


def _event(plan: Plan, uid: str, drawing: Drawing) -> bytes:
    shape, frame = drawing.shape, plan.area.frame
    kind = {shapely.Point: cot.MARKER, shapely.LineString: cot.ROUTE, shapely.Polygon: cot.SHAPE}[type(shape)]
    made = plan.start_time + timedelta(seconds=plan.made_at_s)
    lasts = timedelta(seconds=max(plan.area.horizon_s - plan.made_at_s, 0)) + AFTER_THE_HORIZON
    lasts = timedelta() if drawing.is_withdrawn else lasts
    event = cot.event(uid, kind, "h-e", made, lasts, *frame.lat_lon(shape.representative_point().coords[0]))
    if drawing.mark:
        event[0].set("ce", str(round(drawing.mark.evidence.radius_m) or cot.UNKNOWN))
    stroke, corners = cot.argb(drawing.colour), frame.lat_lon(shapely.get_coordinates(shape))
    if kind == cot.SHAPE:
        cot.add_outline(event, corners, stroke, cot.argb(drawing.colour, drawing.opacity))
    elif kind == cot.ROUTE:
        for k, (lat, lon) in enumerate(corners):
            name = {0: "start", len(corners) - 1: "end"}.get(k, "")
            link = {"uid": f"{uid}.{k}", "callsign": name, "type": "b-m-p-w" if name else "b-m-p-c", "relation": "c"}
            SubElement(event[1], "link", link, point=f"{lat:.7f},{lon:.7f}")
        SubElement(event[1], "link_attr", color=stroke, method="Flying", direction="Infil", routetype="Primary")
    SubElement(event[1], "archive")
    return cot.finished(event, drawing.title, drawing.description)
