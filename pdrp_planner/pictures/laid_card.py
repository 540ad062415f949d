"""Lay a card's pictures on the ground, and add them to a plan's looks."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pdrp_planner.belief.belief import Belief
from pdrp_planner.belief.looks import Look, Source
from pdrp_planner.pictures.aims import aims_of
from pdrp_planner.pictures.card import Card, Skipped
from pdrp_planner.pictures.flights import flights_of, takeoff_m
from pdrp_planner.pictures.footprints import Views, outlines
from pdrp_planner.pictures.looks import first_of_each_look, repeated_entries
from pdrp_planner.pictures.picture import Picture
from pdrp_planner.pictures.pixels import Pixel, pixel_of
from pdrp_planner.pictures.rectangles import Seen, ground_seen
from pdrp_planner.pictures.reported_trips import reported_looks_at
from pdrp_planner.pictures.true_times import true_times_s
from pdrp_planner.pictures.views import cameras_of, half_angles, views_of
from pdrp_planner.plans.ledger import CountedPicture
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats


@dataclass(frozen=True, eq=False)
class LaidCard:
    """The pictures of a card that show ground. Lists and arrays have one entry for each."""

    pictures: list[Picture]
    records: list[CountedPicture]
    views: Views
    outlines: Floats
    trips: list[Trip | None]
    times_s: list[float]
    """When that trip was planned to pass there. Infinite for a picture on none."""
    taken_s: dict[int, float]
    """If the people move, when each of the `new` was really taken."""
    time_notes: list[str]
    remarks: list[str]
    """How its angles were read, where that took a choice."""
    new: list[int]
    """Those that each add a look."""
    earlier: list[int]
    """Those that an earlier revision has counted."""
    copies: int
    skipped: list[Skipped]
    unusable: list[Picture]
    """The skipped ones that have a place."""
    doubted: list[Trip]
    """Pictures lie along these trips, but seem to be of an earlier flight."""
    seen: list[Seen]
    pixels: list[Pixel]

    def pixel_cm(self, row: int) -> float:
        """At the picture's centre, on level ground. Zero if it is not known."""
        return float(self.pixels[row].cm_a_metre * self.views.heights_m[row] / -self.views.axes[row, 0, 2])


