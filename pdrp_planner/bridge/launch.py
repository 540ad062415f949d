"""From the pad into the air."""

from pdrp_planner.bridge import charge
from pdrp_planner.bridge.drone_state import Cockpit
from pdrp_planner.bridge.journal import Phase
from pdrp_planner.bridge.loaded_mission import Sortie
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.ground_station import AutopilotError, Steps
from pdrp_planner.mavlink.telemetry import Mode
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.trip import Trip

CLAIM_AHEAD_S = 3.0
"""Time for the other bridges to hear a claim and be heard again."""
TAKE_OFF_S = 20.0
SETTLE_S = 2.0
"""A refused or unanswered order to start counts as void only if later telemetry agrees."""


def due_s(cockpit: Cockpit, trip: Trip) -> float:
    return max(trip.start_s, cockpit.log.entry.ready_s)


def launch(cockpit: Cockpit) -> Steps[None]:
    """Start the next trip, or return when something has changed."""
    talk, plan = cockpit.talk, cockpit.plan
    trip = cockpit.next_trip(starts_airborne=False)
    if trip is None:
        cockpit.note = _why_no_trip(cockpit)
        return
    if hindrance := _hindrance(cockpit, trip):
        cockpit.note = hindrance
        return
    sortie = Sortie(trip, revision=plan.revision)
    need_s = float(energy_profile(cockpit.drone, trip)[-1])
    yield from commands.load(talk, cockpit.mission(sortie), cockpit.fence(sortie))
    # Another ground station may replace the mission meanwhile, so it is not trusted for long.
    trusted_until_s = cockpit.t_s + talk.settings.upload_ahead_s
    while cockpit.plan is plan and cockpit.t_s <= trusted_until_s and not _hindrance(cockpit, trip):
        if cockpit.next_trip(starts_airborne=False) is not trip:
            return
        battery, wait_s = cockpit.seen.battery, due_s(cockpit, trip) - cockpit.t_s
        if battery is None or not charge.covers_launch(cockpit.drone, battery, need_s):
            cockpit.claimed_s = None
            reading = "an unknown charge" if battery is None else f"a charge of {battery:.0%}"
            cockpit.note = f"waiting: {reading} does not cover the trip"
        elif wait_s > CLAIM_AHEAD_S:
            cockpit.note = "ready"
        elif cockpit.cleared(sortie) and wait_s <= 0:
            cockpit.begin(sortie)
            yield from commands.take_off(talk)
            yield from talk.until(lambda: cockpit.seen.airborne, TAKE_OFF_S)
            return
        yield


def confirm_start(cockpit: Cockpit) -> Steps[None]:
    """Find out what came of an order to start. It may have been sent before a silence, or by a bridge since killed."""
    talk, seen = cockpit.talk, cockpit.seen
    settled_at = talk.now + SETTLE_S

    def flies() -> bool:
        return seen.airborne and seen.mode is Mode.MISSION

    yield from talk.until(lambda: flies() or seen.complete_at >= settled_at, TAKE_OFF_S)
    if seen.airborne:
        cockpit.enter(Phase.FLYING if flies() else Phase.STOPPING)
    elif (
        not seen.armed
        and seen.complete_at >= settled_at
        and cockpit.sortie.trip.id not in cockpit.log.entry.trips_flown
    ):
        cockpit.enter(Phase.STARTING, sortie=None)
        if not cockpit.note:
            raise AutopilotError(f"the drone did not take off{talk.reason}")


def _hindrance(cockpit: Cockpit, trip: Trip) -> str | None:
    settings = cockpit.talk.settings
    if cockpit.log.entry.recalled:
        return "waiting for a go-ahead after a recall or a take-over"
    if cockpit.t_s < due_s(cockpit, trip) - settings.upload_ahead_s:
        return "recharging" if cockpit.t_s < cockpit.log.entry.ready_s else "waiting for the trip's time"
    if cockpit.off_pad_m > settings.pad_radius_m:
        return f"waiting: it stands {cockpit.off_pad_m:.0f} m from its pad"
    if not settings.auto_start and cockpit.t_s > cockpit.go_until_s:
        return "waiting for a go-ahead"
    return None


def _why_no_trip(cockpit: Cockpit) -> str:
    flown = cockpit.log.entry.trips_flown
    stale = [trip.id for trip in cockpit.plan.trips_of(cockpit.name) if trip.id not in flown]
    return f"not flown, and stale by now: {', '.join(stale)}" if stale else "no more trips"
