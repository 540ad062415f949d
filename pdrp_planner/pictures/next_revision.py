"""The revision that searches what the pictures have missed."""

from collections.abc import Sequence
from dataclasses import replace

from pdrp_planner.belief.looks import Source
from pdrp_planner.errors import InputError
from pdrp_planner.export.clock import utc_text
from pdrp_planner.operation.changes import Changes
from pdrp_planner.operation.replanning.from_pilots import replan
from pdrp_planner.pictures.finds import Mark, with_marks
from pdrp_planner.pictures.laid_card import LaidCard, with_pictures
from pdrp_planner.plans.plan import Plan
from pdrp_planner.plans.trip import Trip
from pdrp_planner.scenario.validation import listing
from pdrp_planner.solvers.search import Search
from pdrp_planner.traffic.trip_progress import delayed

WORTH_A_FLIGHT = 0.5
"""The share of a battery that some drone must still have the time for."""


def next_revision(
    plan: Plan,
    laid: LaidCard,
    marks: Sequence[Mark],
    changes: Changes,
    flown: Sequence[str],
    flying: Sequence[str],
    at_s: float | None,
    search: Search,
) -> Plan:
    """Trips that the pictures lie along have landed, and earn what those show. Those in `flown` earn their plan."""
    notes = list(laid.time_notes)
    shown, found, sightings = with_marks(with_pictures(plan, laid), marks, notes)
    in_the_air = {text.partition("@")[0].partition(":")[0].strip() for text in flying}
    seen = {trip.id: trip for trip in laid.trips if trip and trip.id not in in_the_air}
    landed = [
        name
        for name in dict.fromkeys([*flown, *seen])
        if name not in seen or at_s is None or seen[name].start_s <= at_s
    ]
    notes += [f"The pictures lie along {listing(seen)}, taken as flown."] * bool(seen)
    if doubted := [trip.id for trip in laid.doubted if trip.id not in {*landed, *in_the_air}]:
        notes.append(
            f"Pictures lie along {listing(doubted)}, but seem to be of an earlier flight over that ground. "
            "If such a trip has been flown, run this again with --flown and its name."
        )
    reported = dict.fromkeys(look.trip_id for look in plan.belief.looks if look.source is Source.REPORTED)
    pictured = {look.trip_id for look in shown.history.looks if look.source is Source.PICTURE}
    if replaced := [name for name in reported if name in pictured]:
        notes.append(f"The pictures replace what was reported of {listing(replaced)}. Other trips keep their credit.")
    # A trip is as late as its last picture.
    in_order = sorted(laid.taken_s, key=laid.taken_s.__getitem__)
    late_s = {trip.id: max(laid.taken_s[k] - laid.times_s[k], 0.0) for k in in_order if (trip := laid.trips[k])}
    trips = [delayed(trip, late_s.get(trip.id, 0.0)) for trip in plan.trips if trip.id in landed]
    now_s = max([plan.made_at_s, *(trip.end_s for trip in trips)]) if at_s is None else at_s
    if (last_s := max(laid.taken_s.values(), default=now_s)) > now_s:
        if at_s is not None:
            raise InputError(
                f"--at: is before the last picture, of {utc_text(plan, last_s)}. Check it, or give --clock."
            )
        at_s = now_s = last_s
    if changes.horizon_s is None and (horizon_s := _horizon_for_a_flight(plan, trips, now_s)):
        changes = changes.model_copy(update={"horizon_s": horizon_s})
        notes.append(
            f"The horizon left no time for another flight, so it has moved to {utc_text(plan, horizon_s)}. "
            "If you must be down sooner, give --horizon."
        )
    seen_s = {laid.pictures[k].file: t_s for k, t_s in laid.taken_s.items()}
    sightings = tuple(s.model_copy(update={"seen_s": seen_s.get(next(iter(s.pictures), ""))}) for s in sightings)
    changes = changes.model_copy(update={"finds": found, "sightings": sightings})
    takeoffs = {trip.id: f"@{trip.start_s:.3f}" for trip in trips if late_s.get(trip.id)}
    stops = {name: "" if trip.is_only_closer_looks else ":0" for name, trip in seen.items()}
    named = [f"{name}{stops[name]}{takeoffs.get(name, '')}" if name in seen else name for name in landed]
    revised = replan(shown, changes, flown=named, flying=flying, at_s=at_s, search=search)
    return replace(revised, notes=(*notes, *revised.notes))


def _horizon_for_a_flight(plan: Plan, landed: Sequence[Trip], now_s: float) -> float | None:
    """One that gives each drone a whole battery more. None if the plan's will do."""
    ready_s = {}
    for drone in plan.fleet.drones:
        ready_s[drone], packs = max(plan.ledger.ready_s.get(drone.name, 0.0), now_s), plan.packs_of(drone)
        for trip in (trip for trip in landed if trip.drone == drone.name):
            after_s, packs = packs.landed(min(trip.end_s, now_s))
            ready_s[drone] = max(after_s, now_s)
    horizon_s = plan.area.horizon_s
    if not now_s or any(start_s + WORTH_A_FLIGHT * drone.usable_s <= horizon_s for drone, start_s in ready_s.items()):
        return None
    return max(start_s + drone.usable_s for drone, start_s in ready_s.items())
