"""Flies one drone's trips through its autopilot. It has no thread and no clock: the caller ticks it."""

import logging
import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import shapely

from pdrp_planner.bridge import order_replies
from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.in_air.in_flight import InFlight
from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.bridge.journal_entry import Entry, Phase
from pdrp_planner.bridge.launch import confirm_start, launch, must_stay_down
from pdrp_planner.bridge.notices import Code, Notice
from pdrp_planner.bridge.observation import observe
from pdrp_planner.bridge.orders import Order
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.bridge.status_report import status_of, status_without_plan, with_alerts
from pdrp_planner.mavlink import commands
from pdrp_planner.mavlink.ground_station import AutopilotError, GroundStation, Steps
from pdrp_planner.mavlink.habits import Mode
from pdrp_planner.mavlink.link import Link
from pdrp_planner.mavlink.picture_poses import PicturePose
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.peers import Peers
from pdrp_planner.traffic.status import DroneStatus, State

DEFAULTS = BridgeSettings()
RETRY_AFTER_S = 2.0
GIVE_UP_AFTER_S = 20.0
"""A drone that has hovered this long while its bridge keeps failing is landed."""
FAULT_SHOWN_S = 60.0
LOG = logging.getLogger(__name__)


class Bridge:
    """Give it every plan and every other drone's status, tick it often, and publish its status once a second.

    With a `journal`, a bridge that replaces a killed one goes on where that one was.
    """

    def __init__(
        self, drone: str, link: Link, settings: BridgeSettings = DEFAULTS, journal: Path | None = None
    ) -> None:
        self.drone, self.link, self.settings = drone, link, settings
        self._journal = BridgeJournal(journal, drone)
        self._station = GroundStation(link, settings)
        self._peers = Peers(drone, settings.silent_after_s, settings.stale_after_s, settings.clock_skew_s)
        self._state: DroneState | None = None
        self._in_flight: InFlight | None = None
        self._steps: Steps[None] | None = None
        self._next_operation: Plan | None = None
        self._why_no_plan = Notice(Code.NO_PLAN)
        self._last_status = DroneStatus(drone, 0.0, State.SILENT)
        self._fault, self._fault_at, self._failing_since, self._flushed_at = "", -math.inf, math.inf, -math.inf
        if kept := self._journal.kept_plan():
            self._open(kept, live=False)

    @property
    def awaiting_reply(self) -> bool:
        return self._station.awaiting_reply

    @property
    def heading_deg(self) -> float:
        return self._station.telemetry.heading_deg

    @property
    def plan(self) -> Plan | None:
        return self._state.plan if self._state else None

    @property
    def why_no_picture_pose(self) -> str:
        """Empty if the last picture had one."""
        return self._station.telemetry.poses.trouble

    def new_picture_poses(self) -> list[PicturePose]:
        return self._station.telemetry.poses.take(self.settings.camera_mount, self._station.now)

    def set_plan(self, plan: Plan) -> None:
        """An older revision is ignored. Before another operation, or one without it, a flying drone goes home."""
        state = self._state
        if state and _operation(plan) == _operation(state.plan) and self.drone in plan.pads:
            if plan.revision > state.plan.revision:
                state.set_plan(plan)
                self._journal.keep_plan(plan)
                self._journal.write(revision=plan.revision)
            state.plan_is_live |= plan.revision == state.plan.revision
        elif state and state.entry.mission:
            self._next_operation, state.superseded = plan, True
            state.set_plan(_with_zones_and_wind_of(plan, state.plan))
        else:
            self._open(plan, live=True)
        if state and state.entry.mission and not state.seen.airborne and must_stay_down(state):
            self._interrupt()

    def hear(self, status: DroneStatus) -> None:
        self._peers.hear(status, self._station.now)

    def order(self, order: Order, trip_id: str | None = None) -> tuple[bool, str]:
        """Whether it is being carried out, and what the drone will do. A go-ahead may name the trip that it is for."""
        before = self._journal.orders
        if order is Order.GO:
            obeyed, words = order_replies.give_go_ahead(self._state, self.status(), trip_id)
        else:
            obeyed, words = order_replies.give(order, self._journal, self._state, self.status())
        if self._journal.orders != before and order is not Order.GO:
            self._interrupt()
        return obeyed, f"{self.drone} {words}"

    def tick(self, now: float) -> None:
        """`now` is in POSIX seconds, on the clock that all bridges share. It may be the same as last time.

        It never raises. After a fault of its own, a drone on its mission flies on, and one that hovers is landed.
        """
        seen = self._station.telemetry
        try:
            self._tick(now)
        except Exception as error:
            self._note_fault(error)
            self._steps = None
            self._failing_since = min(self._failing_since, now)
            hovers_for_us = (
                self._journal.entry.mission and not seen.in_failsafe and self._last_status.state is not State.PILOT
            )
            if hovers_for_us and now >= self._failing_since + GIVE_UP_AFTER_S:
                with suppress(Exception):
                    commands.send_mode(self._station, Mode.LAND)
        if seen.mode is not Mode.HOLD or not seen.airborne:
            self._failing_since = math.inf

    def status(self) -> DroneStatus:
        """As of the last tick. It never raises."""
        state, now = self._state, self._station.now
        try:
            if state and math.isfinite(now):
                self._last_status = status_of(state)
            else:
                self._last_status = status_without_plan(self.drone, self._station, self._journal, self._why_no_plan)
            status = self._last_status
        except Exception as error:
            self._note_fault(error)
            status = replace(self._last_status, t_s=state.t_s if state else 0.0, state=State.SILENT)
        if now < self._fault_at + FAULT_SHOWN_S:
            status = with_alerts(status, [Notice(Code.BRIDGE_FAULT, fault=self._fault)])
        return status

    def close(self) -> None:
        """The drone flies on. The link is closed too."""
        self._interrupt()
        self._journal.close()
        self.link.close()

    def _tick(self, now: float) -> None:
        self._station.poll(now)
        if self._journal.failure and abs(now - self._flushed_at) >= RETRY_AFTER_S:
            self._flushed_at = now
            self._journal.flush()
        if self._next_operation and not self._journal.entry.mission:
            self._open(self._next_operation, live=True)
        state = self._state
        if state is None:
            return
        had_mission = state.entry.mission is not None
        observe(state)
        if state.entry.mission is None:
            self._in_flight = None
        if self._station.silent or state.piloted:
            self._interrupt()
            state.note = Notice(Code.SILENT if self._station.silent else Code.PILOTED)
            return
        if self._steps is None:
            state.note = None
        if had_mission and state.entry.mission is None:
            self._interrupt()
            if self._next_operation:
                return
        if self._in_flight and self._in_flight.rules.look_for_last_resort():
            state.alert("way", Notice(Code.FORCED_LANDING, reason=self._in_flight.rules.last_resort))
            self._interrupt()
        self._steps = self._steps or self._operate(state)
        next(self._steps)

    def _open(self, plan: Plan, live: bool) -> None:
        """Turn to another operation. The orders and the recharge go on."""
        self._interrupt()
        earlier, self._state, self._next_operation = self._state, None, None
        shift_s = earlier.epoch - plan.start_time.timestamp() if earlier else 0.0
        before = earlier.entry if earlier else Entry()
        self._journal.turn_to(_operation(plan))
        if plan.revision < self._journal.entry.revision:
            self._why_no_plan = Notice(Code.OLD_PLAN, revision=self._journal.entry.revision)
            return
        if live:
            ready_s = max(self._journal.entry.ready_s, before.ready_s + shift_s)
            spares_s = tuple(full_s + shift_s for full_s in before.spares_s) or self._journal.entry.spares_s
            self._journal.keep_plan(plan)
            self._journal.write(revision=plan.revision, ready_s=ready_s, spares_s=spares_s)
        self._why_no_plan = Notice(Code.NOT_IN_FLEET)
        if self.drone in plan.pads:
            self._state = DroneState(self.drone, plan, self.settings, self._station, self._journal, self._peers)
            self._state.plan_is_live = live

    def _interrupt(self) -> None:
        if self._steps:
            self._steps.close()
            self._steps = None

    def _note_fault(self, error: Exception) -> None:
        if repr(error) != self._fault:
            LOG.error("The bridge of %s has a fault, and goes on.", self.drone, exc_info=error)
        self._fault, self._fault_at = repr(error), self._station.now

    def _operate(self, state: DroneState) -> Steps[None]:
        """Each part starts from what the journal says, so it does not matter where the last one was cut off."""
        while True:
            before = state.entry
            try:
                yield from self._part(state)
            except AutopilotError as error:
                state.note, state.claimed_s = Notice(Code.AUTOPILOT_ERROR, error=str(error)), None
                yield from self._station.pause(RETRY_AFTER_S)
            finally:
                state.intent = state.claimed_s = None
            if state.entry is before:
                yield

    def _part(self, state: DroneState) -> Steps[None]:
        entry = state.entry
        if entry.mission is None:
            return launch(state)
        if entry.phase is Phase.STARTING:
            return confirm_start(state)
        self._in_flight = in_flight = self._in_flight or InFlight(state)
        parts = {Phase.FLYING: in_flight.fly_on, Phase.STOPPING: in_flight.stop, Phase.HOVERING: in_flight.carry_on}
        return parts[entry.phase]()


def _operation(plan: Plan) -> str:
    return f"{plan.plan_id} {plan.start_time.timestamp():.0f}"


def _with_zones_and_wind_of(newer: Plan, plan: Plan) -> Plan:
    """For the way home from `plan`, which has no trips any more."""
    zones = [*shapely.get_parts(plan.area.no_fly), *shapely.get_parts(newer.area.no_fly)]
    area = replace(plan.area, no_fly=shapely.MultiPolygon(zones) if zones else None, wind=newer.area.wind)
    return replace(plan, area=area, trips=())