def laid_on_the_ground(
    plan: Plan, card: Card, elevation_m: float | None = None, assume_down: bool = False, ahead_s: float | None = None
) -> LaidCard:
    """`elevation_m` is that of the take-off, if it was not from a pad of the plan. The card must have a picture.

    `ahead_s` is how far the cameras' clocks are ahead of UTC, if the user says so.
    """
    counted = {record.digest: record for record in plan.ledger.pictures}
    digests = [picture.digest for picture in card.pictures]
    fresh = {digest: picture for digest, picture in zip(digests, card.pictures, strict=True) if digest not in counted}
    # Of two logs of one flight, the one that knows the gimbal's angles comes first.
    fresh = dict(sorted(fresh.items(), key=lambda item: item[1].lens == "log" and not _tells_the_gimbal(item[1])))
    repeated = repeated_entries(plan.area.frame, list(counted.values()), list(fresh.values()))
    fresh = {digest: picture for k, (digest, picture) in enumerate(fresh.items()) if k not in repeated}
    flights = flights_of(plan, list(fresh.values()), list(counted.values()), _reported_cells(plan))
    trips = dict(zip(fresh, flights.trips, strict=True))
    times_s = dict(zip(fresh, flights.times_s, strict=True))
    records = [
        counted.get(digest) or _record(plan, picture, digest, trips.get(digest), elevation_m)
        for digest, picture in zip(digests, card.pictures, strict=True)
    ]
    aims = aims_of(card.pictures, assume_down)
    views, reasons = views_of(plan, card.pictures, aims, np.array([record.takeoff_m for record in records]))
    skipped = [Skipped(picture.file, why) for picture, why in zip(card.pictures, reasons, strict=True) if why]
    usable = [k for k, why in enumerate(reasons) if not why]
    pictures, records, views = [card.pictures[k] for k in usable], [records[k] for k in usable], views.only(usable)

    originals = sorted({record.digest: k for k, record in reversed(list(enumerate(records)))}.values())
    unknown = [k for k in originals if records[k].digest in fresh]
    cameras = cameras_of(plan)

    pixels = [pixel_of(picture, axes, cameras) for picture, axes in zip(pictures, views.axes, strict=True)]

    def misfit(k: int) -> tuple[bool, bool, float]:
        """Of a pair, the lens counts that is most like the one that the plan searches with."""
        tangent, trip = min(half_angles(pictures[k], cameras) or (1.0,)), trips.get(records[k].digest)
        is_other = bool(trip and trip.lens and trip.lens != pixels[k].lens)
        return (
            pictures[k].lens == "log",
            is_other,
            min(abs(math.log(tangent * c.height_m / c.radius_m)) for c in cameras),
        )

    unknown.sort(key=misfit)
    new = sorted(
        unknown[k] for k in first_of_each_look(plan.area.frame, list(counted.values()), [records[k] for k in unknown])
    )
    planned_s, taken_s, notes = [times_s.get(record.digest, math.inf) for record in records], [], list[str]()
    if plan.area.tracks and new:
        taken_s = true_times_s(plan, [pictures[k] for k in new], [planned_s[k] for k in new], ahead_s, notes)
    edges = outlines(plan.area, views)
    return LaidCard(
        pictures,
        records,
        views,
        edges,
        [trips.get(record.digest) for record in records],
        planned_s,
        dict(zip(new, taken_s, strict=False)),
        notes,
        [aims[k].remark for k in usable],
        new,
        earlier=[k for k in originals if records[k].digest in counted],
        copies=len(pictures) - len(originals),
        skipped=sorted(card.skipped + skipped),
        unusable=[picture for picture, why in zip(card.pictures, reasons, strict=True) if why],
        doubted=flights.doubted,
        seen=ground_seen(plan.area, views, edges),
        pixels=pixels,
    )


def with_pictures(plan: Plan, laid: LaidCard) -> Plan:
    """The plan with the new pictures among its looks."""
    new, frame = laid.new, plan.area.frame
    events = {k: (laid.times_s[k], trip.drone, trip.id) for k in new if (trip := laid.trips[k])}
    others = [k for k in new if k not in events]
    xy = frame.east_north([laid.records[k].lat for k in others], [laid.records[k].lon for k in others])
    for k, look in zip(others, reported_looks_at(plan, xy), strict=True):
        events[k] = (look.t_s, look.drone, look.trip_id) if look else (math.inf, "", "")
    looks = []
    for k in new:
        (t_s, drone, trip_id), (lens, cm_a_metre) = events[k], laid.pixels[k]
        t_s, lens = laid.taken_s.get(k, t_s), lens if plan.area.sight else "colour"
        for strip, distance_m in laid.seen[k].rectangles:
            looks.append(Look(t_s, drone, strip, Source.PICTURE, trip_id, round(cm_a_metre * distance_m, 2), lens))
    records = {record.digest: record for record in (*plan.ledger.pictures, *(laid.records[k] for k in new))}
    ledger = plan.ledger.model_copy(update={"pictures": tuple(records.values())})
    return replace(plan, ledger=ledger, history=replace(plan.history, looks=(*plan.history.looks, *looks)))


def _tells_the_gimbal(entry: Picture) -> bool:
    return entry.attitude is not None and not entry.attitude.of_airframe and not entry.fault


def _reported_cells(plan: Plan) -> np.ndarray:
    """For each cell, whether some of its search is taken on somebody's word."""
    return Belief.of(plan.area, [look for look in plan.belief.looks if look.source is Source.REPORTED]).pod > 0


def _record(plan: Plan, picture: Picture, digest: str, trip: Trip | None, elevation_m: float | None) -> CountedPicture:
    elevation_m = takeoff_m(plan, picture, trip) if elevation_m is None else elevation_m
    place = round(picture.lat, 7), round(picture.lon, 7)
    return CountedPicture(digest, picture.lens, *place, round(elevation_m, 2), picture.clock_s, picture.number)
