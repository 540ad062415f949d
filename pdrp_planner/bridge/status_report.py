"""The status that a bridge publishes."""

import math
from dataclasses import replace
from typing import TypeVar

from pdrp_planner.bridge import camera, charge
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.mission.loaded import LoadedMission
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.mavlink.ground_station import GroundStation
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.plans.strips import Span
from pdrp_planner.traffic.status import DroneStatus, Scan, State

NEWEST_STOPS, OLDER_STOPS = 16, 48
Told = TypeVar("Told")


def status_of(state: DroneState) -> DroneStatus:
    entry, seen, mission = state.entry, state.seen, state.entry.mission
    heard = math.isfinite(seen.complete_at)
    alt_m, battery = state.pad.alt_m + seen.above_home_m, state.rested_battery or 0.0
    stayed_s = state.progress.stayed_s(state.t_s) if mission else 0.0
    progress, waypoints_flown, late_s = 0.0, 0, 0.0
    due = state.next_trip(starts_airborne=False)
    if mission and mission.homeward:
        progress, waypoints_flown = entry.left_at
    elif mission:
        state.peers.know(mission.trip)
        path, waypoints_flown = state.peers.path(mission.trip.id), mission.in_trip(state.progress.done)
        progress = max(waypoints_flown - 1.0, 0.0)
        if heard and not state.piloted:
            progress = path.locate(waypoints_flown, seen.lat, seen.lon, alt_m)
        late_s = state.t_s - stayed_s - float(path.planned_s(progress))
    elif due:
        late_s = max(0.0, state.t_s - due.start_s)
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
        battery=battery,
        charge_s=charge.above_reserve_s(state.drone, battery),
        drain=state.drain,
        ready_s=max(entry.ready_s, 0.0),
        spares_s=entry.spares_s,
        upload_s=state.on_board.upload_s,
        loaded_trip_id="" if mission else state.on_board.trip_id,
        loaded_s=state.t_s + state.on_board.left_s,
        trip_id=mission.trip.id if mission else "",
        progress=progress,
        waypoints_flown=waypoints_flown,
        late_s=late_s,
        stayed_s=stayed_s,
        route=mission.route(state.progress.done) if mission else (),
        trips_flown=entry.trips_flown,
        scans=in_turn(state.journal.scans, state.t_s),
        spans=in_turn(state.journal.spans, state.t_s),
        spans_done=len(state.journal.spans) + (state.pictures.waiting(Span) > 0),
        note=str(state.note or ""),
        note_code=state.note.code.name if state.note else "",
        due_trip_id=due.id if due else "",
        go_from_s=state.go_from_s(due) if due else 0.0,
        stops_done=len(state.journal.scans) + state.pictures.waiting(Scan),
        pictures=seen.pictures.count,
        scans_unconfirmed=math.floor(state.pictures.unconfirmed),
        go_trip_id=state.go_trip_id,
        hovering=bool(mission) and seen.airborne and (entry.phase is not Phase.FLYING or seen.mode is Mode.HOLD),
        stalled=bool(state.stall),
        **vars(state.orders),
    )
    status = with_alerts(status, [*_alerts(state), *camera.alerts(state), *_journal_alerts(state.journal)])
    if state.intent is None or state.claimed_s is None:
        return status
    return claiming(status, state.intent, state.claimed_s)


def status_without_plan(drone: str, station: GroundStation, journal: BridgeJournal, note: Notice) -> DroneStatus:
    """It has revision 0, and its times count from now."""
    seen = station.telemetry
    state = State.SILENT if station.silent else State.PILOT if seen.armed else State.ON_PAD
    status = DroneStatus(
        drone,
        0.0,
        state,
        heard_s=None if station.silent else 0.0,
        lat=seen.lat,
        lon=seen.lon,
        alt_m=seen.alt_amsl_m,
        airborne=seen.airborne,
        battery=seen.battery or 0.0,
        note=str(note),
        note_code=note.code.name,
        **vars(journal.orders),
    )
    return with_alerts(status, _journal_alerts(journal))


def with_alerts(status: DroneStatus, alerts: list[Notice]) -> DroneStatus:
    codes = (*status.alert_codes, *(alert.code.name for alert in alerts))
    return replace(status, alerts=(*status.alerts, *map(str, alerts)), alert_codes=codes) if alerts else status


def in_turn(records: tuple[Told, ...], t_s: float) -> tuple[Told, ...]:
    """The newest, and each second the next of the others, so that a listener gets any that it has missed."""
    if len(records) <= NEWEST_STOPS + OLDER_STOPS:
        return records
    older = len(records) - NEWEST_STOPS
    turn = sorted((math.floor(t_s) * OLDER_STOPS + k) % older for k in range(OLDER_STOPS))
    return (*(records[index] for index in turn), *records[older:])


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


def _alerts(state: DroneState) -> list[Notice]:
    seen, alerts = state.seen, state.alerts
    if state.station.silent:
        return alerts
    if seen.battery is not None and (battery := state.battery or 0.0) < seen.battery and not state.entry.mission:
        full = "MOT_BAT_VOLT_MAX" if seen.ardupilot else "BAT1_N_CELLS and BAT1_V_CHARGED"
        alerts.append(Notice(Code.FALSE_GAUGE, gauge=seen.battery, volts=seen.volts, battery=battery, parameters=full))
    if state.stall and not seen.airborne:
        alerts.insert(0, Notice(Code.ARMED_ON_GROUND))
    elif state.stall and not state.piloted:
        alerts.insert(0, Notice(Code.STUCK))
    elif seen.in_failsafe:
        alerts.insert(0, Notice(Code.FAILSAFE, reason=state.station.reason))
    elif _named_state(state) is State.GROUNDED:
        alerts.insert(0, Notice(Code.GROUNDED, metres=state.off_pad_m))
    return alerts


def _journal_alerts(journal: BridgeJournal) -> list[Notice]:
    return [Notice(Code.JOURNAL_FAILED, failure=journal.failure)] if journal.failure else []
