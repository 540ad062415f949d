"""Put a handover on one page, and its segments in a file for other maps."""

import json
from collections.abc import Callable
from datetime import timedelta, tzinfo
from functools import partial
from importlib import resources

import jinja2
import shapely

from pdrp_planner.export.ground_shapes import lon_lat_geometry
from pdrp_planner.handover.drawing import SHADES, maps_of
from pdrp_planner.handover.figures import Handover, share_text
from pdrp_planner.plans.closer_looks import CloserLook, Obstacle
from pdrp_planner.plans.plan import Plan
from pdrp_planner.scenario.local_time import zone_at

ROWS_SHOWN = 24
"""More would not fit on the page."""
_FIGURES = ("poa", "pod_air", "pod_ground", "pod", "remaining", "pod_planned")
_NONE_GOES = {
    Obstacle.GROUND_TEAM: "Left to a ground team.",
    Obstacle.CLEARED: "No drone: cleared since.",
    Obstacle.ZONE: "No drone: closed by zones.",
    Obstacle.OUT_OF_REACH: "No drone: out of reach.",
    Obstacle.NO_DRONE: "No drone can fly now.",
    Obstacle.SHARE: "No drone yet: waits its turn.",
    Obstacle.BUSY: "No drone yet: waits its turn.",
    Obstacle.TRAFFIC: "No drone yet: others in the way.",
    Obstacle.SEARCH_OVER: "No drone: the search is over.",
}


def handover_page(handover: Handover, zone: tzinfo | None = None) -> bytes:
    """By default its times are in the zone of the scenario's `start_time`, or if that is UTC in the place's own."""
    plan, area = handover.plan, handover.plan.area
    if zone is None:
        zone = area.stated_zone if area.utc_offset_s else zone_at(area.frame.lat, area.frame.lon)

    def clock(t_s: float, form: str = "%a %H:%M") -> str:
        return (plan.start_time + timedelta(seconds=t_s)).astimezone(zone).strftime(form)

    def middle(shape: shapely.Geometry) -> str:
        return "{:.5f}, {:.5f}".format(*area.frame.lat_lon(shapely.maximum_inscribed_circle(shape).coords[0]))

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters.update(share=share_text, middle=middle)
    template = environment.from_string((resources.files(__package__) / "page.html").read_text("utf-8"))
    shown = sorted(handover.rows, key=lambda row: -row.remaining)[:ROWS_SHOWN]
    return template.render(
        h=handover,
        plan=plan,
        rows=[row for row in handover.rows if any(row is other for other in shown)],
        maps=maps_of(handover),
        shades=SHADES,
        clock=clock,
        answer=partial(_answer, plan, clock),
        zone=zone,
        flights=len({look.trip_id for look in plan.belief.looks} - {""}),
    ).encode(errors="replace")


def _answer(plan: Plan, clock: Callable[[float], str], number: int) -> str:
    """Shorter than the planner's own, so that all fits on the page, and in the page's time zone."""
    looks = plan.ledger.closer_looks
    look = looks.of.get(number, CloserLook())
    if look.t_s is None:
        return _NONE_GOES[look.obstacle] if look.obstacle else "No drone yet."
    if number == looks.overhead:
        return (
            f"{look.drone} hovers there until {clock(look.t_s + look.hover_s)}. Recall all before a helicopter comes."
        )
    return (
        f"{look.drone} looked {clock(look.t_s)}: needs a verdict."
        if look.done
        else f"{look.drone} looks {clock(look.t_s)}."
    )


def segments_geojson(handover: Handover) -> str:
    """CalTopo takes a shape's name from `title`."""
    features = [
        {
            "type": "Feature",
            "properties": {"title": row.name} | {key: round(getattr(row, key), 4) for key in _FIGURES},
            "geometry": lon_lat_geometry(handover.plan.area.frame, row.shape),
        }
        for row in handover.rows
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False) + "\n"
