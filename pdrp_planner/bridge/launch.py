"""From the pad into the air, and every rule that keeps a drone on the ground."""

from contextlib import closing

from pdrp_planner.bridge import charge, claims, preflight
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.bridge.mission.upload import is_trusted, put_on_board
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.ground_station import AutopilotError, Steps
from pdrp_planner.plans.energy import energy_profile
from pdrp_planner.plans.trip import Trip

CLAIM_AHEAD_S = 3.0
"""Time for the other bridges to hear a claim and be heard again."""
TAKE_OFF_S = 20.0
SETTLE_S = 2.0
"""A refused or unanswered command to start counts as void only if later telemetry agrees."""
UPLOAD_MARGIN = 1.5


def launch(state: DroneState) -> Steps[None]:
    """Start the next trip, or return when something has changed."""
    station, plan = state.station, state.plan
    trip = state.next_trip(starts_airborne=False)
    if trip is None:
        state.note = _why_no_trip(state)
        return
    if state.parameters is None or (_is_soon(state, trip) and preflight.is_old(state)):
        yield from preflight.read(state, trip)
    preflight.judge(state, trip)
    if hindrance := _hindrance(state, trip):
        state.note = hindrance
        return
    mission = LoadedMission(trip, revision=plan.revision)
    need_s = float(energy_profile(state.drone, trip)[-1])
    with closing(put_on_board(state, mission)) as upload:
        for _ in upload:
            if state.plan is not plan and not state.vouches_for(trip):
                return
            state.note = Notice(Code.UPLOADING)
            yield
    while state.plan is plan and is_trusted(state) and not _hindrance(state, trip):
        if state.next_trip(starts_airborne=False) is not trip:
            return
        if preflight.is_old(state):
            yield from preflight.read(state, trip)
            continue
        battery, wait_s = state.battery, state.due_s(trip) - state.t_s
        if battery is None or not charge.covers_launch(state.drone, battery, need_s):
            state.claimed_s = None
            state.note = Notice(Code.UNKNOWN_CHARGE if battery is None else Code.LOW_CHARGE, battery=battery)
        elif wait_s > CLAIM_AHEAD_S:
            state.note = Notice(Code.READY)
        elif claims.cleared(state, mission) and wait_s <= 0:
            claims.begin(state, mission)
            if not state.journal.failure:
                yield from commands.take_off(station)
                yield from station.until(lambda: state.seen.airborne, TAKE_OFF_S)
            return
        yield


def confirm_start(state: DroneState) -> Steps[None]:
    """Find out what came of a command to start. It may have been sent before a silence, or by a bridge since killed."""
    station, seen = state.station, state.seen
    settled_at = station.now + SETTLE_S

    def flies() -> bool:
        return seen.airborne and seen.mode is state.mission.mode

    if not seen.airborne and must_stay_down(state):
        yield from commands.disarm(station)
    yield from station.until(lambda: flies() or seen.complete_at >= settled_at, TAKE_OFF_S)
    if seen.airborne:
        state.enter(Phase.FLYING if flies() else Phase.STOPPING)
    elif not seen.armed and seen.complete_at >= settled_at and state.mission.trip.id not in state.entry.trips_flown:
        called_off = must_stay_down(state)
        state.enter(Phase.STARTING, mission=None)
        if not state.note and not called_off:
            raise AutopilotError(f"the drone did not take off{station.reason}")


def must_stay_down(state: DroneState) -> bool:
    """Whether a launch that has begun, and has not left the ground, is to be called off."""
    withdrawn = state.superseded or not state.vouches_for(state.mission.trip)
    return bool(state.orders.against_launch or state.journal.failure or withdrawn)


def unfit_to_launch(state: DroneState) -> Notice | None:
    """What no go-ahead can mend."""
    if state.parameters is not None and state.refusal:
        return state.refusal
    if not state.plan_is_live:
        return Notice(Code.STORED_PLAN)
    return Notice(Code.NO_JOURNAL, failure=state.journal.failure) if state.journal.failure else None


def _hindrance(state: DroneState, trip: Trip) -> Notice | None:
    settings = state.settings
    if reason := state.orders.against_launch or unfit_to_launch(state):
        return reason
    if not _is_soon(state, trip):
        unready = Code.RECHARGING if state.drone.packs == 1 else Code.NO_FULL_PACK
        return Notice(unready if state.t_s < state.entry.ready_s else Code.NOT_DUE)
    if state.off_pad_m > settings.pad_radius_m:
        return Notice(Code.OFF_PAD, metres=state.off_pad_m)
    if not settings.auto_start and state.go_trip_id != trip.id:
        return Notice(Code.NEEDS_GO)
    return None


def _is_soon(state: DroneState, trip: Trip) -> bool:
    ahead_s = max(state.settings.upload_ahead_s, UPLOAD_MARGIN * state.on_board.upload_s)
    return state.t_s >= state.due_s(trip) - ahead_s


def _why_no_trip(state: DroneState) -> Notice:
    left = [trip.id for trip in state.plan.trips_of(state.name) if trip.id not in state.entry.trips_flown]
    if unsafe := [trip_id for trip_id in left if trip_id in state.refused]:
        return Notice(Code.UNSAFE_TRIPS, trips=", ".join(unsafe))
    return Notice(Code.STALE_TRIPS, trips=", ".join(left)) if left else Notice(Code.NO_MORE_TRIPS)
