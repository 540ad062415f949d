"""Lay a card's pictures on the ground, and count them in a plan in place of anybody's word."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pdrp_planner.pictures.aims import aims_of
from pdrp_planner.pictures.card import Card, Skipped
from pdrp_planner.pictures.flights import flights_of, takeoff_m
from pdrp_planner.pictures.footprints import Views, outlines
from pdrp_planner.pictures.looks import first_of_each_look, repeated_entries
from pdrp_planner.pictures.picture import Picture
from pdrp_planner.pictures.rectangles import strips_of_outlines
from pdrp_planner.pictures.views import cameras_of, half_angles, views_of
from pdrp_planner.plans.ledger import CountedPicture
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.strips import Covered, ground_of, local_strips
from pdrp_planner.plans.trip import Trip
from pdrp_planner.problem.network import Floats, Ints

SCANNED_SHARE, SAMPLES_A_SIDE = 0.95, 12
"""In a stopping search, a cell has had as many scans as this share of it has had looks."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """The pictures of a card that show ground. Lists and arrays have one entry for each."""

    pictures: list[Picture]
    records: list[CountedPicture]
    views: Views
    outlines: Floats
    trips: list[Trip | None]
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


def evidence_of(plan: Plan, card: Card, elevation_m: float | None = None, assume_down: bool = False) -> Evidence:
    """`elevation_m` is that of the take-off, if it was not from a pad of the plan. The card must have a picture."""
    counted = {record.digest: record for record in plan.ledger.pictures}
    digests = [picture.digest for picture in card.pictures]
    fresh = {digest: picture for digest, picture in zip(digests, card.pictures, strict=True) if digest not in counted}
    # Of two logs of one flight, the one that knows the gimbal's angles comes first.
    fresh = dict(sorted(fresh.items(), key=lambda item: item[1].lens == "log" and not _tells_the_gimbal(item[1])))
    repeated = repeated_entries(plan.area.frame, list(counted.values()), list(fresh.values()))
    fresh = {digest: picture for k, (digest, picture) in enumerate(fresh.items()) if k not in repeated}
    flights = flights_of(plan, list(fresh.values()), list(counted.values()), _reported_cells(plan))
    trips = dict(zip(fresh, flights.trips, strict=True))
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

    def misfit(k: int) -> tuple[bool, float]:
        """Of a pair, the lens counts that is most like the one that the plan searches with."""
        tangent = min(half_angles(pictures[k], cameras) or (1.0,))
        return pictures[k].lens == "log", min(abs(math.log(tangent * c.height_m / c.radius_m)) for c in cameras)

    unknown.sort(key=misfit)
    new = sorted(
        unknown[k] for k in first_of_each_look(plan.area.frame, list(counted.values()), [records[k] for k in unknown])
    )
    return Evidence(
        pictures,
        records,
        views,
        outlines(plan.area, views),
        [trips.get(record.digest) for record in records],
        [aims[k].remark for k in usable],
        new,
        earlier=[k for k in originals if records[k].digest in counted],
        copies=len(pictures) - len(originals),
        skipped=sorted(card.skipped + skipped),
        unusable=[picture for picture, why in zip(card.pictures, reasons, strict=True) if why],
        doubted=flights.doubted,
    )


def with_evidence(plan: Plan, evidence: Evidence) -> tuple[Plan, bool]:
    """The plan with what all pictures so far show as its only search done, and whether other credit was dropped."""
    ledger, covered, new, shown = plan.ledger, plan.covered, evidence.new, _shown(plan)
    dropped = len(shown.strips) < len(covered.strips) or bool((plan.scans_done > _scans(plan, shown)).any())
    strips = strips_of_outlines(plan.area.frame, evidence.views.only(new), evidence.outlines[new]) if new else []
    shown = shown._replace(strips=(*shown.strips, *strips))
    records = {record.digest: record for record in (*ledger.pictures, *(evidence.records[k] for k in new))}
    ledger = ledger.model_copy(update={"pictures": tuple(records.values()), "strips_shown": len(shown.strips)})
    return replace(plan, covered=shown, scans_done=_scans(plan, shown), ledger=ledger), dropped


def _tells_the_gimbal(entry: Picture) -> bool:
    return entry.attitude is not None and not entry.attitude.of_airframe and not entry.fault


def _shown(plan: Plan) -> Covered:
    """What the pictures so far show, without anybody's word."""
    covered, count = plan.covered, plan.ledger.strips_shown
    counted_from = {cell: min(strip, count) for cell, strip in covered.counted_from.items()}
    return Covered(covered.strips[:count], counted_from, covered.spans)


def _reported_cells(plan: Plan) -> np.ndarray:
    """For each cell, whether some of its search is taken on somebody's word."""
    shown = _shown(plan)
    return plan.seen_before > replace(plan, covered=shown, scans_done=_scans(plan, shown)).seen_before + 1e-6


def _record(plan: Plan, picture: Picture, digest: str, trip: Trip | None, elevation_m: float | None) -> CountedPicture:
    elevation_m = takeoff_m(plan, picture, trip) if elevation_m is None else elevation_m
    place = round(picture.lat, 7), round(picture.lon, 7)
    return CountedPicture(digest, picture.lens, *place, round(elevation_m, 2), picture.clock_s, picture.number)


def _scans(plan: Plan, covered: Covered) -> Ints:
    area = plan.area
    if area.moving:
        return plan.scans_done
    scans, strips = np.zeros(len(area.cells), np.int64), local_strips(area.frame, covered.strips)
    ground = ground_of(area, covered.counted_from)
    if len(cells := np.flatnonzero(ground.looks(strips, 1))):
        near = replace(ground, xy=ground.xy[cells], counted_from=ground.counted_from[cells])
        scans[cells] = np.quantile(near.looks(strips, SAMPLES_A_SIDE), 1 - SCANNED_SHARE, axis=1, method="lower")
    return scans
