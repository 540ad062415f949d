"""What the latest telemetry means: who is in control, which stops are done, a take-off, a landing or a stall."""

from dataclasses import replace

from pdrp_planner.bridge import camera, charge
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.bridge.stall import Stall
from pdrp_planner.mavlink.habits import Mode

UNHEARD_AFTER_S = 5.0
"""After a longer silence, or a restart, the reports of pictures in between have been missed too."""


def observe(state: DroneState) -> None:
    state.listening_since_s = min(state.listening_since_s, state.t_s)
    if state.station.silent:
        state.parameters = None  # It may be another airframe, or set otherwise, when it is heard again.
        state.on_board.distrust()
        return
    entry, seen, was_piloted = state.entry, state.seen, state.piloted
    camera.hear_reports(state)
    if entry.mission is None:
        state.piloted = seen.armed or seen.airborne
    else:
        state.trigger_was_set |= state.progress.fires_by_distance
        runs_items = entry.phase is not Phase.HOVERING and entry.mission.mode is Mode.MISSION
        # ArduPilot leaves its home row out of the count.
        ours = not runs_items or seen.item_count in (0, len(state.progress.items) - seen.ardupilot)
        if seen.airborne:
            state.piloted = not ours or seen.in_failsafe or seen.mode not in _our_modes(entry.phase, entry.mission.mode)
        if ours and runs_items:
            _follow(state, scanning=not (was_piloted and state.piloted))
        _notice_take_off_and_landing(state, was_piloted)
    camera.credit_confirmed(state)
    _notice_stall(state, was_piloted)
    # A trigger by distance runs on off the trip. So does ArduPilot's series of pictures, and after a pilot has flown
    # ArduPilot forgets its speed and its gimbal.
    if state.trigger_was_set or seen.ardupilot:
        camera.stop_if_off_its_trip(state)
        state.camera_in_doubt |= was_piloted and not state.piloted and seen.airborne
    if state.piloted:
        state.withdraw_go_ahead()


def _our_modes(phase: Phase, flown_in: Mode) -> tuple[Mode, ...]:
    """In any other, somebody else is flying."""
    return {Phase.FLYING: (flown_in,), Phase.HOVERING: (Mode.HOLD,)}.get(phase, (Mode.HOLD, flown_in))


def _follow(state: DroneState, scanning: bool) -> None:
    seen, entry, progress = state.seen, state.entry, state.progress
    unheard = seen.complete_at - state.epoch - progress.done_s > UNHEARD_AFTER_S and not entry.camera_failed
    stops = progress.follow(seen.item, state.here, seen.complete_at - state.epoch)
    camera.note_searched(state, stops, scanning, unheard)
    if progress.skipped:
        progress.skipped, state.left_its_path = False, True
        state.alert("skip", Notice(Code.SKIPPED_WAYPOINTS))
        state.camera_in_doubt = True
        state.enter(entry.phase, camera_stopped=True)  # Else a restart would take the time since as proof.
    if seen.airborne and (battery := state.battery) is not None:
        flown_s, used = state.t_s - entry.launched_s, entry.launch_battery - battery
        expected_s = flown_s * progress.power
        if (
            flown_s <= charge.SAGS_WITHIN_S
            and (sag := charge.sag(state.drone, used, expected_s * state.drain)) != entry.sag
        ):
            state.journal.write(sag=sag)
        state.drain = charge.drain(state.drone, used - state.entry.sag, expected_s) or state.drain


def _notice_stall(state: DroneState, was_piloted: bool) -> None:
    """A pilot may hover for any time, so the count starts again when the mission is handed back."""
    seen, entry = state.seen, state.entry
    if not seen.armed or (was_piloted and not state.piloted):
        state.stall = Stall()
        return
    target, should_move, is_landing = None, True, False
    if entry.mission and not state.piloted:
        target, hovering = state.progress.target, seen.airborne and entry.phase in (Phase.STOPPING, Phase.HOVERING)
        should_move = not hovering and not state.progress.is_in_a_hold(state.t_s)
        is_landing = state.progress.is_on_last_leg
    here = (*state.plan.area.frame.projection(seen.lon, seen.lat), state.here.alt_m)
    state.stall.note(state.t_s, here, target, should_move, is_landing)


def _notice_take_off_and_landing(state: DroneState, was_piloted: bool) -> None:
    entry, seen, mission, done = state.entry, state.seen, state.mission, state.progress.done
    if mission.trip.id not in entry.trips_flown and (seen.airborne or done > 1):
        state.journal.write(trips_flown=state.flown_with(mission.trip), go_trip_id="")
    elif mission.trip.id in entry.trips_flown and not seen.airborne and not seen.armed:
        if entry.phase is Phase.STARTING and state.t_s < entry.launched_s + state.settings.silent_after_s:
            return  # Messages from before the take-off can still arrive.
        unfinished = mission.mode is Mode.MISSION and done < len(mission.path.waypoints) - 1
        if was_piloted or unfinished or state.off_pad_m > state.settings.pad_radius_m or state.orders.landing:
            # Somebody will walk up to it, so it must not start by itself.
            state.journal.keep_orders(replace(state.orders, recalled=True, landing=False))
        ready_s, packs = state.drone.packs_of(entry.spares_s).landed(state.t_s)
        state.enter(Phase.STARTING, mission=None, ready_s=ready_s, spares_s=packs.spares)
        state.piloted, state.note = False, None
        state.parameters = None
        state.alert("way", None)
