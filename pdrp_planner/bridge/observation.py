"""What the latest telemetry means: who is in control, which stops are done, a take-off or a landing."""

import math

from pdrp_planner.bridge import charge
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.mavlink.telemetry import Mode

OUR_MODES = {
    Phase.STARTING: (Mode.HOLD, Mode.MISSION),
    Phase.FLYING: (Mode.MISSION,),
    Phase.STOPPING: (Mode.HOLD, Mode.MISSION),
    Phase.HOVERING: (Mode.HOLD,),
}
"""In any other mode, somebody else is flying."""


def observe(state: DroneState) -> None:
    state.listening_since_s = min(state.listening_since_s, state.t_s)
    if state.station.silent:
        return
    entry, seen, was_piloted = state.entry, state.seen, state.piloted
    if entry.mission is None:
        state.piloted = seen.armed or seen.airborne
    else:
        # ArduPilot leaves its home row out of the count.
        ours = entry.phase is Phase.HOVERING or seen.item_count in (0, len(state.progress.items) - seen.ardupilot)
        if seen.airborne:
            state.piloted = not ours or seen.mode not in OUR_MODES[entry.phase]
        if ours and entry.phase is not Phase.HOVERING:
            _follow(state, scanning=not (was_piloted and state.piloted))
        _notice_take_off_and_landing(state, was_piloted)
    if state.piloted:
        state.go_until_s = -math.inf


def _follow(state: DroneState, scanning: bool) -> None:
    seen, entry = state.seen, state.entry
    for scan in state.progress.follow(seen.item, state.t_s, seen.complete_at - state.epoch):
        if scanning:
            state.journal.record(scan)
    if seen.airborne and seen.battery is not None:
        expected_s = (state.t_s - entry.launched_s) * state.progress.power
        state.drain = charge.drain(state.drone, entry.launch_battery - seen.battery, expected_s) or state.drain


def _notice_take_off_and_landing(state: DroneState, was_piloted: bool) -> None:
    entry, seen, mission, done = state.entry, state.seen, state.mission, state.progress.done
    if mission.trip.id not in entry.trips_flown and (seen.airborne or done > 1):
        state.go_until_s = -math.inf
        state.journal.write(trips_flown=state.flown_with(mission.trip))
    elif mission.trip.id in entry.trips_flown and not seen.airborne and not seen.armed:
        if entry.phase is Phase.STARTING and state.t_s < entry.launched_s + state.settings.silent_after_s:
            return  # Messages from before the take-off can still arrive.
        taken_over = was_piloted or done < len(mission.path.waypoints) - 1
        ready_s = state.t_s + state.drone.recharge_s
        state.enter(Phase.STARTING, mission=None, ready_s=ready_s, recalled=entry.recalled or taken_over)
        state.piloted, state.note = False, ""
