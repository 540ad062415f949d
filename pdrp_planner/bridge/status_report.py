"""The status that a bridge publishes."""

import math
from dataclasses import replace

from pdrp_planner.bridge import charge
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.loaded_mission import LoadedMission
from pdrp_planner.traffic.status import DroneStatus, State


def status_of(state: DroneState) -> DroneStatus:
    entry, seen, mission = state.entry, state.seen, state.entry.mission
    heard = math.isfinite(seen.complete_at)
    alt_m = state.pad.alt_m + seen.above_home_m
    stayed_s = state.progress.stayed_s(state.t_s) if mission else 0.0
    progress, waypoints_flown, late_s = 0.0, 0, 0.0
    if mission and mission.homeward:
        progress, waypoints_flown = entry.left_at
    elif mission:
        state.traffic.know(mission.trip)
        path, waypoints_flown = state.traffic.path(mission.trip.id), mission.in_trip(state.progress.done)
        progress = max(waypoints_flown - 1.0, 0.0)
        if heard and not state.piloted:
            progress = path.locate(waypoints_flown, seen.lat, seen.lon, alt_m)
        late_s = state.t_s - stayed_s - float(path.planned_s(progress))
    elif trip := state.next_trip(starts_airborne=False):
        late_s = max(0.0, state.t_s - trip.start_s)
    status = DroneStatus(
        state.name,
        state.t_s,
        _named_state(state),
        state.plan.plan_id,
        state.plan.revision,
        heard_s=seen.complete_at - state.epoch if heard else None,
        lat=seen.lat,
        lon=seen.lon,
        alt_m=alt_m,
        airborne=seen.airborne if heard else mission is not None,
        battery=seen.battery or 0.0,
        charge_s=charge.above_reserve_s(state.drone, seen.battery or 0.0),
        drain=state.drain,
        ready_s=max(entry.ready_s, 0.0),
        trip_id=mission.trip.id if mission else "",
        progress=progress,
        waypoints_flown=waypoints_flown,
        late_s=late_s,
        stayed_s=stayed_s,
        route=mission.route(state.progress.done) if mission else (),
        recalled=entry.recalled,
        trips_flown=entry.trips_flown,
        scans=state.journal.scans,
        note=state.note,
    )
    if state.intent is None or state.claimed_s is None:
        return status
    return claiming(status, state.intent, state.claimed_s)


def claiming(status: DroneStatus, mission: LoadedMission, claimed_s: float) -> DroneStatus:
    next_trip_id = "" if mission.homeward else mission.trip.id
    return replace(status, next_trip_id=next_trip_id, claimed_s=claimed_s, route=mission.route(0))


def _named_state(state: DroneState) -> State:
    entry = state.entry
    if state.station.silent:
        return State.SILENT
    if state.piloted:
        return State.PILOT
    if entry.mission is None:
        return State.ON_PAD if state.off_pad_m <= state.settings.pad_radius_m else State.GROUNDED
    if entry.mission.homeward:
        return State.RETURNING
    if entry.phase is Phase.STARTING and not state.seen.airborne:
        return State.LAUNCHING
    return State.HOLDING if entry.phase in (Phase.STOPPING, Phase.HOVERING) else State.FLYING
