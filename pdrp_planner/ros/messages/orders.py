"""A console's orders as messages. `OrderRecord` mirrors the journal's `GivenOrder`."""

import pdrp_planner.msg as msg
from pdrp_planner.operation.changes import Changes, Place
from pdrp_planner.operation.order_log import GivenOrder
from pdrp_planner.ros.messages.fields import optional
from pdrp_planner.ros.messages.fleet import drone_message
from pdrp_planner.scenario.validation import validated
from pdrp_planner.srv import Replan

_KEYS = [key for key in GivenOrder.model_fields if key != "version"]


def order_record_message(order: GivenOrder) -> msg.OrderRecord:
    return msg.OrderRecord(**{key: getattr(order, key) for key in _KEYS})


def read_order_record(message: msg.OrderRecord) -> GivenOrder:
    return validated(GivenOrder, {key: getattr(message, key) for key in _KEYS}, "pdrp/order_log")


def changes_request(changes: Changes) -> Replan.Request:
    """Of the changes that a console can ask for."""
    outlines = (zone.outline for zone in changes.no_fly)
    rings = [msg.Ring(latitude=[p.lat for p in ring], longitude=[p.lon for p in ring]) for ring in outlines]
    return Replan.Request(
        down=list(changes.down),
        added=list(map(drone_message, changes.added)),
        no_fly=[msg.Zone(outline=ring) for ring in rings],
        wind=[msg.Wind(speed_mps=changes.wind.speed_mps, from_deg=changes.wind.from_deg)] if changes.wind else [],
        tips=[msg.Tip(latitude=t.lat, longitude=t.lon, targets=t.targets, radius_m=t.radius_m) for t in changes.tips],
        cleared=list(map(_place_message, changes.cleared)),
        reports=[msg.Detection(place=_place_message(report), found=report.found) for report in changes.reports],
        finds=[msg.Find(latitude=find.lat, longitude=find.lon, people=find.people) for find in changes.finds],
        confirmed=list(changes.confirmed),
        dismissed=list(changes.dismissed),
        sightings=[
            msg.Sighting(latitude=s.lat, longitude=s.lon, error_m=s.error_m, confidence=s.confidence, source=s.source)
            for s in changes.sightings
        ],
        forced=list(changes.forced),
        left_to_teams=list(changes.left_to_teams),
        overhead=optional(changes.overhead),
    )


def _place_message(place: Place) -> msg.Place:
    return msg.Place(point=[place.lat, place.lon]) if place.cell is None else msg.Place(cell=[place.cell])
