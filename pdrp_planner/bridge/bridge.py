"""Flies one drone's trips through its autopilot. It has no thread and no clock: the caller ticks it."""

import math
from pathlib import Path

from pdrp_planner.bridge.drone_state import DroneState
from pdrp_planner.bridge.in_flight import InFlight
from pdrp_planner.bridge.journal import BridgeJournal
from pdrp_planner.bridge.journal_entry import Phase
from pdrp_planner.bridge.launch import confirm_start, due_s, launch
from pdrp_planner.bridge.observation import observe
from pdrp_planner.bridge.settings import BridgeSettings
from pdrp_planner.bridge.status_report import status_of
from pdrp_planner.mavlink.ground_station import AutopilotError, GroundStation, Steps
from pdrp_planner.mavlink.link import Link
from pdrp_planner.plans.plan import Plan
from pdrp_planner.traffic.clearance import Traffic
from pdrp_planner.traffic.status import DroneStatus, State

DEFAULTS = BridgeSettings()
RETRY_AFTER_S = 2.0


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
        self._traffic = Traffic(drone, settings.silent_after_s, settings.stale_after_s, settings.clock_skew_s)
        self._state: DroneState | None = None
        self._in_flight: InFlight | None = None
        self._steps: Steps[None] | None = None
        self._next_operation: Plan | None = None

    @property
    def awaiting_reply(self) -> bool:
        return self._station.awaiting_reply

    def set_plan(self, plan: Plan) -> None:
        """An older revision is ignored. The plan of another operation waits until the drone has landed."""
        state = self._state
        if self.drone not in plan.pads:
            return
        if state and _operation(plan) == _operation(state.plan):
            if plan.revision > state.plan.revision:
                self._journal.write(revision=plan.revision)
                self._traffic.set_plan(plan)
                state.set_plan(plan)
        elif state and self._journal.entry.mission:
            self._next_operation = plan
        else:
            self._open(plan)

    def hear(self, status: DroneStatus) -> None:
        self._traffic.hear(status)

    def go(self) -> tuple[bool, str]:
        """The operator's go-ahead for one launch. It also ends a recall."""
        state = self._state
        if state is None:
            return False, f"{self.drone} has no plan yet"
        where = self.status().state
        if where is not State.ON_PAD:
            return False, f"{self.drone} is not on its pad; its state is '{where.value}'"
        was_recalled = self._journal.entry.recalled
        self._journal.write(recalled=False)
        trip = state.next_trip(starts_airborne=False)
        if trip is None:
            return was_recalled, f"{self.drone} has no trip to fly" + (", but may be given some now" * was_recalled)
        wait_s = due_s(state, trip) - state.t_s
        if wait_s >= self.settings.go_valid_s:
            lasts = f"a go-ahead lasts {self.settings.go_valid_s:.0f} s"
            return was_recalled, f"trip {trip.id} of {self.drone} is due in {wait_s:.0f} s, and {lasts}"
        state.go_until_s = state.t_s + self.settings.go_valid_s
        when = f"in {wait_s:.0f} s" if wait_s >= 1 else "as soon as its way is clear"
        return True, f"{self.drone} starts trip {trip.id} {when}"

    def recall(self) -> tuple[bool, str]:
        """Bring the drone home, and keep it there until the next go-ahead."""
        state = self._state
        if state is None:
            return False, f"{self.drone} has no plan, so it is not flown from here"
        self._journal.write(recalled=True)
        state.go_until_s = -math.inf
        if self._station.silent:
            return False, f"{self.drone} is not heard; it will be recalled as soon as it is"
        if state.piloted:
            return False, f"{self.drone} is under a pilot's control; it will start nothing more"
        if not state.seen.airborne and not state.seen.armed:
            self._interrupt()
            return True, f"{self.drone} stays on the ground"
        return True, f"{self.drone} is coming home"

    def tick(self, now: float) -> None:
        """`now` is in POSIX seconds, on the clock that all bridges share. It may be the same as last time."""
        self._station.poll(now)
        if self._next_operation and not self._journal.entry.mission:
            self._open(self._next_operation)
        state = self._state
        if state is None:
            return
        in_flight = self._journal.entry.mission is not None
        observe(state)
        if self._journal.entry.mission is None:
            self._in_flight = None
        if self._station.silent or state.piloted:
            self._interrupt()
            state.note = "the autopilot is not heard" if self._station.silent else "somebody else is in control"
            return
        if self._steps is None:
            state.note = ""
        if in_flight and self._journal.entry.mission is None:
            self._interrupt()
        self._steps = self._steps or self._operate(state)
        next(self._steps)

    def status(self) -> DroneStatus:
        """As of the last tick. Until there is a plan, it has revision 0 and no times."""
        if self._state and math.isfinite(self._station.now):
            return status_of(self._state)
        seen = self._station.telemetry
        state = State.SILENT if self._station.silent else State.PILOT if seen.armed else State.ON_PAD
        place = (seen.lat, seen.lon, seen.alt_amsl_m, seen.airborne)
        return DroneStatus(self.drone, 0.0, state, "", 0, None, *place, seen.battery or 0.0, note="waiting for a plan")

    def close(self) -> None:
        """The drone flies on. The link is closed too."""
        self._interrupt()
        self._journal.close()
        self.link.close()

    def _open(self, plan: Plan) -> None:
        self._interrupt()
        self._state = self._next_operation = None
        self._journal.turn_to(_operation(plan))
        if plan.revision >= self._journal.entry.revision:
            self._journal.write(revision=plan.revision)
            self._traffic.set_plan(plan)
            self._state = DroneState(self.drone, plan, self.settings, self._station, self._journal, self._traffic)

    def _interrupt(self) -> None:
        if self._steps:
            self._steps.close()
            self._steps = None

    def _operate(self, state: DroneState) -> Steps[None]:
        """Each part starts from what the journal says, so it does not matter where the last one was cut off."""
        while True:
            before = self._journal.entry
            try:
                yield from self._part(state)
            except AutopilotError as error:
                state.note, state.claimed_s = str(error), None
                yield from self._station.pause(RETRY_AFTER_S)
            finally:
                state.intent = state.claimed_s = None
            if self._journal.entry is before:
                yield

    def _part(self, state: DroneState) -> Steps[None]:
        entry = self._journal.entry
        if entry.mission is None:
            return launch(state)
        if entry.phase is Phase.STARTING:
            return confirm_start(state)
        self._in_flight = in_flight = self._in_flight or InFlight(state)
        parts = {Phase.FLYING: in_flight.fly_on, Phase.STOPPING: in_flight.stop, Phase.HOVERING: in_flight.carry_on}
        return parts[entry.phase]()


def _operation(plan: Plan) -> str:
    return f"{plan.plan_id} {plan.start_time.timestamp():.0f}"
