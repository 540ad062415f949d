"""From the pad into the air."""

from pdrp_planner.bridge import charge, claims
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.loaded_mission import LoadedMission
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


def due_s(state: DroneState, trip: Trip) -> float:
    return max(trip.start_s, state.entry.ready_s)


def launch(state: DroneState) -> Steps[None]:
    """Start the next trip, or return when something has changed."""
    station, plan = state.station, state.plan
    trip = state.next_trip(starts_airborne=False)
    if trip is None:
        state.note = _why_no_trip(state)
        return
    if hindrance := _hindrance(state, trip):
        state.note = hindrance
        return
    mission = LoadedMission(trip, revision=plan.revision)
    need_s = float(energy_profile(state.drone, trip)[-1])
    yield from commands.load(station, mission.items(state.plan, state.seen.ardupilot), mission.fence(state.plan))
    # Another ground station may replace the mission meanwhile, so it is not trusted for long.
    trusted_until_s = state.t_s + state.settings.upload_ahead_s
    while state.plan is plan and state.t_s <= trusted_until_s and not _hindrance(state, trip):
        if state.next_trip(starts_airborne=False) is not trip:
            return
        battery, wait_s = state.seen.battery, due_s(state, trip) - state.t_s
        if battery is None or not charge.covers_launch(state.drone, battery, need_s):
            state.claimed_s = None
            reading = "an unknown charge" if battery is None else f"a charge of {battery:.0%}"
            state.note = f"waiting: {reading} does not cover the trip"
        elif wait_s > CLAIM_AHEAD_S:
            state.note = "ready"
        elif claims.cleared(state, mission) and wait_s <= 0:
            claims.begin(state, mission)
            yield from commands.take_off(station)
            yield from station.until(lambda: state.seen.airborne, TAKE_OFF_S)
            return
        yield


def confirm_start(state: DroneState) -> Steps[None]:
    """Find out what came of an order to start. It may have been sent before a silence, or by a bridge since killed."""
    station, seen = state.station, state.seen
    settled_at = station.now + SETTLE_S

    def flies() -> bool:
        return seen.airborne and seen.mode is Mode.MISSION

    yield from station.until(lambda: flies() or seen.complete_at >= settled_at, TAKE_OFF_S)
    if seen.airborne:
        state.enter(Phase.FLYING if flies() else Phase.STOPPING)
    elif not seen.armed and seen.complete_at >= settled_at and state.mission.trip.id not in state.entry.trips_flown:
        state.enter(Phase.STARTING, mission=None)
        if not state.note:
            raise AutopilotError(f"the drone did not take off{station.reason}")


def _hindrance(state: DroneState, trip: Trip) -> str | None:
    settings = state.settings
    if state.entry.recalled:
        return "waiting for a go-ahead after a recall or a take-over"
    if state.t_s < due_s(state, trip) - settings.upload_ahead_s:
        return "recharging" if state.t_s < state.entry.ready_s else "waiting for the trip's time"
    if state.off_pad_m > settings.pad_radius_m:
        return f"waiting: it stands {state.off_pad_m:.0f} m from its pad"
    if not settings.auto_start and state.t_s > state.go_until_s:
        return "waiting for a go-ahead"
    return None


def _why_no_trip(state: DroneState) -> str:
    flown = state.entry.trips_flown
    stale = [trip.id for trip in state.plan.trips_of(state.name) if trip.id not in flown]
    return f"not flown, and stale by now: {', '.join(stale)}" if stale else "no more trips"
