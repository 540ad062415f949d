"""What each pilot needs on one page."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from pdrp_planner.export.closer_looks import LookAhead, looks_ahead
from pdrp_planner.export.dji_notes import pilot_notes
from pdrp_planner.export.names import Label, trip_file, trip_label, trip_title
from pdrp_planner.plans.check import unfit_to_load
from pdrp_planner.plans.plan import Pad, Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.report.profiles import Profile
from pdrp_planner.scenario.fleet import Drone
from pdrp_planner.scenario.route_limits import is_dji


@dataclass(frozen=True)
class Row:
    trip: Trip
    label: Label
    file: str | None
    """None for a trip under way that must not be loaded again."""
    above_pad_m: float
    """The highest point."""
    battery_left: float
    waits_for: list[str]
    """The trips of other drones that must have landed first."""
    timed_with: list[str]
    """The trips from which only timing separates this one."""
    pack: str
    """Which one to fit, if the drone has spares."""
    looks: list[LookAhead]


@dataclass(frozen=True)
class Sheet:
    drone: Drone
    pad: Pad
    rows: list[Row]
    dji_notes: list[str]


def pilot_sheets(plan: Plan, profiles: Sequence[Profile]) -> list[Sheet]:
    """`profiles` has one entry for each trip of the plan."""
    titles, withheld = {trip.id: trip_title(trip) for trip in plan.trips}, unfit_to_load(plan)
    waits_for, timed_with = _waits_for(plan), defaultdict(list)
    for first, second in plan.timed_pairs:
        timed_with[first].append(second)
        timed_with[second].append(first)
    sheets = {
        drone.name: Sheet(drone, plan.pads[drone.name], [], _dji_notes(plan, drone)) for drone in plan.fleet.drones
    }
    for trip, profile in zip(plan.trips, profiles, strict=True):
        sheet = sheets[trip.drone]
        sheet.rows.append(
            Row(
                trip=trip,
                label=trip_label(trip),
                file=None if trip.id in withheld else trip_file(trip, ".plan").name,
                above_pad_m=float(profile.alt_amsl_m.max()) - sheet.pad.alt_m,
                battery_left=float(profile.battery[-1]),
                pack=_pack(plan, sheet.drone, sheet.rows),
                looks=looks_ahead(plan, trip),
                waits_for=[titles.get(other, other) for other in waits_for[trip.id]],
                timed_with=[titles.get(other, other) for other in timed_with[trip.id]],
            )
        )
    return list(sheets.values())


def _dji_notes(plan: Plan, drone: Drone) -> list[str]:
    if not is_dji(drone, plan.area.camera):
        return []
    return pilot_notes(plan, drone)


def _pack(plan: Plan, drone: Drone, earlier: Sequence[Row]) -> str:
    """Packs fly in turn. A revision knows when its spares are full, but not what the pilot calls them."""
    if drone.packs == 1:
        return ""
    if not plan.made_at_s:
        return str(len(earlier) % drone.packs + 1)
    if len(earlier) >= drone.packs:
        return f"as in trip {earlier[-drone.packs].label}"
    return "the longest on charge" if earlier else "the next in turn, if not yet fitted"


def _waits_for(plan: Plan) -> dict[str, list[str]]:
    """For each trip, the last trip of each other drone that goes before it. That one implies the earlier ones."""
    trips = {trip.id: trip for trip in (*(held.trip for held in plan.reservations), *plan.trips)}
    latest: dict[str, dict[str, str]] = defaultdict(dict)
    known = [(trips[first], trips[second]) for first, second in plan.ordered_pairs if {first, second} <= trips.keys()]
    for first, second in sorted(known, key=lambda pair: pair[0].end_s):
        if first.drone != second.drone:
            latest[second.id][first.drone] = first.id
    return defaultdict(list, {trip: list(firsts.values()) for trip, firsts in latest.items()})
