"""This bridge's side of the handshake by which a mission starts. `traffic.clearance` has its rules."""

from typing import Any

from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.bridge.status_report import claiming, status_of
from pdrp_planner.traffic import clearance


def obstacle(state: DroneState, mission: LoadedMission) -> str | None:
    claimed_s = state.claimed_s if mission is state.intent and state.claimed_s is not None else state.t_s
    return clearance.obstacle(state.peers, claiming(status_of(state), mission, claimed_s))


def cleared(state: DroneState, mission: LoadedMission) -> bool:
    """Claim the mission, and tell whether it may start now. Call on every tick for as long as it is wanted."""
    state.intent = mission
    if reason := obstacle(state, mission):
        state.claimed_s, state.note = None, Notice(Code.WAY_BLOCKED, reason=reason)
        return False
    if state.claimed_s is None:
        state.claimed_s = state.t_s
    name = clearance.unconfirmed(state.peers, state.claimed_s, state.t_s, state.listening_since_s)
    state.note = Notice(Code.PEER_UNHEARD, peer=name) if name else None
    return name is None


def begin(state: DroneState, mission: LoadedMission) -> None:
    """Call just before the command to start."""
    status = status_of(state)
    changes: dict[str, Any] = {"left_at": (status.progress, status.waypoints_flown)}
    if not mission.lead_in:
        state.alert("skip", None)
        battery, gauge = state.battery or 0.0, state.seen.battery or 0.0
        changes |= {"launched_s": state.t_s, "launch_battery": battery, "overstated": gauge - battery, "sag": 0.0}
        state.on_board.distrust()
    else:
        changes["trips_flown"] = state.flown_with(mission.trip)
    state.intent = state.claimed_s = None
    state.camera_in_doubt, changes["camera_stopped"] = False, False
    state.journal.write(phase=Phase.STARTING, mission=mission, done=0, done_s=state.t_s, drain=state.drain, **changes)
